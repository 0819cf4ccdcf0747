#!/usr/bin/env bash
# A live source that gives a page once, before anybody listens, and nothing more until it ends.
# shellcheck source=tests/support/live.sh
source "$(dirname "$0")/../../support/live.sh"

address=127.0.0.1:$(free_port)
ffmpeg -v error -f lavfi -i color=white:s=320x240:r=30 -frames:v 1 -pix_fmt yuv420p \
    -vf 'geq=if(lt(mod(X*X+7*floor(Y/2)\,5)\,1)\,30\,235):128:128' page.y4m

show_page() {
    ffmpeg -v error -i page.y4m -f yuv4mpegpipe -
    eventually reaches send screen_frames 6
    sleep 1
}

start send send "$address" --plain --input - --live --bitrate 200k < <(show_page)
sender=$pid
eventually reaches send unheard_frames 1
start recv recv "$address" --plain --output shown.y4m
expect_exit 0 "$sender"
expect_exit 0 "$pid"
ffmpeg -v error -i shown.y4m -vf reverse -frames:v 1 last.y4m
expect_status 0 "$darn" score page.y4m last.y4m --json
jq -e '.psnr_mean > 40' result.log >/dev/null || fail "the page was left unfinished"
