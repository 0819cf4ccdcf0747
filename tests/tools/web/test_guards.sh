#!/usr/bin/env bash
# Who gets in, the limits on requests, certificates, and what the terminal shows.
# shellcheck source=tests/tools/web/web.sh
source "$(dirname "$0")/web.sh"

need_commands openssl zbarimg
run_python guards.py "${@:2}"
