#!/usr/bin/env python3
"""Compares `auto` with the best fixed setting by the viewer score, for each clip on each link.

The best of many noisy runs is partly luck. So the best setting is picked on some seeds, and then
measured against `auto` on others. For the same reason, the cases that come out worst are measured
again on fresh seeds before one is named. It needs ffmpeg.
"""

import argparse
import itertools
import json
import os
import statistics
import subprocess
import tempfile
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

LINKS = ["--loss 0 --rtt 200"] + [
    f"--loss {loss}% --burst {burst} --rtt {rtt}"
    for loss, burst, rtt in itertools.product((2, 5, 10, 20), (1, 3), (40, 200, 400))
]

FIXED = [
    "--repair nack --fec off",
    "--repair nack --fec 0.15 --packet-size 770",
    "--repair nack --fec 0.3 --packet-size 600",
    "--repair nack --fec 0.55 --packet-size 480",
    "--repair nack --fec 0.9 --packet-size 400",
    "--repair nack --fec 1.3 --packet-size 320",
    "--repair rescu --ptdd 2 --fec 0.35 --packet-size 600",
    "--repair rescu --ptdd 2 --fec 0.7 --packet-size 400",
    "--repair rescu --ptdd 3 --fec 0.2 --packet-size 770",
    "--repair rescu --ptdd 6 --fec 0.3 --packet-size 600",
    "--repair ack --fec 0.3 --packet-size 600",
]

# A case that is this far behind is measured again, on so many seeds.
DOUBTFUL_DB = 1.0
FURTHER_SEEDS = 8

FIELDS = ("viewer_score", "forecast_viewer_score", "psnr_mean", "forecast_psnr")
Result = dict[str, float]


class Lab:
    """Makes runs, and remembers them in a file if it is given one."""

    def __init__(self, darn: str, bitrate: str, memory: Path | None) -> None:
        self.command = [darn, "lab", "run", "--latency", "100", "--psnr-only", "--json"]
        self.bitrate = bitrate
        self.memory = memory
        self.lock = threading.Lock()
        lines = memory.read_text().splitlines() if memory and memory.exists() else []
        self.results: dict[str, Result] = dict(json.loads(line) for line in lines)

    def run(self, clip: Path, flags: str, seed: int) -> Result:
        flags = f"--bitrate {self.bitrate} {flags} --seed {seed}"
        key = f"{clip.stem} {flags}"
        if key not in self.results:
            command = [*self.command, "--input", str(clip), *flags.split()]
            output = json.loads(subprocess.check_output(command))
            self.results[key] = {field: output[field] for field in FIELDS}
            if self.memory:
                with self.lock, self.memory.open("a") as file:
                    print(json.dumps([key, self.results[key]]), file=file)
        return self.results[key]

    def mean(self, clip: Path, flags: str, seeds: Iterable[int]) -> Result:
        results = [self.run(clip, flags, seed) for seed in seeds]
        return {field: statistics.fmean(result[field] for result in results) for field in FIELDS}


@dataclass
class Case:
    clip: Path
    link: str
    first_seed: int
    best: str = ""

    def seeds(self, skipped: int, count: int) -> range:
        """A clean link has no use for more than one."""
        first = self.first_seed + skipped
        return range(first, first + (1 if self.link == LINKS[0] else count))

    def pick(self, lab: Lab, seeds: range) -> None:
        self.best = max(FIXED, key=lambda flags: lab.mean(
            self.clip, f"{self.link} {flags}", seeds)["viewer_score"])

    def measure(self, lab: Lab, seeds: range) -> Result:
        """Prints a line, and returns the result of `auto` with how far it is behind."""
        fixed = lab.mean(self.clip, f"{self.link} {self.best}", seeds)["viewer_score"]
        auto = lab.mean(self.clip, self.link, seeds)
        behind = fixed - auto["viewer_score"]
        print(f"{self.clip.stem:20}{self.link:32}{auto['viewer_score']:7.2f}{fixed:7.2f}"
              f"{behind:7.2f}  {self.best}", flush=True)
        return {**auto, "behind": behind}


def print_forecast_error(results: list[Result], forecast: str, measured: str) -> None:
    errors = [result[forecast] - result[measured] for result in results]
    print(f"{forecast}: {statistics.fmean(map(abs, errors)):.2f} dB off on average, "
          f"from {min(errors):+.2f} to {max(errors):+.2f}; bias {statistics.fmean(errors):+.2f}")


def compare(lab: Lab, cases: list[Case], seeds: int, jobs: int) -> None:
    def pick_and_measure(case: Case) -> Result:
        case.pick(lab, case.seeds(0, seeds))
        return case.measure(lab, case.seeds(seeds, 2 * seeds))

    def measure_again(case: Case) -> float:
        return case.measure(lab, case.seeds(3 * seeds, FURTHER_SEEDS))["behind"]

    print(f"{'clip':20}{'link':32}{'auto':>7}{'fixed':>7}{'behind':>7}  best fixed setting")
    with ThreadPoolExecutor(jobs) as pool:
        results = list(pool.map(pick_and_measure, cases))
        gaps = [result["behind"] for result in results]
        doubtful = [case for case, gap in zip(cases, gaps) if gap > DOUBTFUL_DB]
        print(f"{len(doubtful)} cases again, on {FURTHER_SEEDS} further seeds:")
        again = list(pool.map(measure_again, doubtful))
    worst = max(again + [gap for gap in gaps if gap <= DOUBTFUL_DB])
    print(f"{len(gaps)} cases: auto is {statistics.fmean(gaps):.2f} dB behind on average, "
          f"and {worst:.2f} dB at worst ({max(gaps):.2f} before the further seeds)")
    print_forecast_error(results, "forecast_psnr", "psnr_mean")
    print_forecast_error(results, "forecast_viewer_score", "viewer_score")


def decode(clip: Path, folder: str) -> Path:
    raw = Path(folder, clip.stem + ".y4m")
    subprocess.run(["ffmpeg", "-v", "error", "-i", str(clip), "-an", "-t", "10",
                    "-pix_fmt", "yuv420p", str(raw)], check=True)
    return raw


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+", type=Path, help="the first 10 s of each are used")
    parser.add_argument("--darn", default=str(Path(__file__).parents[2] / "build" / "darn"))
    parser.add_argument("--bitrate", default="500k")
    parser.add_argument("--seeds", type=int, default=2, help="to pick on; twice as many measure")
    parser.add_argument("--every", type=int, default=1, help="take only every Nth case")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--keep", type=Path, help="a file of finished runs, by which to resume")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        grid = itertools.product([decode(clip, scratch) for clip in args.clips], LINKS)
        # Cases with the same seeds would have the same luck.
        cases = [Case(clip, link, 100 * index + 1) for index, (clip, link) in enumerate(grid)]
        compare(Lab(args.darn, args.bitrate, args.keep), cases[:: args.every], args.seeds,
                args.jobs)


if __name__ == "__main__":
    main()
