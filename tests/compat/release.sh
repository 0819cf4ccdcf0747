# shellcheck shell=bash
# Sourced by the tests that set today's program beside a release. Their second argument is the folder
# that build_release.sh was given.
# shellcheck source=tests/support/call.sh
source "$(dirname "${BASH_SOURCE[0]}")/../support/call.sh"
need_commands jq ffmpeg

declare -A program=([old]=$2/build/darn [new]=$darn)
[[ -x ${program[old]} ]] || skip "the release has not been built"

# as old|new COMMAND...: runs one of the tests' functions with that program as $darn.
as() {
    local darn=${program[$1]}
    "${@:2}"
}

# expect_kept WHAT OLD NEW: every line of the first file is in the second.
expect_kept() {
    local gone
    [[ -s $2 ]] || fail "the release shows no $1"
    gone=$(comm -23 <(sort -u "$2") <(sort -u "$3"))
    [[ -z $gone ]] || fail "these $1 are gone: $gone"
}

# Prints the path and type of each member, after the kind of its line. A null has no type to keep.
list_fields() {
    jq -r '(.type // "") as $line | paths(. != null) as $path | getpath($path) as $value |
        "\($line):\($path | map(if type == "number" then "[]" else . end) | join(".")) \($value | type)"' "$1"
}

# expect_fields OLD NEW: for two files of JSON.
expect_fields() {
    list_fields "$1" >old.fields
    list_fields "$2" >new.fields
    expect_kept "fields of $2" old.fields new.fields
}

# start_link NAME FROM TO: a link on which both parity and resends are needed. Sets $pid.
start_link() { start "$1" link "$2" "$3" --loss 8% --rtt 40 >/dev/null; }

make_moving_clip() { ffmpeg -v error -y -f lavfi -i testsrc2=s=176x144:r=30:d=3 -pix_fmt yuv420p "$1"; }

# expect_picture SOURCE RECORDING: every frame is there, and all but a few look right.
expect_picture() {
    as new expect_status 0 "$darn" score "$1" "$2" --json
    jq -e '.frames == 90 and .psnr_mean > 30' result.log >/dev/null || fail "$2 does not look like $1"
}
