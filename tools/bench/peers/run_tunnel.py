"""SRT and RIST: x264 over RTP, carried by srt-live-transmit, or by ristsender and ristreceiver.

Neither has a way to ask for a key frame or to slow the encoder, so both are tuned from the link's
true loss and capacity.
"""

import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager

import x264_call
from recording import Recording, Setup, introduce_receiver
from relay import LOOPBACK, open_socket

from gi.repository import Gst  # type: ignore[import]

# Each holds every packet for all of the budget but this, which is for coding and their own polling.
MARGIN_MS = 35
CONNECT_S = 3
PACKET_BYTES = 1316
# SRT's parity packets are all of the full size, and a row must be whole within the latency.
SRT_FEC_PACKET_BYTES, SRT_FEC_COLUMNS = 500, 3
# Frames over which the picture is refreshed. With no parity, it must be mended sooner; where few
# packets are lost, it seldom has to be. Each link has the one that scored best on it.
REFRESH_FRAMES, BARE_REFRESH_FRAMES, RARE_REFRESH_FRAMES = 15, 4, 60


def free_port() -> int:
    with open_socket() as opened:
        return int(opened.getsockname()[1])


@contextmanager
def running(command: list[str]) -> Iterator[None]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
            if process.poll() is not None:
                raise RuntimeError(f"{command[0]} ended early")
        finally:
            process.kill()


def call(setup: Setup, commands: list[list[str]], ports: tuple[int, int], kbps: int,
         packet_bytes: int, refresh: int, version: str) -> Recording:
    """`commands` run the tunnel's two ends. `ports` are where packets enter and leave it."""
    options = f"option-string=slice-max-size={packet_bytes - 20} key-int-max={len(setup.frames)}"
    if setup.link.loss or setup.link.is_limited:
        options += f" intra-refresh=true key-int-max={refresh}"
    sender = Gst.parse_launch(f"{x264_call.encoder(setup, kbps, packet_bytes, options)} "
                              f"! udpsink host={LOOPBACK} port={ports[0]} sync=false async=false")
    receiver = Gst.parse_launch(f"udpsrc address={LOOPBACK} port={ports[1]} "
                                f'caps="{x264_call.H264_CAPS}" ! {x264_call.DECODER}')
    with running(commands[0]), running(commands[1]):
        time.sleep(CONNECT_S)
        return x264_call.record(setup, sender, receiver, version)


def version_of(name: str, *command: str) -> str:
    said = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return " ".join([name, *re.findall(r"version:? (\d+\.\d+\.\d+)", said.stdout)[:1]])


def run_srt(setup: Setup) -> Recording:
    ports, far = (free_port(), free_port()), introduce_receiver(setup.relay)
    options = f"latency={setup.link.budget_ms - MARGIN_MS}"
    kbps, packet_bytes = setup.limit_kbps, PACKET_BYTES
    if setup.link.loss:
        packet_bytes = SRT_FEC_PACKET_BYTES
        kbps = kbps * SRT_FEC_COLUMNS // (SRT_FEC_COLUMNS + 2)
        options += (f"&payloadsize={packet_bytes}"
                    f"&packetfilter=fec,cols:{SRT_FEC_COLUMNS},rows:1,arq:onreq")
    is_dropping = setup.link.loss or setup.link.has_download
    refresh = REFRESH_FRAMES if is_dropping else RARE_REFRESH_FRAMES
    transmit = ["srt-live-transmit", f"-chunk:{packet_bytes}"]
    return call(setup, [
        [*transmit, f"srt://{LOOPBACK}:{far}?mode=listener&{options}",
         f"udp://{LOOPBACK}:{ports[1]}"],
        [*transmit, f"udp://{LOOPBACK}:{ports[0]}?adapter={LOOPBACK}",
         f"srt://{LOOPBACK}:{setup.relay.sender_port}?{options}"],
    ], ports, kbps, packet_bytes, refresh, version_of("SRT", "srt-live-transmit", "-version"))


def run_rist(setup: Setup) -> Recording:
    ports, far = (free_port(), free_port()), introduce_receiver(setup.relay)
    rtt, latency = setup.link.rtt_ms, setup.link.budget_ms - MARGIN_MS
    options = f"buffer={latency}&reorder-buffer=1&rtt-min={rtt}&rtt-max={rtt}"
    refresh = BARE_REFRESH_FRAMES if setup.link.loss else RARE_REFRESH_FRAMES
    return call(setup, [
        ["ristreceiver", "-i", f"rist://@{LOOPBACK}:{far}?{options}",
         "-o", f"udp://{LOOPBACK}:{ports[1]}"],
        ["ristsender", "-i", f"udp://{LOOPBACK}:{ports[0]}",
         "-o", f"rist://{LOOPBACK}:{setup.relay.sender_port}?{options}"],
    ], ports, setup.limit_kbps, PACKET_BYTES, refresh, version_of("RIST", "ristsender", "--help"))
