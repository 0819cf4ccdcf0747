#!/usr/bin/env bash
# A release and today's program join each other's calls over a lossy link, with video and sound.
# shellcheck source=tests/compat/release.sh
source "$(dirname "$0")/release.sh"
need_commands python3

make_moving_clip moving.y4m

# reroute INVITATION PORT: prints it with another port. Release 1 has no --advertise.
reroute() {
    python3 - "$@" <<'PYTHON'
import base64, hmac, sys
prefix, code = sys.argv[1].split(':')
body = bytearray(base64.urlsafe_b64decode(code + '==')[:-4])
body[38:40] = int(sys.argv[2]).to_bytes(2, 'big')
body += hmac.digest(b'darn-call-', body, 'sha256')[:4]
print(f"{prefix}:{base64.urlsafe_b64encode(body).decode().rstrip('=')}")
PYTHON
}

# talk LISTENER JOINER
talk() {
    local media=(--input moving.y4m --audio-input test --bitrate 500k --latency 400)
    local near far listener link end
    echo "$2 joins $1"
    far=127.0.0.1:$(free_port)
    as "$1" start "$1" call --listen "$far" "${media[@]}" --output "$1.y4m" \
        --audio-output "$1.wav" >"$1.code"
    listener=$pid
    read_invitation "$1"
    near=$(free_port)
    start_link link "127.0.0.1:$near" "$far"
    link=$pid
    invitation=$(reroute "$invitation" "$near")
    as "$2" join "$2" "${media[@]}" --output "$2.y4m" --audio-output "$2.wav"
    for end in old new; do
        eventually holds $end '.received.frames >= 85 and .audio_received.packets > 100'
    done
    kill -INT "$pid"
    expect_exit 0 "$pid"
    expect_exit 0 "$listener"
    kill -INT "$link"
    expect_text "$1.log" "the other end hung up"
    for end in old new; do
        expect_stats $end '.received | .lost_packets > 0 and .damaged_frames < 30 and .bad_packets == 0'
        expect_stats $end '.sent.bad_packets + .audio_received.bad_packets == 0'
    done
    expect_fields old.jsonl new.jsonl
    rm old.* new.*
}

talk old new
talk new old
