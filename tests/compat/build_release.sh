#!/usr/bin/env bash
# Builds a release from the project's history, unless that has been done.
#
# Usage: tests/compat/build_release.sh COMMIT FOLDER    the program is left in FOLDER/build
set -euo pipefail
# shellcheck source=tests/support/skip.sh
source "$(dirname "$0")/../support/skip.sh"
need_commands git
commit=$1
folder=$2
project=$(realpath "$(dirname "$0")/../..")

history() { git -c safe.directory="$project" -C "$project" "$@"; }
has_commit() { history cat-file -e "$commit^{commit}" 2>/dev/null; }

if [[ ! -e $folder/unpacked ]]; then
    if ! has_commit && [[ $(history rev-parse --is-shallow-repository) == true ]]; then
        history fetch --quiet --unshallow || true
    fi
    has_commit || skip "this copy of the project lacks commit $commit"
    mkdir -p "$folder"
    history archive "$commit" | tar -x -C "$folder"
    touch "$folder/unpacked"
fi
# Little optimisation makes for a quick build, and the tests' pictures are small.
CC=cc CFLAGS=-O1 LDFLAGS='' cmake -G Ninja -S "$folder" -B "$folder/build" --log-level=WARNING \
    -DCMAKE_BUILD_TYPE=None -DDARN_TESTS=OFF
cmake --build "$folder/build" --target darn gstdarn darn-example-loopback
