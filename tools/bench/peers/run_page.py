"""`darn send --browser` to its own page in Chromium, with the relay as the only path between."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO

import numpy as np

import browser
import clip
from recording import Delivery, Recording, Setup, play
from relay import LOOPBACK
from run_chromium import serve
from run_darn import count_key_frames, name_frames, running, wait_for_receiver


def open_page(page: browser.Browser, link: str, setup: Setup) -> None:
    ports = [setup.relay.sender_port, setup.relay.receiver_port]
    page.call("/goog/cdp/execute", cmd="Page.setBypassCSP", params={"enabled": True})
    page.prepare_pages(f"{Path(__file__).with_name('page_tap.js').read_text()}\n"
                       f"goThroughRelay(...{ports});")
    page.open(link)
    page.click("#join")


def collect(page: browser.Browser) -> dict[str, bytearray]:
    posts: dict[str, bytearray] = {}
    with serve(posts) as server, ThreadPoolExecutor() as threads:
        posted = threads.submit(page.evaluate, "postTapped(arguments[0])",
                                f"http://{LOOPBACK}:{server.server_port}")
        while not posted.done():
            server.handle_request()
        posted.result()
    return posts


def run(setup: Setup, plain: bool) -> Recording:
    sent = setup.scratch / "sent"
    send: list[str | Path] = [setup.darn, "send", "--browser", "--stats", sent, "--input", "-",
                              "--bitrate", f"{setup.limit_kbps}k"]
    with (browser.start(setup.scratch, browser.CALL_FLAGS) as page,
          running(send, setup.scratch / "send.log") as sender):
        assert sender.stdin and sender.stdout
        camera: IO[bytes] = sender.stdin
        camera.write(setup.size.header + clip.FRAME_MARK + setup.frames[0].tobytes())
        link = sender.stdout.readline().decode().strip()
        open_page(page, link.replace("#", "?plain#") if plain else link, setup)
        wait_for_receiver(camera, setup.frames[0], sent)
        captured_ms = play(setup, lambda _, data: camera.write(clip.FRAME_MARK + data))
        posts = collect(page)

    tapped = json.loads(posts["/times"])
    if any((entry["shown"] is None) != plain for entry in tapped):
        raise RuntimeError("the page did not use the receiver that was asked for")
    frames = np.frombuffer(posts["/frames"], np.uint8).reshape(-1, setup.size.frame_bytes)
    shown = [(entry["time"], frame) for entry, frame in zip(tapped, frames, strict=True)]
    if plain:
        deliveries = [Delivery(number, time_ms, frame) for time_ms, frame in shown
                      if (number := clip.read_barcode(frame)) is not None]
    else:
        deliveries = name_frames(shown, [entry["shown"] for entry in tapped])
    version = subprocess.check_output([setup.darn, "--version"], text=True).strip()
    return Recording(version, captured_ms, deliveries, count_key_frames(sent))
