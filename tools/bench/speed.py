#!/usr/bin/env python3
"""Measures Darn's speed on 720p clips, beside plain x264 and libavcodec.

It needs ffmpeg, a build of everything (tools/test.sh), and an idle machine. The call also needs
`unshare` and nftables.
"""

import argparse
import json
import os
import socket
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

BUILD = Path(os.environ.get("DARN_BUILD_DIR", Path(__file__).parents[2] / "build")).resolve()
DARN = str(BUILD / "darn")
KBPS = "1500"
LOSSY = "--loss 5% --rtt 200"
ROUNDS = 3
Process = subprocess.Popen[bytes]


@dataclass
class Usage:
    cpu_s: float
    peak_mb: float


def start(*command: str | Path, stdin: int | None = None,
          stdout: int = subprocess.DEVNULL) -> Process:
    return subprocess.Popen([str(word) for word in command], stdin=stdin, stdout=stdout,
                            stderr=subprocess.DEVNULL)


def finish(process: Process) -> Usage:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{process.args!r} failed")
    return Usage(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def free_address() -> str:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def convert(clip: Path, name: str, *options: str) -> Path:
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", str(clip), "-an", "-pix_fmt", "yuv420p",
                    *options, f"{name}.y4m"], check=True)
    return Path(f"{name}.y4m")


def records(path: str, kind: str) -> list[dict[str, Any]]:
    lines = (json.loads(line) for line in Path(path).read_text().splitlines())
    return [line for line in lines if line["type"] == kind]


def stream(clip: Path, link: str, coding: str) -> tuple[Usage, Usage]:
    """Sends the clip, encrypted, and returns what the sender and the receiver used."""
    entry, end = free_address(), free_address()
    relay = start(DARN, "link", entry, end, *link.split(), "--duration", "120")
    receiver = start(DARN, "recv", end, "--key-file", "key", "--output", "-", "--latency", "100",
                     "--stats", "received", "--duration", "120")
    sender = start(DARN, "send", entry, "--key-file", "key", "--input", clip,
                   "--bitrate", f"{KBPS}k", "--stats", "sent", *coding.split())
    try:
        return finish(sender), finish(receiver)
    finally:
        for process in (relay, receiver, sender):
            process.terminate()
            process.wait()


def measure_cpu(clip: Path) -> None:
    """Other work on a shared machine only ever adds time, so each figure is its least."""
    def floor() -> float:
        return finish(start(BUILD / "darn-bench-floor", clip, KBPS, "veryfast", "paced")).cpu_s

    def darn(link: str, coding: str) -> float:
        return sum(usage.cpu_s for usage in stream(clip, link, f"--preset veryfast {coding}"))

    rounds = [(floor(), darn("", ""), darn(LOSSY, ""), darn(LOSSY, "--repair ack"))
              for _ in range(ROUNDS)]
    least, clean, auto, ack = (min(times) for times in zip(*rounds))
    print(f"  times a floor of {least:.2f} s of CPU: clean {clean / least:.2f}; "
          f"lossy, auto {auto / least:.2f}; lossy, ack {ack / least:.2f}")


def measure_still(clip: Path) -> None:
    """The clip's first picture for half a minute, the time that it takes to sharpen included."""
    still = convert(clip, "still", "-vf", "loop=-1:1,setpts=N/30/TB", "-r", "30", "-t", "30")
    floor = finish(start(BUILD / "darn-bench-floor", still, KBPS, "veryfast", "paced")).cpu_s
    cpu_s = sum(usage.cpu_s for usage in stream(still, "", "--preset veryfast"))
    print(f"  a still screen: {cpu_s / floor:.2f} times a floor of {floor:.2f} s")
    still.unlink()


def measure_memory(clip: Path) -> None:
    sender, receiver = stream(clip, "--loss 5% --rtt 400", "")
    print(f"  at RTT 400: {sender.peak_mb:.0f} MB to send, {receiver.peak_mb:.0f} MB to receive")


def pace_of(path: str) -> str:
    frames = records(path, "frame")
    fps = (len(frames) - 1) / (frames[-1]["time_s"] - frames[0]["time_s"])
    fresh = statistics.fmean(frame["fresh"] for frame in frames)
    return f"{fps:.1f} frames/s, {100 * fresh:.1f}% of them new"


def measure_pace(clip: Path) -> None:
    for name, options in (("1080p30", "scale=1920:1080,setpts=N/30/TB"),
                          ("720p60", "setpts=N/60/TB")):
        larger = convert(clip, "larger", "-vf", options, "-r", name[-2:])
        stream(larger, LOSSY, "--bitrate 3M")
        print(f"  {name}: {pace_of('received')}; preset {records('sent', 'summary')[0]['preset']}")


