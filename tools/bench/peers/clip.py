"""Test clips at 30 frames a second, with each frame's number drawn in its top rows."""

import subprocess
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Frame = NDArray[np.uint8]  # the bytes of one I420 picture

FPS = 30
FRAME_MARK = b"FRAME\n"
NUMBER_BITS, CHECK_BITS = 14, 8
BITS = NUMBER_BITS + CHECK_BITS


@dataclass(frozen=True)
class Size:
    width: int
    height: int
    cell: int  # the side of each bit of the barcode, which must survive coarse coding and scaling
    wire_kbps: int  # what every system may send

    @property
    def frame_bytes(self) -> int:
        return self.width * self.height * 3 // 2

    @property
    def header(self) -> bytes:
        return f"YUV4MPEG2 W{self.width} H{self.height} F{FPS}:1 Ip A1:1 C420jpeg\n".encode()


SIZES = {"cif": Size(352, 288, 16, 500), "720p": Size(1280, 720, 48, 1000)}


def size_of(frame: Frame) -> Size:
    return next(size for size in SIZES.values() if size.frame_bytes == len(frame))


def luma(frame: Frame) -> Frame:
    size = size_of(frame)
    return frame[:size.width * size.height].reshape(size.height, size.width)


def codeword(number: int) -> int:
    return number << CHECK_BITS | zlib.crc32(number.to_bytes(2, "big")) & 0xFF


def stamp(frame: Frame, number: int) -> None:
    size = size_of(frame)
    cell = size.cell
    luma(frame)[:cell] = 64
    for bit in range(BITS):
        luma(frame)[:cell, bit * cell:(bit + 1) * cell] = 192 if codeword(number) >> bit & 1 else 64
    frame[size.width * size.height:].reshape(2, size.height // 2, -1)[:, :cell // 2] = 128


def read_barcode(frame: Frame) -> int | None:
    """The frame's number, or None if the check bits do not match."""
    cell = size_of(frame).cell
    middle = slice(cell // 4, -cell // 4)
    cells = luma(frame)[:cell, :BITS * cell].reshape(cell, BITS, cell)
    centres = cells[middle, :, middle].mean(axis=(0, 2))
    word = sum(1 << bit for bit in range(BITS) if centres[bit] > 128)
    return word >> CHECK_BITS if codeword(word >> CHECK_BITS) == word else None


def read_size(path: Path) -> Size:
    """Of a y4m file that has one of the benchmark's."""
    with path.open("rb") as file:
        words = file.readline().split()
    return next(size for size in SIZES.values() if size.header.split()[1:3] == words[1:3])


def load(path: Path) -> list[Frame]:
    record_bytes = len(FRAME_MARK) + read_size(path).frame_bytes
    with path.open("rb") as file:
        file.readline()
        records = np.fromfile(file, np.uint8).reshape(-1, record_bytes)
    return list(records[:, len(FRAME_MARK):])


def save(path: Path, frames: list[Frame]) -> None:
    unfinished = path.with_suffix(".part")
    with unfinished.open("wb") as file:
        file.write(size_of(frames[0]).header)
        file.writelines(FRAME_MARK + frame.tobytes() for frame in frames)
    unfinished.replace(path)


def ffmpeg(arguments: list[str], size: Size, data: bytes | None = None) -> list[Frame]:
    """The frames that FFmpeg makes, which the arguments must give this size."""
    raw = subprocess.check_output(["ffmpeg", "-v", "error", *arguments, "-fps_mode", "passthrough",
                                   "-pix_fmt", "yuv420p", "-f", "rawvideo", "-"], input=data)
    return list(np.frombuffer(raw, np.uint8).reshape(-1, size.frame_bytes))


def prepare(video: Path, size: Size, count: int) -> list[Frame]:
    """Stamped frames of any video, which plays forwards and backwards so that it has no cut."""
    whole = f"{size.width}:{size.height}"
    fit = f"scale={whole}:force_original_aspect_ratio=increase,crop={whole}"
    source = ffmpeg(["-i", f"file:{video}", "-an", "-frames:v", str(count), "-vf", fit], size)
    order = [*range(len(source)), *range(len(source) - 2, 0, -1)]
    frames = [source[order[number % len(order)]].copy() for number in range(count)]
    for number, frame in enumerate(frames):
        stamp(frame, number)
    return frames
