#!/usr/bin/env bash
# Each named scheme repairs in its own way and no other, in runs and in sweeps.
# shellcheck source=tests/support/test.sh
source "$(dirname "$0")/../../support/test.sh"
need_commands jq

link=(--duration 2 --bitrate 300k --loss 10% --rtt 60 --preset superfast --psnr-only)
"$darn" lab sweep "${link[@]}" --scheme none,intra,ack,nack,resends,fec \
    --scheme 'light=--repair nack --fec 10%' -o runs.jsonl 2>sweep.log

# holds SCHEME CONDITION
holds() {
    jq -se --arg scheme "$1" "map(select(.settings.scheme == \$scheme)) | length == 1 and (.[0] | $2)" \
        runs.jsonl >/dev/null || fail "under $1 this does not hold: $2"
}
holds none '.fec_kbps + .rtx_kbps == 0 and .intra_frames == 1 and .damaged_pct > 60'
holds intra '.fec_kbps + .rtx_kbps == 0 and .intra_frames > 1'
holds ack '.fec_kbps + .rtx_kbps == 0 and .settings.repair == "ack" and .damaged_pct < 50'
holds nack '.fec_kbps + .rtx_kbps == 0 and .settings.repair == "nack" and .damaged_pct < 60'
holds resends '.fec_kbps == 0 and .rtx_kbps > 0 and .settings.repair == "none"'
holds fec '.fec_kbps > 0 and .rtx_kbps == 0 and .settings.repair == "none"'
holds light '.fec_kbps > 0 and .settings.fec == 0.1'

says 0 '0 run, 1 done before' lab sweep "${link[@]}" --scheme ack -o runs.jsonl
says 0 'parity and resends still' lab run --duration 0.1 --repair none
says 0 'the scheme ack has --fec off' lab run --duration 0.1 --scheme ack --fec 20%
says 2 'none, intra, ack' lab run --scheme akc
says 2 'is built in' lab sweep --scheme 'ack=--fec 1'
says 2 'not a coding flag' lab run --scheme 'own=--output stolen.y4m'
says 2 'needs a value' lab run --scheme 'own=--fec'
