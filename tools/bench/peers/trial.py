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
from recording import Recording, Setup
from relay import Link, Relay
from score import on_screen, score

WIRE_KBPS = 500
# Every system has five seconds to learn the link, and late frames have one to arrive.
SCORED = range(5 * clip.FPS, 20 * clip.FPS)
CLIP_FRAMES = SCORED.stop + clip.FPS

LINKS = {
    "clean": Link(0, 1, 100),
    "light": Link(0.02, 1, 100),
    "heavy": Link(0.05, 1, 200),
    "bursty": Link(0.10, 3, 200),
}


@dataclass(frozen=True)
class System:
    label: str
    run: Callable[[Setup], Recording]
    first_limit_kbps: int  # the rate setting that usually fills the wire rate


SYSTEMS = {
    "darn": System("Darn", run_darn.run, WIRE_KBPS),
    "darn-page": System("Darn to its page", partial(run_page.run, plain=False), WIRE_KBPS),
    "darn-plain": System("Darn to its page, plain WebRTC", partial(run_page.run, plain=True),
                         WIRE_KBPS),
    "vp8-tuned": System("Chromium VP8, tuned", partial(run_chromium.run, "VP8", tuned=True), 520),
    "h264-tuned": System("Chromium H.264, tuned", partial(run_chromium.run, "H264", tuned=True),
                         520),
    "gstreamer-tuned": System("GStreamer, tuned", partial(run_gstreamer.run, tuned=True), 470),
    "vp8": System("Chromium VP8", partial(run_chromium.run, "VP8", tuned=False), 530),
    "h264": System("Chromium H.264", partial(run_chromium.run, "H264", tuned=False), 530),
    "gstreamer": System("GStreamer", partial(run_gstreamer.run, tuned=False), 470),
}


@dataclass(frozen=True)
class Trial:
    clip: str  # a path, as are `darn` and `screens`
    link: str
    system: str
    seed: int
    limit_kbps: int
    darn: str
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
    relay = Relay(link, trial.seed)
    frames = clip.load(Path(trial.clip))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        recording = SYSTEMS[trial.system].run(Setup(
            Path(trial.clip), frames, link, relay, trial.limit_kbps, Path(trial.darn),
            Path(scratch)))
    traffic = relay.stop()
    os.nice(19 - os.nice(0))  # scoring must not disturb a trial that runs beside this one
    if trial.screens:
        clip.save(Path(trial.screens), [each.frame for each in on_screen(recording, link, SCORED)])
    result = score(frames, recording, traffic, link, SCORED)
    print(json.dumps({"version": recording.version, "score": asdict(result)}))


if __name__ == "__main__":
    main(Trial(**json.loads(sys.argv[1])))
