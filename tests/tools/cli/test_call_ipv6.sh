#!/usr/bin/env bash
# A call over IPv6 goes on when the listener changes its address.
# shellcheck source=tests/support/internet.sh
source "$(dirname "$0")/../../support/internet.sh"

[[ -e /proc/net/if_inet6 ]] || skip "this kernel has no IPv6"
add_hosts anna ben
for name in anna ben; do
    # Otherwise an address cannot be used for its first two seconds.
    inside "$name" bash -c 'echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad'
done
add_cable anna 2001:db8::1/64 ben 2001:db8::2/64

invite anna
join ben
expect_connection

ip -n anna address add 2001:db8::3/64 dev to-ben
ip -n anna address delete 2001:db8::1/64 dev to-ben
expect_video_both_ways
hang_up
! grep loopback "$listener.log" || fail "a good invitation was warned of"
