#!/usr/bin/env bash
# Calls by the printed link, in headless Chromium.
# shellcheck source=tests/tools/web/web.sh
source "$(dirname "$0")/web.sh"

need_commands chromium chromedriver
[[ -f $(dirname "$darn")/wasm/receiver.wasm ]] || skip "darn was built without WebAssembly"
run_python calls.py "${@:2}"
