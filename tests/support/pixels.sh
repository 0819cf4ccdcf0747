# shellcheck shell=bash
# What is on a screen or in a recording. The test defines `grab`, which writes a picture of its
# screen to standard output. A place is LEFT:TOP, and an area WIDTH:HEIGHT:LEFT:TOP.

# samples AREA FORMAT: of the last picture on standard input, one to a line.
samples() {
    ffmpeg -v error -y -i - -vf "crop=$1" -update 1 -pix_fmt "$2" -c:v rawvideo -f image2 last.raw
    od -An -v -tu1 -w1 last.raw
}

# colour_at PLACE: likewise. Prints red, green, blue, black or other.
colour_at() {
    samples "2:2:$1" rgb24 | awk '{ v[NR] = $1 } END {
        if (v[1] + v[2] + v[3] < 90) print "black"
        else if (v[1] > 2 * v[2] && v[1] > 2 * v[3]) print "red"
        else if (v[2] > 2 * v[1] && v[2] > 2 * v[3]) print "green"
        else if (v[3] > 2 * v[1] && v[3] > 1.5 * v[2]) print "blue"
        else print "other" }'
}

# shows COLOUR PLACE
shows() { [[ $(grab | colour_at "$2") == "$1" ]]; }

# ends_with RECORDING COLOUR PLACE
ends_with() { [[ -s $1 && $(colour_at "$3" <"$1" 2>/dev/null) == "$2" ]]; }

# has_text AREA
has_text() { grab | samples "$1" gray | awk '$1 > 200 { white++ } END { exit white < 50 }'; }
has_no_text() { ! has_text "$1"; }