def measure_call(clip: Path) -> None:
    script = """
        ip link set lo up
        nft 'add table ip loss; add chain ip loss in { type filter hook input priority 0; }'
        nft 'add rule ip loss in numgen random mod 100 < 5 drop'
        call() { "$0" call "$@" --input call.y4m --audio-input test --output /dev/null \
            --audio-output none --bitrate 1500k --duration 9; }
        call --listen 127.0.0.1:5004 --stats one | (read -r code; call "$code" --stats other)"""
    convert(clip, "call", "-vf", "setpts=N/30/TB", "-r", "30")
    finish(start("unshare", "--net", "--map-root-user", "bash", "-ec", script, DARN))
    print(f"  two-way 720p30 call at 5% loss: {pace_of('one')}; {pace_of('other')}")


def frame_bytes(header: bytes) -> int:
    tags = {word[:1]: word[1:] for word in header.split()}
    return len(b"FRAME\n") + int(tags[b"W"]) * int(tags[b"H"]) * 3 // 2


def feed(clip: Path, pipe: IO[bytes], times: list[float]) -> None:
    with clip.open("rb") as file, pipe:
        header = file.readline()
        pipe.write(header)
        began = time.monotonic()
        while frame := file.read(frame_bytes(header)):
            time.sleep(max(began + len(times) / 30 - time.monotonic(), 0))
            times.append(time.monotonic())
            pipe.write(frame)
            pipe.flush()
            if len(times) == 1:
                time.sleep(1)  # for the handshake
                began += 1


def measure_delay(clip: Path) -> None:
    for name, size, rate in (("720p", "1280:720", f"{KBPS}k"), ("CIF", "352:288", "500k")):
        source = convert(clip, "timed", "-vf", f"scale={size},setpts=N/30/TB", "-r", "30")
        address = free_address()
        receiver = start(DARN, "recv", address, "--key-file", "key", "--output", "-",
                         "--duration", "60", stdout=subprocess.PIPE)
        sender = start(DARN, "send", address, "--key-file", "key", "--input", "-",
                       "--bitrate", rate, stdin=subprocess.PIPE)
        assert receiver.stdout and sender.stdin
        written: list[float] = []
        threading.Thread(target=feed, args=(source, sender.stdin, written)).start()
        size_bytes = frame_bytes(receiver.stdout.readline())
        delays: list[float] = []
        while receiver.stdout.read(size_bytes):
            delays.append(1000 * (time.monotonic() - written[len(delays)]))
        finish(sender)
        finish(receiver)
        cuts = statistics.quantiles(delays[90:], n=20)
        print(f"  {name}, pipe to pipe: median {cuts[9]:.1f} ms, p95 {cuts[18]:.1f} ms")


def times_real_time(*arguments: str | Path) -> float:
    return 8 / min(finish(start(DARN, *arguments)).cpu_s for _ in range(ROUNDS))


def measure_lab(clip: Path) -> None:
    eight_seconds = ("-r", "30", "-frames:v", "240")
    cif = convert(clip, "cif", "-vf", "scale=352:288,setpts=N/30/TB", *eight_seconds)
    whole = convert(clip, "whole", "-vf", "setpts=N/30/TB", *eight_seconds)
    lab = times_real_time("lab", "run", "--input", cif, "--bitrate", "500k", "--psnr-only",
                          *LOSSY.split())
    print(f"  times real time on one core: lab run at CIF {lab:.1f}, "
          f"score with VQM at 720p30 {times_real_time('score', whole, whole):.1f}")


def measure_sender(clip: Path) -> None:
    subprocess.run([BUILD / "darn-bench-sender", clip], check=True)


MEASURES: dict[str, Callable[[Path], None]] = {
    "cpu": measure_cpu, "still": measure_still, "memory": measure_memory, "pace": measure_pace,
    "call": measure_call, "delay": measure_delay, "lab": measure_lab, "sender": measure_sender,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--only", choices=MEASURES, action="append")
    args = parser.parse_args()
    clips = [clip.resolve() for clip in args.clips]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        finish(start(DARN, "keygen", "--output", "key"))
        for clip in clips:
            print(clip.stem, flush=True)
            raw = convert(clip, "clip")
            for name in args.only or MEASURES:
                MEASURES[name](raw)


if __name__ == "__main__":
    main()
