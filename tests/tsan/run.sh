#!/usr/bin/env bash
# Runs the tests that have threads under ThreadSanitizer, and fails if it reports a fault of ours.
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

rm -f "$build"/report.*
export TSAN_OPTIONS="log_path=$build/report exitcode=0"
export G_SLICE=always-malloc
# The sanitizer slows Darn down, so a test that keeps time may fail: only the reports count.
ctest --test-dir "$build" --parallel "$(nproc)" \
    --tests-regex '^desktop|live|loop|net|relay|library.api|gst.states|cli\.(call|send|dim|urls|restart|standard)' \
    "$@" || true

# Other libraries are not instrumented, so the sanitizer sees their calls of malloc and memcpy but not
# the atomics that order them. A race counts only if our own code made both accesses.
faults=$(find "$build" -maxdepth 1 -name 'report.*' -exec cat {} + | awk -v root="$PWD/" '
    /^WARNING: ThreadSanitizer/ { report = ""; is_ours = 1 }
    { report = report $0 "\n" }
    /^  (Previous )?([Aa]tomic )?([Rr]ead|[Ww]rite) of size|^  Mutex .* acquired here/ { is_unseen = 1 }
    is_unseen && /^    #[01] / && index($0, root) { is_unseen = 0 }
    is_unseen && /^    #2 |^$/ { is_unseen = is_ours = 0 }
    /^SUMMARY: ThreadSanitizer/ && is_ours { print report }')
if [[ -n $faults ]]; then
    echo "$faults"
    exit 1
fi
echo "ThreadSanitizer found no fault"
