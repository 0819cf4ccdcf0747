"""GStreamer: x264 over RTP/AVPF, with resends, key frame requests and, when tuned, ULPFEC."""

from typing import Any

import x264_call
from recording import Recording, Setup
from relay import LOOPBACK
from x264_call import MEDIA, RTP_CAPS

from gi.repository import Gio, Gst  # type: ignore[import]

RESENDS, PARITY = 97, 98
MEDIA_CAPS = f"{x264_call.H264_CAPS},rtcp-fb-nack=true,rtcp-fb-nack-pli=true"
RESEND_MAP = f'payload-type-map="application/x-rtp-pt-map,{MEDIA}=(uint){RESENDS}"'
# A frame that waits the whole time for a lost packet must still be decoded by its deadline.
CODING_MS = 10
# GStreamer does not adapt its parity, so tuning sets it from the link's true loss.
PARITY_PER_LOSS = 25


def endpoint(setup: Setup, port: int, description: str, resend_signal: str,
             resend_element: str) -> Any:
    """A pipeline with an rtpbin, "rtp", whose RTP and RTCP share one socket to the relay."""
    pipeline = Gst.parse_launch(
        f"rtpbin name=rtp rtp-profile=avpf latency={setup.link.budget_ms - CODING_MS} "
        "do-retransmission=true do-lost=true funnel name=mux "
        f"! udpsink name=out host={LOOPBACK} port={port} sync=false async=false {description}")
    resender, element = Gst.Bin(), Gst.parse_launch(f"{resend_element} {RESEND_MAP}")
    resender.add(element)
    for pad in "src", "sink":
        resender.add_pad(Gst.GhostPad.new(f"{pad}_0", element.get_static_pad(pad)))
    rtp = pipeline.get_by_name("rtp")
    rtp.connect(resend_signal, lambda *_: resender)
    caps = {MEDIA: MEDIA_CAPS, PARITY: RTP_CAPS}
    rtp.connect("request-pt-map",
                lambda _, __, kind: Gst.Caps.from_string(caps[kind]) if kind in caps else None)

    socket = Gio.Socket.new(Gio.SocketFamily.IPV4, Gio.SocketType.DATAGRAM, Gio.SocketProtocol.UDP)
    socket.bind(Gio.InetSocketAddress.new_from_string(LOOPBACK, 0), False)
    socket.send_to(Gio.InetSocketAddress.new_from_string(LOOPBACK, port), b"", None)
    pipeline.get_by_name("in").props.socket = pipeline.get_by_name("out").props.socket = socket
    return pipeline


def connect(pipeline: Any, *pairs: tuple[str, str]) -> None:
    """Links pads named as "element.pad", or as "element." for any."""
    for pair in (*pairs, ("rtp.send_rtcp_src_0", "mux.")):
        (source, source_pad), (sink, sink_pad) = (name.split(".") for name in pair)
        if not pipeline.get_by_name(source).link_pads(source_pad, pipeline.get_by_name(sink),
                                                      sink_pad or None):
            raise RuntimeError(f"GStreamer cannot link {pair}")


def make_sender(setup: Setup, parity_pct: int) -> Any:
    media_kbps = setup.limit_kbps * 100 // (100 + parity_pct)
    pipeline = endpoint(
        setup, setup.relay.sender_port,
        f"{x264_call.encoder(setup, media_kbps, 1200)} "
        f"! rtpulpfecenc name=protect pt={PARITY} percentage={parity_pct} "
        "udpsrc name=in caps=application/x-rtcp",
        "request-aux-sender", "rtprtxsend")
    connect(pipeline, ("protect.src", "rtp.send_rtp_sink_0"), ("rtp.send_rtp_src_0", "mux."),
            ("in.src", "rtp.recv_rtcp_sink_0"))
    return pipeline


def make_receiver(setup: Setup) -> Any:
    pipeline = endpoint(
        setup, setup.relay.receiver_port,
        f'udpsrc name=in caps="{MEDIA_CAPS}" {x264_call.DECODER}',
        "request-aux-receiver", "rtprtxreceive")
    rtp, depay = pipeline.get_by_name("rtp"), pipeline.get_by_name("depay").get_static_pad("sink")

    def make_parity_decoder(_: Any, session: int) -> Any:
        rtp.emit("get-storage", session).props.size_time = Gst.SECOND
        decoder = Gst.parse_launch(f"rtpulpfecdec pt={PARITY}")
        decoder.props.storage = rtp.emit("get-internal-storage", session)
        return decoder

    def hide_parity(_: Any, element: Any) -> None:
        if element.find_property("ignored-payload-types"):
            Gst.util_set_object_arg(element, "ignored-payload-types", f"<{PARITY}>")

    rtp.connect("element-added", hide_parity)
    rtp.connect("request-fec-decoder", make_parity_decoder)
    rtp.connect("pad-added", lambda _, pad: "recv_rtp_src" in pad.name and pad.link(depay))
    connect(pipeline, ("in.src", "rtp.recv_rtp_sink_0"))
    return pipeline


def run(setup: Setup, tuned: bool) -> Recording:
    parity_pct = min(100, round(100 * PARITY_PER_LOSS * setup.link.loss)) if tuned else 0
    return x264_call.record(setup, make_sender(setup, parity_pct), make_receiver(setup),
                            Gst.version_string())
