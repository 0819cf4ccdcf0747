# shellcheck shell=bash
# Sourced by the tests that run darn on loopback. They start with a key, and a clip in clip.y4m.
# shellcheck source=tests/support/test.sh
source "$(dirname "${BASH_SOURCE[0]}")/test.sh"

# Below the range from which the system picks, and in use by nobody.
free_port() {
    local port
    while port=$((20000 + RANDOM % 12000)); do
        grep -qs "$(printf ':%04X ' "$port")" /proc/net/udp /proc/net/udp6 || break
    done
    echo "$port"
}

# make_clip FILE WIDTH HEIGHT FRAMES: flat pictures, each brighter than the last, at 30 frames/s.
make_clip() {
    local luma=$(($2 * $3)) frame
    echo "YUV4MPEG2 W$2 H$3 F30:1 Ip C420" >"$1"
    for ((frame = 0; frame < $4; frame++)); do
        echo FRAME
        head -c $((luma * 3 / 2)) /dev/zero | tr '\0' "\\$(printf %o $((100 + 2 * frame)))"
    done >>"$1"
}

# start NAME ARGUMENTS...: runs darn in the background, with NAME.log and NAME.jsonl, and sets $pid.
start() {
    local name=$1
    shift
    rm -f "$name.jsonl"
    "$darn" "$@" --stats "$name.jsonl" <&0 2>"$name.log" &
    # shellcheck disable=SC2034
    pid=$!
}

# eventually COMMAND...
eventually() {
    local give_up_at=$((SECONDS + 30))
    while ((SECONDS < give_up_at)); do
        "$@" && return
        sleep 0.05
    done
    fail "gave up waiting for: $*"
}

has_exited() { ! kill -0 "$1" 2>/dev/null; }

# expect_exit STATUS PID
expect_exit() {
    local status=0
    eventually has_exited "$2"
    wait "$2" 2>/dev/null || status=$?
    [[ $status == "$1" ]] || fail "exit status $status, not $1"
}

# newest NAME FIELD: a whole number from the last line of totals, or nothing.
newest() { grep -sE '"type":"(periodic|summary)"' "$1.jsonl" | tail -n 1 | sed -n "s/.*\"$2\":\([0-9]*\).*/\1/p"; }

# reaches NAME FIELD VALUE
reaches() { [[ $(newest "$1" "$2") -ge $3 ]]; }

# expect_frames FILE WIDTH HEIGHT FRAMES
expect_frames() {
    local header size
    header=$(head -n 1 "$1" | wc -c)
    size=$(wc -c <"$1")
    ((size == header + $4 * (6 + $2 * $3 * 3 / 2))) || fail "$1 does not hold $4 frames of $2x$3"
}

"$darn" keygen --output key
make_clip clip.y4m 64 48 20
