"""An endless download by the kernel's own CUBIC, whose packets the relay carries.

Both ends are at one address of a TUN device. Each sends to a second address, and a packet comes
back from there once its two addresses have been swapped, which changes no checksum.
"""

import ctypes
import fcntl
import os
import socket
import struct
import subprocess
import threading

NEAR, FAR, PORT = "10.0.0.1", "10.0.0.2", 5001
CLONE_NEWNET, TUNSETIFF, IFF_TUN_WITHOUT_INFO = 0x40000000, 0x400454CA, 0x1001
TCP_CONGESTION = 13
CHUNK_BYTES = 1 << 16


def send() -> None:
    with socket.socket() as connection:
        connection.setsockopt(socket.IPPROTO_TCP, TCP_CONGESTION, b"cubic")
        connection.connect((FAR, PORT))
        while True:
            connection.sendall(bytes(CHUNK_BYTES))


def receive(listener: socket.socket) -> None:
    connection, _ = listener.accept()
    while connection.recv(CHUNK_BYTES):
        pass


def start() -> int:
    """Returns the device's descriptor. The calling thread moves to a new network namespace, so that
    no system under test sees the device. Sockets that are already open stay where they were."""
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), "cannot make a network namespace")
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", b"download", IFF_TUN_WITHOUT_INFO))
    subprocess.run(["ip", "-batch", "-"], check=True, text=True,
                   input=f"address add {NEAR}/24 dev download\nlink set download up\n")
    listener = socket.create_server((NEAR, PORT))
    threading.Thread(target=receive, args=[listener], daemon=True).start()
    threading.Thread(target=send, daemon=True).start()
    return device


def read(device: int) -> tuple[bytes, bool] | None:
    """A packet as it is to be written back, and whether it goes the way of the data."""
    packet = os.read(device, CHUNK_BYTES)
    if packet[0] != 0x45 or packet[9] != socket.IPPROTO_TCP:
        return None
    turned = packet[:12] + packet[16:20] + packet[12:16] + packet[20:]
    return turned, int.from_bytes(packet[22:24], "big") == PORT
