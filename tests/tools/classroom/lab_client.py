"""Runs `darn lab live`, and talks to it as its page does."""

import contextlib
import json
import re
import subprocess
import urllib.parse
import urllib.request

opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Lab:
    def __init__(self, url):
        self.url = url

    def ask(self, method, path, **query):
        url = f"{self.url}{path}?{urllib.parse.urlencode(query)}"
        request = urllib.request.Request(url, headers={"X-Darn-Token": "none"}, method=method)
        with opener.open(request, timeout=60) as reply:
            return reply.read()

    def turn(self, name, value, **more):
        self.ask("POST", "settings", name=name, value=value, **more)

    def view(self, **which):
        data = self.ask("GET", "view", **which)
        return json.loads(data[4:4 + int.from_bytes(data[:4], "big")]) if data else None

    def until(self, holds, ticks=600):
        """The first view of which this holds, among so many from now."""
        while not (view := self.view(after=0)):
            pass
        give_up = view["tick"] + ticks
        while not holds(view):
            assert view["tick"] < give_up, f"gave up at {view}"
            view = self.view(after=view["tick"]) or view
        return view


def damaged_share(pane):
    frames = pane["frames"]
    damaged = [frame for frame in frames if {"concealed", "propagated"} & set(frame["states"])]
    return len(damaged) / max(len(frames), 1)


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = process.stderr.readline()
            assert "http://127.0.0.1:" in said, said
            yield Lab(re.search(r"http\S+", said)[0])
        finally:
            process.terminate()
        assert process.wait() == 0, process.stderr.read()
