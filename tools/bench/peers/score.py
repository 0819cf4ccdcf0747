"""The one scorer: what a viewer had on screen at each frame's deadline."""

import math
from dataclasses import dataclass

import numpy as np

import clip
from recording import Delivery, Recording
from relay import Link, Traffic


@dataclass(frozen=True)
class Score:
    psnr_mean: float
    psnr_p5: float
    freeze_pct: float
    on_time_pct: float
    delay_p50_ms: float  # of the frames that came, however late
    wire_kbps: float
    # The rest tell whether the machine kept up.
    capture_fps: float
    relay_late_p99_ms: float
    key_frames: int | None = None
    damaged_pct: float = math.nan  # of the frames that were not on screen whole at their deadline


def psnr(frame: clip.Frame, source: clip.Frame) -> float:
    """Of the luma below the barcode. An identical frame counts as 100 dB."""
    top = clip.size_of(source).cell
    error = clip.luma(frame)[top:].astype(np.float32) - clip.luma(source)[top:]
    mean_square = float(np.mean(error * error))
    return 10 * math.log10(255 ** 2 / mean_square) if mean_square else 100


def frozen_ms(times: list[float], start: float, end: float) -> float:
    """Time between `start` and `end` in freezes as W3C's webrtc-stats defines them: gaps of at
    least three times the mean of the last 30, and 150 ms more than it. The waits for a first
    picture and for one that never comes count too."""
    if not times:
        return end - start
    times = [*times, max(end, times[-1])]
    total = max(0, min(times[0], end) - start)
    for index, (before, after) in enumerate(zip(times, times[1:])):
        recent = min(index, 30)
        mean = (before - times[index - recent]) / recent if recent else 1e3 / clip.FPS
        if after - before >= max(3 * mean, mean + 150):
            total += max(0, min(after, end) - max(before, start))
    return total


def capture_times(recording: Recording, scored: range) -> list[float]:
    """By frame number, to one past the scored ones. A frame that the camera missed is still due."""
    numbers = sorted(recording.captured_ms)
    if not numbers or numbers[-1] < scored.stop:
        raise RuntimeError("the camera stopped before the last scored frame")
    times = [recording.captured_ms[number] for number in numbers]
    return list(np.interp(range(scored.stop + 1), numbers, times))


def on_screen(recording: Recording, link: Link, scored: range, size: clip.Size) -> list[Delivery]:
    """For each scored frame, the newest one up to it that had been delivered by its deadline."""
    captured = capture_times(recording, scored)
    grey = np.full(size.frame_bytes, 128, np.uint8)
    screens = []
    for number in scored:
        deadline = captured[number] + link.rtt_ms / 2 + link.budget_ms
        ready = [each for each in recording.deliveries
                 if each.number <= number and each.time_ms <= deadline]
        screens.append(max(reversed(ready), key=lambda each: each.number,
                           default=Delivery(-1, deadline, grey)))
    return screens


def score(source: list[clip.Frame], recording: Recording, traffic: Traffic, link: Link,
          scored: range) -> Score:
    captured = capture_times(recording, scored)
    start, end = captured[scored.start], captured[scored.stop]
    screens = list(zip(scored, on_screen(recording, link, scored, clip.size_of(source[0]))))
    quality = [psnr(screen.frame, source[number]) for number, screen in screens]
    on_time = sum(screen.fresh and screen.number == number for number, screen in screens)
    whole = sum(screen.number == number and screen.fresh and not screen.damaged
                for number, screen in screens)
    fresh = [each for each in recording.deliveries if each.fresh]
    delays = [each.time_ms - captured[each.number] for each in fresh if each.number in scored]
    frozen = frozen_ms([each.time_ms - link.rtt_ms / 2 for each in fresh], start, end)
    wire_bytes = sum(size for time_ms, size in traffic.offered if start <= time_ms < end)
    return Score(
        psnr_mean=float(np.mean(quality)),
        psnr_p5=float(np.percentile(quality, 5)),
        freeze_pct=100 * frozen / (end - start),
        on_time_pct=100 * on_time / len(scored),
        delay_p50_ms=float(np.median(delays)) if delays else math.inf,
        wire_kbps=8 * wire_bytes / (end - start),
        capture_fps=1e3 * sum(number in recording.captured_ms for number in scored) / (end - start),
        relay_late_p99_ms=float(np.percentile(traffic.lateness_ms, 99)),
        key_frames=recording.key_frames,
        damaged_pct=100 - 100 * whole / len(scored),
    )
