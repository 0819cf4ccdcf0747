#!/usr/bin/env bash
# A release's commands, flags, choices, JSON fields and routes are all still there.
# shellcheck source=tests/compat/release.sh
source "$(dirname "$0")/release.sh"
need_commands curl

# Prints a line for each flag, with whether it takes a value, and one for each word that it takes.
list_flags() {
    local command
    "$darn" --help | sed -nE 's/^  ([a-z]+( [a-z]+)?)  +.*/\1/p' | while read -ra command; do
        "$darn" "${command[@]}" --help | sed -nE 's/^  ((-.), )?(--[a-z0-9-]+)( ([^ ]+))?.*/\3 \2:\5/p' |
            awk -v command="${command[*]}" '{
                value = substr($2, index($2, ":") + 1)
                print command, $1, value == "" ? "alone" : "with a value"
                if ($2 ~ /^-/) print command, $1, substr($2, 1, 2)
                for (i = split(value, words, "|"); i > 0; i--)
                    if (words[i] ~ /^[a-z]+$/) print command, $1, words[i]
            }'
    done
}

as old list_flags >old.flags
as new list_flags >new.flags
expect_text old.flags "lab run --repair rescu"
expect_kept flags old.flags new.flags

make_moving_clip moving.y4m
while read -ra words; do
    for end in old new; do
        "${program[$end]}" "${words[@]/END/$end}" --json >"$end.json" 2>messages.log ||
            fail "$end: darn ${words[*]}"
    done
    echo "${words[*]}"
    expect_fields old.json new.json
done <<'COMMANDS'
lab run --input moving.y4m --duration 1 --loss 5% --rate 2M --flows 2 --stats END-lab.jsonl
lab open --input moving.y4m --frames 20 --loss 1%
lab profile moving.y4m --duration 2 --bitrate 200k
lab paper list
lab paper pet --quick
score moving.y4m moving.y4m
model plan --loss 5% --rtt 200
model rps
model crossover
model gop --loss 1%
model rescu --loss 10% --rtt 200
COMMANDS
expect_fields old-lab.jsonl new-lab.jsonl

# ask END PATH CURL_OPTION...
ask() { curl -fs --noproxy '*' -m 5 -H 'X-Darn-Token: none' "${@:3}" "$dashboard$2" -o "$1.json"; }

for end in old new; do
    dashboard=127.0.0.1:$(free_port)
    as $end start $end link "127.0.0.1:$(free_port)" "127.0.0.1:$(free_port)" --dashboard "$dashboard"
    eventually ask $end '/settings?name=loss&value=0.05' -X POST
    eventually reaches $end version 1
    ask $end /state || fail "$end has no /state"
done
expect_fields old.json new.json
