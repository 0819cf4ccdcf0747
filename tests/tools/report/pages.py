"""Reports and dashboards in a real browser. test_pages.sh runs this in a scratch directory."""

import contextlib
import json
import re
import socket
import subprocess
import sys
import unittest
import urllib.error
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import browser
from browser import eventually

DARN = sys.argv.pop(1)
HOSTILE = "</script><img src=x onerror=alert(1)><!--{{data}}&amp;"
END_KEY = "\ue010"


def darn(*arguments: str) -> str:
    return subprocess.run([DARN, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def free_address(kind: socket.SocketKind) -> str:
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


@contextlib.contextmanager
def serving(*arguments: str) -> Iterator[str]:
    """Runs darn with a dashboard, and gives the URL that it prints."""
    port = free_address(socket.SOCK_STREAM).split(":")[1]
    log = Path(f"{arguments[0]}.log")
    command = [DARN, *arguments, "--dashboard", port]
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as run:
        try:
            yield eventually(lambda: re.search(r"http://\S+(?=\n)", log.read_text()))[0]
        finally:
            run.terminate()
    assert run.returncode == 0, log.read_text()


def status(url: str, headers: dict[str, str], method: str = "GET") -> int:
    request = urllib.request.Request(url, None, headers, method=method)
    try:
        with browser.opener.open(request) as reply:
            return int(reply.status)
    except urllib.error.HTTPError as refusal:
        return refusal.code


def result(repair: str, loss: float, seed: int, psnr: float) -> dict[str, Any]:
    return {"psnr_mean": psnr, "forecast_psnr": 33, "wire_kbps": 500, "media_kbps": 400,
            "settings": {"repair": repair, "loss": loss, "seed": seed}}


class Pages(unittest.TestCase):
    page: browser.Browser

    @classmethod
    def setUpClass(cls) -> None:
        cls.page = cls.enterClassContext(browser.start(Path.cwd()))

    def tearDown(self) -> None:
        self.assertEqual(self.page.console(), [])
        self.assertIsNone(self.page.evaluate("document.querySelector('svg [d*=NaN], img')"))

    def show(self, *files: str) -> None:
        darn("report", *files, "-o", "report.html")
        self.page.open(Path("report.html").resolve().as_uri())

    def show_lines(self, lines: list[dict[str, Any]], name: str = "lines.jsonl") -> None:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("".join(json.dumps(line) + "\n" for line in lines))
        self.show(name)

    def test_a_sweep_has_t_intervals_a_model_and_a_winner(self) -> None:
        runs = [result(repair, loss, seed, psnr + seed) for seed in (1, 2, 3)
                for repair, loss, psnr in [("ack", 0, 30), ("ack", 0.05, 29),
                                           ("nack", 0, 32), ("nack", 0.05, 20)]]
        self.show_lines(runs + runs)
        # 4.303 / sqrt(3), with the repeats left out.
        self.assertIn("nack: 22.00 ± 2.48 dB, n = 3", self.page.texts("circle"))
        self.assertEqual(len(self.page.texts("path[stroke-dasharray][d]")), 2)
        self.assertEqual(self.page.texts(".cell-label"),
                         ["nack", "by 2.00 dB", "ack", "by 9.00 dB"])
        self.assertEqual(len(self.page.texts("rect[fill-opacity='0.2']")), 1)
        self.assertIn("other: 100.0 kbit/s", self.page.texts("rect"))

    def test_schemes_are_compared_and_their_flags_split_nothing(self) -> None:
        runs = [result(repair, loss, 1, 30) for repair in ("ack", "none") for loss in (0, 0.1)]
        for run in runs:
            is_fec = run["settings"]["repair"] == "none"
            run["settings"] |= {"scheme": "fec" if is_fec else "ack", "fec": 0.2 * is_fec}
        self.show_lines(runs)
        self.assertEqual(self.page.texts(".title"), [
            "Mean PSNR against loss", "Best scheme by mean PSNR", "Where the bits went"])

    def test_a_phone_gets_letters_of_their_full_size(self) -> None:
        darn("lab", "run", "--input", "clip.y4m", "--duration", "20", "--psnr-only", "--loss", "5%",
             "--stats", "long.jsonl")
        with self.page.screen_of(360, 740):
            self.show("long.jsonl")
            boxes = self.page.evaluate("[...document.querySelectorAll('svg .title, .axis text')]"
                                       ".map(text => text.getBoundingClientRect())")
        self.assertGreater(min(box["height"] for box in boxes), 12)
        self.assertLess(max(box["right"] for box in boxes), 360)

    def test_names_stay_text_on_the_page_and_in_a_saved_chart(self) -> None:
        label = "</script>&<b>"
        self.show_lines([result(repair, loss, 1, 30) for repair in (label, "ack")
                         for loss in (0, 0.1)], HOSTILE)
        self.assertEqual(self.page.texts("#subtitle"), [HOSTILE])
        self.page.click("figure button")
        saved = Path("mean-psnr-against-loss.svg")
        eventually(lambda: saved.exists() and saved.read_text().endswith("</svg>"))
        self.assertIn(label, list(ElementTree.parse(saved).getroot().itertext()))
        self.assertNotIn("var(", saved.read_text())

    def test_a_real_run_and_a_paper_are_drawn(self) -> None:
        run = darn("lab", "run", "--input", "clip.y4m", "--loss", "10%", "--gobs", "3",
                   "--stats", "run.jsonl", "--json")
        Path("run.json").write_text(run)
        table = [{"clip": "a", "wins": 5, "ties": 0, "paper_wins": 7}]
        Path("paper.json").write_text(json.dumps({"experiment": "x", "contest": table}))
        self.show("run.json", "paper.json", "run.jsonl")
        psnr = f"{json.loads(run)['psnr_mean']:.2f} dB"
        self.assertEqual(self.page.texts("output[name='Mean PSNR']")[0], psnr)
        self.assertIn("clippaper winswinsties", self.page.texts("tr"))
        self.assertLessEqual({"Contest", "PSNR", "State of each GOB", "The controller's decisions"},
                             set(self.page.texts(".title")))

    def test_one_bad_gob_shows_in_a_long_call_and_a_click_finds_it(self) -> None:
        frames = [{"type": "frame", "time_s": i / 30, "frame": i, "distances": [1, 3],
                   "states": ["correct", "concealed" if i == 10001 else "correct"]}
                  for i in range(20000)]
        self.show_lines(frames)
        self.assertLess(len(self.page.texts("svg *")), 300)
        self.page.click("rect[style*=concealed]")
        self.assertIn("frame 10001, GOB 1: concealed, predicted from frame 9998",
                      self.page.texts("rect"))

    def test_a_slider_changes_the_measured_loss(self) -> None:
        near, far = free_address(socket.SOCK_DGRAM), free_address(socket.SOCK_DGRAM)

        def measured_loss() -> float:
            tile = "".join(self.page.texts("output[name='Measured loss']"))
            shown = re.fullmatch(r"(.+)%", tile)
            return float(shown[1]) if shown else -1

        with serving("recv", far, "--plain", "--output", "out.y4m") as receiver, \
                serving("link", near, far) as link, \
                serving("send", near, "--plain", "--input", "clip.y4m", "--loop") as sender:
            for url, chart in (receiver, "State of each GOB"), (sender, "Parity chosen"):
                self.page.open(url)
                eventually(lambda: chart in " ".join(self.page.texts(".title")))
            self.page.open(link)
            eventually(lambda: measured_loss() == 0)
            self.page.type("input[name=loss]", END_KEY)
            eventually(lambda: measured_loss() > 15)
            self.page.open("about:blank")

    def test_other_pages_cannot_read_drive_or_frame_the_dashboard(self) -> None:
        own = {"X-Darn-Token": "none"}
        strangers: list[dict[str, str]] = [{}, own | {"Origin": "null"}, own | {"Host": "a.test"}]
        with serving("link", *(free_address(socket.SOCK_DGRAM) for _ in range(2))) as url:
            self.assertTrue(url.startswith("http://127.0.0.1:"))
            for path, method in ("state", "GET"), ("settings?name=loss&value=0.5", "POST"):
                for headers in strangers:
                    self.assertEqual(status(url + path, headers, method), 403)
                self.assertEqual(status(url + path, {}, "OPTIONS"), 403)
                self.assertEqual(status(url + path, own | {"Origin": url[:-1]}, method), 200)
            for query in "name=loss&value=7", "name=loss-trace&value=x", "name=loss":
                self.assertEqual(status(f"{url}settings?{query}", own, "POST"), 400)
            with browser.opener.open(url) as reply:
                self.assertEqual(reply.headers["X-Frame-Options"], "DENY")


if __name__ == "__main__":
    unittest.main()
