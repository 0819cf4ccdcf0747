#!/usr/bin/env bash
# Whole streams from darn send to darn recv.
# shellcheck source=tests/support/live.sh
source "$(dirname "$0")/../../support/live.sh"

expect_whole_clip() {
    expect_exit 0 "$sender"
    expect_exit 0 "$receiver"
    expect_frames out.y4m 64 48 20
    expect_text recv.jsonl '^{"version":1,"type":"summary","time_s":[0-9.]*,"frames":20,'
    expect_text send.jsonl '"type":"summary".*"keyframes":1,'
    local psnr
    psnr=$("$darn" score clip.y4m out.y4m --json | sed -n 's/.*"psnr_p5": *\([0-9]*\).*/\1/p')
    ((psnr >= 45)) || fail "the pictures do not line up with the source: $psnr dB"
    rm out.y4m
}

start_receiver() {
    start recv recv "$@" --output out.y4m --latency 500
    receiver=$pid
    eventually test -e recv.jsonl
}

start_sender() {
    start send send "$@"
    sender=$pid
}

echo "the receiver starts first, and turns away a wrong key before it takes the right one"
port=$(free_port)
"$darn" keygen >other-key
start_receiver "127.0.0.1:$port" --key-file key
start_sender "127.0.0.1:$port" --key-file other-key --input clip.y4m
expect_exit 1 "$sender"
expect_text send.log "wrong key"
eventually grep -q "wrong key" recv.log
[[ ! -e out.y4m ]] || fail "a wrong key gave a picture"
start_sender "127.0.0.1:$port" --key-file key --input clip.y4m
expect_whole_clip

echo "the sender starts first, and names its host"
start_sender "localhost:$port" --key-file key --input clip.y4m
eventually grep -qs '"type":"periodic".*"frames":0,' send.jsonl
start_receiver "localhost:$port" --key-file key
expect_whole_clip

echo "in the clear, from standard input, after stray datagrams"
start_receiver "127.0.0.1:$port" --plain
printf '\x80\x60stray datagram' >"/dev/udp/127.0.0.1/$port"
printf '\x80\xc9\x00\x01abcd' >"/dev/udp/127.0.0.1/$port"
start_sender "127.0.0.1:$port" --plain --input - <clip.y4m
expect_whole_clip

echo "the summary goes by the clock when the input stalls"
stall_halfway() {
    head -c 50000 clip.y4m
    eventually reaches send frames 10
    sleep 1
    tail -c +50001 clip.y4m
}
start_receiver "127.0.0.1:$port" --plain
rm send.jsonl
start_sender "127.0.0.1:$port" --plain --input - < <(stall_halfway)
expect_exit 0 "$sender"
expect_exit 0 "$receiver"
expect_text send.log "sent 20 frames ([1-9]"
rm out.y4m

if grep -qs '^0\{31\}1 ' /proc/net/if_inet6; then
    echo "over IPv6"
    start_receiver "[::1]:$port" --key-file key
    start_sender "[::1]:$port" --key-file key --input clip.y4m
    expect_whole_clip
else
    echo "SKIP: this machine has no IPv6 loopback"
fi

echo "an end that nobody answers fails"
start_receiver "127.0.0.1:$port" --key-file key --duration 0.5
start_sender "127.0.0.1:$port" --plain --input clip.y4m --duration 0.5
expect_exit 1 "$sender"
expect_exit 1 "$receiver"
expect_text send.log "no receiver answered"
expect_text recv.log "no video arrived"

echo "Ctrl-C at the sender ends both"
start_receiver "127.0.0.1:$port" --key-file key
start_sender "127.0.0.1:$port" --key-file key --input clip.y4m --loop
eventually test -s out.y4m
kill -INT "$sender"
expect_exit 0 "$sender"
expect_exit 0 "$receiver"
expect_text send.log "sent [0-9]* frames"
expect_frames out.y4m 64 48 "$(newest send frames)"
