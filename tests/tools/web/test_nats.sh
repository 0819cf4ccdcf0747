#!/usr/bin/env bash
# A browser behind one NAT reaches Darn behind another.
here=$(dirname "$(realpath "$0")")
# shellcheck source=tests/support/internet.sh
source "$here/../../support/internet.sh"

need_commands python3 ffmpeg chromium chromedriver
export PYTHONPATH=$here:$here/../../../tools/bench/peers
/usr/bin/python3 -B -c 'import rig; rig.make_clips()' "$darn"

watch_anna() {
    inside ben /usr/bin/python3 -B "$here/viewer.py" "$darn" anna "--advertise 198.51.100.2:8443 $*" ||
        fail "no picture came with: $*"
}

# forward PROTOCOL
forward() {
    inside anna-nat nft -f - <<RULES
table ip forward_$1 {
    chain arriving {
        type nat hook prerouting priority dstnat
        iifname "to-internet" $1 dport 8443 dnat to 10.1.0.2:5004
    }
}
RULES
}

# A new interface goes on changing for a second or two, as it comes up and gets an IPv6 address.
# Chromium would take that for a change of network, and give up loading the page.
has_settled() {
    ip -n ben -json address show dev to-ben-nat |
        jq -e '.[0] | .operstate == "UP" and all(.addr_info[]; .tentative | not)' >/dev/null
}

add_internet
add_home anna 10.1.0 198.51.100
add_home ben 10.2.0 203.0.113
start_coturn
forward tcp
eventually has_settled

forward udp
watch_anna
inside anna-nat nft delete table ip forward_udp

watch_anna --stun "$server"

inside internet nft -f - <<'RULES'
table ip wall {
    chain between {
        type filter hook forward priority filter
        meta l4proto udp drop
    }
}
RULES
watch_anna --turn "darn:$password@$server"
