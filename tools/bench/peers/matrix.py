"""Measures Darn beside Chromium's WebRTC, GStreamer, SRT and RIST, and prints a table a clip.

Finished runs are kept, so the same command resumes. See docs/comparison.md.
"""

import argparse
import itertools
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import clip
import results
from bottleneck import read_trace
from results import Attempt
from score import Score
from trial import CLIP_FRAMES, LINKS, SYSTEMS, Trial

MAX_ATTEMPTS = 3
COLUMNS = {"psnr_mean": "PSNR, dB", "psnr_p5": "p5, dB", "freeze_pct": "Frozen, %",
           "damaged_pct": "Damaged, %", "delay_p50_ms": "Delay, ms", "wire_kbps": "kbit/s"}


def attempt(trial: Trial, target_kbps: float | None) -> Attempt:
    result = json.loads(subprocess.check_output(trial.command()))
    return Attempt(result["version"], trial.limit_kbps, Score(**result["score"]), target_kbps)


def corrected_limit(last: Attempt) -> int:
    """Aims a little above the wire rate."""
    if not last.rate_error or not last.target_kbps:
        return last.limit_kbps
    return round(last.limit_kbps * min(1.03 * last.target_kbps / last.score.wire_kbps, 1.5))


def measure(trial: Trial, target_kbps: float | None, path: Path) -> None:
    """Tries again if the machine fell behind or a peer missed the wire rate."""
    attempts: list[Attempt] = []
    earlier = results.runs(path.parent)
    while len(attempts) < MAX_ATTEMPTS:
        if known := attempts or earlier:
            trial = replace(trial, limit_kbps=corrected_limit(known[-1]))
        attempts.append(last := attempt(trial, target_kbps))
        print(f"{path}: {last.score.psnr_mean:.1f} dB at {last.score.wire_kbps:.0f} kbit/s"
              f"{', disturbed' if last.disturbed else ''}", file=sys.stderr)
        if trial.screens and results.counted(attempts) is last:
            Path(trial.screens).replace(path.with_suffix(".y4m"))
        if not last.disturbed and not last.rate_error:
            break
    if trial.screens:
        Path(trial.screens).unlink(missing_ok=True)
    results.save(path, attempts)


def measure_seeds(args: argparse.Namespace, stamped: Path, link: str, system: str) -> bool:
    folder = args.output / stamped.stem / link / system
    folder.mkdir(parents=True, exist_ok=True)
    screens = str(folder / "screens.y4m") if args.keep_screens else None
    wire_kbps = clip.SIZES[args.size].wire_kbps
    trace = read_trace(args.trace) if args.trace else []
    target_kbps = SYSTEMS[system].target_kbps(LINKS[link], wire_kbps, trace)
    limit_kbps = round(SYSTEMS[system].first_limit * (target_kbps or wire_kbps))
    for seed in range(1, 1 + (args.seeds if LINKS[link].loss else 1)):
        path = folder / f"{seed}.json"
        if path.exists() and not args.again and not results.counted(results.load(path)).disturbed:
            continue
        try:
            measure(Trial(str(stamped), link, system, seed, limit_kbps, str(args.darn),
                          args.trace and str(args.trace), screens), target_kbps, path)
        except subprocess.CalledProcessError:
            print(f"{path}: failed; the same command will try it again", file=sys.stderr)
            return False
    return True


def print_table(folder: Path, seeds: int) -> None:
    print(f"\n{folder.name}\n\n| Link | System | Runs | {' | '.join(COLUMNS.values())} |")
    print("|---|---|" + "--:|" * (1 + len(COLUMNS)))
    for link in LINKS:
        heading = str(LINKS[link])
        for name, system in SYSTEMS.items():
            if runs := results.runs(folder / link / name, seeds):
                cells = [f"{results.mean(runs, metric):.{0 if metric[-1] == 's' else 1}f}"
                         for metric in COLUMNS]
                note = " (disturbed)" if any(run.disturbed for run in runs) else ""
                print(f"| {heading} | {system.label} | {len(runs)}{note} | {' | '.join(cells)} |")
                heading = ""


def print_leads(folder: Path, seeds: int) -> None:
    print("\n| Link | Strongest peer | Darn's lead, dB |\n|---|---|--:|")
    for link in LINKS:
        psnrs = {name: results.mean(runs, "psnr_mean") for name in SYSTEMS
                 if (runs := results.runs(folder / link / name, seeds))}
        peers = [name for name in psnrs if not SYSTEMS[name].is_darn]
        if peers and "darn" in psnrs:
            best = max(peers, key=psnrs.__getitem__)
            print(f"| {LINKS[link]} | {SYSTEMS[best].label} | {psnrs['darn'] - psnrs[best]:+.1f} |")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="run.sh", description=__doc__)
    parser.add_argument("videos", nargs="+", type=Path, help="anything that FFmpeg reads")
    parser.add_argument("--output", type=Path, default=Path("build/peers"), metavar="FOLDER")
    parser.add_argument("--darn", type=Path, default=Path("build/darn"), metavar="PROGRAM")
    parser.add_argument("--systems", nargs="*", choices=SYSTEMS, default=list(SYSTEMS))
    parser.add_argument("--links", nargs="+", choices=LINKS)
    parser.add_argument("--size", choices=clip.SIZES, default="cif",
                        help="to which the videos are scaled; it sets the wire rate too")
    parser.add_argument("--trace", type=Path, help="Mahimahi's format, for the cellular link")
    parser.add_argument("--seeds", type=int, default=2, help="for each lossy link")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--again", action="store_true", help="replace finished runs")
    parser.add_argument("--keep-screens", action="store_true",
                        help="save what was on screen as SEED.y4m, 68 MB a run at CIF")
    args = parser.parse_args()
    for path in args.darn, *args.videos:
        if not path.is_file():
            parser.error(f'there is no file "{path}"')
    if len({video.stem for video in args.videos}) < len(args.videos):
        parser.error("results go by a video's name, so the names must differ")
    if min(args.seeds, args.jobs) < 1:
        parser.error("--seeds and --jobs must be at least 1")
    args.links = args.links or [name for name in LINKS if args.trace or not LINKS[name].is_traced]
    if not args.trace and any(LINKS[name].is_traced for name in args.links):
        parser.error("the cellular link needs --trace")
    try:
        if args.trace:
            read_trace(args.trace)
    except (OSError, ValueError) as error:
        parser.error(f'cannot read the trace "{args.trace}": {error}')
    args.darn = args.darn.resolve()
    return args


def main() -> int:
    args = parse_arguments()
    args.output.mkdir(parents=True, exist_ok=True)
    ending = "" if args.size == "cif" else f"-{args.size}"
    clips = [args.output.resolve() / f"{video.stem}{ending}.y4m" for video in args.videos]
    for video, stamped in zip(args.videos, clips):
        if video.resolve() == stamped:
            sys.exit(f'"{video}" is where its stamped copy goes; choose another --output')
        if not stamped.exists():
            clip.save(stamped, clip.prepare(video, clip.SIZES[args.size], CLIP_FRAMES))
    with ThreadPoolExecutor(args.jobs) as pool:
        done = list(pool.map(lambda cell: measure_seeds(args, *cell),
                             itertools.product(clips, args.links, args.systems)))
    for stamped in clips:
        print_table(args.output / stamped.stem, args.seeds)
        print_leads(args.output / stamped.stem, args.seeds)
    return 0 if all(done) else 1


if __name__ == "__main__":
    sys.exit(main())
