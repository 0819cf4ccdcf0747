#!/usr/bin/env bash
# darn lab run: its files agree with FFmpeg and with its own figures, and a seed repeats exactly.
# shellcheck source=tests/support/test.sh
source "$(dirname "$0")/../../support/test.sh"

lab() { "$darn" lab run --input clip.y4m --bitrate 300k --latency 100 --json "$@"; }
samples() { ffmpeg -nostdin -v error -xerror -i "$1" -f rawvideo - | md5sum; }
field() { grep -m1 "\"$1\":" "$2" | tr -d ' ,'; }

ffmpeg -nostdin -v error -f lavfi -i testsrc2=size=200x120:rate=30:duration=3 clip.y4m

echo "plain FFmpeg decodes an ack stream to the pictures shown"
lab --repair ack --gobs 1 --rtt 400 --dump-h264 sent.h264 --output shown.y4m >/dev/null
[[ $(samples sent.h264) == "$(samples shown.y4m)" ]] || fail "the pictures differ"

echo "a seed repeats byte for byte, and another does not"
for run in 1 2 3; do
    lab --loss 8% --burst 2 --rtt 150 --jitter 10 --gobs 2 --seed $((run / 3)) \
        --output $run.y4m --pcap $run.pcap >$run.json
done
for kind in json y4m pcap; do
    cmp 1.$kind 2.$kind || fail "the same seed gave another $kind"
    ! cmp -s 1.$kind 3.$kind || fail "another seed gave the same $kind"
done

echo "the output scores as the run said"
"$darn" score clip.y4m 1.y4m --json >score.json
for name in frames psnr_mean psnr_p5 ssim_mean vqm; do
    [[ $(field $name 1.json) == "$(field $name score.json)" ]] || fail "$name differs"
done

echo "fragments are ordinary RFC 6184"
lab --gobs 1 --fec 0.3 --packet-size 300 --dump-h264 cut.h264 --output cut.y4m >/dev/null
[[ $(samples cut.h264) == "$(samples cut.y4m)" ]] || fail "the pictures differ"

echo "sound takes its share of the rate, and keeps in step"
ffmpeg -nostdin -v error -f lavfi -i sine=duration=2 tone.wav
lab --audio-input tone.wav --duration 20 --bitrate 300k --latency 100 --loss 10% --burst 3 \
    --rtt 200 >sound.json
jq -e '.audio_concealed_pct < 2 and .audio_playout_delay_ms < 100 and .audio_delay_ms > 200 and
    .lip_sync_p95_ms < 5 and .audio_kbps > 50 and .wire_kbps < 305 and .damaged_pct < 25' \
    sound.json || fail "$(cat sound.json)"
jq -e '.audio_concealed_pct == null' 1.json

echo "what cannot work is refused"
expect_status 2 lab --audio-input microphone
expect_status 2 lab --audio-input test --compat
expect_status 2 lab --audio-input tone.wav --pcap tone.wav
expect_status 1 lab --audio-input clip.y4m
expect_status 2 lab --output clip.y4m
expect_status 2 lab --pcap ./clip.y4m
expect_status 2 lab --gobs 2 --dump-h264 x
expect_status 2 lab --gobs 9
! lab --dump-h264 /dev/full >/dev/null || fail "a full disk went unnoticed"
