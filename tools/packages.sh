# The system packages that Darn needs, by their names in Debian 12. Other scripts source this file.
# shellcheck shell=bash disable=SC2034

build_packages=(
    gcc libc6-dev cmake ninja-build pkgconf
    libglib2.0-dev libjansson-dev libcmocka-dev libisal-dev libsrtp2-dev libssl-dev libnice-dev
    libx264-dev libavcodec-dev libavfilter-dev libavformat-dev libavutil-dev libswscale-dev
    libopus-dev libswresample-dev libmicrohttpd-dev libqrencode-dev libpango1.0-dev
    # Built into reports and the dashboard.
    node-d3
    libgstreamer1.0-dev libgstreamer-plugins-base1.0-dev libgtk-3-dev libportal-dev
    libpulse-dev
    # Loaded at run time, for the window.
    gstreamer1.0-plugins-base gstreamer1.0-plugins-good gstreamer1.0-x gstreamer1.0-gtk3
    fonts-dejavu-core
    # Likewise, for sound without PulseAudio and for echo cancellation.
    gstreamer1.0-alsa gstreamer1.0-plugins-bad
    # Likewise, for cameras that only PipeWire has and for the screen under Wayland.
    gstreamer1.0-pipewire
)
# For the receiver that browsers run. Without them, browsers get plain WebRTC.
wasm_packages=(clang lld wasi-libc libclang-rt-dev-wasm32)
test_packages=(
    ffmpeg jq tshark coturn openssl iproute2 nftables parallel xvfb xdotool python3-numpy
    chromium chromium-driver gstreamer1.0-tools gstreamer1.0-plugins-ugly gstreamer1.0-libav
    python3-gi gir1.2-gst-rtsp-server-1.0 dpkg-dev file fish groff-base zsh git curl
    # A reader of PDF.
    poppler-utils
    # WebRTC peers, and a reader of QR codes.
    firefox-esr gstreamer1.0-nice gir1.2-gst-plugins-bad-1.0 zbar-tools
    # A desktop, with mock devices.
    pulseaudio-utils dbus-daemon espeak-ng openbox xclip sway wtype grim xdg-desktop-portal
    libglib2.0-bin
)
# See need_sound_servers.
sound_server_packages=(pipewire pipewire-pulse wireplumber pulseaudio libasound2-plugins)
demo_packages=(ffmpeg jq fonts-dejavu-core)
peer_packages=(
    ffmpeg iproute2 chromium chromium-driver fonts-dejavu-core python3-numpy python3-gst-1.0
    gstreamer1.0-plugins-good gstreamer1.0-plugins-ugly gstreamer1.0-libav srt-tools rist-tools
)
# libclang-rt-dev has the sanitizers and libFuzzer, and llvm names the functions in their reports.
lint_packages=(procps clang libclang-rt-dev llvm
    clang-format clang-tidy shellcheck flake8 mypy eslint node-typescript)

has_apt() {
    command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    else
        sudo "$@"
    fi
}

apt_as_root() {
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq "$@"
}

# Debian starts a TURN server along with the package. The tests start their own, in a namespace, so
# the service is masked before it is first installed. "systemctl unmask coturn" undoes this.
keep_coturn_stopped() {
    [[ ! -d /run/systemd/system ]] || as_root systemctl mask --quiet coturn.service
}

# Installs those of the named packages that are missing. Without apt it can only list them, and
# leaves it to the build to say if one is absent.
need_packages() {
    if ! has_apt; then
        echo "This is not Debian. Make sure that you have the equivalents of: $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        if ! dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed; then
            missing+=("$package")
        fi
    done
    ((${#missing[@]} > 0)) || return 0

    echo "Installing ${missing[*]}" >&2
    [[ " ${missing[*]} " != *" coturn "* ]] || keep_coturn_stopped
    # One unreachable source fails the update, though the others may have all that is needed.
    apt_as_root update >&2 || true
    if ! apt_as_root install -y --no-remove --no-install-recommends "${missing[@]}" >&2; then
        echo "Cannot install the packages. As root, run: apt-get install ${missing[*]}" >&2
        return 1
    fi
}

# The tests start both PipeWire and PulseAudio. Installed on somebody's desktop, one could take over
# its sound from the other, so there they are left alone, and a test that lacks one is skipped.
need_sound_servers() {
    if [[ -d /run/systemd/system && -z ${CI:-} ]]; then
        echo "Not installing these, as this may be a desktop: ${sound_server_packages[*]}" >&2
    else
        need_packages "${sound_server_packages[@]}"
    fi
}
