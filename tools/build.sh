#!/usr/bin/env bash
# Installs what is missing and builds the program, as build/darn.
#
# Usage: tools/build.sh [CMAKE_OPTION...]
#   DARN_BUILD_DIR   where to build, if not in build/
#   DARN_TARGET      what to build, if not just the program: "all" adds the tests
set -euo pipefail
cd "$(dirname "$0")/.."
source tools/packages.sh

build=${DARN_BUILD_DIR:-build}

need_packages "${build_packages[@]}"
[[ " $* " == *" -DDARN_WASM=OFF "* ]] || need_packages "${wasm_packages[@]}" || true
# A folder that is already configured keeps its generator.
CMAKE_GENERATOR=Ninja cmake -B "$build" --log-level=WARNING "$@"
cmake --build "$build" --parallel "$(nproc)" --target "${DARN_TARGET:-darn}"
