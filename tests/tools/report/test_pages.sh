#!/usr/bin/env bash
# Reports and dashboards in headless Chromium.
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/support/live.sh
source "$here/../../support/live.sh"

need_commands python3 chromium chromedriver
PYTHONPATH=$here/../../../tools/bench/peers python3 -B "$here/pages.py" "$darn"
