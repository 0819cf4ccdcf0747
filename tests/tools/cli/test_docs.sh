#!/usr/bin/env bash
# Every link in the manual leads somewhere that is installed with it, and every field is described.
project=$(realpath "$(dirname "$0")/../../..")
# shellcheck source=tests/support/call.sh
source "$(dirname "$0")/../../support/call.sh"
need_commands jq

cp -r "$project"/{README.md,LICENSE,docs,examples} .
anchors() { sed -nE 's/^#+ //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9\n-'; }

for page in README.md docs/*.md; do
    while IFS='#' read -r file anchor; do
        target=${file:+$(dirname "$page")/$file}
        [[ -e ${target:=$page} ]] || fail "$page links to $file, which is not installed"
        [[ -z $anchor || $'\n'$(anchors "$target")$'\n' == *$'\n'$anchor$'\n'* ]] ||
            fail "$page links to $file#$anchor, and there is no such heading"
    done < <(grep -oP '\]\(\K(?!https:)[^)]+' "$page")
done

invite a --input clip.y4m --audio-input test
join b --input clip.y4m --duration 1
expect_exit 0 "$pid"
"$darn" link "127.0.0.1:$(free_port)" "127.0.0.1:$(free_port)" --duration 0.1 --stats link.jsonl >link.log
"$darn" lab run --input clip.y4m --stats lab.jsonl --json | jq 'del(.settings)' >result.jsonl
for field in $(jq -r '.. | objects | keys[]' b.jsonl link.jsonl lab.jsonl result.jsonl | sort -u); do
    expect_text docs/statistics.md "\`$field\`"
done
