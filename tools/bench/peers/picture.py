#!/usr/bin/python3 -B
"""Sets the source beside what two systems had on screen, from runs made with --keep-screens.

Frames are ranked by the first system's lead in PSNR. The top row is the median frame, and the
bottom row the one at the 90th percentile.
"""

import argparse
import subprocess
from pathlib import Path

import clip
from score import psnr
from trial import LINKS, SCORED, SYSTEMS

RANKS = (0.5, 0.9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of one clip's results")
    parser.add_argument("link", choices=LINKS)
    parser.add_argument("systems", nargs=2, choices=SYSTEMS)
    parser.add_argument("picture", type=Path, help="a .jpg or .png file to write")
    args = parser.parse_args()
    source = clip.load(Path(f"{args.folder}.y4m"))[SCORED.start:SCORED.stop]
    screens = [clip.load(args.folder / args.link / name / "1.y4m") for name in args.systems]
    quality = [list(map(psnr, frames, source)) for frames in screens]
    ranked = sorted(range(len(source)), key=lambda index: quality[0][index] - quality[1][index])

    tiles = []
    for index in (ranked[int(rank * len(ranked))] for rank in RANKS):
        tiles.append((source[index], f"Source, frame {SCORED[index]}"))
        tiles += [(frames[index], f"{SYSTEMS[name].label}\\: {decibels[index]:.1f} dB")
                  for name, frames, decibels in zip(args.systems, screens, quality)]
    size = clip.size_of(source[0])
    filters = [f"crop=iw:ih-{size.cell}:0:{size.cell}", "pad=iw:ih+26:0:26"]
    filters += [f"drawtext=text='{label}':x=6:y=6:fontsize=15:fontcolor=white:enable='eq(n,{tile})'"
                for tile, (_, label) in enumerate(tiles)]
    filters.append(f"tile=3x{len(RANKS)}:padding=4")
    video = size.header + b"".join(clip.FRAME_MARK + frame.tobytes() for frame, _ in tiles)
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", "-", "-vf", ",".join(filters), "-q:v", "3",
                    "-update", "1", f"file:{args.picture}"], input=video, check=True)


if __name__ == "__main__":
    main()
