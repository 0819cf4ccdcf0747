#!/usr/bin/env bash
# darn send and darn recv carry sound when they are asked to, in step with the pictures.
# shellcheck source=tests/support/flashes.sh
source "$(dirname "$0")/../../support/flashes.sh"
# shellcheck source=tests/support/live.sh
source "$(dirname "$0")/../../support/live.sh"

make_flashes flashes.mkv
address=127.0.0.1:$(free_port)

# expect_both SECURITY ARGUMENTS...
expect_both() {
    start recv recv "$address" "$1" --output out.y4m --audio-output out.wav
    expect_status 0 "$darn" send "$address" --stats send.jsonl "$@"
    expect_exit 0 "$pid"
    expect_in_step out.y4m out.wav
    tail -qn 1 send.jsonl recv.jsonl | jq -se '.[0].audio_sent.packets > 200 and
        .[1].audio_received.packets > 200 and .[1].bad_packets == 0' >/dev/null ||
        fail "the statistics do not count the sound"
    ! grep "sound is not" messages.log recv.log || fail "sound was said to be left behind"
}

echo "from a file"
expect_both --key-file=key --input flashes.mkv --audio-input flashes.mkv

echo "from a pipe, whose muxer puts sound well after its pictures"
expect_both --plain --input - --audio-input - < <(
    ffmpeg -v error -i flashes.mkv -c:v libx264 -g 90 -c:a aac -movflags frag_keyframe+delay_moov -f mp4 -
)

echo "each end says in one line when it leaves sound behind"
start recv recv "$address" --plain --output out.y4m
says 0 "sent" send "$address" --plain --input flashes.mkv --duration 0.5
[[ $(grep -c "sound is not sent.*--audio-input" messages.log) == 1 ]] || fail "send did not say so once"
expect_exit 0 "$pid"
! grep sound recv.log || fail "recv heard sound that was not sent"
start recv recv "$address" --plain --output out.y4m
says 0 "sent" send "$address" --plain --input clip.y4m --audio-input test
expect_exit 0 "$pid"
[[ $(grep -c "sound is not played.*--audio-output" recv.log) == 1 ]] || fail "recv did not say so once"

says 1 "no sound track" send "$address" --plain --input - --audio-input - <clip.y4m
says 2 "video only" send "$address" --compat --sdp - --input test --audio-input test
says 2 "ends in .wav" recv "$address" --plain --output out.y4m --audio-output out.mp3
