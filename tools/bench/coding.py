#!/usr/bin/env python3
"""Measures how much picture Darn gets for its bits: on call clips, at each size, and on text.

It needs ffmpeg, and the folder that holds the clips. Further flags go to every run.
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

BUILD = Path(os.environ.get("DARN_BUILD_DIR", Path(__file__).parents[2] / "build")).resolve()
CALL_SET = ("news_cif", "silent_cif", "mother_daughter_cif", "akiyo_cif")
RATES = ("100k", "150k", "300k", "500k", "1M", "2M", "3M")
FACTORS = [f"{2 ** (-rung / 3):.4f}" for rung in range(1, 9)]
LOSSY = "--loss 5% --rtt 200"
WORDS = ("the of link packet video frame sender loss repair and to a is in with that picture rate "
         "queue delay").split()
READABLE_DB = 35
SCROLL_FRAME = 150
Result = dict[str, Any]


def ffmpeg(*arguments: str | Path) -> None:
    subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], check=True)


def convert(clip: Path, filters: str = "null") -> Path:
    ffmpeg("-i", clip, "-an", "-vf", filters, "-pix_fmt", "yuv420p", f"{clip.stem}.y4m")
    return Path(f"{clip.stem}.y4m")


def run(clip: Path, flags: str) -> Result:
    command = [str(BUILD / "darn"), "lab", "run", "--input", str(clip), "--json", *flags.split()]
    result: Result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    if result["mismatches"]:
        raise SystemExit(f"{' '.join(command)} has mismatches")
    return result


def run_all(jobs: Iterable[tuple[Path, str]]) -> list[Result]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda job: run(*job), jobs))


def measure_calls(folder: Path, extra: str) -> None:
    print("| Clips | Link | psnr_mean | psnr_p5 | ssim_mean | vqm |\n|---|---|--:|--:|--:|--:|")
    for title, names, filters, rate, link in (
            ("call set", CALL_SET, "null", "300k", "--rtt 100"),
            ("call set", CALL_SET, "null", "300k", LOSSY),
            ("call set with noise", CALL_SET, "noise=alls=4:allf=t", "300k", "--rtt 100"),
            ("Foreman", ("foreman_cif",), "null", "500k", "--rtt 100")):
        clips = [convert(folder / f"{name}.mp4", filters) for name in names]
        flags = f"--bitrate {rate} --latency 100 --duration 20 {link} {extra}"
        results = run_all((clip, f"{flags} --seed {seed}") for clip in clips for seed in (1, 2, 3))
        psnr, p5, ssim, vqm = (statistics.fmean(result[field] for result in results)
                               for field in ("psnr_mean", "psnr_p5", "ssim_mean", "vqm"))
        print(f"| {title}, {rate} | `{link}` | {psnr:.2f} | {p5:.2f} | {ssim:.4f} | {vqm:.3f} |")


def measure_sizes(folder: Path, extra: str) -> None:
    print("| Clip | Rate | `off` | Best fixed | Its size | `auto` | Changes |")
    print("|---|---|--:|--:|---|--:|--:|")
    for name in ("cockatoo_720p20", "johnny_720p30"):
        clip = convert(folder / f"{name}.mp4")
        for rate in RATES:
            flags = f"--bitrate {rate} --rtt 60 --duration 10 --psnr-only {extra}"
            auto, *fixed = run_all((clip, f"{flags} --scale {scale}")
                                   for scale in ("auto", "off", *FACTORS))
            best = max(fixed, key=lambda result: float(result["psnr_mean"]))
            print(f"| {name} | {rate} | {fixed[0]['psnr_mean']:.2f} | {best['psnr_mean']:.2f} | "
                  f"{best['width']}x{best['height']} | {auto['psnr_mean']:.2f} | "
                  f"{auto['size_changes']} |", flush=True)


def make_page(scroll_rows: int) -> Path:
    """A 1080p page full of 14-pixel text, which jumps once by so many rows."""
    words = random.Random(1)
    Path("text").write_text("\n".join(" ".join(words.choices(WORDS, k=51)) for _ in range(130)))
    ffmpeg("-f", "lavfi", "-i", "color=white:s=1920x2200", "-frames:v", "1", "-vf",
           "drawtext=textfile=text:fontsize=14:line_spacing=4:x=10:y=4", "tall.png")
    ffmpeg("-loop", "1", "-r", "30", "-i", "tall.png", "-frames:v", str(2 * SCROLL_FRAME), "-vf",
           f"crop=1920:1080:0:{scroll_rows}*gte(n\\,{SCROLL_FRAME}),format=yuv420p",
           "-c:v", "libx264", "-preset", "ultrafast", "-qp", "0", "page.mp4")
    return Path("page.mp4")


def seconds_until_readable(psnrs: list[float]) -> float:
    """From then on, nine frames in ten are."""
    for frame, psnr in enumerate(psnrs):
        later = psnrs[frame:]
        if psnr >= READABLE_DB and sum(db >= READABLE_DB for db in later) >= 0.9 * len(later):
            return frame / 30
    return float("inf")


def measure_text(_folder: Path, extra: str) -> None:
    print("| Scroll | Link | Readable, s | Again, s | At the end, dB |\n|---|---|--:|--:|--:|")
    for scroll_rows in (101, 1000):
        page = make_page(scroll_rows)
        for link in ("--rtt 100", LOSSY):
            runs = []
            for seed in (1, 2, 3):
                run(page, f"--bitrate 1M --psnr-only --stats stats {link} --seed {seed} {extra}")
                lines = map(json.loads, Path("stats").read_text().splitlines())
                psnrs = [line["psnr"] for line in lines if line["type"] == "frame"]
                runs.append((seconds_until_readable(psnrs[:SCROLL_FRAME]),
                             seconds_until_readable(psnrs[SCROLL_FRAME:]), psnrs[-1]))
            first, again, last = zip(*runs)
            print(f"| {scroll_rows} rows | `{link}` | {max(first):.1f} | {max(again):.1f} | "
                  f"{min(last):.1f} |", flush=True)


MEASURES: dict[str, Callable[[Path, str], None]] = {
    "calls": measure_calls, "sizes": measure_sizes, "text": measure_text,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=MEASURES, action="append")
    args, extra = parser.parse_known_args()
    folder = args.folder.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in args.only or MEASURES:
            MEASURES[name](folder, " ".join(extra))
            print(flush=True)


if __name__ == "__main__":
    main()
