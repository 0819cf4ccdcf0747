"""Usage: gstreamer_peer.py whip|whep|whip-vp8|whip-sound URL TOKEN

A client on GStreamer's webrtcbin. It sends green and a tone for four seconds, or receives
until it has a red picture and sound.
"""

import sys
import threading
import time

import gi

import rig

gi.require_versions({"Gst": "1.0", "GstSdp": "1.0", "GstWebRTC": "1.0"})
from gi.repository import Gst, GstSdp, GstWebRTC  # noqa: E402

MODE, URL, TOKEN = rig.DARN, *sys.argv[1:]
VIDEO = "application/x-rtp,media=video,clock-rate=90000,payload=111,encoding-name="
AUDIO = ("application/x-rtp,media=audio,clock-rate=48000,payload=96,encoding-name=OPUS,"
         "encoding-params=(string)2")
ENCODERS = {"whip": f"x264enc tune=zerolatency ! rtph264pay config-interval=-1 ! {VIDEO}H264",
            "whip-vp8": f"vp8enc deadline=1 ! rtpvp8pay ! {VIDEO}VP8"}
PACKET_MS = {"whip": 20, "whip-vp8": 60, "whip-sound": 10}
DECODERS = {"video": "rtph264depay ! avdec_h264 ! videoconvert ! video/x-raw,format=RGB",
            "audio": "rtpopusdepay ! opusdec ! audio/x-raw,format=S16LE"}


def ask(element, name, *arguments):
    promise = Gst.Promise.new()
    element.emit(name, *arguments, promise)
    promise.wait()
    return promise


def negotiate(webrtc):
    promise = ask(webrtc, "create-offer", None)
    reply = promise.get_reply()
    ask(webrtc, "set-local-description", reply.get_value("offer"))
    offer = webrtc.get_property("local-description")
    status, headers, answer = rig.request("POST", URL, TOKEN, offer.sdp.as_text().encode())
    assert status == 201, answer
    _, sdp = GstSdp.SDPMessage.new_from_text(answer.decode())
    ask(webrtc, "set-remote-description",
        GstWebRTC.WebRTCSessionDescription.new(GstWebRTC.WebRTCSDPType.ANSWER, sdp))
    return URL.rpartition("/")[0] + headers["Location"]


def is_right(kind, data):
    return data[-3] > 200 > 60 > max(data[-2:]) if kind == "video" else max(data[1::2]) > 8


def receive(pipeline, pad, arrived):
    kind = pad.props.transceiver.props.kind.value_nick
    branch = Gst.parse_bin_from_description(
        f"queue ! {DECODERS[kind]} ! fakesink name=sink signal-handoffs=true async=false", True)

    def see(_sink, buffer, _pad):
        if is_right(kind, buffer.extract_dup(0, buffer.get_size())):
            arrived[kind].release()

    branch.get_by_name("sink").connect("handoff", see)
    pipeline.add(branch)
    branch.sync_state_with_parent()
    pad.link(branch.get_static_pad("sink"))


def main():
    Gst.init(None)
    sources = "" if MODE not in ENCODERS else f"""
        videotestsrc is-live=true pattern=solid-color foreground-color=0xff008000 !
            video/x-raw,format=I420,width=320,height=180 ! {ENCODERS[MODE]} ! webrtc."""
    sources += "" if MODE == "whep" else f"""
        audiotestsrc is-live=true freq={rig.PEER_TONE_HZ} ! opusenc frame-size={PACKET_MS[MODE]} !
            rtpopuspay ! {AUDIO} ! webrtc."""
    pipeline = Gst.parse_launch(f"pipeline.(webrtcbin name=webrtc bundle-policy=max-bundle "
                                f"{sources})")
    webrtc = pipeline.get_by_name("webrtc")
    arrived = {kind: threading.Semaphore(0) for kind in DECODERS}
    is_ready = threading.Event()
    webrtc.connect("on-negotiation-needed", lambda _: is_ready.set())
    if MODE == "whep":
        webrtc.connect("pad-added", lambda _, pad: receive(pipeline, pad, arrived))
        for caps in f"{VIDEO}H264,packetization-mode=(string)1", AUDIO:
            webrtc.emit("add-transceiver", GstWebRTC.WebRTCRTPTransceiverDirection.RECVONLY,
                        Gst.Caps.from_string(caps))
    pipeline.set_state(Gst.State.PLAYING)
    assert is_ready.wait(30)
    session = negotiate(webrtc)
    if MODE == "whep":
        assert all(each.acquire(timeout=30) for each in arrived.values() for _ in range(15))
    else:
        time.sleep(4)
    assert rig.request("DELETE", session, TOKEN)[0] == 200
    pipeline.set_state(Gst.State.NULL)


main()
