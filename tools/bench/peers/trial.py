"""One scored run of one system on one link, in a network namespace that has only loopback."""

import json
import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import clip
import run_chromium
import run_darn
import run_gstreamer
import run_page
import run_tunnel
from bottleneck import mean_kbps, read_trace
from recording import Recording, Setup
from relay import Conditions, Link, Relay
from score import on_screen, score

# Every system has five seconds to learn the link, and late frames have one to arrive.
SCORED = range(5 * clip.FPS, 20 * clip.FPS)
CLIP_FRAMES = SCORED.stop + clip.FPS
# A sender that cannot find the capacity is set by hand to this share of it.
CAPACITY_USED = 0.85

LINKS = {
    "clean": Link(0, 1, 100),
    "light": Link(0.02, 1, 100),
    "heavy": Link(0.05, 1, 200),
    "bursty": Link(0.10, 3, 200),
    "narrow": Link(0, 1, 60, capacity=0.5),
    "download": Link(0, 1, 60, capacity=2, has_download=True),
    "cellular": Link(0, 1, 60, is_traced=True),
}


@dataclass(frozen=True)
class System:
    label: str
    run: Callable[[Setup], Recording]
    first_limit: float  # the rate setting that usually fills the wire rate, as a share of that
    finds_capacity: bool = True

    @property
    def is_darn(self) -> bool:
        return self.label.startswith("Darn")

    def target_kbps(self, link: Link, wire_kbps: int, trace: list[float]) -> float | None:
        """The wire rate that its setting is tuned to; None if that setting is only a ceiling."""
        if self.finds_capacity:
            return None if link.is_limited or self.is_darn else wire_kbps
        capacity_kbps = mean_kbps(trace) if link.is_traced else link.capacity * wire_kbps
        return min(CAPACITY_USED * capacity_kbps or wire_kbps, wire_kbps)


def chromium(label: str, codec: str, first_limit: float, tuned: bool = True) -> System:
    return System(f"Chromium {label}{', tuned' if tuned else ''}",
                  partial(run_chromium.run, codec, tuned=tuned), first_limit)


SYSTEMS = {
    "darn": System("Darn", run_darn.run, 1),
    "darn-page": System("Darn to its page", partial(run_page.run, plain=False), 1),
    "darn-plain": System("Darn to its page, plain WebRTC", partial(run_page.run, plain=True), 1),
    "av1-tuned": chromium("AV1", "AV1", 1.04),
    "vp9-tuned": chromium("VP9", "VP9", 1.04),
    "vp8-tuned": chromium("VP8", "VP8", 1.04),
    "h264-tuned": chromium("H.264", "H264", 1.04),
    "gstreamer-tuned": System("GStreamer, tuned", partial(run_gstreamer.run, tuned=True), 0.94,
                              False),
    "srt": System("SRT, tuned", run_tunnel.run_srt, 0.94, False),
    "rist": System("RIST, tuned", run_tunnel.run_rist, 0.94, False),
    "vp8": chromium("VP8", "VP8", 1.06, tuned=False),
    "h264": chromium("H.264", "H264", 1.06, tuned=False),
    "gstreamer": System("GStreamer", partial(run_gstreamer.run, tuned=False), 0.94, False),
}


@dataclass(frozen=True)
class Trial:
    clip: str  # a path, as are `darn`, `trace` and `screens`
    link: str
    system: str
    seed: int
    limit_kbps: int
    darn: str
    trace: str | None
    screens: str | None  # for a y4m file of what was on screen at each scored frame's deadline

    def command(self) -> list[str]:
        """Runs the trial, and prints its result as JSON."""
        as_user = [] if os.geteuid() == 0 else ["--map-current-user", "--keep-caps"]
        return ["unshare", "--net", *as_user, sys.executable, "-B", __file__,
                json.dumps(asdict(self))]


def main(trial: Trial) -> None:
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("trial.py needs a network namespace of its own; use run.sh")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    link = LINKS[trial.link]
    size = clip.read_size(Path(trial.clip))
    trace = read_trace(Path(trial.trace)) if trial.trace else []
    relay = Relay(Conditions(link, trial.seed, size.wire_kbps, trace))
    frames = clip.load(Path(trial.clip))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        recording = SYSTEMS[trial.system].run(Setup(
            Path(trial.clip), frames, link, relay, trial.limit_kbps, Path(trial.darn),
            Path(scratch)))
    traffic = relay.stop()
    os.nice(19 - os.nice(0))  # scoring must not disturb a trial that runs beside this one
    if trial.screens:
        screens = on_screen(recording, link, SCORED, size)
        clip.save(Path(trial.screens), [each.frame for each in screens])
    result = score(frames, recording, traffic, link, SCORED)
    print(json.dumps({"version": recording.version, "score": asdict(result)}))


if __name__ == "__main__":
    main(Trial(**json.loads(sys.argv[1])))
