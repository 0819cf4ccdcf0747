#!/usr/bin/env bash
# A release and today's program stream to each other over a lossy link, and write the same statistics.
# shellcheck source=tests/compat/release.sh
source "$(dirname "$0")/release.sh"

make_moving_clip moving.y4m

# stream SENDER RECEIVER CODING_OPTION...
stream() {
    local near far receiver link
    echo "$1 sends to $2: ${*:3}"
    far=127.0.0.1:$(free_port)
    as "$2" start "$2-recv" recv "$far" --key-file key --latency 400 --output shown.y4m
    receiver=$pid
    near=127.0.0.1:$(free_port)
    as "$1" start_link "$1-link" "$near" "$far"
    link=$pid
    as "$1" start "$1-send" send "$near" --key-file key --input moving.y4m --bitrate 500k "${@:3}"
    expect_exit 0 "$pid"
    expect_exit 0 "$receiver"
    kill -INT "$link"
    expect_exit 0 "$link"
    expect_picture moving.y4m shown.y4m
    (($(newest "$2-recv" resent_packets) + $(newest "$2-recv" rebuilt_packets) > 0)) ||
        fail "no packet was repaired"
    (($(newest "$2-recv" bad_packets) + $(newest "$1-send" bad_packets) == 0)) ||
        fail "one end did not understand the other"
}

for ends in "old new" "new old"; do
    read -r sender receiver <<<"$ends"
    stream "$sender" "$receiver" --repair ack --gobs 2 --fec 0.2 --fec-scheme block --importance all
    stream "$sender" "$receiver" --repair rescu --ptdd 3 --fec 0.3 --fec-scheme pet
    stream "$sender" "$receiver"
done
for command in send recv link; do
    expect_fields "old-$command.jsonl" "new-$command.jsonl"
done

echo "only a receiver that can follow is sent smaller pictures"
for receiver in old new; do
    stream new $receiver --scale 0.95
    [[ $receiver == new ]] || expect_text new-send.log "--scale has no effect"
    echo "$receiver $(newest new-send scaled_frames)" >>scaled
done
[[ $(<scaled) == $'old 0\nnew 90' ]] || fail "these frames were scaled: $(<scaled)"

echo "the release shows a page of text, which is sent in parts and then padded"
ffmpeg -v error -f lavfi -i 'color=white:s=176x144:r=30:d=3' -pix_fmt yuv420p \
    -vf 'geq=if(lt(mod(X*X+7*floor(Y/2)\,5)\,1)\,30\,235):128:128' -y moving.y4m
stream new old --bitrate 2M
(($(newest new-send screen_frames) == 90)) || fail "it was not taken for a screen"

make_moving_clip moving.y4m

# stream_by_sdp SENDER RECEIVER
stream_by_sdp() {
    local near far sender link
    echo "$1 sends to $2 as to a standard peer"
    rm -f stream.sdp
    near=127.0.0.1:$(free_port)
    as "$1" start "$1-send" send "$near" --compat --rtcp-mux --sdp stream.sdp --start-after 2 \
        --input moving.y4m --bitrate 500k
    sender=$pid
    eventually test -e stream.sdp
    far=127.0.0.1:$(free_port)
    start link link "$near" "$far" --loss 4% --rtt 20 >/dev/null
    link=$pid
    as "$2" start "$2-recv" recv "$far" --sdp stream.sdp --latency 300 --output shown.y4m
    expect_exit 0 "$sender"
    # The BYE may have been lost.
    kill -INT "$pid" "$link" 2>/dev/null || true
    expect_exit 0 "$pid"
    reaches "$2-recv" resent_packets 1 || fail "no packet was resent"
    reaches "$2-recv" frames $((60 + $(newest "$2-recv" damaged_frames))) || fail "too little was whole"
}

stream_by_sdp old new
stream_by_sdp new old
for command in send recv; do
    expect_fields "old-$command.jsonl" "new-$command.jsonl"
done
