#!/usr/bin/env bash
# Prints the lab's tables in docs/results.md. It takes about three minutes on two cores.
#
# Usage: tools/bench/results.sh FOREMAN TRACES
#   TRACES holds capacity/ with Mahimahi traces, and loss/ with the two Starlink ones.
set -euo pipefail
darn=${DARN_BUILD_DIR:-$(dirname "$0")/../../build}/darn
clip=$1
traces=$2

# Usage: table FIELD... Later rows show these fields of the result, and share the flags in `common`.
table() {
    fields=("$@")
    printf '\n| Flags |'
    printf ' %s |' "${fields[@]}"
    printf '\n|---|%s\n' "$(printf -- '--:|%.0s' "${fields[@]}")"
}

# Usage: row SEEDS FLAG...
row() {
    seq "$1" | xargs -P "$(nproc)" -n 1 "$darn" lab run --input "$clip" --latency 100 --psnr-only \
        --json-line "${common[@]}" "${@:2}" --seed |
        jq -rs --arg flags "${*:2}" --arg traces "$traces/" '. as $runs | [$ARGS.positional[] as $field |
            $runs | map(.[$field]) | add | if . == null then "" else . / ($runs | length) |
            if $field | test("psnr") then . * 100 | round / 100 else . * 10 | round / 10 end end] |
            "| `\($flags | split($traces) | join(""))` | \(join(" | ")) |"' --args "${fields[@]}"
}

common=(--bitrate 500k --duration 30)
table damaged_pct wire_kbps fec_kbps rtx_kbps
row 1 --loss 0
row 5 --loss 2% --rtt 100
row 5 --loss 5% --rtt 200
row 5 --loss 10% --burst 3 --rtt 200

common=(--bitrate 500k --loss 5% --rtt 200 --fec off --rtx off)
table psnr_mean psnr_p5 damaged_pct keyframes intra_frames
for repair in none intra nack ack; do
    row 5 --repair "$repair"
done

common=(--bitrate 500k --loss 5% --rtt 200 --repair nack --packet-size 700)
table psnr_mean psnr_p5 damaged_pct fec_kbps rtx_kbps
row 5 --fec off
for scheme in window block pet; do
    row 5 --fec 0.25 --fec-scheme "$scheme"
done

common=(--bitrate 1.5M --duration 99 --rate-schedule "0:1M,40:2.5M,60:600k,80:1M" --jitter 30)
table wire_kbps queue_delay_p95_ms psnr_mean damaged_pct
row 1 --rtt 100
row 1 --rtt 200

common=(--bitrate 1.5M --duration 60)
table wire_kbps delay_p95_ms psnr_mean psnr_p5 freeze_pct keyframes
row 1 --rtt 40 --loss-trace "$traces/loss/starlink_downlink_loss.txt"
row 1 --rtt 150 --loss-trace "$traces/loss/starlink_isl_ping_loss.txt" --loss-trace-interval 15
