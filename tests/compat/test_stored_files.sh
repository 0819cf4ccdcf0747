#!/usr/bin/env bash
# The files in release_1/ were written by that release, and must never change. Each still opens whole.
stored=$(realpath "$(dirname "$0")/release_1")
# shellcheck source=tests/support/call.sh
source "$(dirname "$0")/../support/call.sh"
need_commands jq

cp "$stored"/* .

echo "key"
address=127.0.0.1:$(free_port)
start recv recv "$address" --key-file call.key --output shown.y4m
expect_status 0 "$darn" send "$address" --key-file call.key --input clip.y4m
expect_exit 0 "$pid"

echo "invitation"
# Nobody listens where it leads, on loopback; a code that could not be read would give status 2.
says 1 "never met" call "$(<invitation.txt)" "${no_devices[@]}" --duration 0.2

echo "statistics"
for name in stats-*.jsonl; do
    expect_status 0 "$darn" report "$name" -o report.html
    ! grep -v "wrote report.html" messages.log || fail "$name gives a warning"
done

echo "sweep results"
sweep=(lab sweep --input test --duration 0.3 --psnr-only --loss "0,5%" --repair "ack,auto" -o sweep.jsonl)
expect_status 0 "$darn" "${sweep[@]}" --print-jobs
[[ ! -s result.log ]] || fail "the sweep would do its runs again"
expect_status 0 "$darn" "${sweep[@]}" --seeds 2
cmp -n "$(wc -c <"$stored/sweep.jsonl")" sweep.jsonl "$stored/sweep.jsonl" || fail "a result has changed"
[[ $(wc -l <sweep.jsonl) == 8 ]] || fail "the sweep did not add just the missing runs"
expect_status 0 "$darn" report sweep.jsonl -o report.html

echo "profile"
expect_status 0 "$darn" model rps --profile profile.json --metric psnr --json
jq -e --slurpfile stored profile-rps.json '[.rows, $stored[0].rows] | transpose |
    all(. as [$now, $was] | $was | to_entries | all(.value == $now[.key]))' result.log >/dev/null ||
    fail "the profile gives other predictions"
