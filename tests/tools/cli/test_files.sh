#!/usr/bin/env bash
# Raw input, colour tags, and outputs that must not be written or cannot be, in each command.
# shellcheck source=tests/support/live.sh
source "$(dirname "$0")/../../support/live.sh"

convert() { ffmpeg -nostdin -v error -y "$@"; }

run() { expect_status 0 "$darn" "$@"; }

# transmit OUTPUT ARGUMENTS...
transmit() {
    local address
    address=127.0.0.1:$(free_port)
    start recv recv "$address" --plain --output "$1" --duration 20
    run send "$address" --plain --duration 20 "${@:2}"
    expect_exit 0 "$pid"
}

# same_result ARGUMENTS...: the last of them takes the clip.
same_result() {
    run "$@" scene.y4m
    grep -v 'scene\|^ *"\?\(size\|fps\)' result.log >expected.log
    run "$@" scene.yuv "${shape[@]}"
    grep -v 'scene\|^ *"\?\(size\|fps\)' result.log | diff expected.log - ||
        fail "$* reads raw video differently"
}

raw_video_reads_as_y4m_does() {
    same_result score scene.y4m
    same_result lab run --duration 3 --loss 5% --psnr-only --input
    same_result lab open --frames 10 --input
    same_result lab profile
    same_result model plan --input
    run lab sweep --input scene.yuv,scene.y4m "${shape[@]}" --duration 1
    [[ $(grep -c '"frames":10,' result.log) == 2 ]] || fail "the sweep did not play both clips"

    convert -i clip.y4m clip.yuv
    transmit sent.y4m --input clip.yuv --size 64x48 --fps 60000/1001
    expect_text sent.y4m 'W64 H48 F60000:1001'
    expect_frames sent.y4m 64 48 20
}

a_wrong_shape_is_named() {
    says 2 'give its size and rate' lab run --input scene.yuv --size 64x48
    says 2 'it is 64x48 at 10 frames' lab run --input scene.y4m --size qcif
    says 2 'not a rate' lab run --input scene.yuv --size 64x48 --fps 241
    says 1 'shorter than one 704x576 picture' lab run --input scene.yuv --size 4cif --fps 10
    says 0 'its --size is wrong' lab run --input scene.yuv --size 64x46 --fps 10 --duration 0.2
    cp scene.y4m misnamed.yuv
    run score scene.y4m misnamed.yuv
    expect_text result.log 'psnr_p5 *100'
}

what_reads_to_the_end_refuses_a_device() {
    says 2 'live device' lab run --input gst:videotestsrc
    says 2 'live device' score scene.y4m gst:videotestsrc
    cp scene.y4m camera
    run score scene.y4m ./camera
}

tags_of() {
    ffprobe -v error -of csv "$1" -show_entries \
        stream=sample_aspect_ratio,color_range,color_space,color_transfer,color_primaries
}

tags_cross_the_wire() {
    convert -i clip.y4m -frames:v 3 -color_range pc -color_primaries bt2020 \
        -color_trc arib-std-b67 -colorspace bt2020nc -vf setsar=12/11 tagged.mkv
    transmit live.mp4 --input tagged.mkv
    run lab run --input tagged.mkv --output lab.mkv --dump-h264 lab.h264
    for file in live.mp4 lab.mkv lab.h264; do
        [[ $(tags_of $file) == "$(tags_of tagged.mkv)" ]] || fail "$file has $(tags_of $file)"
    done
    run lab run --input tagged.mkv --output lab.y4m
    expect_text lab.y4m 'A12:11 .*XCOLORRANGE=FULL'
}

# A conversion of the sampling must leave the matrix alone, and a change of matrix must be converted.
colours_keep_their_matrix() {
    local bars=(-f lavfi -i smptehdbars=s=128x72:r=10:d=0.5) lossless=(-c:v libx264 -qp 0)
    convert "${bars[@]}" -pix_fmt yuv420p -colorspace bt709 "${lossless[@]}" bars.ts
    convert -i bars.ts -sws_flags neighbor -pix_fmt yuv444p -colorspace bt709 -c:v ffv1 bars444.mkv
    convert -i bars.ts -vf colormatrix=bt709:bt601 -colorspace smpte170m "${lossless[@]}" bars601.ts
    cat bars.ts bars601.ts >mixed.ts
    cat bars.ts bars.ts >twice.ts
    run score bars.ts bars444.mkv --json
    jq -e '.psnr_p5 == 100' result.log >/dev/null || fail "4:4:4 lost its matrix"
    run score twice.ts mixed.ts --json
    jq -e '.frames == 10 and .psnr_p5 > 38' result.log >/dev/null || fail "BT.601 was taken for BT.709"
}

images_and_any_container_on_a_pipe_lose_no_frame() {
    mkdir shots
    convert -i scene.y4m -start_number 4711 shots/%04d.png
    for pattern in 'shots/%04d.png' 'shots/*.png'; do
        transmit shots.y4m --input "$pattern" --fps 60
        expect_text shots.y4m 'F60:1'
        expect_frames shots.y4m 64 48 20
    done
    says 1 'no image fits it' lab run --input 'shots/%03d.jpg'

    local kind
    for kind in matroska mpegts nut flv 'mp4 -movflags empty_moov' 'h264'; do
        # shellcheck disable=SC2086
        convert -i clip.y4m -c:v libx264 -qp 1 -f $kind - | run score clip.y4m - --json
        jq -e '.frames == 20 and .psnr_p5 > 50' result.log >/dev/null || fail "$kind was misread"
    done
    transmit piped.y4m --input - < <(convert -i clip.y4m -c:v libx264 -f matroska -)
    expect_frames piped.y4m 64 48 20
    convert -f lavfi -i testsrc2=d=4 -qp 0 large.mp4
    says 1 'index is at its end' lab run --input - < <(cat large.mp4)
}

no_output_replaces_an_input() {
    printf '1\n1\n' | tee trace >kept
    ln -s trace alias
    says 2 'would replace the input' lab run --loss-trace trace --stats alias
    says 2 'would replace the input' lab run --capacity-trace trace --pcap trace
    says 2 'would replace the input' lab run --also scene.y4m --output scene.y4m
    says 2 'would replace another output' lab run --stats new --pcap ./new
    cmp trace kept || fail "the trace was changed"
}

a_full_disk_is_reported() {
    local option
    for option in --stats --pcap --dump-h264 --output; do
        says 1 'space left' lab run --input clip.y4m "$option" /dev/full
    done
}

convert -f lavfi -i testsrc2=size=64x48:rate=10:duration=2 -vf setsar=0 scene.y4m
convert -i scene.y4m scene.yuv
shape=(--size 64x48 --fps 10)

raw_video_reads_as_y4m_does
a_wrong_shape_is_named
what_reads_to_the_end_refuses_a_device
tags_cross_the_wire
colours_keep_their_matrix
images_and_any_container_on_a_pipe_lose_no_frame
no_output_replaces_an_input
a_full_disk_is_reported
