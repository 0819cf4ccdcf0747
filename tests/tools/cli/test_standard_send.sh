#!/usr/bin/env bash
# FFmpeg and GStreamer play what "darn send --compat" sends, and have it mended.
# shellcheck source=tests/support/standard.sh
source "$(dirname "$0")/../../support/standard.sh"

rtp_caps=media=video,clock-rate=90000,encoding-name=H264,payload=96
rtp_caps+=',rtcp-fb-nack=(boolean)true,rtcp-fb-nack-pli=(boolean)true'
decode=(h264parse ! avdec_h264 max-threads=1 output-corrupt=false ! 'video/x-raw,format=I420'
    ! filesink buffer-mode=unbuffered location=played.yuv async=false)

# start_sender FLAGS...
start_sender() {
    port=$(free_pair)
    rm -f stream.sdp played.yuv
    start send send "127.0.0.1:$port" --compat --sdp stream.sdp --input moving.y4m "$@"
    eventually test -f stream.sdp
}

# play_from_start COMMAND...: the sender is held still while the player starts, however slow it is.
play_from_start() {
    kill -STOP "$pid"
    peer player "$@"
    eventually is_bound $((port + 1))
    kill -CONT "$pid"
    expect_exit 0 "$pid"
}

stop_peer() {
    kill -KILL "$peer" 2>/dev/null || true
    wait "$peer" 2>/dev/null || true
}

echo "the level is what one reference needs"
"${ffmpeg[@]}" -f lavfi -i color=s=1280x720:r=30 -frames:v 1 large.y4m
expect_status 0 "$darn" send "127.0.0.1:$(free_pair)" --compat --plain --sdp - --input large.y4m
expect_text result.log 'profile-level-id=64001[fF]'

for flags in --plain "--rtx on"; do
    echo "ffmpeg, $flags"
    # shellcheck disable=SC2086
    start_sender --start-after 1 $flags
    play_from_start "${ffmpeg[@]}" -protocol_whitelist file,udp,rtp -i stream.sdp \
        -fps_mode passthrough -f rawvideo played.yuv
    expect_exit 0 "$peer" # on BYE
    holds_frames played.yuv 30 || fail "ffmpeg did not play every frame"
    expect_like played.yuv
done
expect_text stream.sdp '^a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:'
[[ $(stat -c %a stream.sdp) == 600 ]] || fail "others can read the key"
earlier_key=$(key_of stream.sdp)
! grep -qF -e "$(sed -n 's/.*inline:\([^\r]*\).*/\1/p' stream.sdp)" send.log send.jsonl ||
    fail "the key was logged"

echo "GStreamer, from the SDP alone"
start_sender --start-after 1 --plain
play_from_start gst-launch-1.0 filesrc location=stream.sdp ! sdpdemux latency=50 \
    ! rtph264depay ! "${decode[@]}"
eventually holds_frames played.yuv 29
stop_peer
expect_like played.yuv

echo "GStreamer joins late, under SRTP, and asks for a key frame and for lost packets"
from=$(free_pair)
start_sender --loop --gop 10000 --from "127.0.0.1:$from" --packet-size 400 --congestion off
[[ $(key_of stream.sdp) != "$earlier_key" ]] || fail "a key was used twice"
eventually reaches send frames 1
peer player gst-launch-1.0 rtpbin name=bin rtp-profile=savpf do-retransmission=true do-lost=true \
    udpsrc address=127.0.0.1 port="$port" \
    caps="application/x-srtp,$rtp_caps,$(srtp_caps stream.sdp)" \
    ! identity drop-probability=0.03 ! srtpdec ! bin.recv_rtp_sink_0 \
    udpsrc address=127.0.0.1 port=$((port + 1)) caps="application/x-srtcp,$(srtp_caps stream.sdp)" \
    ! .rtcp_sink srtpdec .rtcp_src ! bin.recv_rtcp_sink_0 \
    bin.send_rtcp_src_0 ! .rtcp_sink_0 srtpenc key="$(key_of stream.sdp)" .rtcp_src_0 \
    ! udpsink host=127.0.0.1 port=$((from + 1)) sync=false async=false \
    bin. ! rtph264depay request-keyframe=true wait-for-keyframe=true ! "${decode[@]}"
eventually holds_frames played.yuv 10
eventually reaches send keyframes 2
eventually reaches send rtx_bytes 1
stop_peer
kill -INT "$pid"
expect_exit 0 "$pid"

# refuses WORDS FLAGS...
refuses() {
    start refused send 127.0.0.1:9 --input moving.y4m "${@:2}"
    expect_exit 2 "$pid"
    expect_text refused.log "$1"
}
refuses "needs --sdp" --compat
refuses "need --compat" --plain --sdp new.sdp
refuses "one stream for the whole picture" --compat --sdp new.sdp --gobs 3
refuses "the key is in the SDP" --compat --sdp new.sdp --key-file key
refuses "would replace the input" --compat --sdp moving.y4m
[[ ! -e new.sdp ]] || fail "a refused run wrote its SDP"
