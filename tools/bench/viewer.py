#!/usr/bin/env python3
"""Measures what a viewer gets under loss, under either model, and checks the viewer score itself.

It needs ffmpeg, espeak-ng for speech, and the folder that holds the clips.
"""

import argparse
import itertools
import os
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from coding import CALL_SET, Result, convert, run_all
from controller import FIXED

BURSTY = "--loss 10% --burst 3 --rtt 200"
STANDARD_LINKS = ("--rtt 100", "--loss 2% --rtt 100", "--loss 5% --rtt 200", BURSTY)
RUN = "--latency 100 --duration 20"
SEEDS = (1, 2, 3)
SPEECH = ("Can you hear me now? The line was bad a moment ago, but it seems to have cleared up. "
          "Let us go through the plan for Thursday once more, starting with the morning train.")


def print_header(titles: Sequence[str], fields: Sequence[str]) -> None:
    print(f"| {' | '.join([*titles, *fields])} |\n|{'---|' * len(titles)}{'--:|' * len(fields)}")


def print_row(titles: Sequence[str], results: list[Result], fields: Sequence[str]) -> None:
    means = (f"{statistics.fmean(result[field] for result in results):.{2 + (field == 'vqm')}f}"
             for field in fields)
    print(f"| {' | '.join([*titles, *means])} |", flush=True)


def run_seeds(clips: Sequence[Path], flags: str) -> list[Result]:
    return run_all((clip, f"{RUN} {flags} --seed {seed}") for clip in clips for seed in SEEDS)


def measure_bursts(folder: Path) -> None:
    fields = ("viewer_score", "psnr_mean", "psnr_p5", "damaged_pct", "freeze_pct", "vqm")
    print_header(["Clips"], fields)
    for title, names, rate in (("call set", CALL_SET, "300k"),
                               ("Foreman", ("foreman_cif",), "500k")):
        clips = [convert(folder / f"{name}.mp4") for name in names]
        print_row([f"{title}, {rate}"], run_seeds(clips, f"--bitrate {rate} {BURSTY}"), fields)


def measure_models(folder: Path) -> None:
    fields = ("viewer_score", "psnr_mean", "forecast_psnr", "psnr_p5", "damaged_pct", "fec_kbps")
    print_header(["Link", "`--model`"], fields)
    clip = convert(folder / "foreman_cif.mp4")
    for link, model in itertools.product(STANDARD_LINKS, ("forecast", "papers")):
        results = run_seeds([clip], f"--bitrate 500k --psnr-only {link} --model {model}")
        print_row([f"`{link}`", model], results, fields)


def agreement(results: list[Result], field: str, judge: Callable[[Result], float]) -> float:
    """The share of pairs that the field and the judge put in the same order."""
    return statistics.fmean((a[field] > b[field]) == (judge(a) > judge(b))
                            for a, b in itertools.combinations(results, 2))


def measure_ranking(folder: Path) -> None:
    fields = ("viewer_score", "psnr_mean")
    judges: dict[str, Callable[[Result], float]] = {
        "p5": lambda result: float(result["psnr_p5"]), "VQM": lambda result: -float(result["vqm"])}
    print_header(["Clip"], [f"{field} with {judge}" for judge in judges for field in fields])
    for name, rate in (("silent_cif", "300k"), ("news_cif", "300k"), ("foreman_cif", "500k")):
        clip = convert(folder / f"{name}.mp4")
        results = run_all((clip, f"{RUN} --bitrate {rate} {BURSTY} {flags}") for flags in FIXED)
        shares = (f"{agreement(results, field, judge):.0%}"
                  for judge in judges.values() for field in fields)
        print(f"| {name} | {' | '.join(shares)} |", flush=True)


def measure_sound(folder: Path) -> None:
    fields = ("audio_concealed_pct", "audio_playout_delay_ms", "audio_delay_ms", "lip_sync_p95_ms",
              "audio_kbps")
    print_header(["Link"], fields)
    subprocess.run(["espeak-ng", "-w", "speech.wav", SPEECH], check=True)
    clip = convert(folder / "silent_cif.mp4")
    for link in ("--rtt 200", "--loss 5% --rtt 200", BURSTY):
        results = run_seeds([clip], f"--bitrate 300k --psnr-only --audio-input speech.wav {link}")
        print_row([f"`{link}`"], results, fields)


MEASURES: dict[str, Callable[[Path], None]] = {
    "bursts": measure_bursts, "models": measure_models, "ranking": measure_ranking,
    "sound": measure_sound,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=MEASURES, action="append")
    args = parser.parse_args()
    folder = args.folder.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in args.only or MEASURES:
            MEASURES[name](folder)
            print()


if __name__ == "__main__":
    main()
