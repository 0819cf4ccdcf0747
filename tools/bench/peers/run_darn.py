"""`darn send` and `darn recv` as a user runs them: encrypted, with y4m through pipes."""

import json
import statistics
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

import clip
from recording import Delivery, Recording, Setup, introduce_receiver, now_ms, play
from relay import LOOPBACK

PIPE_BYTES = 1 << 20  # the most that a user may ask for; a frame passes in a piece or two
CONNECT_S = 25


@contextmanager
def running(command: list[str | Path], log: Path) -> Iterator["subprocess.Popen[bytes]"]:
    pipe = subprocess.PIPE
    with log.open("w") as errors:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, bufsize=0,
                                   pipesize=PIPE_BYTES)
    try:
        yield process
    finally:
        process.terminate()
        if process.wait() > 0:
            raise RuntimeError(log.read_text())


def read_stats(path: Path) -> list[dict[str, Any]]:
    """The whole lines so far."""
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def count_key_frames(sender_stats: Path) -> int:
    return max(int(line.get("keyframes", 0)) for line in read_stats(sender_stats))


def watch(output: IO[bytes], size: int) -> list[tuple[float, clip.Frame]]:
    """Each frame, and when its last byte came."""
    shown = []
    with open(output.fileno(), "rb", closefd=False) as stream:
        stream.readline()
        while stream.readline() and len(data := stream.read(size)) == size:
            shown.append((now_ms(), np.frombuffer(data, np.uint8)))
    return shown


def wait_for_receiver(camera: IO[bytes], still: clip.Frame, sender_stats: Path) -> None:
    """Shows a still until the ends have met, so that every run scores the same frames."""
    give_up = time.monotonic() + CONNECT_S
    while not any(line.get("streams") for line in read_stats(sender_stats)):
        if time.monotonic() > give_up:
            raise RuntimeError(f"darn send found no receiver in {CONNECT_S} s")
        camera.write(clip.FRAME_MARK + still.tobytes())
        time.sleep(1)


def name_frames(shown: list[tuple[float, clip.Frame]],
                lines: list[dict[str, Any]]) -> list[Delivery]:
    """A concealed frame's barcode may be another's, so frames go by their number in the stream.
    The barcodes tell how many stills came before the clip."""
    if len(lines) < len(shown):
        raise RuntimeError("the receiver showed frames that are not in its statistics")
    stills = statistics.mode(line["frame"] - number for line, (_, frame) in zip(lines, shown)
                             if (number := clip.read_barcode(frame)) is not None)
    return [Delivery(line["frame"] - stills, time_ms, frame, line["fresh"], line["damaged"])
            for line, (time_ms, frame) in zip(lines, shown) if line["frame"] >= stills]


def run(setup: Setup) -> Recording:
    key, sent, received = (setup.scratch / name for name in ("key", "sent", "received"))
    subprocess.run([setup.darn, "keygen", "--output", key], check=True, capture_output=True)
    port = introduce_receiver(setup.relay)
    receive: list[str | Path] = [
        setup.darn, "recv", f"{LOOPBACK}:{port}", "--key-file", key, "--stats", received,
        "--output", "-"]
    send: list[str | Path] = [
        setup.darn, "send", f"{LOOPBACK}:{setup.relay.sender_port}", "--key-file", key,
        "--stats", sent, "--input", "-", "--bitrate", f"{setup.limit_kbps}k"]

    with (ThreadPoolExecutor() as threads,
          running(receive, setup.scratch / "recv.log") as receiver,
          running(send, setup.scratch / "send.log") as sender):
        assert sender.stdin and receiver.stdout
        camera: IO[bytes] = sender.stdin
        shown = threads.submit(watch, receiver.stdout, setup.size.frame_bytes)
        camera.write(setup.size.header)
        wait_for_receiver(camera, setup.frames[0], sent)
        captured_ms = play(setup, lambda _, data: camera.write(clip.FRAME_MARK + data))

    version = subprocess.check_output([setup.darn, "--version"], text=True).strip()
    lines = [line | {"damaged": not {"concealed", "propagated"}.isdisjoint(line["states"])}
             for line in read_stats(received) if line["type"] == "frame"]
    return Recording(version, captured_ms, name_frames(shown.result(), lines),
                     count_key_frames(sent))
