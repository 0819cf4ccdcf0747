#!/usr/bin/env bash
# Calls on loopback: how they start and end, and what they do without a device.
# shellcheck source=tests/support/call.sh
source "$(dirname "$0")/../../support/call.sh"

refused() { says 2 "$1" call "${no_devices[@]}" "${@:2}"; }

wrong_usage_is_refused() {
    refused "give --listen"
    refused "goes with --listen" darn-call-AAAA --advertise 127.0.0.1:5004
    refused "nobody can call" --listen "127.0.0.1:$(free_port)" --advertise 224.0.0.1:5004
    refused "only if --input is the same" --listen "127.0.0.1:$(free_port)" --audio-input -
    refused "leave it out" --listen darn-call-AAAA
    refused "would replace the input" --listen --input clip.y4m --output ./clip.y4m
    refused "cannot both be" --listen --audio-output a.wav --stats a.wav
    refused "not a size" --listen "127.0.0.1:$(free_port)" --input gst:videotestsrc --size 640
    refused "used as it is" --listen "127.0.0.1:$(free_port)" --input clip.y4m --fps 10
}

a_call_of_files_ends_with_the_longer() {
    make_clip short.y4m 32 32 5
    invite a --input clip.y4m --output a.y4m
    local listener=$pid
    join b --input short.y4m --output b.y4m
    expect_exit 0 "$pid"
    expect_exit 0 "$listener"
    expect_frames a.y4m 32 32 5
    expect_frames b.y4m 64 48 20
    expect_text a.log "neither end has more to send"
    expect_text b.log "neither end has more to send"
}

ctrl_c_ends_both_sides_of_a_headless_call() {
    DISPLAY='' WAYLAND_DISPLAY='' invite c --input gst:no-such-element --output window --audio-input test
    local listener=$pid
    join d --input clip.y4m --loop --audio-output d.wav
    eventually holds c '.received.frames > 0'
    kill -INT "$pid"
    expect_exit 0 "$pid"
    expect_exit 0 "$listener"
    expect_text c.log "sending no video"
    expect_text c.log "without a window"
    expect_text c.log "the other end hung up"
    expect_stats d '.audio_received.frames > 0'
}

a_camera_that_fails_leaves_the_rest() {
    invite e --input 'gst:videotestsrc is-live=true ! jpegenc ! identity error-after=45' \
        --size 96x64 --output e.y4m
    local listener=$pid
    join f --input gst:videotestsrc --size 80x48 --fps 10 --output f.y4m
    eventually grep -q "sending no more video" e.log
    eventually holds f '.received.frames > 0'
    local frames
    frames=$(jq -s 'map(.received.frames) | max' e.jsonl)
    eventually holds e ".received.frames > $frames + 10"
    kill -INT "$listener"
    expect_exit 0 "$listener"
    expect_exit 0 "$pid"
    [[ $(grep -c "unplugged" e.log) == 1 ]] || fail "the failure was not told exactly once"
    expect_text e.y4m "^YUV4MPEG2 W80 H48 F10:1"
    expect_text f.y4m "^YUV4MPEG2 W96 H64 F30:1"
}

a_call_goes_through_a_link_that_is_advertised() {
    local far near
    far=127.0.0.1:$(free_port)
    near=127.0.0.1:$(free_port)
    "$darn" link "$near" "$far" --rtt 120 >link.log &
    start g call --listen "$far" --advertise "$near" "${no_devices[@]}" --input clip.y4m --loop >g.code
    local listener=$pid
    read_invitation g
    join h --input clip.y4m --loop
    eventually holds h '.received.frames > 0 and .sent.rtt_ms >= 115'
    eventually holds g '.received.frames > 0 and .sent.rtt_ms >= 115'
    kill -INT "$pid"
    expect_exit 0 "$pid"
    expect_exit 0 "$listener"
    expect_text g.log "holds only a loopback address"
}

wrong_usage_is_refused
a_call_of_files_ends_with_the_longer
ctrl_c_ends_both_sides_of_a_headless_call
a_camera_that_fails_leaves_the_rest
a_call_goes_through_a_link_that_is_advertised
