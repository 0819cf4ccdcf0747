"""`darn lab live` in a real browser. Times are counted in ticks, so a slow machine passes too."""

import sys
import unittest
import urllib.error
from pathlib import Path

import browser
from browser import eventually
from lab_client import damaged_share, running

DARN = sys.argv.pop(1)
RIGHT_KEY, ESCAPE_KEY = "\ue014", "\ue00c"
OWN = "</script><b>"
FPS = 30


class LiveLab(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.page = cls.enterClassContext(browser.start(Path.cwd()))

    def start(self, *flags):
        self.lab = self.enterContext(running(DARN, "lab", "live", "--height", "144", *flags))
        self.page.console()
        self.page.open(self.lab.url)
        self.addCleanup(self.page.open, "about:blank")
        self.addCleanup(lambda: self.assertEqual(self.page.console(), []))
        eventually(lambda: min(self.figures("psnr")) > 30)

    def figures(self, name):
        texts = [text.rstrip("%") for text in self.page.texts(f"output[name={name}]")]
        return [float(text) if text[:1].isdigit() else -1 for text in texts]

    def colours(self):
        """Of the first pane's picture, as the means of its four quarters."""
        return self.page.evaluate("""(pen => {
            pen.imageSmoothingQuality = "high";
            pen.drawImage(document.querySelector(".picture"), 0, 0, 2, 2);
            return [...pen.getImageData(0, 0, 2, 2).data];
        })(document.createElement("canvas").getContext("2d"))""")

    def test_loss_damages_the_unrepaired_pane_until_its_scheme_changes(self):
        self.start()
        self.assertEqual(self.figures("damaged"), [0, 0, 0, 0])
        self.page.type("input[name=loss]", 8 * RIGHT_KEY)
        self.lab.until(lambda view: view["link"]["loss"] == 0.05)

        def only_the_first_suffers():
            damaged, psnr = self.figures("damaged"), self.figures("psnr")
            return damaged[0] == 100 and 0 <= damaged[3] < 10 and psnr[3] > psnr[0] + 5
        eventually(only_the_first_suffers)

        self.page.click("section:first-of-type option[value=ack]")
        changed = self.lab.until(lambda view: view["panes"][0]["scheme"] == "ack")
        self.assertEqual(changed["panes"][0]["repair"], "ack")
        eventually(lambda: 0 <= self.figures("damaged")[0] < 50)

    def test_a_new_scheme_is_on_screen_within_a_second(self):
        self.start("--scheme", "none,auto")
        self.lab.turn("scheme", "ack", pane=0)
        self.lab.until(lambda view: view["panes"][0]["scheme"] == "ack")
        self.lab.until(lambda view: any((frame["distances"][0] or 0) > 1
                                        for frame in view["panes"][0]["frames"]), ticks=FPS)

    def test_each_scheme_tells_how_it_mends_one_packet(self):
        self.start("--scheme", f"none,nack,resends,{OWN}=--repair none --rtx off --fec 100%")
        self.assertIn(OWN, self.page.texts("option"))
        self.lab.turn("loss", "20%")
        self.lab.until(lambda view: damaged_share(view["panes"][0]) == 1)
        self.page.click("#drop")
        eventually(lambda: self.page.evaluate("document.body.className") == "replaying")
        self.page.type("#forth", 40 * RIGHT_KEY)
        none, nack, resends, parity = self.page.texts(".story")
        self.assertRegex(none, "One packet is lost.*guessed.*The damage stays")
        self.assertRegex(nack, "sees the gap.*uses an older frame.*Mended after")
        self.assertRegex(resends, "resends it.*resend arrives.*Mended after")
        self.assertRegex(parity, "Parity rebuilds it.*saw no damage")

        # A still picture lets both ways of painting be compared.
        with_codecs = self.colours()
        self.page.evaluate("delete window.VideoFrame")
        self.page.type("#forth", RIGHT_KEY)
        self.assertGreater(max(with_codecs[:3]) - min(with_codecs[:3]), 10)
        for one, other in zip(with_codecs, self.colours()):
            self.assertAlmostEqual(one, other, delta=3)

        self.page.type("#forth", ESCAPE_KEY)
        eventually(lambda: self.figures("damaged")[0] == 100 and self.figures("damaged")[1] > 30)

    def test_the_link_follows_its_knobs_and_refuses_nonsense(self):
        self.start("--scheme", "nack,auto")
        self.page.type("input[name=rtt]", 4 * RIGHT_KEY)
        eventually(lambda: 250 <= self.figures("delay")[0] < 400)
        self.page.type("input[name=tcp-flows]", RIGHT_KEY)
        self.lab.until(lambda view: view["panes"][0]["kbps"]["download"] > 200)
        for name, value, more in [("loss", "7", {}), ("loss-trace", "x", {}), ("rate", "off", {}),
                                  ("scheme", "ack", {"pane": 2}), ("scheme", "ack", {}),
                                  ("scheme", "a=--fec 1", {"pane": 0})]:
            with self.assertRaisesRegex(urllib.error.HTTPError, "400"):
                self.lab.turn(name, value, **more)
        with self.assertRaisesRegex(urllib.error.HTTPError, "403"):
            browser.opener.open(self.lab.url + "view?after=0")
        self.assertIsNone(self.lab.view(tick=2 ** 62))


if __name__ == "__main__":
    unittest.main()
