#!/usr/bin/env bash
# A call on default devices between two desktops, one with PipeWire and one with PulseAudio. Each
# has three speakers and two microphones, and its defaults are not the first of them.
# shellcheck source=tests/support/speech.sh
source "$(dirname "$0")/../support/speech.sh"
need_commands pacat parec

raw=(--raw --format=s16le --rate=16000 --channels=1 --latency-msec=50)
declare -A modules

add_speaker() {
    pactl load-module module-null-sink "sink_name=$1" "sink_properties=device.description=$1" \
        rate=48000 >/dev/null
}

# plug_in MICROPHONE: it hears whatever is played into the sink before-MICROPHONE.
plug_in() {
    modules[$HOME/$1]=$(pactl load-module module-remap-source "master=before-$1.monitor" \
        "source_name=$1" "source_properties=device.description=$1")
}

unplug() { pactl unload-module "${modules[$HOME/$1]}"; }

is_default() { [[ $(pactl "get-default-$1") == "$2" ]]; }

# choose MICROPHONE SPEAKER
choose() {
    eventually quietly pactl set-default-source "$1"
    pactl set-default-sink "$2"
    eventually is_default source "$1"
    eventually is_default sink "$2"
}

furnish() {
    local name
    for name in hdmi speakers headset before-webcam before-boom; do add_speaker "$name"; done
    plug_in webcam
    plug_in boom
    choose boom speakers
}

# carries SPEECH DESKTOP MICROPHONE DESKTOP SPEAKER
carries() {
    move_to "$4"
    parec "${raw[@]}" --device "$5.monitor" >heard.raw &
    local wanted=$!
    parec "${raw[@]}" --device hdmi.monitor >hdmi.raw &
    local unwanted=$!
    eventually test -s heard.raw
    move_to "$2"
    pacat "${raw[@]}" --device "before-$3" <"$1"
    sleep 0.5
    kill "$wanted" "$unwanted"
    wait "$wanted" "$unwanted" || true
    has_speech "$1" heard.raw && is_silent hdmi.raw
}

# both_ways MICROPHONE SPEAKER
both_ways() {
    eventually carries question.raw pipewire "$1" pulse "$2"
    eventually carries answer.raw pulse "$1" pipewire "$2"
}

# each_desktop COMMAND...
each_desktop() {
    local desktop
    for desktop in pipewire pulse; do
        move_to "$desktop"
        "$@"
    done
}

expect_defaults_marked() {
    "$darn" devices >devices.log
    [[ $(sed -n 's/.*[0-9]  *\(.*\) (default)$/\1/p' devices.log | tail -n 2 | xargs) == "boom speakers" ]] ||
        fail "the wrong devices are marked"
}

# both_say PATTERN
both_say() { grep -q -e "$1" pipewire.log && grep -q -e "$1" pulse.log; }

move_to pipewire
start_pipewire
start_pipewire_pulse
move_to pulse
start_pulseaudio
each_desktop furnish
each_desktop expect_defaults_marked

devices=(--audio-input microphone --audio-output speaker)
move_to pipewire
invite pipewire "${devices[@]}"
listener=$pid
move_to pulse
join pulse "${devices[@]}"
joiner=$pid

echo "a microphone that gives nothing is reported"
eventually both_say '"boom" gives only silence'

echo "speech goes from each default microphone to the other's default speaker"
both_ways boom speakers
! has_speech question.raw heard.raw || fail "any speech passes for any other"

echo "new defaults are taken up"
each_desktop choose webcam headset
eventually both_say 'microphone is now "webcam"'
eventually both_say 'speaker is now "headset"'
both_ways webcam headset

echo "with every microphone unplugged, no monitor takes their place, and one that comes back is used"
each_desktop unplug boom
each_desktop unplug webcam
eventually both_say "cannot use the microphone"
each_desktop plug_in webcam
each_desktop choose webcam headset
eventually both_say 'microphone is back: "webcam"'
both_ways webcam headset
[[ $(cat pipewire.log pulse.log | grep -c "cannot use the microphone") == 2 ]] ||
    fail "the failure was not told exactly once at each end"
! grep -i monitor pipewire.log pulse.log || fail "a monitor was used"

echo "a server is restarted"
move_to pulse
stop_serving pulseaudio
eventually grep -q "cannot use the speaker" pulse.log
start_pulseaudio
furnish
eventually carries answer.raw pulse boom pipewire headset
eventually carries question.raw pipewire webcam pulse speakers

echo "servers that hang hold up neither the end of a call nor the start of another"
kill -STOP "${servers[pulseaudio]}" "${servers[pipewire]}"
kill -INT "$joiner"
expect_exit 0 "$joiner"
expect_exit 0 "$listener"
invite hung "${devices[@]}" --input clip.y4m --loop
listener=$pid
join other --audio-input test
eventually holds other '.received.frames > 0'
eventually grep -q "cannot use the microphone: the sound server does not answer" hung.log
kill -INT "$listener"
expect_exit 0 "$listener"
expect_exit 0 "$pid"
