#!/usr/bin/env bash
# WHIP and WHEP, against Chromium and GStreamer's webrtcbin.
# shellcheck source=tests/tools/web/web.sh
source "$(dirname "$0")/web.sh"

need_commands chromium chromedriver gst-inspect-1.0
gst-inspect-1.0 nicesrc >/dev/null || skip "GStreamer has no ICE; install gstreamer1.0-nice"
# GStreamer and Firefox pass loopback over.
add_hosts elsewhere
ip link add near type veth peer name far netns elsewhere
ip address add 10.9.0.1/24 dev near
# An address that came later would look to Chromium like a change of network.
ip link set near addrgenmode none
ip link set near up
ip -n elsewhere link set far up
ip route add default dev near
run_python clients.py "${@:2}"
