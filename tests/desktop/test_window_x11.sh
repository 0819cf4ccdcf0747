#!/usr/bin/env bash
# The call's window, its keys and buttons, and the screen as a source, on an X server of the test's.
# shellcheck source=tests/support/pixels.sh
source "$(dirname "$0")/../support/pixels.sh"
# shellcheck source=tests/support/desktop.sh
source "$(dirname "$0")/../support/desktop.sh"
need_commands Xvfb xdotool openbox xclip

# It must be asked to stop, or it leaves its socket behind.
timeout 280 Xvfb -displayfd 3 -screen 0 1200x700x24 -nolisten tcp -noreset 3>display 2>xvfb.log &
server=$!
disown
trap 'kill "$server"; clean_up' EXIT
eventually test -s display
DISPLAY=:$(<display)
export DISPLAY
start_bus

grab() { ffmpeg -v error -f x11grab -draw_mouse 0 -i "$DISPLAY" -frames:v 1 -c:v ppm -f image2pipe -; }

# click LEFT TOP
click() { xdotool mousemove "$1" "$2" click 1; }

is_copied() { [[ $(timeout 5 xclip -out -selection clipboard 2>/dev/null) == "$invitation" ]]; }
copies() { click 480 "$1" && sleep 0.2 && is_copied; }

# With no window manager, the window lies in the top left corner.
middle=480:270 self=850:470 banner=600:16 meter=16:520
invitation_text=400:40:280:265 link_text=280:100:20:20 notes=100:16:20:468

"$darn" devices --json | jq -e '.screens[0] | .width == 1200 and .height == 700 and .default' \
    >/dev/null || fail "the screen is not listed"

echo "an empty screen is not sent in silence"
port=$(free_port)
start recv recv "127.0.0.1:$port" --plain --output /dev/null
says 0 "screen is all black" send "127.0.0.1:$port" --plain --input screen --size 160x90 --duration 1.5
expect_exit 0 "$pid"

echo "while it waits, the window shows the invitation, a device's fault and the microphone's level"
invite a --input 'gst:videotestsrc pattern=red' --size 64x36 --fps 10 --output window \
    --audio-input test --audio-output speaker
listener=$pid
eventually shows red "$self"
eventually has_text "$invitation_text"
eventually copies 325
join b --input 'gst:videotestsrc pattern=blue' --size 64x36 --fps 5 --output b.y4m
eventually shows blue "$middle"
eventually shows green "$meter"
has_no_text "$invitation_text" || fail "the invitation is still shown"
shows red "$banner" || fail "the missing speaker is not shown"
click 920 26
eventually shows blue "$banner"

echo "keys and buttons mute, and show the link"
has_no_text "$link_text" || fail "the link's state shows unasked"
has_no_text "$notes" || fail "there is a note with nothing to note"
xdotool key i key m
eventually has_text "$link_text"
eventually has_text "$notes"
click 60 512
eventually has_no_text "$notes"
xdotool key i

echo "the camera goes off and on, and the screen is shared and back"
eventually ends_with b.y4m red 20:10
xdotool key c
eventually ends_with b.y4m black 20:10
eventually shows blue "$self"
click 160 512
eventually ends_with b.y4m red 20:10
xdotool key s
eventually ends_with b.y4m blue 20:10
xdotool key s
eventually ends_with b.y4m red 20:10

echo "full screen, and hanging up by closing the window"
serve openbox openbox
eventually quietly xdotool search --onlyvisible --class Darn windowactivate --sync
shows black 1180:350 || fail "the window fills the screen unasked"
xdotool key f
eventually shows blue 1180:350
xdotool key Escape
eventually shows black 1180:350
xdotool key alt+F4
expect_exit 0 "$listener"
expect_exit 0 "$pid"
expect_text b.log "the other end hung up"
! grep -E 'CRITICAL|WARNING' a.log || fail "GTK or GStreamer was misused"

echo "the recording kept real time through all that"
seconds=$(sed -n 's/.* after \([0-9]*\) s.*/\1/p' b.log)
frames=$(($(wc -c <b.y4m) / (64 * 36 * 3 / 2 + 6)))
((frames >= 10 * (seconds - 2) && frames <= 10 * (seconds + 1))) ||
    fail "$seconds s were recorded as $frames frames"
