"""A two-way UDP relay on loopback that queues, loses and delays packets. It shares no code with
Darn."""

import contextlib
import heapq
import itertools
import multiprocessing
import os
import random
import select
import socket
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import Connection

import download
from bottleneck import Bottleneck

LOOPBACK = "127.0.0.1"
IP_AND_UDP_BYTES = 28
SENDER, RECEIVER = 0, 1
QUEUE_MS = 200
BUDGET_MS = 100


@dataclass(frozen=True)
class Link:
    loss: float  # in each direction
    burst: int  # mean run of lost packets; 1 stands for independent loss
    rtt_ms: int
    # The rest are for the forward direction.
    capacity: float = 0  # as a multiple of the wire rate; 0 for no limit
    has_download: bool = False
    is_traced: bool = False  # the capacity is a trace's

    @property
    def is_limited(self) -> bool:
        return self.capacity > 0 or self.is_traced

    @property
    def budget_ms(self) -> int:
        """From capture to screen, beyond the one-way delay. No sender can avoid the queue that a
        download keeps full."""
        return BUDGET_MS + QUEUE_MS * self.has_download

    def __str__(self) -> str:
        kind = f"{self.loss:.0%} loss" + (f" in bursts of {self.burst}" if self.burst > 1 else "")
        if self.is_limited:
            kind = "cellular" if self.is_traced else "download" if self.has_download else "narrow"
        return f"{kind}, RTT {self.rtt_ms} ms"


@dataclass
class Traffic:
    # Unix ms and size on the wire of all that the sender offered, lost or not.
    offered: list[tuple[float, int]] = field(default_factory=list)
    lateness_ms: list[float] = field(default_factory=list)  # the relay's own, for each packet


def losses(link: Link, seed: str) -> Iterator[bool]:
    """Whether each packet is lost: independently, or by Gilbert's model."""
    generator, lost = random.Random(seed), False
    while True:
        chance = link.loss
        if link.burst > 1:
            chance = 1 - 1 / link.burst if lost else link.loss / (link.burst * (1 - link.loss))
        lost = generator.random() < chance
        yield lost


def open_socket() -> socket.socket:
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind((LOOPBACK, 0))
    return opened


@dataclass(frozen=True)
class Conditions:
    link: Link
    seed: int
    wire_kbps: int
    trace: list[float]


class Path:
    """The packets on their way, in both directions."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.bottleneck: Bottleneck | None = None
        self.due: list[tuple[float, int, Callable[[], object]]] = []  # a heap
        self.numbers = itertools.count()

    def narrow(self) -> None:
        link = self.conditions.link
        if link.is_limited:
            self.bottleneck = Bottleneck(link.capacity * self.conditions.wire_kbps,
                                         self.conditions.trace if link.is_traced else [], QUEUE_MS,
                                         time.monotonic())

    def carry(self, size: int, is_forward: bool, deliver: Callable[[], object]) -> None:
        now = time.monotonic()
        at = self.bottleneck.leaves_at(size, now) if self.bottleneck and is_forward else now
        if at is not None:
            arrival = at + self.conditions.link.rtt_ms / 2e3
            heapq.heappush(self.due, (arrival, next(self.numbers), deliver))


def forward(sockets: list[socket.socket], conditions: Conditions, control: Connection) -> None:
    # A link does not wait for a busy machine. Only root may ask for this.
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    drops = [losses(conditions.link, f"{conditions.seed}/{side}") for side in (SENDER, RECEIVER)]
    peers: dict[int, tuple[str, int]] = {}
    path, traffic = Path(conditions), Traffic()
    sides = {each.fileno(): side for side, each in enumerate(sockets)}
    watched = [*sides, control.fileno()]

    def deliver(side: int, data: bytes) -> None:
        if side in peers:
            sockets[side].sendto(data, peers[side])

    def take_datagram(side: int) -> None:
        data, address = sockets[side].recvfrom(65536)
        if peers.setdefault(side, address) != address or not data:
            return
        size = len(data) + IP_AND_UDP_BYTES
        if side == SENDER:
            traffic.offered.append((time.time() * 1e3, size))
        if not next(drops[side]):
            path.carry(size, side == SENDER, partial(deliver, 1 - side, data))

    while True:
        wait = max(0, path.due[0][0] - time.monotonic()) if path.due else None
        for ready in select.select(watched, [], [], wait)[0]:
            if ready in sides:
                take_datagram(sides[ready])
            elif ready != control.fileno():
                if segment := download.read(ready):
                    path.carry(len(segment[0]), segment[1], partial(os.write, ready, segment[0]))
            elif control.recv() == "begin":
                path.narrow()
                watched += [download.start()] if conditions.link.has_download else []
            else:
                control.send(traffic)
                return
        while path.due and path.due[0][0] <= time.monotonic():
            due, _, arrive = heapq.heappop(path.due)
            arrive()
            traffic.lateness_ms.append((time.monotonic() - due) * 1e3)


class Relay:
    """Runs in a process of its own. Each side has a port, and is known by its first datagram; an
    empty one does no more than introduce it."""

    def __init__(self, conditions: Conditions) -> None:
        sockets = [open_socket(), open_socket()]
        self.sender_port: int = sockets[0].getsockname()[1]
        self.receiver_port: int = sockets[1].getsockname()[1]
        self._control, theirs = multiprocessing.Pipe()
        arguments = (sockets, conditions, theirs)
        multiprocessing.Process(target=forward, args=arguments, daemon=True).start()

    def begin(self) -> None:
        """Starts the bottleneck and the download. It is called as the camera starts, so that every
        system meets the same part of a trace."""
        self._control.send("begin")

    def stop(self) -> Traffic:
        self._control.send("stop")
        traffic: Traffic = self._control.recv()
        return traffic
