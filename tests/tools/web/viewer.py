"""Usage: viewer.py DARN NAMESPACE FLAGS

Watches a "darn send --browser" that runs in another namespace. The page has no leave to use a
camera, so the browser hides its addresses, as it does from any viewer.
"""

import sys
from pathlib import Path

import browser
import rig

with rig.darn(f"send --browser {rig.SEND} {sys.argv[2]}", f"ip netns exec {sys.argv[1]}") as run, \
        browser.start(Path.cwd()) as page:
    page.open(run.url)
    assert page.texts("#join"), page.evaluate("document.body.innerText")
    page.click("#join")
    browser.eventually(lambda: rig.shows_red(page, "#remote"))
    run.finish(interrupt=True)
