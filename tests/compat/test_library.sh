#!/usr/bin/env bash
# A release's library symbols and GStreamer properties are still there, and a program that was built
# against it runs with today's library.
# shellcheck source=tests/compat/release.sh
source "$(dirname "$0")/release.sh"
need_commands nm gst-inspect-1.0

for end in old new; do
    build=$(dirname "${program[$end]}")
    nm -D --defined-only "$build/libdarn.so.1" | cut -d ' ' -f 2- >$end.symbols
    for element in darnsink darnsrc; do
        GST_REGISTRY=$end.registry GST_PLUGIN_SYSTEM_PATH='' GST_PLUGIN_PATH=$build/gstreamer-1.0 \
            gst-inspect-1.0 $element | sed -nE "/^Element Properties/,\$s/^  ([a-z-]+) *:.*/$element \1/p"
    done >$end.properties
done
expect_kept symbols old.symbols new.symbols
expect_kept properties old.properties new.properties

export LD_LIBRARY_PATH=$build
example=$(dirname "${program[old]}")/darn-example-loopback
ldd "$example" >libraries.log
expect_text libraries.log "$build/libdarn.so.1"
expect_status 0 "$example" "127.0.0.1:$(free_port)" key
expect_text result.log "received 30 frames of 320x240"
