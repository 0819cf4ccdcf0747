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

# GStreamer and Firefox pass loopback over, so this gives them an interface that leads nowhere.
add_interface() {
    add_hosts elsewhere
    ip link add near type veth peer name far netns elsewhere
    ip address add 10.9.0.1/24 dev near
    # An address that came later would look to Chromium like a change of network.
    ip link set near addrgenmode none
    ip link set near up
    ip -n elsewhere link set far up
    ip route add default dev near
}
