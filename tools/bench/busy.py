#!/usr/bin/env python3
"""How a two-way call holds up when other work keeps every core busy.

Both ends run on this machine, with `darn link` between them, and send the clip with a tone. The
call is made on the idle machine, and again beside one endless loop for each core.
"""
import argparse
import contextlib
import json
import os
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def free_address() -> str:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(('127.0.0.1', 0))
        return f'127.0.0.1:{probe.getsockname()[1]}'


@contextlib.contextmanager
def running(command: list[str]) -> Iterator['subprocess.Popen[str]']:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def call(options: argparse.Namespace, loops: int, seed: int) -> list[dict[str, Any]]:
    """Returns each end's summary."""
    near, far = free_address(), free_address()
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

        def end(name: str) -> list[str]:
            return ['--input', options.clip, '--loop', '--bitrate', options.bitrate,
                    '--output', options.output, '--audio-input', 'test',
                    '--audio-output', str(folder / f'{name}.wav'), '--stats', str(folder / name)]

        for _ in range(loops):
            stack.enter_context(running(['sh', '-c', 'while :; do :; done']))
        stack.enter_context(running([options.darn, 'link', near, far, '--loss', options.loss,
                                     '--rtt', '100', '--seed', str(seed)]))
        listener = stack.enter_context(running(
            [options.darn, 'call', '--listen', far, '--advertise', near, *end('listener')]))
        assert listener.stdout
        subprocess.run([options.darn, 'call', listener.stdout.readline().strip(), '--duration',
                        str(options.duration), *end('joiner')], check=True, capture_output=True)
        listener.wait(10)
        records = [(folder / name).read_text() for name in ('listener', 'joiner')]
    return [json.loads(record.splitlines()[-1]) for record in records]


def describe(viewer: dict[str, Any], other: dict[str, Any]) -> list[str]:
    sent, received, sound = other['sent'], viewer['received'], viewer['audio_received']
    return [f'{100 * received["fresh_frames"] / sent["frames"]:.1f}',
            f'{100 * received["damaged_frames"] / sent["frames"]:.1f}',
            f'{100 * sound["concealed_frames"] / sound["frames"]:.1f}',
            f'{sent["width"]}x{sent["height"]}', sent['preset']]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('clip')
    parser.add_argument('--darn', default='build/darn')
    parser.add_argument('--bitrate', default='1500k')
    parser.add_argument('--loss', default='5%')
    parser.add_argument('--duration', type=int, default=20)
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--output', default='none', help='window, to show both ends on a display')
    parser.add_argument('--loops', type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    print('| Busy loops | Seed | New pictures shown, % | Damaged, % | Sound concealed, % '
          '| Size | Preset |\n|--:|--:|--:|--:|--:|---|---|')
    for loops in 0, options.loops:
        for seed in range(1, options.seeds + 1):
            first, second = call(options, loops, seed)
            for viewer, other in (first, second), (second, first):
                print('|', ' | '.join([str(loops), str(seed), *describe(viewer, other)]), '|',
                      flush=True)


if __name__ == '__main__':
    main()
