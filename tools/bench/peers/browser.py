"""Headless Chromium, driven through chromedriver by the W3C WebDriver protocol."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
    "--disable-dev-shm-usage", "--window-size=1300,1000",
]
# For calls. Only a page that may use the camera is given a route over loopback.
CALL_FLAGS = ["--allow-loopback-in-peer-connection", "--use-fake-device-for-media-stream",
              "--use-fake-ui-for-media-stream"]
PATIENCE_S = 60

# Loopback is not to be reached through whatever proxy the environment names.
opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def eventually(check: Callable[[], Any]) -> Any:
    deadline = time.monotonic() + PATIENCE_S
    while not (result := check()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


class Browser:
    def __init__(self, port: int, downloads: Path, flags: Sequence[str]) -> None:
        self.url = f"http://127.0.0.1:{port}/session"
        options = {
            "binary": shutil.which("chromium"),
            # Chromium will not start as root with its sandbox on.
            "args": [*FLAGS, *flags, *(["--no-sandbox"] if os.geteuid() == 0 else [])],
            "prefs": {"download.default_directory": str(downloads)},
        }
        wanted = {"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "WARNING"},
                  "acceptInsecureCerts": True}
        self.url += "/" + self.call("", capabilities={"alwaysMatch": wanted})["sessionId"]

    def call(self, path: str, method: str = "POST", **body: Any) -> Any:
        data = json.dumps(body).encode() if method == "POST" else None
        request = urllib.request.Request(self.url + path, data, method=method)
        with opener.open(request, timeout=PATIENCE_S) as response:
            return json.load(response)["value"]

    def open(self, url: str) -> None:
        self.call("/url", url=url)

    def prepare_pages(self, script: str) -> None:
        """Runs a script before those of each page that this tab opens from now on."""
        self.call("/goog/cdp/execute", cmd="Page.addScriptToEvaluateOnNewDocument",
                  params={"source": script})

    @contextlib.contextmanager
    def screen_of(self, width: int, height: int) -> Iterator[None]:
        """Lays pages out for this size, which may be less than a window's least."""
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("/goog/cdp/execute", cmd="Emulation.setDeviceMetricsOverride", params=size)
        try:
            yield
        finally:
            self.call("/goog/cdp/execute", cmd="Emulation.clearDeviceMetricsOverride", params={})

    def evaluate(self, expression: str, *arguments: Any) -> Any:
        return self.call("/execute/sync", script=f"return {expression}", args=arguments)

    def texts(self, selector: str) -> list[str]:
        found = "[...document.querySelectorAll(arguments[0])].map(node => node.textContent)"
        return list(self.evaluate(found, selector))

    def element(self, selector: str) -> str:
        [name] = self.call("/element", using="css selector", value=selector).values()
        return f"/element/{name}"

    def click(self, selector: str) -> None:
        self.call(self.element(selector) + "/click")

    def type(self, selector: str, keys: str) -> None:
        self.call(self.element(selector) + "/value", text=keys)

    def console(self) -> list[str]:
        """The warnings and errors since the last call."""
        return [entry["message"] for entry in self.call("/se/log", type="browser")]


@contextlib.contextmanager
def start(scratch: Path, flags: Sequence[str] = ()) -> Iterator[Browser]:
    log = scratch / "chromedriver.log"
    with log.open("w") as output, \
            subprocess.Popen(["chromedriver", "--port=0"], stdout=output) as driver:
        try:
            started = eventually(lambda: re.search(r"successfully on port (\d+)", log.read_text()))
            browser = Browser(int(started[1]), scratch, flags)
            try:
                yield browser
            finally:
                browser.call("", "DELETE")
        finally:
            driver.terminate()
