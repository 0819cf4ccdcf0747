#!/usr/bin/env bash
# A backlog on standard input, and a slow reader of standard output, with and without --live.
# shellcheck source=tests/support/live.sh
source "$(dirname "$0")/../../support/live.sh"

address=127.0.0.1:$(free_port)
frame_bytes=$((6 + 256 * 144 * 3 / 2))

# Three seconds of pictures at once, and then four in real time.
backlog() {
    ffmpeg -v error -f lavfi -i testsrc2=s=256x144:r=30:d=7 -pix_fmt yuv420p \
        -vf "setpts='max(0,T-3)/TB',realtime,setpts=N/30/TB" -f yuv4mpegpipe -
}

echo "a live pipe sheds its backlog, and no more"
start recv recv "$address" --plain --output out.y4m
expect_status 0 "$darn" send "$address" --plain --input - --live < <(backlog)
expect_exit 0 "$pid"
fresh=$(newest recv fresh_frames)
((fresh > 90 && fresh < 135)) || fail "$fresh pictures of 210 were shown, where 120 were live"

echo "any other loses no frame"
start recv recv "$address" --plain --output out.y4m
expect_status 0 "$darn" send "$address" --plain --input - --duration 4 < <(backlog 2>/dev/null)
expect_exit 0 "$pid"
(($(newest recv fresh_frames) == $(newest recv frames))) || fail "pictures were dropped"

# read_slowly: ten frames a second.
read_slowly() {
    while [[ $(head -c "$frame_bytes" | wc -c) -gt 0 ]]; do
        echo >>taken
        sleep 0.1
    done
}

ffmpeg -v error -f lavfi -i testsrc2=s=256x144:r=30:d=3 -pix_fmt yuv420p source.y4m
mkfifo screen

echo "a live screen is given only what it has time for"
read_slowly <screen &
reader=$!
start recv recv "$address" --plain --output - --live >screen
expect_status 0 "$darn" send "$address" --plain --input source.y4m
expect_exit 0 "$pid"
expect_exit 0 "$reader"
(($(newest recv dropped_frames) >= 45 && $(wc -l <taken) <= 46)) || fail "the reader fell behind"
! grep "keep up" recv.log || fail "there was a warning"

echo "any other is warned of once, and does not hold up Ctrl-C"
# shellcheck disable=SC2217
sleep 280 <screen &
start recv recv "$address" --plain --output - >screen
expect_status 0 "$darn" send "$address" --plain --input source.y4m
[[ $(grep -c "give --live" recv.log) == 1 ]] || fail "there was not exactly one warning"
sleep 1
! has_exited "$pid" || fail "frames were given up unasked"
kill -INT "$pid"
expect_exit 0 "$pid"
expect_text recv.log "received 90 frames"
