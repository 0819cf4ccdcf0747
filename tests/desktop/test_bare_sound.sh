#!/usr/bin/env bash
# Default devices without a PulseAudio server in reach: on PipeWire alone, and on ALSA alone.
# shellcheck source=tests/support/speech.sh
source "$(dirname "$0")/../support/speech.sh"
need_commands pw-loopback pw-cat pacat

for name in question answer; do
    ffmpeg -v error -f s16le -ar 16000 -i $name.raw -af apad=pad_dur=0.5 $name.wav
done

to_raw() { ffmpeg -v error -y -i "$1" -ac 1 -ar 16000 -f s16le "$2"; }

# expect_default KIND NAME SYSTEM
expect_default() {
    "$darn" devices --json | jq -e ".$1[] | select(.default) | [.name, .system] == [\"$2\", \"$3\"]" \
        >/dev/null || fail "the default of the $1 is not $2, by $3"
}

# heard_by RECORDER: it takes the name of a .wav file.
heard_by() {
    "$1" speaker.wav 2>/dev/null || true
    to_raw speaker.wav speaker.raw
    has_speech answer.raw speaker.raw
}

# said_by PLAYER: likewise.
said_by() {
    "$1" question.wav
    to_raw far.wav far.raw
    has_speech question.raw far.raw
}

# expect_call RECORDER PLAYER: one way at a time, so that neither is taken for the other's echo.
expect_call() {
    invite near --audio-output speaker
    local listener=$pid
    join far --audio-input answer.wav --loop
    eventually heard_by "$1"
    kill -INT "$listener"
    expect_exit 0 "$listener"
    expect_exit 0 "$pid"

    invite near --audio-input microphone
    listener=$pid
    join far --audio-output far.wav
    eventually holds far '.audio_received.packets > 0'
    eventually said_by "$2"
    kill -INT "$listener"
    expect_exit 0 "$listener"
    expect_exit 0 "$pid"
}

record_pipewire() {
    timeout -s INT 6 pw-cat --record --target speakers -P '{ stream.capture.sink = true }' "$1"
}
play_pipewire() { pw-cat --playback --target before-boom "$1"; }

echo "PipeWire alone"
start_pipewire "$(pipewire_node support.null-audio-sink hdmi Audio/Sink 800)" \
    "$(pipewire_node support.null-audio-sink speakers Audio/Sink 1000)" \
    "$(pipewire_node audiotestsrc whistle Audio/Source 100)"
serve loopback pw-loopback --capture-props 'media.class=Audio/Sink node.name=before-boom' \
    --playback-props 'media.class=Audio/Source node.name=boom node.description=boom priority.session=2000'
eventually has_node boom
sleep 0.5
expect_default speakers speakers pipewire
expect_default microphones boom pipewire
expect_call record_pipewire play_pipewire

record_alsa() { timeout -s INT 6 parec -s "$card" -d out.monitor --file-format=wav "$1"; }
play_alsa() { paplay -s "$card" -d in "$1"; }

echo "ALSA alone"
# ALSA has no mock card outside the kernel. Its plugin for a server that Darn cannot see is one.
move_to card
start_pulseaudio -L 'module-null-sink sink_name=in norewinds=1' -L 'module-null-sink sink_name=out norewinds=1'
card=unix:$XDG_RUNTIME_DIR/pulse/native
cat >"$ALSA_CONFIG_PATH" <<CONF
pcm.default {
    type asym
    playback.pcm { type pulse server "$card" device out }
    capture.pcm { type pulse server "$card" device in.monitor }
}
CONF
move_to bare
expect_default speakers "ALSA default" alsa
expect_default microphones "ALSA default" alsa
expect_call record_alsa play_alsa
