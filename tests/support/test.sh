# shellcheck shell=bash
# What every shell test starts from. It is given the program's path, and works in a scratch
# directory. Whatever it leaves running is stopped when it ends.
set -euo pipefail
# shellcheck source=tests/support/skip.sh
source "$(dirname "${BASH_SOURCE[0]}")/skip.sh"

darn=$(realpath "$1")
scratch=$(mktemp -d)
cd "$scratch"

clean_up() {
    local running
    running=$(jobs -p)
    disown -a
    xargs -r kill -KILL <<<"$running" 2>/dev/null || true
    rm -rf "$scratch"
}
trap clean_up EXIT

fail() {
    echo "FAIL: $*" >&2
    tail -n 8 ./*.log >&2 2>/dev/null || true
    exit 1
}

# expect_text FILE PATTERN
expect_text() { grep -q -e "$2" "$1" || fail "$1 does not say: $2"; }

# expect_status STATUS COMMAND...: its output goes to result.log, and its messages to messages.log.
expect_status() {
    local status=0
    "${@:2}" >result.log 2>messages.log || status=$?
    ((status == $1)) || fail "${*:2}: exit status $status, not $1"
}

# says STATUS PATTERN ARGUMENTS...: darn ends by itself, with that status and such a message.
says() {
    expect_status "$1" timeout --foreground 20 "$darn" "${@:3}"
    expect_text messages.log "$2"
}
