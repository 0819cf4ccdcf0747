#!/usr/bin/env bash
# Firefox gets a call, and is told if it cannot have the picture.
# shellcheck source=tests/tools/web/web.sh
source "$(dirname "$0")/web.sh"

need_commands firefox-esr
add_interface
HOME=$PWD run_python firefox.py
