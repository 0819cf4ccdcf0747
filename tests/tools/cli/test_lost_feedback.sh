#!/usr/bin/env bash
# A sender whose feedback stops says so once, and the flags that it names do without feedback.
# shellcheck source=tests/support/live.sh
source "$(dirname "$0")/../../support/live.sh"

has_told() { grep -q "has stopped" send.log; }
has_reported() { (($(grep -c '"periodic"' send.jsonl) >= $1)); }

address=127.0.0.1:$(free_port)
start recv recv "$address" --plain --output out.y4m
receiver=$pid
start send send "$address" --plain --input clip.y4m --loop
eventually test -s out.y4m
kill -KILL "$receiver"
expect_exit 137 "$receiver"
eventually has_told
eventually has_reported $(($(grep -c '"periodic"' send.jsonl) + 2))
kill -KILL "$pid"
expect_exit 137 "$pid"
[[ $(grep -c "has stopped" send.log) == 1 ]] || fail "it was said more than once"

read -ra flags <<<"$(sed -n 's/.*without it, give \([^,]*\),.*/\1/p' send.log)"
"$darn" lab run --input clip.y4m --duration 15 --reverse-loss 100% "${flags[@]}" --json >run.json
jq -e '.skipped_frames == 0 and .damaged_pct == 0' run.json >/dev/null ||
    fail "${flags[*]} do not keep the stream going"
