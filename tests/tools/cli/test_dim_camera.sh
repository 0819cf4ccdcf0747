#!/usr/bin/env bash
# A camera gives half of its pictures, as in dim light. Recordings still keep real time.
# shellcheck source=tests/support/call.sh
source "$(dirname "$0")/../../support/call.sh"

camera='gst:videotestsrc is-live=true ! video/x-raw,width=64,height=48,framerate=30/1 !
    identity drop-probability=0.5'
frames_in() { echo $(($(wc -c <"$1") / (6 + 64 * 48 * 3 / 2))); }

invite a --output a.y4m --audio-output a.wav
listener=$pid
join b --input "$camera" --audio-input test
eventually holds b '.audio_sent.packets >= 250'
kill -INT "$pid"
expect_exit 0 "$pid"
expect_exit 0 "$listener"
expect_stats b '.sent.missed_frames > .sent.frames / 3'

# In packets of 20 ms.
sent=$(jq -s 'map(.audio_sent.packets) | max' b.jsonl)
sound=$(($(wc -c <a.wav) / 1920))
video=$(($(frames_in a.y4m) * 50 / 30))
((sound > sent * 3 / 4 && video > sound - 40 && video < sound + 40)) ||
    fail "$sent packets of sound were recorded as $sound, beside video as long as $video"

port=$(free_port)
start recv recv "127.0.0.1:$port" --plain --output recv.y4m
expect_status 0 "$darn" send "127.0.0.1:$port" --plain --input "$camera" --duration 3
expect_exit 0 "$pid"
(($(frames_in recv.y4m) > 75)) || fail "3 s were recorded as $(frames_in recv.y4m) frames"
