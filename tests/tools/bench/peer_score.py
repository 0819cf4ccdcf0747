"""Runs whose scores can be worked out by hand. Source frame n is flat, at luma level n."""

import math
import unittest
from dataclasses import replace

import numpy as np

import clip
from bottleneck import Bottleneck
from recording import Delivery, Recording
from relay import Link, Traffic
from score import Score, score

INTERVAL_MS = 1e3 / clip.FPS
SOURCE = [np.full(clip.SIZES["cif"].frame_bytes, number, np.uint8) for number in range(100)]
OUTAGE = range(50, 59)


def level_psnr(error: int) -> float:
    return 20 * math.log10(255 / error)


def delivery(number: int, delay_ms: float = 149, fresh: bool = True) -> Delivery:
    return Delivery(number, number * INTERVAL_MS + delay_ms, SOURCE[number] - 1, fresh)


def score_of(deliveries: list[Delivery]) -> Score:
    """Scores two seconds, each frame of which is due 150 ms after its capture."""
    recording = Recording("", {number: number * INTERVAL_MS for number in range(100)}, deliveries)
    traffic = Traffic([(time_ms + 5, 625) for time_ms in range(0, 4000, 10)], [0])
    return score(SOURCE, recording, traffic, Link(0, 1, 100), range(30, 90))


class Scorer(unittest.TestCase):
    def test_frames_just_in_time_score_as_themselves(self) -> None:
        result = score_of([delivery(number) for number in range(1, 100)])
        self.assertAlmostEqual(result.psnr_mean, level_psnr(1))
        self.assertEqual((result.on_time_pct, result.freeze_pct), (100, 0))
        self.assertAlmostEqual(result.delay_p50_ms, 149)
        self.assertAlmostEqual(result.wire_kbps, 500)

    def test_frames_just_late_score_as_the_one_before(self) -> None:
        result = score_of([delivery(number, 151) for number in range(1, 100)])
        self.assertAlmostEqual(result.psnr_mean, level_psnr(2))
        self.assertEqual((result.on_time_pct, result.freeze_pct), (0, 0))

    def test_an_outage_leaves_the_last_frame_frozen(self) -> None:
        result = score_of([delivery(number) for number in range(1, 100) if number not in OUTAGE])
        stale = sum(level_psnr(error) for error in range(2, 11))
        self.assertAlmostEqual(result.psnr_mean, (51 * level_psnr(1) + stale) / 60)
        self.assertAlmostEqual(result.psnr_p5, 0.05 * level_psnr(8) + 0.95 * level_psnr(7))
        self.assertAlmostEqual(result.freeze_pct, 100 * 10 / 60)

    def test_made_up_frames_are_on_screen_but_end_no_freeze(self) -> None:
        result = score_of([delivery(number, fresh=number not in OUTAGE)
                           for number in range(1, 100)])
        self.assertAlmostEqual(result.psnr_mean, level_psnr(1))
        self.assertAlmostEqual(result.freeze_pct, 100 * 10 / 60)
        self.assertAlmostEqual(result.on_time_pct, 100 * 51 / 60)

    def test_a_run_without_a_picture_is_one_freeze(self) -> None:
        self.assertAlmostEqual(score_of([]).freeze_pct, 100)

    def test_a_barcode_names_its_frame_unless_it_is_damaged(self) -> None:
        for size in clip.SIZES.values():
            frame = np.zeros(size.frame_bytes, np.uint8)
            clip.stamp(frame, 12345)
            self.assertEqual(clip.read_barcode(frame), 12345)
            clip.luma(frame)[:, :size.cell] ^= 128
            self.assertIsNone(clip.read_barcode(frame))

    def test_late_and_concealed_frames_both_count_as_damaged(self) -> None:
        deliveries = [replace(delivery(number, 151 if number == 40 else 149), damaged=number > 87)
                      for number in range(1, 100)]
        self.assertAlmostEqual(score_of(deliveries).damaged_pct, 100 * 3 / 60)


class Queue(unittest.TestCase):
    def test_a_full_queue_drops_until_it_has_drained(self) -> None:
        line = Bottleneck(8, [], 2000, 0)  # a thousand bytes a second
        self.assertEqual([line.leaves_at(1000, now) for now in (0, 0, 0, 1, 9)],
                         [1, 2, None, 3, 10])

    def test_a_trace_loops_and_its_chances_are_shared_but_not_saved(self) -> None:
        line = Bottleneck(0, [1, 2], 9000, 100)
        self.assertEqual([line.leaves_at(size, now) for size, now in [
            (700, 100), (700, 100), (700, 100), (700, 102.5), (1500, 105.5)]],
            [101, 101, 102, 103, 106])


unittest.main()
