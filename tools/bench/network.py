#!/usr/bin/env python3
"""Measures the sender's rate and the viewer's delay on the links that a home has.

It needs ffmpeg, the folder that holds the clips, and the one that holds the cellular traces.
"""

import argparse
import itertools
import os
import statistics
import struct
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from coding import CALL_SET, Result, convert, run, run_all
from viewer import print_header, print_row

QUICK = "--psnr-only --preset superfast"
PCAP_HEADER_BYTES = 24
SENDER = bytes((192, 0, 2, 1))
SRTP_TAG_BYTES = 16
DOWNLOAD_STARTS, DOWNLOAD_ENDS = 5, 35

Job = TypeVar("Job")
Packets = list[tuple[float, int]]


def run_recorded(clip: Path, flags: str) -> tuple[Result, Packets]:
    """Also returns when each of the sender's packets left, and its size on the wire."""
    with tempfile.NamedTemporaryFile(suffix=".pcap") as capture:
        result = run(clip, f"{flags} --pcap {capture.name}")
        data = Path(capture.name).read_bytes()
    packets = []
    at = PCAP_HEADER_BYTES
    while at < len(data):
        seconds, microseconds, size, source = struct.unpack_from(">III16x4s", data, at)
        if source == SENDER:
            packets.append((seconds + microseconds / 1e6, size + SRTP_TAG_BYTES))
        at += 16 + size
    return result, packets


def kbps(packets: Packets, start: float, end: float) -> float:
    return sum(size for time, size in packets if start <= time < end) * 8 / 1000 / (end - start)


def seconds_to_reach(packets: Packets, start: float, wanted_kbps: float) -> float:
    """Until the middle of the first half second that has this rate."""
    later = [packet for packet in packets if packet[0] >= start - 1]
    return next((step / 10 for step in range(100)
                 if kbps(later, start + step / 10 - 0.25, start + step / 10 + 0.25) >= wanted_kbps),
                float("inf"))


def print_rows(describe: Callable[[Job], str], jobs: Iterable[Job]) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for row in pool.map(describe, jobs):
            print(f"| {row} |", flush=True)


def measure_downloads(clips: Path, _traces: Path) -> None:
    clip = convert(clips / "foreman_cif.mp4")

    def describe(job: tuple[tuple[int, int], int]) -> str:
        (ceiling, line), buffer = job
        result, packets = run_recorded(
            clip, f"{QUICK} --bitrate {ceiling}k --rate {line}k --queue {buffer} --rtt 40 "
            f"--duration {DOWNLOAD_ENDS + 7} --tcp-flows 1 --tcp-start {DOWNLOAD_STARTS} "
            f"--tcp-stop {DOWNLOAD_ENDS}")
        video = kbps(packets, DOWNLOAD_STARTS + 5, DOWNLOAD_ENDS) / min(ceiling, line / 2)
        alone = kbps(packets, DOWNLOAD_STARTS - 2, DOWNLOAD_STARTS)
        return (f"{ceiling}k | {line}k | {buffer} | {video:.0%} | "
                f"{result['tcp_kbps'] / (line / 2):.0%} | "
                f"{seconds_to_reach(packets, DOWNLOAD_ENDS, 0.8 * alone):.1f} | "
                f"{result['viewer_freeze_pct']:.1f}")

    print_header(["Ceiling", "Line"], ["Buffer, ms", "Video", "Download", "Back, s", "Frozen, %"])
    print_rows(describe, itertools.product(((1000, 3000), (3000, 3000), (1500, 1000)),
                                           (50, 100, 300, 1000)))


def measure_dips(clips: Path, _traces: Path) -> None:
    clip = convert(clips / "foreman_cif.mp4")

    def describe(job: tuple[tuple[int, int], int]) -> str:
        (ceiling, line), rtt = job
        result, packets = run_recorded(
            clip, f"{QUICK} --bitrate {ceiling}k --rtt {rtt} --duration 18 "
            f"--rate-schedule 0:{line}k,5:{line // 30}k,11:{line}k")
        return (f"{ceiling}k | {line}k | {rtt} | {result['viewer_longest_gap_ms'] / 1000:.2f} | "
                f"{seconds_to_reach(packets, 11, 0.8 * kbps(packets, 3, 5)):.1f}")

    print_header(["Ceiling", "Line"], ["RTT, ms", "Longest freeze, s", "Back, s"])
    print_rows(describe, itertools.product(((1000, 1500), (2000, 3000), (4000, 6000)), (20, 100)))


