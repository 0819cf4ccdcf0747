"""What the tests of the web site share: darn as a process, clips to send, and checks on them.

A shell test runs each of them in a scratch directory and a network namespace of its own.
"""

import array
import contextlib
import json
import math
import signal
import ssl
import subprocess
import sys
import urllib.error
import urllib.request
import wave
from pathlib import Path

import browser
from browser import eventually

DARN = sys.argv.pop(1)
DARN_TONE_HZ, PEER_TONE_HZ = 440, 880
SEND = "--input red.y4m --audio-input darn.wav --loop --bitrate 400k"
RECORD = "--output seen.y4m --audio-output heard.wav"
BROWSER_FLAGS = [*browser.CALL_FLAGS,
                 f"--use-file-for-fake-video-capture={Path('green.y4m').resolve()}",
                 f"--use-file-for-fake-audio-capture={Path('peer.wav').resolve()}"]

# The browser's own clean-up would take a steady tone for noise.
RAW_MICROPHONE = """
const ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = (wanted) => ask({...wanted, audio: wanted.audio &&
    {echoCancellation: false, noiseSuppression: false, autoGainControl: false}});
"""
COLOUR_OF = """(video => {
    const context = document.createElement("canvas").getContext("2d");
    context.drawImage(video, 0, 0, 100, 100);
    return [...context.getImageData(50, 90, 1, 1).data];
})(document.querySelector(arguments[0]))"""
PITCH_OF = """(async sound => {
    const context = new AudioContext();
    const analyser = new AnalyserNode(context, {fftSize: 4096});
    context.createMediaStreamSource(sound.srcObject).connect(analyser);
    await new Promise(resolve => setTimeout(resolve, 400));
    const levels = new Float32Array(2048);
    analyser.getFloatFrequencyData(levels);
    const peak = Math.max(...levels);
    context.close();
    return peak > -60 && !sound.paused ? levels.indexOf(peak) * context.sampleRate / 4096 : 0;
})(document.querySelector(arguments[0]))"""


def make_clips():
    """Each picture is a colour, with a moving pattern in its top half."""
    for colour in "red", "green":
        subprocess.run(["ffmpeg", "-v", "error", "-filter_complex",
                        f"color={colour}:320x180:15[a];testsrc2=320x90:15[b];[a][b]overlay",
                        "-t", "2", "-pix_fmt", "yuv420p", f"{colour}.y4m"], check=True)
    for name, pitch in ("darn", DARN_TONE_HZ), ("peer", PEER_TONE_HZ):
        subprocess.run(["ffmpeg", "-v", "error", "-f", "lavfi", "-i", f"sine={pitch}:r=48000:d=2",
                        "-af", "volume=3", f"{name}.wav"], check=True)


class Run:
    def __init__(self, process):
        self.process = process
        self.url = process.stdout.readline().strip()
        assert self.url.startswith("http"), self.log()
        has_token = "#" not in self.url and "--token-file" not in process.args
        self.token = process.stdout.readline().strip() if has_token else self.url.partition("#")[2]

    def log(self):
        return Path("darn.log").read_text()

    def latest(self, kind="periodic"):
        lines = map(json.loads, Path("darn.jsonl").read_text().split("\n")[:-1])
        return next((line for line in reversed(list(lines)) if line["type"] == kind), None)

    def figure(self, *path):
        found = self.latest()
        for name in path:
            found = found and found[name]
        return found or 0

    def await_more(self, count, *path):
        before = self.figure(*path)
        eventually(lambda: self.figure(*path) >= before + count)

    def finish(self, interrupt=False):
        if interrupt:
            self.process.send_signal(signal.SIGINT)
        assert self.process.wait(browser.PATIENCE_S) == 0, self.log()
        assert not self.token or self.token not in self.log() + Path("darn.jsonl").read_text()
        return self.latest("summary")


@contextlib.contextmanager
def darn(arguments, prefix=""):
    for name in "seen.y4m", "heard.wav", "darn.jsonl":
        Path(name).unlink(missing_ok=True)
    command = [*prefix.split(), DARN, *arguments.split(), "--stats", "darn.jsonl"]
    with open("darn.log", "w") as log, subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log,
            text=True) as process:
        try:
            yield Run(process)
        finally:
            process.kill()


trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
trusting.check_hostname, trusting.verify_mode = False, ssl.CERT_NONE
opener = urllib.request.build_opener(urllib.request.ProxyHandler({}),
                                     urllib.request.HTTPSHandler(context=trusting))


def request(method, url, token=None, body=None, kind="application/sdp"):
    """Returns the status, the headers and the body."""
    headers = {"Content-Type": kind, **({"Authorization": f"Bearer {token}"} if token else {})}
    try:
        response = opener.open(urllib.request.Request(url, body, headers, method=method),
                               timeout=browser.PATIENCE_S)
    except urllib.error.HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.headers, response.read()


def shows_red(page, selector):
    red, green, blue, _ = page.evaluate(COLOUR_OF, selector)
    return red > 200 and max(green, blue) < 60


def plays_tone(page, selector):
    return abs(page.evaluate(PITCH_OF, selector) - DARN_TONE_HZ) < 20


def seen_colours():
    """Of the foot of each recorded frame: "green", "black" or "other", without repeats."""
    samples = subprocess.check_output(
        "ffmpeg -v error -i seen.y4m -vf crop=2:2:iw/2:ih*0.9,scale=1:1 -pix_fmt rgb24 "
        "-f rawvideo -".split())
    colours = []
    for red, green, blue in zip(*[iter(samples)] * 3):
        colour = "other" if max(red, blue) > 40 else "green" if green > 90 else "black"
        colours += [colour] if colours[-1:] != [colour] else []
    return colours


def heard_tone():
    """For each tenth of a second of the recording, whether it is mostly the peer's tone."""
    with wave.open("heard.wav") as file:
        rate, samples = file.getframerate(), array.array("h", file.readframes(file.getnframes()))
    turn = [complex(math.cos(angle), math.sin(angle))
            for angle in (2 * math.pi * PEER_TONE_HZ * i / rate for i in range(rate // 50))]
    return [abs(sum(map(complex.__mul__, turn, samples[at:at + len(turn)]))) / len(turn) > 1500
            for at in range(0, len(samples), rate // 10)]
