#!/usr/bin/python3 -B
"""Draws one clip's results as SVG, in colours that read on a light page and on a dark one."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import clip
import results
from trial import LINKS, SYSTEMS

INK, DARN_INK = "#737d88", "#1f7fe0"
LABEL_WIDTH, PANEL_WIDTH, PANEL_GAP, TOP, ROW_HEIGHT = 180, 240, 20, 72, 25
MIN_DB, MAX_DB, TICKS_DB = 10, 46, (20, 30, 40)
SHOWN_LINKS = ["clean", "heavy", "bursty"]
SHOWN_SYSTEMS = ["darn", *(name for name in SYSTEMS if SYSTEMS[name].label.endswith("tuned"))]
BOTTOM = TOP + ROW_HEIGHT * len(SHOWN_SYSTEMS)


def text(x: float, y: float, words: object, anchor: str = "middle", ink: str = INK) -> str:
    return f'<text x="{x:.0f}" y="{y + 4:.0f}" text-anchor="{anchor}" fill="{ink}">{words}</text>'


def rows() -> Iterator[tuple[str, float, str]]:
    """Each system's name, height and colour."""
    for row, name in enumerate(SHOWN_SYSTEMS):
        yield name, TOP + ROW_HEIGHT * (row + 0.5), DARN_INK if name == "darn" else INK


def panel(folder: Path, link: str, seeds: int, left: float) -> Iterator[str]:
    def across(decibels: float) -> int:
        return round(left + PANEL_WIDTH * (decibels - MIN_DB) / (MAX_DB - MIN_DB))

    yield text(left + PANEL_WIDTH / 2, TOP - 14, LINKS[link])
    yield (f'<rect x="{left}" y="{TOP}" width="{PANEL_WIDTH}" height="{BOTTOM - TOP}" rx="4" '
           f'fill="{INK}" opacity="0.08"/>')
    for tick in TICKS_DB:
        yield f'<path d="M{across(tick)} {TOP}V{BOTTOM}" stroke="{INK}" opacity="0.2"/>'
        yield text(across(tick), BOTTOM + 12, f"{tick} dB")
    for name, y, ink in rows():
        if runs := results.runs(folder / link / name, seeds):
            mean = results.mean(runs, "psnr_mean")
            low, high = across(results.mean(runs, "psnr_p5")), across(mean)
            yield f'<path d="M{low} {y - 5}v10m0 -5H{high}" stroke="{ink}" stroke-width="2"/>'
            yield f'<circle cx="{high}" cy="{y}" r="4.5" fill="{ink}"/>'
            yield text(high + 8, y, f"{mean:.1f}", "start", ink)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of one clip's results")
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args()
    width = LABEL_WIDTH + (PANEL_WIDTH + PANEL_GAP) * len(SHOWN_LINKS)
    kbps = clip.read_size(Path(f"{args.folder}.y4m")).wire_kbps
    title = f"PSNR on screen at {kbps} kbit/s: mean (dot) and 5th percentile (bar)"
    print(f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{BOTTOM + 28}" '
          f'viewBox="0 0 {width} {BOTTOM + 28}" font-family="Helvetica, Arial, sans-serif" '
          f'font-size="13"><title>{title}</title>')
    print(f'<g font-size="16">{text(width / 2, 18, title)}</g>')
    for name, y, ink in rows():
        print(text(LABEL_WIDTH - 10, y, SYSTEMS[name].label, "end", ink))
    for column, link in enumerate(SHOWN_LINKS):
        left = LABEL_WIDTH + (PANEL_WIDTH + PANEL_GAP) * column
        print(*panel(args.folder, link, args.seeds, left), sep="\n")
    print("</svg>")


if __name__ == "__main__":
    main()
