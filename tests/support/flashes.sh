# shellcheck shell=bash
# A clip of flashes with beeps, and the check that a recording of it has the two in step.

MAX_SKEW_MS=45
SECONDS_LONG=5
FLASHES=7

# make_flashes FILE
# Every 0.6 s there is a flash and a beep, each 0.2 s long, in a dim moving scene.
make_flashes() {
    local during='gte(t,0.59)*lt(t,4.5)*lt(mod(t+0.0001,0.6),0.2)'
    ffmpeg -v error -f lavfi -i "testsrc2=s=160x120:r=30:d=$SECONDS_LONG" \
        -f lavfi -i "aevalsrc='0.5*sin(2*PI*880*t)*$during':s=48000:d=$SECONDS_LONG" \
        -vf "lutyuv=y=val/4+16,lutyuv=y=val+150:enable='$during'" -c:v ffv1 -c:a pcm_s16le "$1"
}

# Each prints the times at which one begins, in seconds.
flash_times() {
    ffmpeg -nostats -i "$1" -vf blackdetect=d=0.1:pix_th=0.45:pic_th=0.5 -f null - 2>&1 |
        sed -n 's/.*black_end:\([0-9.]*\).*/\1/p' | awk '$1 < 4.7'
}

beep_times() {
    ffmpeg -nostats -i "$1" -af silencedetect=n=0.1:d=0.2 -f null - 2>&1 |
        sed -n 's/.*silence_end: \([0-9.]*\).*/\1/p' | awk '$1 < 4.7'
}

# expect_in_step VIDEO SOUND. Each flash is paired with the nearest beep. A lost packet or a busy
# machine can move an onset or split a beep, so it is the median that must be in bounds.
expect_in_step() {
    local skews median
    flash_times "$1" >flashes.txt
    beep_times "$2" >beeps.txt
    [[ $(wc -l <flashes.txt) == "$FLASHES" && -s beeps.txt ]] ||
        fail "$1 has flashes at $(xargs <flashes.txt), and $2 has beeps at $(xargs <beeps.txt)"
    skews=$(jq -n --slurpfile beeps beeps.txt \
        'inputs as $flash | $beeps | map(1000 * (. - $flash) | round) | min_by(fabs) + 0' flashes.txt)
    median=$(tr -d - <<<"$skews" | sort -n | sed -n "$((FLASHES / 2 + 1))p")
    echo "$2 is behind $1 by (ms): ${skews//$'\n'/ }"
    ((median <= MAX_SKEW_MS)) || fail "lip sync is off by $median ms"
}
