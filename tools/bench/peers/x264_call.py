"""The ends of a call by x264 and RTP in GStreamer, whatever carries the packets between them."""

import time
from dataclasses import replace
from typing import Any

import gi  # type: ignore[import]
import numpy as np

import clip
from recording import Delivery, Recording, Setup, now_ms, play

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # type: ignore[import]  # noqa: E402

Gst.init(None)

MEDIA, CLOCK_HZ = 96, 90000
# On a narrow line x264's usual 600 ms would let a large frame queue for longer than the budget.
NARROW_BUFFER_MS = 70
RTP_CAPS = f"application/x-rtp,media=video,clock-rate={CLOCK_HZ}"
H264_CAPS = f"{RTP_CAPS},encoding-name=H264,payload={MEDIA}"
DECODER = ("rtph264depay name=depay request-keyframe=true ! video/x-h264,alignment=au "
           "! avdec_h264 max-threads=1 ! video/x-raw,format=I420 "
           "! appsink name=screen emit-signals=true sync=false async=false")


def encoder(setup: Setup, kbps: int, packet_bytes: int, options: str = "") -> str:
    """The start of a pipeline, from the camera to RTP."""
    size = setup.size
    if 0 < setup.link.capacity < 1:
        options += f" vbv-buf-capacity={NARROW_BUFFER_MS}"
    return ("appsrc name=camera is-live=true format=time caps=video/x-raw,format=I420,"
            f"width={size.width},height={size.height},framerate={clip.FPS}/1 "
            f"! x264enc name=x264 tune=zerolatency speed-preset=veryfast threads=1 bitrate={kbps} "
            f"{options} ! video/x-h264,stream-format=byte-stream ! rtph264pay pt={MEDIA} "
            f"mtu={packet_bytes} config-interval=-1 aggregate-mode=zero-latency timestamp-offset=0")


def watch(pipeline: Any, element: str, pad: str, see: Any) -> None:
    def probe(_: Any, passing: Any) -> Any:
        see(passing.get_buffer())
        return Gst.PadProbeReturn.OK

    pipeline.get_by_name(element).get_static_pad(pad).add_probe(Gst.PadProbeType.BUFFER, probe)


def mark_damage(deliveries: list[Delivery], stream: bytes, size: clip.Size) -> list[Delivery]:
    meant = clip.ffmpeg(["-f", "h264", "-i", "-"], size, stream)
    return [replace(each, damaged=not np.array_equal(each.frame, meant[each.number]))
            for each in deliveries if each.number < len(meant)]


def record(setup: Setup, sender: Any, receiver: Any, version: str) -> Recording:
    """Plays the clip through two pipelines, which hold encoder() and DECODER."""
    rtp_seconds: dict[int, float] = {}
    deliveries: list[Delivery] = []
    stream = bytearray()

    # The decoder shows damaged frames, whose barcode may be wrong, so RTP timestamps name them.
    def see_packet(packet: Any) -> None:
        rtp_seconds[packet.pts] = int.from_bytes(packet.extract_dup(4, 4), "big") / CLOCK_HZ

    def see_frame(screen: Any) -> Any:
        time_ms, picture = now_ms(), screen.emit("pull-sample").get_buffer()
        number = round((rtp_seconds[picture.pts] - origin / Gst.SECOND) * clip.FPS)
        frame = np.frombuffer(picture.extract_dup(0, setup.size.frame_bytes), np.uint8)
        deliveries.append(Delivery(number, time_ms, frame))
        return Gst.FlowReturn.OK

    def give(number: int, data: bytes) -> None:
        picture = Gst.Buffer.new_wrapped(data)
        picture.pts = origin + number * Gst.SECOND // clip.FPS
        picture.duration = Gst.SECOND // clip.FPS
        camera.emit("push-buffer", picture)

    watch(sender, "x264", "src", lambda unit: stream.extend(unit.extract_dup(0, unit.get_size())))
    watch(receiver, "depay", "sink", see_packet)
    receiver.get_by_name("screen").connect("new-sample", see_frame)
    for pipeline in receiver, sender:
        pipeline.set_state(Gst.State.PLAYING)
    time.sleep(0.5)
    camera = sender.get_by_name("camera")
    origin = camera.get_current_running_time()
    captured_ms = play(setup, give)
    for pipeline in sender, receiver:
        if error := pipeline.get_bus().pop_filtered(Gst.MessageType.ERROR):
            raise RuntimeError(f"GStreamer: {error.parse_error()}")
        pipeline.set_state(Gst.State.NULL)
    return Recording(version, captured_ms, mark_damage(deliveries, stream, setup.size))
