#!/usr/bin/env bash
# WHIP and WHEP, against Chromium and GStreamer's webrtcbin.
# shellcheck source=tests/tools/web/web.sh
source "$(dirname "$0")/web.sh"

need_commands chromium chromedriver gst-inspect-1.0
gst-inspect-1.0 nicesrc >/dev/null || skip "GStreamer has no ICE; install gstreamer1.0-nice"
add_interface
run_python clients.py "${@:2}"
