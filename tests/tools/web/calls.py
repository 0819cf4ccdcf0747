"""Calls by the printed link, in a real Chromium."""

import contextlib
import subprocess
import unittest
from pathlib import Path

import browser
import rig
from browser import eventually

CALL = f"call --listen --browser {rig.SEND} {rig.RECORD}"
DARNS, PLAIN = "Darn's own", "plain WebRTC"
PREFER_H264 = """
const add = RTCPeerConnection.prototype.addTransceiver;
RTCPeerConnection.prototype.addTransceiver = function (kind, options) {
    const added = add.call(this, kind, options);
    if (kind === "video" && options.direction === "sendonly") {
        window.sender = added.sender;
        added.setCodecPreferences(RTCRtpReceiver.getCapabilities("video").codecs.filter(
            codec => /H264|rtx/.test(codec.mimeType)));
    }
    return added;
};"""
SPOIL_TRIAL = """
const read = Response.prototype.arrayBuffer;
Response.prototype.arrayBuffer = async function () {
    const bytes = new Uint8Array(await read.call(this));
    bytes[0] ^= 1;
    return bytes.buffer;
};"""
REFUSE_DEVICES = """
navigator.mediaDevices.getUserMedia = () =>
    Promise.reject(new DOMException("no", "NotAllowedError"));"""


@contextlib.contextmanager
def dropping(rule):
    subprocess.run(["nft", "-f", "-"], check=True, text=True, input=f"""table inet loss {{
        chain arriving {{ type filter hook input priority 0; {rule} drop; }}
    }}""")
    try:
        yield
    finally:
        subprocess.run("nft delete table inet loss".split(), check=True)


