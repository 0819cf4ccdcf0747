#!/usr/bin/env bash
# One end cannot encode in real time. It gives up the size of what it sends, and nothing else.
# shellcheck source=tests/support/call.sh
source "$(dirname "$0")/../../support/call.sh"

ffmpeg -v error -f lavfi -i testsrc2=s=960x540:r=30:d=0.5 -vf noise=alls=20:allf=t \
    -pix_fmt yuv420p hard.y4m

invite quick --input clip.y4m --loop --audio-input test --output quick.y4m
listener=$pid
join slow --input hard.y4m --loop --bitrate 4M --preset placebo --threads 1 --audio-input test
eventually holds slow '.sent.missed_frames > 0 and .sent.width < 960 and .time_s > 5'
kill -INT "$pid"
expect_exit 0 "$pid"
expect_exit 0 "$listener"

# Each is a count at one end against the same count at the other.
jq -se 'map(select(.type == "summary")) as [$quick, $slow] |
    $slow.received.fresh_frames >= 0.95 * ($quick.sent.frames - $quick.sent.missed_frames) and
    $slow.audio_received.concealed_frames <= 0.1 * $quick.audio_sent.packets and
    $slow.audio_sent.packets >= 0.95 * $quick.audio_sent.packets' quick.jsonl slow.jsonl >/dev/null ||
    fail "the other party's picture, or sound, waited for the encoder: $(tail -qn 1 ./*.jsonl)"
expect_text quick.y4m "^YUV4MPEG2 W960 H540"
