#!/usr/bin/env bash
# Runs all that uses netem under Debian's own kernel in QEMU: each setting of --print-netem beside
# darn link, the netem demo, and darn lab live --netem. It takes about seven minutes.
#
# Usage: tests/vm/netem.sh
set -euo pipefail
cd "$(dirname "$0")/../.."
source tools/packages.sh
need_packages qemu-system-x86 busybox-static cpio kmod iproute2 ffmpeg jq python3
tools/build.sh
project=$PWD
set -- build/darn
# shellcheck source=tests/support/test.sh
source tests/support/test.sh

# The guest sees only this folder. It may be emulated, so the clip is small.
mkdir -p tools build/demo
cp "$project"/tools/{netem-demo,demo,packages}.sh tools
cp "$project"/tests/vm/netem_{guest.sh,probe.py,live.py} "$project/tests/tools/classroom/lab_client.py" .
cp "$darn" build
ffmpeg -v error -f lavfi -i testsrc2=s=128x96:r=6:d=10 -pix_fmt yuv420p clip.y4m
"$darn" keygen --output build/demo/demo.key
chmod -R a+rX .

python3 -B netem_probe.py measure link build/darn >link.json
"$project/tests/vm/stock-kernel.sh" bash netem_guest.sh || fail "the guest failed"
python3 -B netem_probe.py compare link.json netem.json || fail "netem differs from darn link"

expect_text demo.log "netem limit"
! grep -q "has no netem" demo.log || fail "the demo did without netem"
jq -sr '"The demo: \(.[0].psnr_mean | round) dB without repair, and \(.[1].psnr_mean | round) with"' \
    build/demo/{unrepaired,repaired}.json
jq -se '.[1].psnr_mean > .[0].psnr_mean + 3' build/demo/{unrepaired,repaired}.json >/dev/null ||
    fail "repair gained nothing in the demo"
echo "Passed"
