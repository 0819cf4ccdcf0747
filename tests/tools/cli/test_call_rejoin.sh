#!/usr/bin/env bash
# A joiner is killed and joins again, whatever state its video was in, and is seen and heard.
# shellcheck source=tests/support/call.sh
source "$(dirname "$0")/../../support/call.sh"

total() { jq -s "map(.$1) | max // 0" a.jsonl; }

# rejoin OPTIONS...
rejoin() {
    kill -KILL "$pid"
    expect_exit 137 "$pid"
    join b --audio-input test "$@"
    eventually holds b '.received.fresh_frames > 0 and .sent.frames > 0'
}

invite a --input clip.y4m --loop --output a.y4m
listener=$pid
join b --input clip.y4m
eventually holds a '.received.frames == 20 and .time_s > 2'

echo "after its video had ended"
rejoin --input clip.y4m --loop
eventually holds a '.received.fresh_frames > 40 and .audio_received.packets > 0'

echo "in mid-stream, with another size"
make_clip large.y4m 96 80 20
rejoin --input large.y4m --loop
eventually holds a ".received.streams == 3 and .received.fresh_frames > $(total received.fresh_frames) + 30"
eventually holds a ".audio_received.packets > $(total audio_received.packets) + 30"

kill -INT "$pid"
expect_exit 0 "$pid"
expect_exit 0 "$listener"
expect_frames a.y4m 64 48 "$(total received.frames)"
