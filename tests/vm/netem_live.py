"""Turns the knobs of `darn lab live --netem`. The arguments are the command that runs darn."""

import statistics
import sys

from lab_client import damaged_share, running


def delay_ms(view):
    delays = [frame["delay_ms"] or 0 for frame in view["panes"][1]["frames"]]
    return statistics.median(delays or [0])


with running(*sys.argv[1:], "lab", "live", "--netem", "--input", "clip.y4m", "--bitrate", "200k",
             "--scheme", "none,nack", "--rtt", "40", "--gobs", "1", "--preset", "superfast") as lab:
    lab.until(lambda view: len(view["panes"][0]["frames"]) == 30 and delay_ms(view) < 200
              and damaged_share(view["panes"][0]) == 0)
    lab.turn("loss", "10%")
    lab.until(lambda view: damaged_share(view["panes"][0]) == 1 > damaged_share(view["panes"][1]))
    lab.turn("loss", "0")
    lab.turn("tcp-flows", "1")
    lab.until(lambda view: 500 < view["panes"][0]["kbps"]["download"] < 1000)
    lab.turn("tcp-flows", "0")
    lab.until(lambda view: view["panes"][0]["kbps"]["download"] == 0 and delay_ms(view) < 300)
    lab.turn("rtt", "800")
    lab.until(lambda view: delay_ms(view) > 400)
print("The live lab followed its knobs")
