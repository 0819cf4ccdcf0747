#!/usr/bin/env bash
# The part of netem.sh that runs under the stock kernel.
set -euo pipefail

ip link set lo mtu 1500 # CoDel drops nothing until more than that is queued
python3 -B netem_probe.py measure netem build/darn >netem.json

# The demo from the point where it has built the program and chosen its clip.
DARN_ISOLATED_INPUT=$PWD/clip.y4m unshare --net --mount bash tools/netem-demo.sh >demo.log 2>&1

python3 -B netem_live.py build/darn
python3 -B netem_live.py setpriv --reuid 65534 --regid 65534 --clear-groups build/darn
