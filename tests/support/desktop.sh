# shellcheck shell=bash
# Sourced by the tests that start a desktop's servers. They have a home, a bus and a runtime folder
# of their own, and the servers are given no hardware: every device is a mock.
# shellcheck source=tests/support/call.sh
source "$(dirname "${BASH_SOURCE[0]}")/call.sh"

unset PULSE_SERVER PIPEWIRE_REMOTE PIPEWIRE_RUNTIME_DIR DISPLAY WAYLAND_DISPLAY XDG_SESSION_TYPE
export DBUS_SESSION_BUS_ADDRESS=unix:path=$scratch/bus
export DBUS_SYSTEM_BUS_ADDRESS=$DBUS_SESSION_BUS_ADDRESS NO_AT_BRIDGE=1
# Without a server Darn turns to ALSA, which here has no default.
export ALSA_CONFIG_PATH=$scratch/alsa.conf
: >"$ALSA_CONFIG_PATH"
# GStreamer would otherwise look through all of its plugins again in each new home.
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}

# move_to DESKTOP: what is started from now on belongs to that one.
move_to() {
    export HOME=$scratch/$1
    export XDG_RUNTIME_DIR=$HOME XDG_CONFIG_HOME=$HOME/config XDG_STATE_HOME=$HOME/state
    [[ ! -d $HOME ]] || return 0
    mkdir -m 700 "$HOME"
    mkdir -p "$XDG_CONFIG_HOME/pulse"
    echo 'autospawn = no' >"$XDG_CONFIG_HOME/pulse/client.conf"
}
move_to home

declare -A servers

# serve NAME COMMAND...: its process is ${servers[NAME]}.
serve() {
    "${@:2}" >>"$1.server.log" 2>&1 &
    servers[$1]=$!
}

stop_serving() {
    local name
    for name in "$@"; do
        kill "${servers[$name]}"
        wait "${servers[$name]}" || true
    done
}

quietly() { "$@" >/dev/null 2>&1; }

start_bus() {
    need_commands dbus-daemon
    [[ ! -S bus ]] || return 0
    # It has no services to start by itself.
    cat >bus.conf <<CONF
<busconfig>
  <type>session</type>
  <listen>$DBUS_SESSION_BUS_ADDRESS</listen>
  <policy context="default">
    <allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>
  </policy>
</busconfig>
CONF
    serve bus dbus-daemon --config-file bus.conf --nofork
    eventually test -S bus
}

# pipewire_node FACTORY NAME CLASS PRIORITY: prints an entry for start_pipewire.
pipewire_node() {
    local factory=adapter
    [[ $3 != Video/* ]] || factory=spa-node-factory
    echo "{ factory = $factory args = { factory.name = $1 node.name = $2 node.description = $2
        media.class = $3 audio.position = \"FL,FR\" priority.session = $4 priority.driver = $4 } }"
}

node_id() { pw-dump | jq ".[] | select(.info.props.\"node.name\" == \"$1\").id"; }
has_node() { [[ -n $(node_id "$1") ]]; }
has_session_manager() { [[ $(pw-cli list-objects Metadata) == *\"default\"* ]]; }

# start_pipewire [NODE...]: with WirePlumber, but not the PulseAudio server.
# shellcheck disable=SC2120
start_pipewire() {
    need_commands pipewire wireplumber pw-dump
    start_bus
    local config=$XDG_CONFIG_HOME
    mkdir -p "$config"/{pipewire/pipewire.conf.d,wireplumber/{main.lua.d,wireplumber.conf.d}}
    cat >"$config"/pipewire/pipewire.conf.d/mocks.conf <<CONF
context.spa-libs = {
    audiotestsrc = audiotestsrc/libspa-audiotestsrc
    videotestsrc = videotestsrc/libspa-videotestsrc
}
context.objects = [ $* ]
CONF
    # No hardware: the first for WirePlumber 0.4, and the second for 0.5.
    if wireplumber --version 2>/dev/null | grep -q ' 0\.[5-9]'; then
        echo 'wireplumber.profiles = { main = { hardware.audio = disabled
            hardware.bluetooth = disabled hardware.video-capture = disabled } }' \
            >"$config"/wireplumber/wireplumber.conf.d/mocks.conf
    else
        printf '%s_monitor.enable = function () end\n' alsa v4l2 libcamera \
            >"$config"/wireplumber/main.lua.d/80-mocks.lua
    fi
    serve pipewire pipewire
    eventually quietly pw-dump
    serve wireplumber wireplumber
    eventually has_session_manager
}

start_pipewire_pulse() {
    need_commands pipewire-pulse pactl
    serve pipewire-pulse pipewire-pulse
    eventually quietly pactl info
}

# start_pulseaudio [OPTION...]
# shellcheck disable=SC2120
start_pulseaudio() {
    need_commands pulseaudio pactl
    serve pulseaudio pulseaudio -n --exit-idle-time=-1 --disable-shm \
        -L module-native-protocol-unix "$@"
    eventually quietly pactl info
}
