#!/usr/bin/env bash
# The comparison of demo.sh, between two network namespaces on a veth pair under tc netem. The
# namespaces belong to this script's processes, so they go when those end, however that happens.
#
# Usage: tools/netem-demo.sh [LINK_OPTION...]     the default is --loss 5% --rtt 200
set -euo pipefail
self=$(realpath "$0")
# shellcheck source=tools/demo.sh
source "$(dirname "$self")/demo.sh"
PATH=$PATH:/usr/sbin:/sbin

# This process is in the sender's namespace. A private /run holds the name of the receiver's.
lay_cable() {
    mount -t tmpfs none /run
    ip netns add receiver
    receiver_host=10.0.0.2
    at_receiver=(ip netns exec receiver)
    ip link add cable type veth peer name cable netns receiver
    ip address add 10.0.0.1/24 dev cable
    ip -n receiver address add "$receiver_host/24" dev cable
    ip link set lo up
    ip link set cable up
    ip -n receiver link set cable up
}

open_netem() {
    entry=$receiver_host:5004
    exit=$entry
    local script
    script=$("$darn" link --print-netem "${link_options[@]}")
    echo "$script"
    DEV=cable sh -ec "$script"
    DEV=cable WAY=back "${at_receiver[@]}" sh -ec "$script"
}

call_across_cable() {
    lay_cable
    if tc qdisc add dev cable root netem 2>/dev/null; then
        link_opener=open_netem
    else
        echo "This kernel has no netem (sch_netem), so darn link impairs the veth pair instead." >&2
    fi
    call_twice
}

# The script starts again inside the namespace, once all that needs the real network is done.
if [[ -n ${DARN_ISOLATED_INPUT:-} ]]; then
    input=$DARN_ISOLATED_INPUT
    cd "$invoked_from"
    call_across_cable
    exit
fi

need_packages iproute2
prepare
isolate=(unshare --net --mount)
((EUID == 0)) || isolate+=(--map-root-user)
if "${isolate[@]}" ip link add cable type veth 2>/dev/null; then
    DARN_ISOLATED_INPUT=$input "${isolate[@]}" bash "$self" "$@"
else
    echo "Cannot make a network namespace with veth, so this uses darn link on loopback." >&2
    call_twice
fi
compare
