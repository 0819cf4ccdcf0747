#!/usr/bin/python3 -B
"""Compares Darn's live runs on one clip with `darn lab run`, on the same frames and rows."""

import argparse
import math
import statistics
import subprocess
import tempfile
from pathlib import Path

import clip
import results
from relay import Link
from score import psnr
from trial import LINKS, SCORED


def lab_psnr(darn: Path, stamped: Path, link: Link, seed: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        shown = Path(scratch) / "shown.y4m"
        flags = (f"--bitrate {clip.read_size(stamped).wire_kbps}k --loss {link.loss} "
                 f"--burst {link.burst} --rtt {link.rtt_ms} --seed {seed} --psnr-only")
        subprocess.run([darn, "lab", "run", "--input", stamped, "--output", shown, *flags.split()],
                       check=True, stdout=subprocess.DEVNULL)
        screens, source = clip.load(shown), clip.load(stamped)
    return statistics.fmean(psnr(screens[number], source[number]) for number in SCORED)


def standard_error(values: list[float]) -> float:
    return statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0


def cell(mean: float, error: float) -> str:
    return f"{mean:.2f} ± {error:.2f}" if error else f"{mean:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of one clip's results")
    parser.add_argument("--darn", type=Path, default=Path("build/darn"), metavar="PROGRAM")
    parser.add_argument("--seeds", type=int, default=8, help="in the lab, for each lossy link")
    args = parser.parse_args()
    print("| Link | Live runs | Live, dB | Lab runs | Lab, dB | Live − lab, dB |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, link in LINKS.items():
        live = [run.score.psnr_mean for run in results.runs(args.folder / name / "darn")]
        if not live or link.is_limited:
            continue
        lab = [lab_psnr(args.darn, Path(f"{args.folder}.y4m"), link, 1 + seed)
               for seed in range(args.seeds if link.loss else 1)]
        means = statistics.fmean(live), statistics.fmean(lab)
        errors = standard_error(live), standard_error(lab)
        print(f"| {link} | {len(live)} | {cell(means[0], errors[0])} | {len(lab)} "
              f"| {cell(means[1], errors[1])} | {cell(means[0] - means[1], math.hypot(*errors))} |")


if __name__ == "__main__":
    main()
