#!/usr/bin/env bash
# With an x264 that does not take a stored picture, repair falls back to intra coding, the pictures
# are still right, and each command says so once.
# shellcheck source=tests/support/call.sh
source "$(dirname "$0")/../../support/call.sh"

stubborn=$(dirname "$darn")/tests/libstubborn-x264.so
warning="did not take a stored picture"
warns_once() { [[ $(grep -c "$warning" "$1") == 1 ]] || fail "$1 does not warn exactly once"; }
lab=(lab run --input test --duration 2 --repair ack --threads 1 --rtt 100 --loss 5% --psnr-only --json)

expect_status 0 "$darn" "${lab[@]}"
[[ ! -s messages.log ]] || fail "the real x264 was refused"
intra=$(jq .intra_frames result.log)

export LD_PRELOAD=$stubborn
expect_status 0 "$darn" "${lab[@]}"
warns_once messages.log
jq -e ".mismatches == 0 and .intra_frames > $intra + 20" result.log >/dev/null ||
    fail "it did not fall back to intra coding, with the right pictures"

# ACK needs a stored picture once a round trip is longer than a frame.
ack=(--input test --repair ack --threads 1)
far=127.0.0.1:$(free_port)
near=127.0.0.1:$(free_port)
"$darn" link "$near" "$far" --rtt 150 >link.log &
start a call --listen "$far" --advertise "$near" "${no_devices[@]}" "${ack[@]}" >a.code
listener=$pid
read_invitation a
join b --duration 2
expect_exit 0 "$pid"
expect_exit 0 "$listener"
warns_once a.log

start recv recv "$far" --plain --output /dev/null
expect_status 0 "$darn" send "$near" --plain "${ack[@]}" --duration 2
warns_once messages.log
