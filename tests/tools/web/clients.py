"""WHIP and WHEP, against Chromium and GStreamer."""

import subprocess
import sys
import unittest
from pathlib import Path

import browser
import rig
from browser import eventually

WHIP = f"recv --whip {rig.RECORD}"
WHEP = f"send --whep {rig.SEND}"
CLIENT = """(async (url, token, sends) => {
    const peer = window.peer = new RTCPeerConnection({bundlePolicy: "max-bundle"});
    const video = document.body.appendChild(document.createElement("video"));
    const own = sends && await navigator.mediaDevices.getUserMedia({video: true, audio: true});
    const shown = new MediaStream();
    for (const track of sends ? own.getTracks() : ["video", "audio"]) {
        const direction = sends ? "sendonly" : "recvonly";
        shown.addTrack(peer.addTransceiver(track, {direction}).receiver.track);
    }
    Object.assign(video, {srcObject: shown, autoplay: true});
    await peer.setLocalDescription();
    const headers = {Authorization: `Bearer ${token}`, "Content-Type": "application/sdp"};
    const response = await fetch(url, {method: "POST", headers, body: peer.localDescription.sdp});
    await peer.setRemoteDescription({type: "answer", sdp: await response.text()});
    const session = new URL(response.headers.get("Location"), url);
    window.leave = async () => (await fetch(session, {method: "DELETE", headers})).status;
})(...arguments)"""


class Clients(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rig.make_clips()
        Path("client.html").write_text("<!doctype html><body>")

    def start_chromium(self, run, sends):
        """The page is of another origin than Darn."""
        flags = [*rig.BROWSER_FLAGS, "--autoplay-policy=no-user-gesture-required"]
        page = self.enterContext(browser.start(Path.cwd(), flags))
        page.prepare_pages(rig.RAW_MICROPHONE)
        page.open(Path("client.html").resolve().as_uri())
        page.evaluate(CLIENT, run.url, run.token, sends)
        return page

    def run_gstreamer(self, mode, run):
        subprocess.run([sys.executable, "-B", Path(__file__).with_name("gstreamer_peer.py"), mode,
                        run.url, run.token], check=True, timeout=browser.PATIENCE_S)

    def expect_recording(self, run):
        summary = run.finish()
        self.assertGreater(summary["frames"], 20)
        self.assertEqual(rig.seen_colours(), ["green"])
        self.assertGreater(sum(rig.heard_tone()), 10)

    def test_chromium_sends(self):
        with rig.darn(WHIP) as run:
            page = self.start_chromium(run, True)
            run.await_more(120, "audio_received", "frames")
            estimate = """peer.getStats().then(all => Math.max(...[...all.values()].map(
                entry => entry.availableOutgoingBitrate || 0)))"""
            eventually(lambda: page.evaluate(estimate) > 1.2e6)  # only feedback can raise it
            self.assertEqual(page.evaluate("leave()"), 200)
            self.expect_recording(run)

    def test_chromium_receives(self):
        subprocess.run([rig.DARN, "keygen", "--output", "token"], check=True, capture_output=True)
        with rig.darn(f"{WHEP} --token-file token") as run:
            run.token = Path("token").read_text().split()[-1]
            page = self.start_chromium(run, False)
            eventually(lambda: rig.shows_red(page, "video") and rig.plays_tone(page, "video"))
            eventually(lambda: run.figure("rtt_ms"))
            self.assertEqual(page.evaluate("leave()"), 200)
            eventually(lambda: "the viewer has left" in run.log())
            run.finish(interrupt=True)

    def test_gstreamer_sends(self):
        for mode, flags in ("whip", "--plain"), ("whip-vp8", ""):
            with self.subTest(mode), rig.darn(f"{WHIP} {flags}") as run:
                self.run_gstreamer(mode, run)
                self.expect_recording(run)

    def test_gstreamer_sends_only_sound(self):
        with rig.darn(WHIP) as run:
            self.run_gstreamer("whip-sound", run)
            run.finish()
            self.assertIn("sound, but no video", run.log())
        self.assertGreater(sum(rig.heard_tone()), 10)

    def test_gstreamer_receives_twice(self):
        with rig.darn(WHEP) as run:
            self.run_gstreamer("whep", run)
            self.run_gstreamer("whep", run)
            run.finish(interrupt=True)


unittest.main()