def measure_lines(clips: Path, _traces: Path) -> None:
    foreman, news = convert(clips / "foreman_cif.mp4"), convert(clips / "news_cif.mp4")
    fields = ("wire_kbps", "queue_delay_p95_ms", "psnr_mean", "damaged_pct")
    jobs = [(news, "--bitrate 500k --jitter 150 --rtt 60"),
            *((foreman, f"--bitrate 3M --rtt 100 --rate {line}")
              for line in ("200k", "500k", "2M", "2M --loss 5%", "2M --queue 10", "20M"))]
    print_header(["Flags"], fields)
    results = run_all((clip, f"--psnr-only --duration 30 {flags}") for clip, flags in jobs)
    for (_, flags), result in zip(jobs, results, strict=True):
        print_row([f"`{flags}`"], [result], fields)


def measure_flows(clips: Path, _traces: Path) -> None:
    clip = convert(clips / "foreman_cif.mp4")
    flags = f"{QUICK} --flows 4 --bitrate 3M --rtt 100"
    print_header(["Line"], ["kbit/s from 20 to 30 s", "Ratio"])
    for line in ("2M", "4M"):
        first, whole = run_all((clip, f"{flags} --rate {line} --duration {s}") for s in (20, 30))
        rates = [(30 * b["wire_kbps"] - 20 * a["wire_kbps"]) / 10
                 for a, b in zip(first["flows"], whole["flows"], strict=True)]
        print(f"| {line} | {', '.join(f'{rate:.0f}' for rate in rates)} | "
              f"{max(rates) / min(rates):.2f} |")


def outage_pct(trace: Path, seconds: int) -> float:
    """The time in gaps that would be a freeze at 30 frames a second."""
    times = [int(line) for line in trace.read_text(encoding="ascii").split()]
    gaps = (b - a for a, b in itertools.pairwise(times) if b <= 1000 * seconds)
    return sum(gap for gap in gaps if gap >= 150 + 1000 / 30) / (10 * seconds)


def measure_cellular(clips: Path, traces: Path) -> None:
    clip = convert(clips / "foreman_cif.mp4")
    fields = ("wire_kbps", "psnr_mean", "freeze_pct", "viewer_freeze_pct", "viewer_delay_mean_ms")
    print_header(["Trace", "`--latency`", "Outages, %"], fields)
    jobs = list(itertools.product(sorted(traces.iterdir()), ("100", "auto")))
    results = run_all((clip, f"--psnr-only --bitrate 1.5M --duration 60 --rtt 100 "
                       f"--latency {latency} --capacity-trace {trace}") for trace, latency in jobs)
    for (trace, latency), result in zip(jobs, results, strict=True):
        print_row([trace.name, latency, f"{outage_pct(trace, 60):.1f}"], [result], fields)


def measure_bursts(clips: Path, _traces: Path) -> None:
    """Compares `auto` with itself at fixed sizes of packet."""
    call_set = [convert(clips / f"{name}.mp4") for name in CALL_SET]
    sizes = ("auto", "300", "600", "1200")
    print_header(["Bursts"], [f"`--packet-size {size}`" for size in sizes])
    for bursts in ("--burst 3", "--burst-ms 30"):
        flags = ("--psnr-only --bitrate 300k --latency 100 --duration 20 --rtt 200 --loss 10% "
                 + bursts)
        scores = (statistics.fmean(result["viewer_score"] for result in run_all(
            (clip, f"{flags} --packet-size {size} --seed {seed}")
            for seed, clip in enumerate(call_set, 1))) for size in sizes)
        print(f"| `{bursts}` | {' | '.join(f'{score:.2f}' for score in scores)} |")


MEASURES: dict[str, Callable[[Path, Path], None]] = {
    "downloads": measure_downloads, "dips": measure_dips, "lines": measure_lines,
    "flows": measure_flows, "cellular": measure_cellular, "bursts": measure_bursts,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path)
    parser.add_argument("traces", type=Path)
    parser.add_argument("--only", choices=MEASURES, action="append")
    args = parser.parse_args()
    clips, traces = args.clips.resolve(), args.traces.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in args.only or MEASURES:
            MEASURES[name](clips, traces)
            print()


if __name__ == "__main__":
    main()
