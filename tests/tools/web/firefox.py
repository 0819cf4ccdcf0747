"""A call from Firefox, driven by its own Marionette protocol."""

import contextlib
import json
import socket
import subprocess
from pathlib import Path

import rig
from browser import eventually

PREFERENCES = {"media.navigator.streams.fake": True, "media.navigator.permission.disabled": True,
               "media.navigator.audio.fake_frequency": rig.PEER_TONE_HZ}


def connect():
    with contextlib.suppress(ConnectionError):
        return socket.create_connection(("127.0.0.1", 2828)).makefile("rwb")


def read(channel):
    length = b"".join(iter(lambda: channel.read(1) or b":", b":"))
    return json.loads(channel.read(int(length)))


def command(channel, name, **parameters):
    message = json.dumps([0, 1, f"WebDriver:{name}", parameters]).encode()
    channel.write(b"%d:%s" % (len(message), message))
    channel.flush()
    _, _, error, result = read(channel)
    assert not error, error
    return result.get("value")


def click(channel, selector):
    [element] = command(channel, "FindElement", using="css selector", value=selector).values()
    command(channel, "ElementClick", id=element)


def call(channel, run):
    def evaluate(expression):
        return command(channel, "ExecuteScript", script=f"return {expression}")

    read(channel)
    command(channel, "NewSession", acceptInsecureCerts=True)
    command(channel, "Navigate", url=run.url)
    click(channel, "#join")
    run.await_more(30, "received", "frames")
    run.await_more(50, "audio_received", "frames")
    # Whether it has H.264 depends on how it was packaged.
    eventually(lambda: evaluate("""document.querySelector("#remote").videoWidth > 0 ||
        document.querySelector("#placeholder").textContent.includes("cannot show H.264")"""))
    click(channel, "#hang-up")
    run.finish()


rig.make_clips()
Path("profile").mkdir()
Path("profile/user.js").write_text("".join(
    f'user_pref("{name}", {json.dumps(value)});\n' for name, value in PREFERENCES.items()))
with rig.darn(f"call --listen --browser {rig.SEND} {rig.RECORD}") as darn, subprocess.Popen(
        "firefox-esr --headless --marionette --no-remote --profile profile".split()) as firefox:
    try:
        call(eventually(connect), darn)
    finally:
        firefox.terminate()
