#!/usr/bin/python3 -B
"""Measures the frame rate of Darn's pages in Chromium: watching, in a call, and the live lab.

Usage: page_speed.py DARN VIDEO
"""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import browser

WARM_UP_S, SECONDS = 5, 20
COUNTS = """(video => [performance.now() / 1000, video.getVideoPlaybackQuality().totalVideoFrames,
    video.getVideoPlaybackQuality().droppedVideoFrames])(document.querySelector("#remote"))"""


def measure_call(page: browser.Browser) -> None:
    page.click("#join")
    time.sleep(WARM_UP_S)
    before = page.evaluate(COUNTS)
    time.sleep(SECONDS)
    seconds, frames, dropped = (b - a for a, b in zip(before, page.evaluate(COUNTS)))
    print(f"{(frames - dropped) / seconds:.1f} frames a second shown, and {dropped} dropped")
    for name, value in zip(page.texts("#link-figures dt"), page.texts("#link-figures dd")):
        print(f"{name}: {value}")


def measure_lab(page: browser.Browser) -> None:
    """The page's own figure is of the last two seconds."""
    time.sleep(WARM_UP_S)
    rates: list[int] = []
    for _ in range(SECONDS // 2):
        time.sleep(2)
        rates += map(int, re.findall(r"(\d+) frames a second", page.texts("#subtitle")[0]))
    print(f"{statistics.fmean(rates):.1f} frames a second drawn, and {min(rates)} at the least")


def visit(command: list[str], measure: Callable[[browser.Browser], None]) -> None:
    with (tempfile.TemporaryDirectory() as scratch,
          browser.start(Path(scratch), browser.CALL_FLAGS) as page,
          subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                           text=True) as darn):
        assert darn.stdout
        try:
            page.open(next(link for line in darn.stdout for link in re.findall(r"http\S+", line)))
            measure(page)
        finally:
            darn.terminate()


def main(darn: str, video: str) -> None:
    common = ["--browser", "--input", video, "--loop", "--audio-input", "test"]
    print("Watching:", flush=True)
    visit([darn, "send", *common], measure_call)
    print("In a two-way call:", flush=True)
    visit([darn, "call", "--listen", "127.0.0.1:5004", *common, "--output", "none",
           "--audio-output", "none"], measure_call)
    print("Four panes of the live lab at 5% loss:", flush=True)
    visit([darn, "lab", "live", "--no-open", "--input", video, "--loss", "5%"], measure_lab)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
