#!/usr/bin/env bash
# Sets the lab's model of TCP beside the kernel's CUBIC. In both, a download shares a 3 Mbit/s line
# with a stream held at 1 Mbit/s. The kernel's line is tbf, in a network namespace of its own.
#
# Usage: kernel_tcp.sh
# Needs: build/darn, iperf3, iproute2, iputils-ping and jq; root or user namespaces. It takes 2 min.
set -euo pipefail
darn=$(realpath "$(dirname "$0")/../../build/darn")
seconds=30

if [[ ${1:-} != --inside ]]; then
    exec unshare --map-root-user --net --mount --pid --fork "$0" --inside
fi
mount -t tmpfs none /run
cd /run

# The queue is in a router, or TCP would feel it in its own host and hold back.
for host in router far; do
    ip netns add $host
    ip -n $host link set lo up
done
ip link add near type veth peer name to-near netns router
ip -n router link add to-far type veth peer name far netns far
ip address add 10.1.0.1/24 dev near
ip -n router address add 10.1.0.2/24 dev to-near
ip -n router address add 10.2.0.2/24 dev to-far
ip -n far address add 10.2.0.1/24 dev far
ip link set near up gso_max_segs 1
ip -n router link set to-near up
ip -n router link set to-far up
ip -n far link set far up
ip route add default via 10.1.0.2
ip -n far route add default via 10.2.0.2
ip netns exec router sh -c 'echo 1 >/proc/sys/net/ipv4/ip_forward'
ip netns exec far iperf3 --server --daemon --port 5201
ip netns exec far iperf3 --server --daemon --port 5202
sleep 1

echo "| Buffer, ms | TCP | Download, kbit/s | Queue's p95, ms | Stream's loss, % |"
echo "|--:|---|--:|--:|--:|"
for buffer in 50 100 300 1000; do
    # The overhead takes off the Ethernet header, which the lab does not count.
    tc -n router qdisc replace dev to-far root stab overhead -14 linklayer ethernet \
        tbf rate 3mbit burst 1600 limit $((375 * buffer))
    ping -i 0.1 -w $seconds 10.2.0.1 >ping.txt &
    iperf3 --client 10.2.0.1 --port 5202 --udp --bitrate 973k --length 1020 --pacing-timer 33333 \
        --time $seconds --json >stream.json &
    iperf3 --client 10.2.0.1 --congestion cubic --time $seconds --json >download.json
    wait
    delay=$(sed -n 's/.*time=\([0-9.]*\).*/\1/p' ping.txt | jq -s 'sort | .[length * 0.95 | floor]')
    printf '| %d | kernel | %.0f | %.0f | %.1f |\n' $buffer \
        "$(jq '.end.sum_received.bits_per_second * 1500 / 1448 / 1000' download.json)" "$delay" \
        "$(jq .end.sum.lost_percent stream.json)"
    "$darn" lab run --input test --preset ultrafast --psnr-only --json --duration $seconds \
        --bitrate 1M --congestion off --fec off --rtx off --rate 3M --queue $buffer --tcp-flows 1 |
        jq -r '[.tcp_kbps, .queue_delay_p95_ms, 100 * .lost_packets / .packets] | @tsv' |
        xargs printf '| %d | model | %.0f | %.0f | %.1f |\n' $buffer
done
