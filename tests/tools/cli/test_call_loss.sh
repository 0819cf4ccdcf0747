#!/usr/bin/env bash
# A call between two network namespaces that each lose 5% of what arrives. Both ends send flashes
# with beeps and record what they play, and the recordings must have the two in step.
# shellcheck source=tests/support/netns.sh
source "$(dirname "$0")/../../support/netns.sh"
# shellcheck source=tests/support/flashes.sh
source "$(dirname "$0")/../../support/flashes.sh"
# shellcheck source=tests/support/call.sh
source "$(dirname "$0")/../../support/call.sh"
need_commands ffmpeg jq

make_flashes flashes.mkv

# take_part HOST ARGUMENTS...
take_part() {
    ip netns exec "$1" "$darn" call "${@:2}" --input flashes.mkv --audio-input flashes.mkv \
        --output "$1.y4m" --audio-output "$1.wav" --stats "$1.jsonl" --bitrate 400k \
        --duration 15 >"$1.code" 2>"$1.log" &
}

add_hosts left right
add_cable left 10.0.0.1/24 right 10.0.0.2/24
drop_arriving left 5
drop_arriving right 5

take_part left --listen
listener=$!
read_invitation left
take_part right "$invitation"
expect_exit 0 $!
expect_exit 0 "$listener"

for host in left right; do
    expect_text "$host.log" "neither end has more to send"
    expect_frames "$host.y4m" 160 120 $((30 * SECONDS_LONG))
    expect_stats "$host" '.received.lost_packets + .audio_received.lost_packets > 0'
    expect_stats "$host" '[.sent, .received, .audio_received | .bad_packets] == [0, 0, 0]'
    expect_in_step "$host.y4m" "$host.wav"
    jq -r 'select(.type == "summary") | "  video: \(.received.lost_packets) packets lost, " +
        "\(.received.damaged_frames) frames damaged; sound: \(.audio_received.lost_packets) lost"' \
        "$host.jsonl"
done
