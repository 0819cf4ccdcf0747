#!/usr/bin/env bash
# darn score against FFmpeg's own filters, and on every awkward kind of input.
# shellcheck source=tests/support/test.sh
source "$(dirname "$0")/../../support/test.sh"

convert() { ffmpeg -nostdin -v error -y "$@"; }
score() { "$darn" score "$@" --json >result.log 2>messages.log; }

# expect_figure NAME VALUE TOLERANCE
expect_figure() {
    awk -v name="\"$1\":" -v value="$2" -v tolerance="$3" \
        '$1 == name { near = ($2 - value) ^ 2 <= tolerance ^ 2 } END { exit !near }' result.log ||
        fail "$1 is not within $3 of $2"
}

# expect_match REF TEST FRAMES MIN_PSNR
expect_match() {
    echo "$1 against $2"
    score "$1" "$2" || fail "it was not scored"
    expect_figure frames "$3" 0
    expect_figure psnr_p5 100 $((100 - $4))
    [[ ! -s messages.log ]] || fail "there was a warning"
}

expect_message() { grep -qF -- "$1" messages.log || fail "no message says: $1"; }

# expect_failure TEST MESSAGE
expect_failure() {
    expect_status 1 score source.y4m "$1"
    [[ $(wc -l <messages.log) == 1 ]] || fail "$1 did not fail with one line"
    expect_message "$2"
}

mean_of() { awk -F= -v key="$1" '$1 == key { sum += $2; n++ } END { print sum / n }' figures; }

convert -f lavfi -i testsrc2=size=96x64:rate=30:duration=1 source.y4m

echo "the figures are FFmpeg's"
convert -i source.y4m -crf 38 -movflags faststart coded.mp4
score source.y4m coded.mp4
convert -i coded.mp4 -i source.y4m \
    -lavfi '[0][1]psnr[scored];[scored][1]ssim,metadata=print:file=figures' -f null -
expect_figure psnr_mean "$(mean_of lavfi.psnr.psnr.y)" 0.001
overall=$(ffmpeg -nostdin -i coded.mp4 -i source.y4m -lavfi psnr -f null - 2>&1 |
    sed -n 's/.*PSNR y:\([0-9.]*\).*/\1/p')
expect_figure psnr_overall "$overall" 0.001
expect_figure ssim_mean "$(mean_of lavfi.ssim.Y)" 0.00001

echo "VQM sees coding damage, and needs one slice of time"
expect_figure vqm 0.5 0.45
score source.y4m source.y4m
expect_figure vqm 0 0
convert -i source.y4m -frames:v 5 brief.y4m
score brief.y4m brief.y4m
grep -q '"vqm": null' result.log || fail "five frames have a VQM"

convert -i source.y4m -qp 0 exact.mkv -qp 0 exact.h264 -c:v libx264 -qp 0 'file:http:é %d.ts' \
    -pix_fmt yuv444p10 -c:v ffv1 deep.mkv -pix_fmt rgb24 -c:v png \
    -vf scale=in_color_matrix=bt709:flags=accurate_rnd+full_chroma_int rgb.mov
expect_match source.y4m exact.mkv 30 100
expect_match source.y4m exact.h264 30 100
expect_match source.y4m 'http:é %d.ts' 30 100
expect_match exact.mkv - 30 100 <source.y4m
expect_match source.y4m deep.mkv 30 50
expect_match source.y4m rgb.mov 30 35

convert -f lavfi -i sine=duration=3 -i source.y4m -map 0 -map 1 -qp 0 tracks.mkv
expect_match source.y4m tracks.mkv 30 100

# expect_as_ffmpeg FILE FRAMES [FILTER]
expect_as_ffmpeg() {
    convert -i "$1" -vf "${3:-null}" -strict -1 expected.y4m
    expect_match expected.y4m "$1" "$2" 100
}

for degrees in 90 180 270; do
    # FFmpeg 6 changed how rotation is set.
    convert -display_rotation $degrees -i coded.mp4 -c copy turned.mp4 2>/dev/null ||
        convert -i coded.mp4 -c copy -metadata:s:v rotate=$degrees turned.mp4
    expect_as_ffmpeg turned.mp4 30
done
convert -i source.y4m -pix_fmt yuvj420p -c:v mjpeg full.avi -vf scale=97:65 odd.y4m \
    -vf setfield=tff -flags +ildct fields.mkv \
    -vf "select='not(between(n,15,22))'" -vsync vfr uneven.mkv
expect_as_ffmpeg full.avi 30
expect_as_ffmpeg odd.y4m 30
expect_as_ffmpeg fields.mkv 30 yadif
expect_as_ffmpeg uneven.mkv 30 fps=30

convert -i source.y4m -vf scale=192:128 -qp 0 large.h264
cat exact.h264 large.h264 >resized.h264
convert -stream_loop 1 -i source.y4m twice.y4m
expect_match twice.y4m resized.h264 60 30

echo "a stream that is turned upright keeps its shape, between black bars"
convert -i source.y4m -vf transpose -qp 0 upright.h264
cat exact.h264 upright.h264 >turned.h264
convert -i source.y4m -i upright.h264 -filter_complex \
    '[1]scale=42:64,pad=96:64:-1:-1,setsar=1[bars];[0]setsar=1[first];[first][bars]concat' bars.y4m
expect_match bars.y4m turned.h264 60 25

echo "what is cut off is scored as far as it goes"
convert -i twice.y4m -qp 0 -movflags faststart twice.mp4 -qp 0 twice.mkv
for whole in twice.y4m twice.mp4 twice.mkv; do
    head -c $(($(wc -c <$whole) / 2)) $whole >"cut-$whole"
    score twice.y4m "cut-$whole" || fail "cut-$whole was not scored"
    expect_figure frames 28 4
    expect_message "\"cut-$whole\" is cut off"
    expect_message 'the rest of "twice.y4m" is not scored'
done

echo "what cannot be scored says why"
convert -i source.y4m -frames:v 1 cover.png -vf scale=8:8 tiny.y4m -vf null indexed.mp4
convert -f lavfi -i sine=duration=1 -i cover.png -map 0 -map 1 -c:v copy \
    -disposition:v attached_pic song.flac
head -c 2000 indexed.mp4 >unindexed.mp4
seq 1000 | tee notes.txt >notes
: >empty.mp4
expect_failure odd.y4m '"source.y4m" is 96x64 but "odd.y4m" is 97x65'
expect_failure tiny.y4m 'its pictures are 8x8'
expect_failure song.flac 'it has no video track'
expect_failure notes.txt 'it has no video track'
expect_failure notes 'not in a known video format'
expect_failure unindexed.mp4 'index is damaged or missing'
expect_failure empty.mp4 'it is empty'
expect_failure . 'is a directory'
expect_failure concat:source.y4m 'no such file'
expect_match coded.mp4 - 30 100 < <(cat coded.mp4)
expect_failure - 'not in a known video format' <<<'no video'
