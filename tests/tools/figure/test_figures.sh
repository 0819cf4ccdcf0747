#!/usr/bin/env bash
# From a sweep to a figure, by way of its CSV.
# shellcheck source=tests/support/live.sh
source "$(dirname "$0")/../../support/live.sh"
need_commands pdftotext pdffonts python3

cp clip.y4m '=a,"b.y4m'
"$darn" lab sweep --input '=a,"b.y4m' --scheme ack,nack,fec,resends --loss 0,12.5% --rtt 50,100 \
    --psnr-only --seeds 2 --csv -o runs.csv 2>sweep.log

# words FILE: the text of a PDF, or of an SVG that must be well formed.
words() {
    if [[ $1 == *.pdf ]]; then
        pdftotext "$1" words.txt
    else
        python3 -c 'import sys, xml.etree.ElementTree as x; print(*x.parse(sys.argv[1]).getroot().itertext())' \
            "$1" >words.txt
    fi
}

"$darn" report runs.csv --where rtt=100 -o figure.pdf
words figure.pdf
for text in "ACK alone" "FEC alone" "Resends alone" "Packet loss (%)" "Mean PSNR (dB)"; do
    expect_text words.txt "$text"
done
pdffonts figure.pdf | tail -n +3 | grep -qE ' yes +yes +yes ' || fail "the font is not embedded"

"$darn" report runs.csv --x rtt --y damaged_pct --where loss=12.5% --where scheme=ack,nack \
    --title $'<b>&\x01' -o figure.svg
words figure.svg
for text in "<b>&" "RTT (ms)" "Damaged frames (%)" "NACK alone"; do
    expect_text words.txt "$text"
done
! grep -q FEC words.txt || fail "--where left a scheme in"

# The table gives the figure that its JSON does, however a spreadsheet has saved it.
draw() { "$darn" report "$1" --where 'rtt=0.1s' --series input -o "$1.svg" --size 180x70 2>draw.log; }
python3 - <<'PYTHON'
import csv, re
rows = list(csv.reader(open("runs.csv", newline="")))
local = [[cell.upper() if cell in ("true", "false") else re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell)
          for cell in row] for row in rows]
local = [["12,5%" if cell == "0,125" else cell for cell in row] for row in local]
csv.writer(open("local.csv", "w", encoding="utf-8-sig"), delimiter=";").writerows(local)
csv.writer(open("tabs.txt", "w", encoding="utf-16"), delimiter="\t").writerows(rows)
PYTHON
{ echo "A title" && cat runs.csv runs.csv; } >joined.csv
draw runs.csv.jsonl
for table in runs.csv local.csv tabs.txt joined.csv; do
    draw "$table"
    cmp runs.csv.jsonl.svg "$table.svg"
done
expect_text runs.csv.svg '>=a,&quot;b.y4m, '

head -c -40 runs.csv >cut.csv
says 0 'line 33: left out' report cut.csv
head -c -160 tabs.txt >cut.txt
says 0 'left out' report cut.txt
sed '3s/^/1,/' runs.csv >wide.csv
says 1 '"wide.csv", line 3: it has' report wide.csv
{ cat runs.csv && head -n 1 runs.csv | sed 's/[^,]//g; s/^/Total/'; } >total.csv
says 1 'line 34: .* not a run' report total.csv
says 0 'rtt_ms varies too' report runs.csv --size 180x70 -o both.pdf
says 2 'did you mean psnr_p5' report runs.csv --y psnr_p6 -o none.pdf
says 2 'no run has loss 3%' report runs.csv --where loss=3% -o none.pdf
says 2 'larger --size' report runs.csv --size 20x20 -o none.pdf
says 2 'two rising numbers' report runs.csv --y-range 40:30 -o none.pdf
says 2 'is for a figure' report runs.csv --x loss
[[ ! -e none.pdf ]] || fail "a refusal left a figure"

"$darn" lab run --input clip.y4m --psnr-only --stats frames.jsonl >/dev/null
"$darn" report frames.jsonl -o frames.pdf
words frames.pdf
expect_text words.txt "Time (s)"
