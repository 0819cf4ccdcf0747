#!/usr/bin/env bash
# The call's window, its keys, and sharing the screen through the portal, under a headless Sway.
# shellcheck source=tests/support/pixels.sh
source "$(dirname "$0")/../support/pixels.sh"
# shellcheck source=tests/support/desktop.sh
source "$(dirname "$0")/../support/desktop.sh"
need_commands sway wtype grim gdbus gst-launch-1.0 /usr/libexec/xdg-desktop-portal

grab() { grim -t ppm -; }
has_socket() { compgen -G "$XDG_RUNTIME_DIR/wayland-?" >/dev/null; }
is_on_bus() { gdbus wait --session --timeout 20 "$1"; }

# A window misses the keys that come before it has seen the keyboard.
press() { wtype -s 300 "$1" -s 100; }

printf 'output * resolution 960x540\ndefault_border none\nxwayland disable\n' >sway.conf
export XDG_CURRENT_DESKTOP=sway XDG_SESSION_TYPE=wayland

start_pipewire
# Sway will not run as root.
as_user=()
((EUID != 0)) || as_user=(unshare --user --map-user=1000 --map-group=1000)
serve sway env WLR_BACKENDS=headless WLR_RENDERER=pixman WLR_LIBINPUT_NO_DEVICES=1 \
    "${as_user[@]}" sway -c sway.conf
eventually has_socket
WAYLAND_DISPLAY=$(basename "$XDG_RUNTIME_DIR"/wayland-?)
export WAYLAND_DISPLAY
serve keyboard wtype -s 280000 x

echo "without a portal, it says why there is no screen to share"
says 1 "only the desktop's portal" send "127.0.0.1:$(free_port)" --plain --input screen

# The portal is the real one. Behind it, the screen is a mock that is all green.
serve screen gst-launch-1.0 videotestsrc is-live=true pattern=green ! \
    video/x-raw,format=BGRx,width=320,height=180,framerate=30/1 ! \
    pipewiresink mode=provide stream-properties=p,media.class=Video/Source,node.name=xdpw-stream
eventually has_node xdpw-stream
serve back-end "$(dirname "$darn")/tests/screen-cast" "$(node_id xdpw-stream)"
is_on_bus org.freedesktop.impl.portal.desktop.mock
cat >mock.portal <<CONF
[portal]
DBusName=org.freedesktop.impl.portal.desktop.mock
Interfaces=org.freedesktop.impl.portal.ScreenCast;
UseIn=sway
CONF
serve portal env XDG_DESKTOP_PORTAL_DIR="$scratch" /usr/libexec/xdg-desktop-portal
is_on_bus org.freedesktop.portal.Desktop
"$darn" devices --json | jq -e '.cameras == [] and .screens[0].system == "portal"' >/dev/null ||
    fail "the screen is listed as a camera, or not at all"

echo "the window shows both ends, and hears keys"
invite a --input 'gst:videotestsrc pattern=red' --size 64x36 --fps 10 --output window
listener=$pid
join b --input 'gst:videotestsrc pattern=blue' --size 64x36 --fps 5 --output b.y4m
eventually shows blue 480:270
eventually shows red 850:470
press i
eventually has_text 280:100:20:60

echo "the screen is shared through the portal, and back"
eventually ends_with b.y4m red 40:18
press s
eventually ends_with b.y4m green 40:18
press s
eventually ends_with b.y4m red 40:18

echo "if the user declines, the camera goes on"
touch decline
press s
eventually grep -q "sharing was declined" a.log
eventually shows red 850:470

press q
expect_exit 0 "$listener"
expect_exit 0 "$pid"
