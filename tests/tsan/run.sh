#!/usr/bin/env bash
# Runs the tests that have threads under ThreadSanitizer, and fails if it reports anything.
#
# Usage: tests/tsan/run.sh [CTEST_OPTION...]
set -euo pipefail
cd "$(dirname "$0")/../.."
source tools/packages.sh
need_packages "${build_packages[@]}" "${test_packages[@]}" "${lint_packages[@]}"
need_sound_servers

build=$PWD/build-tsan
mkdir -p "$build"
read -ra glib_flags < <(pkg-config --cflags glib-2.0)
clang -c -O1 -g -fPIC -D_GNU_SOURCE "${glib_flags[@]}" tests/tsan/glib_annotations.c \
    -o "$build/glib_annotations.o"
CC=clang DARN_BUILD_DIR=$build DARN_TARGET=all tools/build.sh -DCMAKE_C_FLAGS="-fsanitize=thread -g" \
    -DCMAKE_EXE_LINKER_FLAGS="-rdynamic $build/glib_annotations.o -lglib-2.0"

# What other libraries do among themselves cannot be judged, since they are not instrumented.
rm -f "$build"/report.*
export TSAN_OPTIONS="log_path=$build/report exitcode=0 ignore_noninstrumented_modules=1"
export G_SLICE=always-malloc
# The sanitizer slows Darn down, so a test that keeps time may fail: only the reports count.
ctest --test-dir "$build" --parallel "$(nproc)" \
    --tests-regex '^desktop|live|library.api|gst.states|cli\.(call|send|dim|urls|restart|standard)' \
    "$@" || true
# It also complains, harmlessly, when libavformat cancels the thread that reads a UDP socket.
if grep -qs 'WARNING: ThreadSanitizer' "$build"/report.*; then
    cat "$build"/report.*
    exit 1
fi
echo "ThreadSanitizer found no fault"
