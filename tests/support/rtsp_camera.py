"""Usage: rtsp_camera.py PORT

Serves a live picture with a tone at rtsp://127.0.0.1:PORT/live, as a network camera does.
"""
import sys

import gi

gi.require_version('Gst', '1.0')
gi.require_version('GstRtspServer', '1.0')
from gi.repository import GLib, Gst, GstRtspServer  # noqa: E402

Gst.init(None)
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch(
    '( videotestsrc is-live=true ! video/x-raw,format=I420,width=64,height=48,framerate=30/1'
    ' ! x264enc tune=zerolatency key-int-max=15 ! rtph264pay name=pay0 pt=96'
    ' audiotestsrc is-live=true ! alawenc ! rtppcmapay name=pay1 )')
server = GstRtspServer.RTSPServer(address='127.0.0.1', service=sys.argv[1])
server.get_mount_points().add_factory('/live', factory)
server.attach(None)
GLib.MainLoop().run()
