"""What every system under test is given, and what it hands to the scorer. Times are Unix ms."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import clip
from relay import Link, Relay


@dataclass(frozen=True)
class Setup:
    clip_path: Path
    frames: list[clip.Frame]  # the clip's, all of which are played
    link: Link
    relay: Relay
    limit_kbps: int  # for the system's own rate setting
    darn: Path
    scratch: Path


@dataclass(frozen=True)
class Delivery:
    number: int  # of the source frame
    time_ms: float
    frame: clip.Frame
    fresh: bool = True  # false if the receiver made it up with no new data


@dataclass(frozen=True)
class Recording:
    version: str
    captured_ms: dict[int, float]  # by frame number
    deliveries: list[Delivery]  # in order of time
    key_frames: int | None = None  # where the sender tells


def now_ms() -> float:
    return time.time() * 1e3


def play(frames: list[clip.Frame], give: Callable[[int, bytes], object]) -> dict[int, float]:
    """Acts as a camera, and returns when each frame was captured."""
    captured_ms = {}
    start = time.monotonic()
    for number, frame in enumerate(frames):
        data = frame.tobytes()
        time.sleep(max(0, start + number / clip.FPS - time.monotonic()))
        captured_ms[number] = now_ms()
        give(number, data)
    return captured_ms
