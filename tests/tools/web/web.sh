# shellcheck shell=bash
# Sourced by each test of the web site. It gives the test a network of its own, with only loopback.
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
# shellcheck source=tests/support/netns.sh
source "$here/../../support/netns.sh"
# shellcheck source=tests/support/test.sh
source "$here/../../support/test.sh"

need_commands python3 ffmpeg

# run_python FILE [TEST...]
run_python() {
    PYTHONPATH=$here/../../../tools/bench/peers /usr/bin/python3 -B "$here/$1" "$darn" "${@:2}" ||
        fail "$1"
}
