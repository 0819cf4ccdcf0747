#!/usr/bin/python3 -B
"""Measures the frame rate of Darn's page in Chromium on this machine: watching, and in a call.

Usage: page_speed.py DARN VIDEO
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import browser

WARM_UP_S, SECONDS = 5, 20
COUNTS = """(video => [performance.now() / 1000, video.getVideoPlaybackQuality().totalVideoFrames,
    video.getVideoPlaybackQuality().droppedVideoFrames])(document.querySelector("#remote"))"""


def measure(page: browser.Browser, link: str) -> None:
    page.open(link)
    page.click("#join")
    time.sleep(WARM_UP_S)
    before = page.evaluate(COUNTS)
    time.sleep(SECONDS)
    seconds, frames, dropped = (b - a for a, b in zip(before, page.evaluate(COUNTS)))
    print(f"{(frames - dropped) / seconds:.1f} frames a second shown, and {dropped} dropped")
    for name, value in zip(page.texts("#link-figures dt"), page.texts("#link-figures dd")):
        print(f"{name}: {value}")


def visit(command: list[str]) -> None:
    with (tempfile.TemporaryDirectory() as scratch,
          browser.start(Path(scratch), browser.CALL_FLAGS) as page,
          subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as call):
        assert call.stdout
        try:
            measure(page, call.stdout.readline().strip())
        finally:
            call.terminate()


def main(darn: str, video: str) -> None:
    common = ["--browser", "--input", video, "--loop", "--audio-input", "test"]
    print("Watching:", flush=True)
    visit([darn, "send", *common])
    print("In a two-way call:", flush=True)
    visit([darn, "call", "--listen", "127.0.0.1:5004", *common, "--output", "none",
           "--audio-output", "none"])


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
