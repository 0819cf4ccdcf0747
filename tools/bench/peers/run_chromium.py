"""Chromium's WebRTC: two peer connections in one headless page, joined through the relay."""

import itertools
import json
import os
import shutil
import signal
import subprocess
import time
from http.server import BaseHTTPRequestHandler, HTTPServer, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, urlsplit

import clip
from recording import Delivery, Recording, Setup
from relay import LOOPBACK

FLAGS = """
    --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-features=WebRtcHideLocalIpsWithMdns
    --allow-loopback-in-peer-connection --use-fake-ui-for-media-stream
    --use-fake-device-for-media-stream
""".split()
NO_PLAYOUT_DELAY = "WebRTC-ForcePlayoutDelay/min_ms:0,max_ms:0/"
FLEXFEC = "WebRTC-FlexFEC-03-Advertised/Enabled/WebRTC-FlexFEC-03/Enabled/"
PATIENCE_S = 120  # beyond the clip, to start the browser, connect, and hand over the frames
MAX_UNREADABLE = 2


def serve(posts: dict[str, bytearray]) -> HTTPServer:
    """Serves the page, and adds what it posts to `posts`."""
    pages = {
        "/": ("text/html", b'<!doctype html><script src="call.js"></script>'),
        "/call.js": ("text/javascript", Path(__file__).with_name("call.js").read_bytes()),
    }

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            content_type, body = pages.get(urlsplit(self.path).path, ("text/plain", b""))
            self.send_response(200 if body else 404)
            self.send_header("Content-Type", content_type)
            self.end_headers()
            self.wfile.write(body)

        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers["Content-Length"]))
            posts.setdefault(self.path, bytearray()).extend(body)
            self.send_response(204)
            self.end_headers()

        def log_message(self, format: str, *arguments: object) -> None:
            pass

    # Chromium may open a connection that it never uses.
    server = ThreadingHTTPServer((LOOPBACK, 0), Handler)
    server.timeout = 0.01
    return server


def call(program: str, flags: list[str], settings: dict[str, object],
         setup: Setup) -> dict[str, bytearray]:
    posts: dict[str, bytearray] = {}
    with serve(posts) as server:
        page = f"http://{LOOPBACK}:{server.server_port}/?settings={quote(json.dumps(settings))}"
        browser = subprocess.Popen([program, *flags, page], process_group=0,
                                   stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            give_up = time.monotonic() + PATIENCE_S + len(setup.frames) / clip.FPS
            while "/times" not in posts:
                server.handle_request()
                if posts.pop("/begin", None) is not None:
                    setup.relay.begin()
                if "/error" in posts or time.monotonic() > give_up:
                    raise RuntimeError(f"Chromium: {bytes(posts.get('/error', b'timed out'))!r}")
        finally:
            os.killpg(browser.pid, signal.SIGKILL)
            browser.wait()
    return posts


def restore_size(data: bytearray, sizes: list[tuple[int, int]],
                 full: clip.Size) -> list[clip.Frame]:
    """Scales up the frames that Chromium chose to send smaller."""
    frames: list[clip.Frame] = []
    end = 0
    for (width, height), run in itertools.groupby(sizes):
        start = end
        end += len(list(run)) * (width * height + 2 * -(-width // 2) * -(-height // 2))
        frames += clip.ffmpeg(["-f", "rawvideo", "-s", f"{width}x{height}", "-i", "-", "-vf",
                               f"scale={full.width}:{full.height}:flags=lanczos"],
                              full, data[start:end])
    return frames


def run(codec: str, setup: Setup, tuned: bool) -> Recording:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        raise RuntimeError("chromium is not on the PATH")
    flags = [*FLAGS, f"--user-data-dir={setup.scratch}",
             f"--use-file-for-fake-video-capture={setup.clip_path}"]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    if tuned:
        flags.append(f"--force-fieldtrials={NO_PLAYOUT_DELAY}{FLEXFEC}")
    posts = call(program, flags, {
        "width": setup.size.width, "height": setup.size.height, "cell": setup.size.cell,
        "frames": len(setup.frames), "adapts": setup.link.is_limited,
        "senderPort": setup.relay.sender_port, "receiverPort": setup.relay.receiver_port,
        "codec": codec, "kbps": setup.limit_kbps, "tuned": tuned,
    }, setup)

    times = json.loads(posts["/times"])
    frames = restore_size(posts.get("/frames", bytearray()),
                          [(width, height) for _, width, height in times["delivered"]], setup.size)
    # Chromium delivers only whole frames, so the barcode names them.
    deliveries = [Delivery(number, time_ms, frame)
                  for (time_ms, _, _), frame in zip(times["delivered"], frames, strict=True)
                  if (number := clip.read_barcode(frame)) is not None]
    # One that cannot be read counts as missing, which must not be so often as to tell on a score.
    if len(frames) - len(deliveries) > MAX_UNREADABLE:
        raise RuntimeError(f"{len(frames) - len(deliveries)} of Chromium's barcodes cannot be read")
    version = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    return Recording(" ".join(version.split()[:2]), dict(times["captured"]), deliveries)
