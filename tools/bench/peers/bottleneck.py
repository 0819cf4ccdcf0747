"""A queue before a line of limited capacity, which drops from its tail."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

TRACE_BYTES = 1500  # that may leave at each line of a Mahimahi trace


def read_trace(path: Path) -> list[float]:
    """In seconds."""
    times = [int(word) / 1e3 for word in path.read_text(encoding="utf-8-sig").split()]
    if not times or times != sorted(times) or times[0] < 0 or times[-1] == 0:
        raise ValueError("its lines are not rising milliseconds")
    return times


def mean_kbps(trace: list[float]) -> float:
    return TRACE_BYTES * len(trace) / trace[-1] / 125


class Bottleneck:
    """Times are in seconds. A trace loops, and its first pass begins at `start`."""

    def __init__(self, kbps: float, trace: list[float], queue_ms: int, start: float) -> None:
        self._bytes_per_s = 125 * (mean_kbps(trace) if trace else kbps)
        self._room = self._bytes_per_s * queue_ms / 1e3
        self._chances: Iterator[float] | None = None
        if trace:
            self._chances = (start + lap * trace[-1] + at
                             for lap in itertools.count() for at in trace)
        self._queued: list[tuple[float, int]] = []  # when each leaves, and its size
        self._free_at = -math.inf
        self._spare_bytes = 0  # of the trace's chance at that time

    def leaves_at(self, size: int, now: float) -> float | None:
        """Takes a packet, or returns None if there is no room for it."""
        self._queued = [packet for packet in self._queued if packet[0] > now]
        if self._queued and size + sum(size for _, size in self._queued) > self._room:
            return None
        if self._chances:
            while self._free_at < now or self._spare_bytes < size:
                kept = self._spare_bytes if self._free_at >= now else 0
                self._free_at, self._spare_bytes = next(self._chances), kept + TRACE_BYTES
            self._spare_bytes -= size
        else:
            self._free_at = max(self._free_at, now) + size / self._bytes_per_s
        self._queued.append((self._free_at, size))
        return self._free_at
