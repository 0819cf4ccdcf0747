#!/usr/bin/env bash
# A call between two homes that can reach a TURN server but not each other.
# shellcheck source=tests/support/internet.sh
source "$(dirname "$0")/../../support/internet.sh"

add_internet
add_home anna 10.1.0 198.51.100
add_home ben 10.2.0 203.0.113
start_coturn
need_commands openssl
inside internet nft -f - <<'RULES'
table ip walls {
    counter full {}
    counter oversized {}
    chain between { type filter hook forward priority filter; policy drop; }
    chain arriving {
        type filter hook input priority filter
        ip length 540-600 counter name full
        ip length > 600 counter name oversized
    }
}
RULES
packets() { inside internet nft -j list counter ip walls "$1" | jq '.nftables[1].counter.packets'; }

# Noise fills packets to the brim.
{
    echo 'YUV4MPEG2 W64 H48 F30:1 Ip C420'
    for _ in 1 2 3 4 5; do
        echo FRAME
        head -c $((64 * 48 * 3 / 2)) /dev/urandom
    done
} >clip.y4m

invite anna --turn "darn:$password@$server" --mtu 600
join ben --turn "darn:$password@$server" --mtu 600
paste_reply
expect_video_both_ways
hang_up

(($(packets full) > 0)) || fail "no packet came near the MTU"
(($(packets oversized) == 0)) || fail "the relay's header took packets over the MTU"
! grep -q "$password" ./{anna,ben}.{log,jsonl,code} || fail "the password was written out"

# Time-limited credentials, with a colon in the user's name; and such a colon, escaped.
stop_coturn
start_coturn --use-auth-secret --static-auth-secret "$password"
sign() { printf %s "$1" | openssl dgst -sha1 -hmac "$password" -binary | base64; }
expiry=$(($(date +%s) + 3600))
invite anna --turn "$expiry:anna:$(sign "$expiry:anna")@$server"
join ben --turn "$expiry%3Aben:$(sign "$expiry:ben")@$server"
paste_reply
expect_video_both_ways
hang_up
! grep 'gave no relay' {anna,ben}.log || fail "the server did not take the credentials"

invite anna --turn "darn:wrong@$server"
expect_text anna.log 'gave no relay'
