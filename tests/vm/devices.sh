#!/usr/bin/env bash
# Makes a call on the default devices of a machine with no sound server: the kernel's V4L2 test camera
# (vivid) and its ALSA loopback card, under Debian's own kernel in QEMU. It takes a few minutes.
#
# Usage: tests/vm/devices.sh [FOLDER]    what was seen and heard is left in FOLDER, if one is given
set -euo pipefail
cd "$(dirname "$0")/../.."
source tools/packages.sh
need_packages qemu-system-x86 busybox-static cpio kmod alsa-utils espeak-ng ffmpeg jq python3-numpy
tools/build.sh
here=$PWD/tests/vm
kept=${1:+$(mkdir -p "$1" && realpath "$1")}
set -- build/darn
# shellcheck source=tests/support/pixels.sh
source tests/support/pixels.sh
# shellcheck source=tests/support/speech.sh
source tests/support/speech.sh

ffmpeg -v error -f s16le -ar 16000 -i answer.raw -af apad=pad_dur=0.5 answer.wav
cp "$darn" "$here/devices_guest.sh" .
status=0
"$here/stock-kernel.sh" bash devices_guest.sh || status=$?
[[ -z $kept ]] || cp far.y4m far.wav speaker.raw ./*.log ./*.json* "$kept"
((status == 0)) || fail "the call failed"

jq -e '[.cameras, .microphones, .speakers | .[] | select(.default).system] == ["v4l2", "alsa", "alsa"]' \
    devices.json >/dev/null || fail "the default devices are not the kernel's"
# vivid shows bars: white, yellow, cyan, green, magenta, red, blue and black.
for bar in green:70 red:110 blue:130; do
    ends_with far.y4m "${bar%:*}" "${bar#*:}:80" || fail "the camera's ${bar%:*} bar did not arrive"
done
expect_text busy.log "it is busy; close the program"
[[ $(grep -c "sending no more video" near.log) == 1 ]] || fail "unplugging was not told exactly once"
ffmpeg -v error -i far.wav -ar 16000 -f s16le far.raw
has_speech question.raw far.raw || fail "the microphone was not heard"
has_speech answer.raw speaker.raw || fail "the speaker was not heard"
echo "Passed"
