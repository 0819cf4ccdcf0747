"""What every system under test is given, and what it hands to the scorer. Times are Unix ms."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import clip
from relay import LOOPBACK, Link, Relay, open_socket


@dataclass(frozen=True)
class Setup:
    clip_path: Path
    frames: list[clip.Frame]  # the clip's, all of which are played
    link: Link
    relay: Relay
    limit_kbps: int  # for the system's own rate setting
    darn: Path
    scratch: Path

    @property
    def size(self) -> clip.Size:
        return clip.size_of(self.frames[0])


@dataclass(frozen=True)
class Delivery:
    number: int  # of the source frame
    time_ms: float
    frame: clip.Frame
    fresh: bool = True  # false if the receiver made it up with no new data
    damaged: bool = False  # it is not the picture that the encoder meant


@dataclass(frozen=True)
class Recording:
    version: str
    captured_ms: dict[int, float]  # by frame number
    deliveries: list[Delivery]  # in order of time
    key_frames: int | None = None  # where the sender tells


def now_ms() -> float:
    return time.time() * 1e3


def play(setup: Setup, give: Callable[[int, bytes], object]) -> dict[int, float]:
    """Acts as a camera, and returns when each frame was captured."""
    captured_ms = {}
    setup.relay.begin()
    start = time.monotonic()
    for number, frame in enumerate(setup.frames):
        data = frame.tobytes()
        time.sleep(max(0, start + number / clip.FPS - time.monotonic()))
        captured_ms[number] = now_ms()
        give(number, data)
    return captured_ms


def introduce_receiver(relay: Relay) -> int:
    """A receiver that only answers is introduced to the relay from the port it is about to take."""
    with open_socket() as introducer:
        introducer.sendto(b"", (LOOPBACK, relay.receiver_port))
        return int(introducer.getsockname()[1])
