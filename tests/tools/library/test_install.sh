#!/usr/bin/env bash
# Installs the build into a scratch folder and unpacks its .deb into another. Each must work where
# it lies, and the example must build against it through pkg-config and through CMake.
# shellcheck source=tests/support/live.sh
source "$(dirname "$0")/../../support/live.sh"

build=$(dirname "$darn")

# Usage: check_tree PREFIX NAME
check_tree() {
    local prefix=$1 name=$2 libraries examples=$1/share/doc/darn/examples flags program
    libraries=$(dirname "$(find "$prefix" -name libdarn.so)")

    readelf -d "$libraries/libdarn.so" | grep -F 'soname: [libdarn.so.1]' >/dev/null ||
        fail "the soname has changed"
    diff <(nm -D --defined-only "$libraries/libdarn.so" | sed -nE 's/.* [^A] ([^@]*).*/\1/p' | sort) \
        <(grep -oP '^\w.*\b\Kdarn_\w+(?=\()' "$prefix/include/darn/darn.h" | sort) ||
        fail "the library's exports differ from its header"

    read -ra flags < <(PKG_CONFIG_LIBDIR=$libraries/pkgconfig pkg-config --cflags --libs darn)
    cc -std=c11 -Wall -Wextra -Wpedantic -Werror "$examples/loopback.c" -o "$name-pc" "${flags[@]}"
    cmake -G Ninja -S "$examples" -B "$name-cmake" -DCMAKE_PREFIX_PATH="$prefix" >cmake.log
    expect_text "$name-cmake/CMakeCache.txt" "Darn_DIR.*=$libraries/cmake"
    cmake --build "$name-cmake" >cmake.log
    for program in "$name-pc" "$name-cmake/loopback"; do
        LD_LIBRARY_PATH=$libraries "./$program" "127.0.0.1:$(free_port)" key >example.log
        expect_text example.log "received 30 frames of 320x240"
    done

    "$prefix/bin/darn" score clip.y4m clip.y4m >score.log
    gst-inspect-1.0 "$libraries/gstreamer-1.0/libgstdarn.so" >plugin.log
    expect_text plugin.log darnsink
    compgen -G "$prefix/share/man/man1/darn.1*" >/dev/null || fail "there is no man page"
    expect_text "$prefix/share/bash-completion/completions/darn" --bitrate
}

DESTDIR=$scratch/staged cmake --install "$build" --prefix /opt/darn >install.log
check_tree "$scratch/staged/opt/darn" staged

command -v dpkg-shlibdeps >/dev/null || exit 0
cpack --config "$build/CPackConfig.cmake" -B package >cpack.log
dpkg-deb --field package/darn_*.deb Depends >depends.log
for package in libx264 libsrtp2 libavcodec gstreamer1.0-plugins-good; do
    expect_text depends.log "$package"
done
dpkg-deb --extract package/darn_*.deb unpacked
check_tree "$scratch/unpacked/usr" unpacked
