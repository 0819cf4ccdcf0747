#!/usr/bin/env bash
# Installs what is missing, builds everything and runs the tests.
#
# Usage: tools/test.sh [CMAKE_OPTION...]
#   DARN_BUILD_DIR   where to build, if not in build/
set -euo pipefail
cd "$(dirname "$0")/.."
source tools/packages.sh

need_packages "${build_packages[@]}" "${test_packages[@]}"
need_sound_servers
DARN_TARGET=all tools/build.sh -DDARN_TESTS=ON "$@"
ctest --test-dir "${DARN_BUILD_DIR:-build}" --parallel "$(nproc)" --output-on-failure \
    --no-tests=error
