#!/usr/bin/env bash
# darn lab live, in headless Chromium.
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/support/live.sh
source "$here/../../support/live.sh"

says 2 '2 to 4 names' lab live --scheme ack
says 2 'two schemes are called' lab live --scheme 'a=--fec 1,a=--fec 2'
says 2 'netem has no traces' lab live --netem --rate-schedule 0:1M
says 1 'missing.mp4' lab live --input missing.mp4
says 0 'the scheme none has --fec off' lab live --input - --fec 20% <clip.y4m
expect_text messages.log 'the page is at'

need_commands python3 chromium chromedriver
PYTHONPATH=$here/../../../tools/bench/peers python3 -B "$here/live_lab.py" "$darn"
