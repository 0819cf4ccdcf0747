"""The folder of results: CLIP/LINK/SYSTEM/SEED.json, each with every attempt at that run."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

from score import Score

# A peer may have more of the wire than Darn, but hardly less.
MIN_RATE, MAX_RATE = 0.98, 1.1
MAX_RELAY_LATENESS_MS = 5
MIN_CAPTURE_FPS = 29.8


@dataclass(frozen=True)
class Attempt:
    version: str
    limit_kbps: int
    score: Score
    target_kbps: float | None  # the wire rate that the limit was meant to give

    @property
    def disturbed(self) -> bool:
        return (self.score.relay_late_p99_ms > MAX_RELAY_LATENESS_MS
                or self.score.capture_fps < MIN_CAPTURE_FPS)

    @property
    def rate_error(self) -> float:
        """How far the wire rate is out of bounds. Too little weighs more than too much."""
        share = self.score.wire_kbps / self.target_kbps if self.target_kbps else 1
        return max(0, 3 * (MIN_RATE - share), share - MAX_RATE)


def counted(attempts: list[Attempt]) -> Attempt:
    """The attempt that stands for a run. Picture quality has no say in it."""
    return min(attempts, key=lambda attempt: (attempt.disturbed, attempt.rate_error))


def save(path: Path, attempts: list[Attempt]) -> None:
    unfinished = path.with_suffix(".part")
    unfinished.write_text(json.dumps([asdict(attempt) for attempt in attempts], indent=1))
    unfinished.replace(path)


def load(path: Path) -> list[Attempt]:
    return [Attempt(each["version"], each["limit_kbps"], Score(**each["score"]),
                    each.get("target_kbps"))
            for each in json.loads(path.read_text())]


def runs(folder: Path, seeds: float = math.inf) -> list[Attempt]:
    """Those of one clip, link and system, in order of seed."""
    paths = sorted(folder.glob("*.json"), key=lambda path: int(path.stem))
    return [counted(load(path)) for path in paths if int(path.stem) <= seeds]


def mean(attempts: list[Attempt], metric: str) -> float:
    return math.fsum(getattr(attempt.score, metric) for attempt in attempts) / len(attempts)
