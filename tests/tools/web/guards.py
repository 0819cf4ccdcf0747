"""Who gets in, the limits on requests, certificates, and what the terminal shows."""

import os
import pty
import re
import socket
import ssl
import subprocess
import unittest
from pathlib import Path
from urllib.parse import urlsplit

import rig
from browser import eventually
from rig import request

OFFER = b"""v=0
m=video 9 UDP/TLS/RTP/SAVPF 96
a=mid:0
a=rtcp-mux
a=ice-ufrag:name
a=ice-pwd:twenty+two+characters+
a=fingerprint:sha-256 AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:\
AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB
a=rtpmap:96 H264/90000
a=fmtp:96 packetization-mode=1
"""
WATCH = "send --browser --input test"


def origin(run):
    return "{}://{}".format(*urlsplit(run.url))


def make_certificate(name):
    subprocess.run(f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext "
                   f"subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.pem".split(),
                   check=True, capture_output=True)


def refusal(arguments):
    done = subprocess.run([rig.DARN, *arguments.split()], capture_output=True, text=True,
                          timeout=30)
    assert done.returncode != 0 and not done.stdout
    return done.stderr


class Guards(unittest.TestCase):
    def test_a_stranger_gets_the_page_and_nothing_else(self):
        Path("private.txt").write_text("private")
        with rig.darn(WATCH) as run:
            status, headers, page = request("GET", origin(run))
            self.assertEqual(status, 200)
            self.assertIn("default-src 'self'", headers["Content-Security-Policy"])
            self.assertNotIn("Access-Control-Allow-Origin", headers)
            self.assertNotIn(run.token.encode(), page)
            for token in None, run.token[:-1], run.token + "0":
                for method, path in ("GET", "/settings"), ("GET", "/trial"), ("POST", "/session"):
                    self.assertEqual(request(method, origin(run) + path, token, OFFER)[0], 401)
            for path in "/private.txt", "/../private.txt", "/%2e%2e/private.txt":
                self.assertEqual(request("GET", origin(run) + path, run.token)[0], 404)

    def test_a_second_party_can_neither_take_a_session_nor_end_it(self):
        with rig.darn("recv --whip --plain --output seen.y4m") as run:
            status, headers, answer = request("POST", run.url, run.token, OFFER)
            self.assertEqual((status, headers["Content-Type"]), (201, "application/sdp"))
            self.assertIn(b"a=candidate:1 1 udp", answer)
            session = origin(run) + headers["Location"]
            self.assertEqual(request("POST", run.url, run.token, OFFER)[0], 409)
            self.assertEqual(request("DELETE", run.url + "/" + "0" * 32, run.token)[0], 404)
            self.assertEqual(request("DELETE", session)[0], 401)
            self.assertEqual(request("PATCH", session, run.token, b"")[0], 405)
            self.assertEqual(request("DELETE", session, run.token)[0], 200)
            eventually(lambda: request("POST", run.url, run.token, OFFER)[0] == 201)

    def test_requests_are_limited_in_size_and_rate(self):
        with rig.darn("recv --whip --plain --output seen.y4m") as run:
            self.assertEqual(request("POST", run.url, run.token, OFFER, "text/plain")[0], 415)
            with socket.create_connection(("127.0.0.1", urlsplit(run.url).port)) as unfinished:
                unfinished.sendall(b"POST /whip HTTP/1.1\r\nContent-Length: 65537\r\n\r\n")
                self.assertIn(b" 413 ", unfinished.recv(100))
            status, _, cause = request("POST", run.url, run.token, OFFER.replace(b"mid", b"x"))
            self.assertEqual(status, 400)
            self.assertIn(b"line 2", cause)
            self.assertIn(429, (request("POST", run.url, run.token, b"x")[0] for _ in range(200)))
            self.assertIn(429, (request("GET", run.url)[0] for _ in range(2000)))
            self.assertEqual(request("GET", run.url, run.token)[0], 204)

    def test_the_users_certificate_is_served(self):
        make_certificate("own")
        make_certificate("other")
        with rig.darn(f"{WATCH} --certificate own.pem --private-key own.key") as run:
            context = ssl.create_default_context(cafile="own.pem")
            with socket.create_connection(("127.0.0.1", urlsplit(run.url).port)) as plain:
                context.wrap_socket(plain, server_hostname="127.0.0.1").close()
            self.assertNotRegex(run.log(), "warn|distrust")
        own = f"{WATCH} --certificate own.pem --private-key own.key"
        with rig.darn(f"{own} --advertise 127.0.0.2:5004") as run:
            self.assertIn("not for the host", run.log())
        self.assertIn("would replace the private key", refusal(f"{own} --stats own.key"))
        self.assertIn("not that of", refusal(f"{WATCH} --certificate own.pem "
                                             "--private-key other.key"))
        self.assertIn("--private-key", refusal(f"{WATCH} --certificate own.pem"))
        self.assertIn("no certificate", refusal(f"{WATCH} --certificate own.key"))

    def test_flags_that_do_not_go_together_are_refused(self):
        Path("weak").write_text("secret\n")
        for arguments, cause in [
                ("call --browser", "goes with --listen"),
                (f"{WATCH} --plain", "needs HTTPS"),
                (f"{WATCH} --whep", "choose one"),
                (f"{WATCH} 6000", "browsers refuse"),
                (f"{WATCH} 25", "browsers refuse"),
                ("recv --whip --token-file weak --output x.y4m --stats weak", "replace the token"),
                ("call --listen --browser --certificate weak --stats weak", "replace the cert"),
                ("send --whep --input test --repair ack", "--whep cannot"),
                ("send 127.0.0.1:5004 --plain --input test --stun 127.0.0.1:1", "--stun needs"),
                ("recv --whip --token-file weak --output seen.y4m", "16 to 256")]:
            with self.subTest(arguments):
                self.assertIn(cause, refusal(arguments))

    def test_a_terminal_gets_a_qr_code_of_the_link(self):
        ours, theirs = pty.openpty()
        link = subprocess.run([rig.DARN, *WATCH.split(), "--duration", "0.3"], stderr=theirs,
                              stdout=subprocess.PIPE, text=True).stdout
        os.close(theirs)
        shown = b""
        while b"no viewer came" not in shown:
            shown += os.read(ours, 1 << 16)
        os.close(ours)
        rows = ["".join("1111" if cell in dark else "0000" for cell in line)
                for line in re.findall("107m(.*?)\033", shown.decode()) for dark in ("▀█", "▄█")
                for _ in range(4)]
        Path("code.pbm").write_text(f"P1 {len(rows[0])} {len(rows)}\n" + "\n".join(rows))
        subprocess.run("ffmpeg -v error -i code.pbm code.png".split(), check=True)
        read = subprocess.run("zbarimg --raw -q code.png".split(), capture_output=True, text=True)
        self.assertEqual(read.stdout, link)


unittest.main()
