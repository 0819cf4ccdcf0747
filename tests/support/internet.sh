# shellcheck shell=bash
# Sourced by the tests that make calls across a small internet:
#
#     anna -- anna-nat -- internet -- ben-nat -- ben
#     10.1.0.2   198.51.100.2   203.0.113.2   10.2.0.2
#
# The namespace "internet" routes between the two, and runs coturn at $server.
# shellcheck source=tests/support/netns.sh
source "$(dirname "${BASH_SOURCE[0]}")/netns.sh"
# shellcheck source=tests/support/live.sh
source "$(dirname "${BASH_SOURCE[0]}")/live.sh"

server=192.0.2.1:3478
password=correct-horse

# add_home NAME PRIVATE_NETWORK PUBLIC_NETWORK: a host behind a router that masquerades, and that
# lets in nothing but answers. The networks are given by their first three numbers.
add_home() {
    add_hosts "$1" "$1-nat"
    add_cable "$1" "$2.2/24" "$1-nat" "$2.1/24"
    add_cable "$1-nat" "$3.2/24" internet "$3.1/24"
    ip -n "$1" route add default via "$2.1"
    ip -n "$1-nat" route add default via "$3.1"
    inside "$1-nat" bash -c 'echo 1 >/proc/sys/net/ipv4/ip_forward'
    inside "$1-nat" nft -f - <<'RULES' || skip "this kernel cannot masquerade with nftables"
table ip router {
    chain leaving {
        type nat hook postrouting priority srcnat
        oifname "to-internet" masquerade
    }
    chain arriving {
        type filter hook input priority filter
        iifname "to-internet" drop
    }
}
RULES
}

# What is sent to a private address is lost further on, as it is in life. With no route for it,
# coturn would close the relay that sent it.
add_internet() {
    add_hosts internet nowhere
    add_cable internet 192.0.2.5/30 nowhere 192.0.2.6/30
    ip -n internet route add default via 192.0.2.6
    ip -n internet address add "${server%:*}/32" dev lo
    inside internet bash -c 'echo 1 >/proc/sys/net/ipv4/ip_forward'
}

is_serving() { [[ -n $(inside internet ss -Hlun src "$server") ]]; }

# start_coturn [CREDENTIAL_OPTION...]
# It reads no system configuration, and writes only to the scratch directory.
start_coturn() {
    need_commands turnserver ss
    (($# > 0)) || set -- --lt-cred-mech --user "darn:$password"
    ip netns exec internet turnserver -n --listening-ip "${server%:*}" --relay-ip "${server%:*}" \
        --listening-port "${server#*:}" --no-tcp --no-tls --no-dtls --no-cli --relay-threads 1 \
        --realm darn.test "$@" --db "$PWD/coturn.db" \
        --pidfile "$PWD/coturn.pid" --log-file stdout >coturn.txt 2>&1 &
    coturn=$!
    eventually is_serving
}

stop_coturn() {
    kill -KILL "$coturn"
    wait "$coturn" 2>/dev/null || true
}

# call_from NAMESPACE ARGUMENTS...: runs "darn call" there with small pictures, and sets $pid. Its
# code goes to NAMESPACE.code, and what is written to descriptor 3 is pasted into it.
call_from() {
    local name=$1
    shift
    rm -f "$name".{code,jsonl,keyboard}
    mkfifo "$name.keyboard"
    exec 3<>"$name.keyboard"
    ip netns exec "$name" "$darn" call "$@" --input clip.y4m --loop --output none \
        --audio-input none --audio-output none --duration 60 --stats "$name.jsonl" \
        <"$name.keyboard" >"$name.code" 2>"$name.log" &
    pid=$!
}

has_code() { [[ -s $1.code ]]; }

# invite NAMESPACE ARGUMENTS... and join NAMESPACE ARGUMENTS...: the two ends of one call.
invite() {
    listener=$1
    call_from "$@" --listen
    listener_pid=$pid
    eventually has_code "$listener"
}

join() {
    joiner=$1
    call_from "$@" "$(<"$listener.code")"
    joiner_pid=$pid
}

# The code arrives folded, as mail would have it.
paste_reply() {
    eventually has_code "$joiner"
    fold -w 40 "$joiner.code" >"$listener.keyboard"
}

reports() { grep -s '"periodic"' "$1.jsonl" || true; }

# has_video NAME REPORT: whether packets and whole frames have come since that report.
has_video() {
    reports "$1" | tail -n "+$2" | jq -es '
        def whole: .received.frames - .received.damaged_frames;
        length > 1 and last.arrived_bytes > first.arrived_bytes and
            (last | whole) - (first | whole) >= 10' >/dev/null 2>&1
}

expect_connection() { eventually grep -q ': connected$' "$listener.log"; }

# Counts from each end's next report, so that nothing from before this call can satisfy it.
expect_video_both_ways() {
    local at_listener at_joiner
    at_listener=$(reports "$listener" | wc -l)
    at_joiner=$(reports "$joiner" | wc -l)
    eventually has_video "$listener" $((at_listener + 1))
    eventually has_video "$joiner" $((at_joiner + 1))
}

# One session at each end shows that the call went on, and was not made again.
hang_up() {
    kill -INT "$joiner_pid"
    expect_exit 0 "$joiner_pid"
    expect_exit 0 "$listener_pid"
    local name
    for name in "$listener" "$joiner"; do
        [[ $(grep -c ': connected$' "$name.log") == 1 ]] || fail "$name did not connect just once"
    done
}

# renumber NAMESPACE INTERFACE ADDRESS/PREFIX GATEWAY
renumber() {
    ip -n "$1" -4 address flush dev "$2"
    ip -n "$1" address add "$3" dev "$2"
    ip -n "$1" route replace default via "$4"
}

need_commands jq
