#!/usr/bin/env bash
# Cameras that only PipeWire has: the default, a new default, and one that comes back.
# shellcheck source=tests/support/desktop.sh
source "$(dirname "$0")/../support/desktop.sh"
need_commands wpctl

cameras=("$(pipewire_node videotestsrc front Video/Source 500)"
    "$(pipewire_node videotestsrc back Video/Source 900)")

is_in_use() { [[ $(pw-dump | jq -r ".[] | select(.id == $(node_id "$1")).info.state") == running ]]; }
fresh_frames() { jq -s 'map(.received.fresh_frames) | max' far.jsonl; }
expect_pictures() { eventually holds far ".received.fresh_frames > $(fresh_frames) + 20"; }

start_pipewire "${cameras[@]}"
"$darn" devices --json | jq -e '.cameras | map([.name, .default]) == [["front", false], ["back", true]]' \
    >/dev/null || fail "the cameras are not listed with their default"

invite near --input camera --size 160x120
listener=$pid
join far --output far.y4m --audio-input test
eventually holds far '.received.fresh_frames > 0'
is_in_use back || fail "the default camera is not in use"

echo "a new default is taken up"
wpctl set-default "$(node_id front)"
eventually is_in_use front
expect_pictures
! is_in_use back || fail "the old default is still in use"

echo "a camera that goes away is told of once, and taken up when it is back"
stop_serving wireplumber pipewire
eventually grep -q "sending no more video until it works" near.log
start_pipewire "${cameras[@]}"
eventually grep -q "the video is back" near.log
expect_pictures
[[ $(grep -c "cannot read" near.log) == 1 ]] || fail "the failure was not told exactly once"

kill -INT "$listener"
expect_exit 0 "$listener"
expect_exit 0 "$pid"
expect_text far.y4m "^YUV4MPEG2 W160 H120 F30:1"
! grep -i critical near.log || fail "GStreamer was misused"

echo "a source whose caps have no frame rate"
invite near --input 'gst:videotestsrc is-live=true ! video/x-raw,width=64,height=48 !
    capssetter replace=true join=false caps="video/x-raw,format=I420,width=64,height=48"'
listener=$pid
join far --duration 1
expect_exit 0 "$pid"
expect_exit 0 "$listener"
expect_stats far '.received.fresh_frames > 0'
! grep -i critical near.log || fail "GStreamer was misused"
