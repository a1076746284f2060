"""A peer that misbehaves costs only its own connection."""

import contextlib
import os
import random
import re
import socket
import unittest
from pathlib import Path

from harness import SANITIZED, main
from rig import Rig, field, frame, hello, read_to_end

WELCOME = 1 << 3 | 2
PEEK = frame(field(5, field(1, 4) + field(2, 65536) + field(3, 0x10000)))


class Peers(Rig):
    def setUp(self):
        super().setUp()
        self.bus, self.running = self.midway()

    def goes_on(self):
        if not SANITIZED:
            status = Path(f"/proc/{self.bus.pid}/status").read_text()
            self.assertLess(int(re.search(r"VmHWM:\s*(\d+) kB", status).group(1)), 64 * 1024)
        self.control("resume")
        self.ends_undisturbed(self.bus, self.running)

    def answer_to(self, sent):
        with self.connect() as peer:
            with contextlib.suppress(ConnectionError):
                peer.sendall(sent)
            return read_to_end(peer)

    def test_nonsense_is_refused_with_a_reason(self):
        self.assertIn(b"1 MiB", self.answer_to(b"GET / HTTP/1.0\r\n\r\n"))
        self.assertIn(b"not a message", self.answer_to(frame(b"\xff" * 20)))
        self.assertIn(b"4 KiB", self.answer_to(frame(bytes(100000))))
        self.assertIn(b"1 MiB", self.answer_to(hello() + b"\xff" * 4))
        self.assertIn(b"Hello", self.answer_to(frame(field(2, field(1, 1)))))
        self.answer_to(random.Random(1).randbytes(1 << 20))
        self.goes_on()

    def test_a_name_stays_text_in_the_log(self):
        self.answer_to(hello(b"\x1b[2Jevil\nmultibusd: forged"))
        self.bus.expect("evil")
        self.assertNotRegex(self.bus.stderr, "\x1b|\nmultibusd: forged")
        self.goes_on()

    def test_another_version_is_refused_with_both_numbers(self):
        self.assertRegex(self.answer_to(hello(b"left", version=77)), rb"77.*\b1\b|\b1\b.*77")
        self.goes_on()

    def test_a_taken_slot_is_refused_each_time(self):
        for _ in range(3):
            self.assertIn("middle", self.board("middle").wait(2).stderr)
        self.goes_on()

    def test_half_frames_and_idle_strangers_lock_nobody_out(self):
        strangers = [self.connect() for _ in range(300)]
        for stranger in strangers[100:]:
            stranger.sendall(hello(b"left")[:-3])
        self.assertEqual(read_to_end(strangers[0]), b"")
        self.goes_on()

    def test_control_connections_have_a_limit(self):
        controllers = [self.connect() for _ in range(64)]
        for controller in controllers:
            controller.sendall(hello() + frame(field(5, b"")))
            self.assertTrue(controller.recv(1))
        self.assertIn("limit of 64", self.control("status", status=2).stderr)
        for controller in controllers:
            controller.close()
        self.goes_on()

    def test_a_flood_of_requests_is_cut_short(self):
        self.assertIn(b"more than it reads", self.answer_to(hello() + PEEK * 100000))
        self.goes_on()

    def test_a_peer_that_never_reads_is_dropped(self):
        peer = self.connect()
        # Batches that Nagle's algorithm joined would be a flood, which another guard refuses.
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        peer.sendall(hello())
        with self.assertRaises(ConnectionError):
            for _ in range(100):
                peer.sendall(PEEK * 32)
                self.status()
        self.bus.expect("does not read what it is sent")
        self.goes_on()

    def test_the_log_cannot_be_flooded(self):
        for _ in range(500):
            self.answer_to(b"nonsense")
        self.goes_on()
        self.assertLess(self.bus.stderr.count("refused"), 400)
        self.assertIn("left out", self.bus.stderr)

    @unittest.skipUnless(os.environ.get("MULTIBUS_SLOW_TESTS"), "it takes 10 seconds")
    def test_a_handshake_has_a_time_limit(self):
        peers = [self.connect(), self.connect()]
        peers[1].sendall(hello()[:5])
        self.assertEqual([read_to_end(peer) for peer in peers], [b"", b""])
        self.bus.expect("no Hello within 10 seconds")
        self.goes_on()


class Strangers(Rig):
    def test_unknown_fields_are_ignored(self):
        self.serve()
        peer = self.connect()
        peer.sendall(hello(b"left", extra=field(99, b"from a later release")))
        self.assertEqual(peer.makefile("rb").read(5)[4], WELCOME)

    def test_a_board_ends_clearly_on_a_daemon_that_sends_nonsense(self):
        listener = self.reserve_port()
        listener.listen()
        for nonsense in (b"SSH-2.0-server\r\n", frame(b"\xff" * 9), frame(field(1, field(1, 1)))):
            board = self.board("left")
            with listener.accept()[0] as fake:
                fake.sendall(nonsense)
                self.assertEqual(len(board.wait(1).stderr.splitlines()), 1)


if __name__ == "__main__":
    main()
