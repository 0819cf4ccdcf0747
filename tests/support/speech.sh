# shellcheck shell=bash
# Speech to put into a mock microphone, as raw 16-bit sound at 16 kHz, and the means to find it again.
finder=$(realpath "$(dirname "${BASH_SOURCE[0]}")/find_speech.py")
# shellcheck source=tests/support/desktop.sh
source "$(dirname "${BASH_SOURCE[0]}")/desktop.sh"
need_commands espeak-ng ffmpeg

# make_speech FILE TEXT
make_speech() {
    espeak-ng --stdout "$2" | ffmpeg -v error -i - -ar 16000 -f s16le "$1"
}

# has_speech SPOKEN HEARD
has_speech() { /usr/bin/python3 "$finder" "$@"; }

is_silent() { [[ -s $1 && -z $(tr -d '\0' <"$1" | head -c 1) ]]; }

make_speech question.raw "Can you hear me? One, two, three."
make_speech answer.raw "Yes. Loud and clear, thank you."
