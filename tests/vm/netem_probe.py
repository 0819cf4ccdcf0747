"""Sends numbered datagrams through `darn link`, or through netem as --print-netem sets it up.

Usage: netem_probe.py measure link|netem DARN
       netem_probe.py compare LINK_RESULTS NETEM_RESULTS
"""

import contextlib
import itertools
import json
import os
import select
import socket
import statistics
import struct
import subprocess
import sys
import time
from collections import namedtuple

WIRE_BYTES, HEADER_BYTES = 1280, 28
STAMP = struct.Struct("!Id")
DRAIN_S = 0.7

# `tolerances` say how far the two may differ in each figure: some four standard errors of a random
# one, and for a time what an emulated processor adds.
Case = namedtuple("Case", "flags packets per_second tolerances is_back", defaults=[False])

# Each script runs over what the one before it left, as a user's would.
CASES = [
    Case("--loss 10%", 10000, 1000, {"loss_pct": 1.7, "burst": 0.07}),
    Case("--loss 10% --burst 3", 20000, 1000, {"loss_pct": 2.6, "burst": 0.55}),
    Case("--loss 30% --burst-ms 30", 3000, 100, {"loss_pct": 9, "burst": 1.1}),
    Case("--rate 1M --queue 200", 750, 150, {"kbps": 20, "delay_ms": 20}),
    Case("--rtt 200", 500, 200, {"delay_ms": 3, "loss_pct": 0, "kbps": 60}),
    Case("--rtt 100 --jitter 60", 200, 15, {"delay_ms": 12, "spread_ms": 9}),
    Case("--jitter 60", 500, 200, {"reordered_pct": 0}),
    Case("--duplicate 10%", 5000, 500, {"duplicated_pct": 2.4}),
    Case("--rtt 100 --reorder 2%", 500, 100, {"delay_ms": 3, "loss_pct": 0}),
    Case("--reverse-loss 20% --reverse-delay 30", 3000, 500, {"loss_pct": 4, "delay_ms": 3}, True),
    Case("--rate 1M --aqm codel", 1050, 105, {"kbps": 30, "delay_ms": 25}),
]


def open_socket():
    opened = socket.socket(type=socket.SOCK_DGRAM)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
    opened.bind(("127.0.0.1", 0))
    return opened


def probe(case, source, destination, sink):
    """The number, time of arrival and delay of each datagram that comes."""
    arrivals = []
    start = time.monotonic()
    for number in range(case.packets + 1):
        is_over = number == case.packets
        due = time.monotonic() + DRAIN_S if is_over else start + number / case.per_second
        while select.select([sink], [], [], max(due - time.monotonic(), 0))[0]:
            arrived, sent_at = STAMP.unpack_from(sink.recv(WIRE_BYTES))
            arrivals.append((arrived, time.monotonic(), time.monotonic() - sent_at))
        if not is_over:
            stamp = STAMP.pack(number, time.monotonic())
            source.sendto(stamp.ljust(WIRE_BYTES - HEADER_BYTES), destination)
    return arrivals


def describe(case, arrivals):
    numbers, times, delays = zip(*arrivals)
    seen = set(numbers)
    runs = [len(list(run)) for came, run in itertools.groupby(
        number in seen for number in range(case.packets)) if not came]
    deciles = statistics.quantiles(delays, n=10)
    return {
        "loss_pct": 100 * sum(runs) / case.packets,
        "burst": statistics.mean(runs or [0]),
        "delay_ms": 1e3 * deciles[4],
        "spread_ms": 1e3 * (deciles[-1] - deciles[0]),
        "kbps": 8e-3 * WIRE_BYTES * (len(times) - 1) / (times[-1] - times[0]),
        "duplicated_pct": 100 * (len(numbers) - len(seen)) / case.packets,
        "reordered_pct": 100 * sum(b < a for a, b in zip(numbers, numbers[1:])) / case.packets,
    }


def through_netem(darn, case, near, far):
    script = subprocess.check_output([darn, "link", "--print-netem", *case.flags.split()])
    way = {"DEV": "lo", "WAY": "back" if case.is_back else ""}
    subprocess.run(["sh", "-ec", script], env=os.environ | way, check=True)
    return probe(case, near, far.getsockname(), far)


def through_link(darn, case, near, far):
    with open_socket() as spare:
        entry = spare.getsockname()
    ends = [f"{host}:{port}" for host, port in (entry, far.getsockname())]
    with subprocess.Popen([darn, "link", *ends, *case.flags.split()], stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as link:
        try:
            while not select.select([far], [], [], 0.3)[0]:
                assert link.poll() is None, f"darn link refused {case.flags}"
                near.sendto(b"hello", entry)
            while select.select([far], [], [], 0.3)[0]:
                _, way_back = far.recvfrom(WIRE_BYTES)
            return probe(case, *((far, way_back, near) if case.is_back else (near, entry, far)))
        finally:
            link.terminate()


def measure(kind, darn):
    results = {}
    for case in CASES:
        with open_socket() as near, open_socket() as far:
            through = through_netem if kind == "netem" else through_link
            results[case.flags] = describe(case, through(darn, case, near, far))
    if kind == "netem":
        subprocess.run("tc qdisc del dev lo root".split(), check=True)
    print(json.dumps(results))


def compare(*paths):
    with contextlib.ExitStack() as files:
        link, netem = (json.load(files.enter_context(open(path))) for path in paths)
    print("| Flags | Figure | darn link | netem |\n|---|---|--:|--:|")
    differs = False
    for case in CASES:
        for figure, tolerance in case.tolerances.items():
            ours, theirs = link[case.flags][figure], netem[case.flags][figure]
            verdict = " DIFFERS" if abs(ours - theirs) > tolerance else ""
            print(f"| `{case.flags}` | {figure} | {ours:.2f} | {theirs:.2f} |{verdict}")
            differs |= bool(verdict)
    sys.exit(differs)


{"measure": measure, "compare": compare}[sys.argv[1]](*sys.argv[2:])
