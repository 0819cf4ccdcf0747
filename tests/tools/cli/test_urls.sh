#!/usr/bin/env bash
# Inputs from the network, in a namespace of the test's own, and files that must not lead there.
rtsp_camera=$(realpath "$(dirname "$0")/../../support/rtsp_camera.py")
# shellcheck source=tests/support/netns.sh
source "$(dirname "$0")/../../support/netns.sh"
# shellcheck source=tests/support/call.sh
source "$(dirname "$0")/../../support/call.sh"
unset http_proxy

address=127.0.0.1:5004
is_listening() { [[ -n $(ss -Hlntu sport "$1") ]]; }

# broadcast URL: a live picture with a tone.
broadcast() {
    ffmpeg -nostdin -v fatal -re -f lavfi -i 'testsrc2=s=64x48:r=30:d=100[out0];sine=d=100[out1]' \
        -c:v libx264 -tune zerolatency -g 15 -c:a aac -f mpegts "$1" &
    broadcaster=$!
}

# expect_live URL
expect_live() {
    echo "$1"
    start recv recv "$address" --plain --output out.y4m --audio-output out.wav
    says 0 "sent [0-9]* frames" send "$address" --plain --input "$1" --audio-input "$1" --duration 3
    expect_exit 0 "$pid"
    expect_text out.y4m "^YUV4MPEG2 W64 H48 F30:1"
    (($(newest recv fresh_frames) > 40)) || fail "too few pictures came"
    ffmpeg -nostats -sseof -1.2 -t 0.5 -i out.wav -af volumedetect -f null - 2>volume.log
    expect_text volume.log 'mean_volume: -[12]\?[0-9]\.'
}

mkdir site
ffmpeg -v error -i clip.y4m site/clip.mkv
ffmpeg -v error -i clip.y4m -hls_list_size 0 site/clip.m3u8
/usr/bin/python3 -u -m http.server --bind 127.0.0.1 --directory site 8000 >http.txt 2>&1 &
/usr/bin/python3 "$rtsp_camera" 8554 2>rtsp.log &
eventually is_listening 8000
eventually is_listening 8554

echo "a local file reaches no server, whatever it names"
remote=http://127.0.0.1:8000/clip0.ts
printf '#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n%s\n#EXT-X-ENDLIST\n' "$remote" >list.m3u8
printf "ffconcat version 1.0\nfile '%s'\n" "$remote" >list.ffconcat
printf 'v=0\nc=IN IP4 127.0.0.1\nm=video 8002 RTP/AVP 96\na=rtpmap:96 H264/90000\n' >list.sdp
cat >list.mpd <<MPD
<?xml version="1.0"?>
<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-live:2011"
 type="static" mediaPresentationDuration="PT1S"><Period><AdaptationSet mimeType="video/mp2t">
<Representation id="0" bandwidth="1"><BaseURL>$remote</BaseURL></Representation>
</AdaptationSet></Period></MPD>
MPD
for list in list.*; do
    says 1 "cannot read" send "$address" --plain --input "$list"
    says 1 "cannot read" send "$address" --plain --input - <"$list"
    says 1 "cannot read" send "$address" --plain --input test --audio-input "$list"
done
says 2 "only send and call" lab run --input "$remote"
! grep GET http.txt || fail "a local file led to the network"

echo "nor does a server's playlist reach a local file"
sed "s|^clip0.ts|file:$scratch/site/clip0.ts|" site/clip.m3u8 >site/local.m3u8
says 1 "cannot read" send "$address" --plain --input http://127.0.0.1:8000/local.m3u8

echo "a file on a server loses no frame"
for name in clip.mkv clip.m3u8; do
    start recv recv "$address" --plain --output out.y4m
    says 0 "sent 20 frames" send "$address" --plain --input "http://127.0.0.1:8000/$name"
    expect_exit 0 "$pid"
    expect_frames out.y4m 64 48 20
done

expect_live rtsp://127.0.0.1:8554/live
broadcast 'udp://127.0.0.1:9000?pkt_size=1316'
expect_live udp://127.0.0.1:9000
kill "$broadcaster"
broadcast 'srt://127.0.0.1:9001?mode=listener'
eventually is_listening 9001
expect_live srt://127.0.0.1:9001

echo "a failure names its cause and cure, and no password"
says 1 "no such stream; check the path" send "$address" --plain --input rtsp://127.0.0.1:8554/dead
says 2 "does not know that kind" send "$address" --plain --input teletext://127.0.0.1
says 1 "nothing listens there; start" send "$address" --plain \
    --input 'http://me:sec@ret@127.0.0.1:8001/a?token=secret'
! grep -E 'sec|ret' messages.log || fail "a secret was shown"

echo "a call goes on without its URL, and takes it up when it works"
invite a --input http://127.0.0.1:8001/live
listener=$pid
join b --input clip.y4m --loop
eventually holds a '.received.frames > 40'
ffmpeg -nostdin -v fatal -re -f lavfi -i testsrc2=s=64x48:r=30:d=100 -c:v libx264 -tune zerolatency \
    -f matroska -listen 1 http://127.0.0.1:8001/live &
eventually holds b '.received.fresh_frames > 10'
[[ $(grep -c "cannot read" a.log) == 1 ]] || fail "the failure was not told exactly once"
kill -INT "$listener"
expect_exit 0 "$listener"
expect_exit 0 "$pid"