class Calls(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rig.make_clips()
        cls.page = cls.enterClassContext(browser.start(Path.cwd(), rig.BROWSER_FLAGS))
        cls.first_tab = cls.page.call("/window", "GET")

    def open_tab(self, url, script=""):
        tab = self.page.call("/window/new", type="window")["handle"]
        self.page.call("/window", handle=tab)
        self.addCleanup(self.close_tab, tab)
        self.page.prepare_pages(rig.RAW_MICROPHONE + script)
        self.page.open(url)
        return tab

    def close_tab(self, tab):
        if tab in self.page.call("/window/handles", "GET"):
            self.page.call("/window", handle=tab)
            self.page.call("/window", "DELETE")
        self.page.call("/window", handle=self.first_tab)

    def expect_text(self, selector, text):
        eventually(lambda: text in " ".join(self.page.texts(selector)))

    def join(self, repair):
        self.page.click("#join")
        self.expect_text("#link-figures", repair)
        self.expect_picture()

    def expect_picture(self):
        frames = "document.querySelector('#remote').getVideoPlaybackQuality().totalVideoFrames"
        before = self.page.evaluate(frames)
        eventually(lambda: self.page.evaluate(frames) > before + 10)
        self.assertTrue(rig.shows_red(self.page, "#remote"))

    def talk(self, run, repair):
        self.expect_text("#title", "Ready")
        eventually(lambda: self.page.evaluate("document.querySelector('#preview').videoWidth"))
        self.join(repair)
        eventually(lambda: rig.plays_tone(self.page, "#sound"))
        run.await_more(20, "received", "frames")

    def hang_up(self, run):
        self.page.click("#hang-up")
        self.expect_text("#title", "You have left")
        summary = run.finish()
        self.assertIn("the other end hung up", run.log())
        return summary

    def test_a_call_with_darns_picture_and_every_control(self):
        with rig.darn(CALL) as run:
            self.open_tab(run.url)
            self.talk(run, DARNS)
            for _ in "off", "on":
                self.page.click("#mute")
                self.page.click("#camera")
                run.await_more(90, "audio_received", "frames")
            self.page.click("#devices")
            self.expect_text("#videoinput", "green.y4m")
            self.page.click("#device-dialog button")
            self.assertEqual(self.page.console(), [])
            summary = self.hang_up(run)
        self.assertEqual(summary["sent"]["keyframes"], 1)
        self.assertEqual(rig.seen_colours(), ["green", "black", "green"])
        self.assertRegex("".join("#" if heard else "." for heard in rig.heard_tone()),
                         r"#{3}.*\.{5}.*#{3}")

    def test_a_browser_that_fails_the_trial_falls_back_and_says_so(self):
        with rig.darn(f"{CALL} --repair ack --gobs 2") as run:
            self.open_tab(run.url, SPOIL_TRIAL + PREFER_H264)
            self.expect_text("#notices", "exact pictures")
            self.talk(run, PLAIN)
            self.page.evaluate("""(all => sender.setParameters({...all, encodings:
                [{...all.encodings[0], scaleResolutionDownBy: 2}]}))(sender.getParameters())""")
            run.await_more(20, "received", "frames")
            run.finish(interrupt=True)
            self.expect_text("#title", "It has ended")
            self.assertIn("plain WebRTC", run.log())
        self.assertEqual(rig.seen_colours(), ["green"])
        self.assertGreater(sum(rig.heard_tone()), 10)

    def test_loss_is_repaired_without_a_key_frame(self):
        with rig.darn(CALL) as run:
            self.open_tab(run.url)
            self.talk(run, DARNS)
            with dropping("meta l4proto udp numgen inc mod 17 < 2"):
                eventually(lambda: run.figure("sent", "loss") > 0.08)
                self.expect_picture()
            summary = self.hang_up(run)
        self.assertGreater(summary["sent"]["rtx_bytes"], 0)
        self.assertEqual(summary["sent"]["keyframes"], 1)
        self.assertGreater(summary["received"]["resent_packets"], 0)

    def test_the_page_comes_back_after_an_outage_and_a_reload(self):
        with rig.darn(CALL) as run:
            self.open_tab(run.url)
            self.talk(run, DARNS)
            with dropping("meta l4proto udp"):
                self.expect_text("#placeholder", "Reconnecting")
                first = self.page.evaluate("(window.first = remote.srcObject).id")
                eventually(lambda: self.page.evaluate("remote.srcObject.id") != first)
            eventually(lambda: run.log().count(": connected") == 2)
            self.expect_picture()
            self.page.call("/refresh")
            self.talk(run, DARNS)
            self.hang_up(run)

    def test_a_closed_tab_can_be_opened_again_and_join_at_leisure(self):
        with rig.darn(CALL) as run:
            tab = self.open_tab(run.url)
            self.talk(run, DARNS)
            self.page.open("about:blank")
            self.close_tab(tab)
            self.open_tab(run.url)
            with self.assertRaises(subprocess.TimeoutExpired):
                run.process.wait(12)  # Darn waits 10 s for a page that has gone
            self.talk(run, DARNS)
            self.hang_up(run)

    def test_a_second_party_is_turned_away(self):
        with rig.darn(CALL) as run:
            first = self.open_tab(run.url)
            self.talk(run, DARNS)
            self.open_tab(run.url)
            self.page.click("#join")
            self.expect_text("#title", "Somebody else")
            self.open_tab(run.url[:-1])
            self.expect_text("#title", "This link does not work")
            self.page.call("/window", handle=first)
            self.expect_picture()
            self.hang_up(run)

    def test_a_refused_camera_is_explained_and_the_call_goes_on(self):
        with rig.darn(CALL) as run:
            self.open_tab(run.url, REFUSE_DEVICES)
            self.expect_text("#notices", "The camera is blocked")
            self.join(DARNS)
            self.hang_up(run)

    def test_one_viewer_follows_another(self):
        with rig.darn(f"send --browser {rig.SEND}") as run:
            tab = self.open_tab(run.url.replace("#", "?plain#"))
            self.join(PLAIN)
            self.close_tab(tab)
            eventually(lambda: "the viewer has left" in run.log())
            run.await_more(2, "time_s")
            paused_at = run.figure("audio_sent", "packets")
            run.await_more(1, "time_s")
            self.assertEqual(run.figure("audio_sent", "packets"), paused_at)
            self.open_tab(run.url)
            self.join(DARNS)
            eventually(lambda: rig.plays_tone(self.page, "#sound"))
            run.finish(interrupt=True)
            self.expect_text("#title", "It has ended")


unittest.main()
