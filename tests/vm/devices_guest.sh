#!/usr/bin/env bash
# The part of devices.sh that runs under the stock kernel. What is played to device 1 of the loopback
# card is heard by device 0, which is the default, and the other way round.
set -euo pipefail
export GST_REGISTRY=$PWD/registry.bin
raw=(--quiet --device 'plughw:Loopback,1' --format S16_LE --rate 16000 --file-type raw)

wait_for() {
    local give_up_at=$((SECONDS + 120))
    until "$@"; do
        ((SECONDS < give_up_at)) || { echo "gave up waiting for: $*" && exit 1; }
        sleep 1
    done
}

has_received() { jq -se "map(.received.fresh_frames) | max > $1" far.jsonl >/dev/null 2>&1; }

# call NEAR_OPTIONS FAR_OPTIONS: each is several words.
# shellcheck disable=SC2086
call() {
    rm -f code far.jsonl
    ./darn call --listen 127.0.0.1:5004 --output none --preset ultrafast $1 >code 2>near.log &
    near=$!
    wait_for test -s code
    ./darn call "$(<code)" --input none --stats far.jsonl $2 2>far.log &
    far=$!
    wait_for grep -q connected near.log
}

hang_up() { kill -INT "$near" && wait "$near" && wait "$far"; }

modprobe vivid n_devs=1 node_types=1
modprobe snd-aloop
./darn devices >devices.log # the first run is slow, as GStreamer looks through its plugins
./darn devices --json >devices.json

echo "The default speaker"
call "--input none --audio-input none" "--output none --audio-output none --audio-input answer.wav --loop"
sleep 5
arecord "${raw[@]}" --duration 15 speaker.raw
hang_up

echo "The default camera and microphone"
call "--size 160x90 --fps 5 --audio-output none" "--output far.y4m --audio-output far.wav --audio-input test"
wait_for has_received 10
for _ in 1 2 3; do aplay "${raw[@]}" question.raw; done
./darn send 127.0.0.1:5006 --plain --input camera --duration 1 2>busy.log || true

echo "The camera is unplugged, and plugged in again"
echo vivid.0 >/sys/bus/platform/drivers/vivid/unbind
wait_for grep -q "sending no more video" near.log
echo vivid.0 >/sys/bus/platform/drivers/vivid/bind
wait_for grep -q "the video is back" near.log
wait_for has_received "$(($(jq -s 'map(.received.fresh_frames) | max' far.jsonl) + 10))"
hang_up
