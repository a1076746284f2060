"""The relay, between sockets of the test's own. Its timing is in lane_test.c and tests/bench/jitter."""

import os
import random
import signal
import socket
import threading

import harness


def read_to_end(connection):
    got = bytearray()
    try:
        while chunk := connection.recv(1 << 16):
            got += chunk
    except ConnectionResetError:
        pass
    return bytes(got)


class Relay(harness.Case):
    def keep(self, connection):
        self.addCleanup(connection.close)
        connection.settimeout(harness.HANG_SECONDS)
        return connection

    def start_relay(self, *options, listening=True):
        self.server = self.keep(socket.socket())
        self.server.bind(("127.0.0.1", 0))
        if listening:
            self.server.listen()
        target = f"127.0.0.1:{self.server.getsockname()[1]}"
        self.relay = self.start("multibus", "jitter", "--connect", target, *options)
        self.port = int(self.relay.expect(r"listening on 127.0.0.1:(\d+)\n").group(1))

    def dial(self):
        return self.keep(socket.create_connection(("127.0.0.1", self.port)))

    def pair(self):
        return self.dial(), self.keep(self.server.accept()[0])

    def test_streams_arrive_whole_in_both_directions_on_many_connections(self):
        self.start_relay("--delay", "200us", "--jitter", "200us", "--distribution", "heavy",
                         "--split", "50", "--stall", "1ms", "--stall-every", "10ms")
        pairs = [self.pair() for _ in range(8)]
        flows = [(one, other, random.Random(number).randbytes(3_000_000 if number < 2 else 999))
                 for number, (one, other) in enumerate(p for a, b in pairs for p in ((a, b), (b, a)))]

        def send(connection, data):
            connection.sendall(data)
            connection.shutdown(socket.SHUT_WR)
        for sender, _, data in flows:
            threading.Thread(target=send, args=(sender, data), daemon=True).start()
        for _, receiver, data in flows:
            self.assertTrue(read_to_end(receiver) == data)
        os.kill(self.relay.pid, signal.SIGTERM)
        self.assertIn(f"connections: 8, bytes: {6_000_000 + 14 * 999}, cuts: 0", self.relay.wait().stderr)

    def passed_before_cuts(self, seed):
        self.start_relay("--cut-bytes", "100", "--max-cuts", "2", "--seed", seed)
        sizes = []
        for _ in range(3):
            client, server = self.pair()
            client.sendall(b"x" * 1000)
            client.close()
            sizes.append(len(read_to_end(server)))
        return sizes

    def test_cuts_follow_the_seed_and_stop_at_the_limit(self):
        sizes = self.passed_before_cuts(1)
        self.relay.expect(f"cut connection 2 after {sizes[1]} bytes")
        self.assertEqual([size <= 200 for size in sizes[:2]] + sizes[2:], [True, True, 1000])
        self.assertEqual(self.passed_before_cuts(1), sizes)
        self.assertNotEqual(self.passed_before_cuts(2), sizes)

    def test_a_quiet_connection_is_cut_in_time(self):
        self.start_relay("--cut-every", "5ms")
        self.assertEqual([read_to_end(end) for end in self.pair()], [b"", b""])

    def test_a_peer_that_never_reads_holds_the_sender_back(self):
        self.start_relay()
        client, _ = self.pair()
        client.settimeout(0.3)
        with self.assertRaises(TimeoutError):
            for _ in range(256):
                client.sendall(bytes(1 << 20))

    def test_it_outlasts_a_target_that_is_down(self):
        self.start_relay(listening=False)
        self.assertEqual(read_to_end(self.dial()), b"")
        self.relay.expect("cannot reach")
        self.server.listen()
        client, server = self.pair()
        client.sendall(b"!")
        self.assertEqual(server.recv(1), b"!")

    def test_bad_options_are_refused(self):
        for options, cause in [(["--distribution", "bell"], "uniform, normal or heavy"),
                               (["--stall", "2s"], "shorter than"),
                               (["--split", "101"], "100"),
                               (["--listen", "0.0.0.0:0"], "--insecure"),
                               (["--listen", "unix:a", "--connect", "unix:a"], "same address")]:
            refused = self.call("multibus", "jitter", "--connect", "unix:none", *options, status=2)
            self.assertIn(cause, refused.stderr)


if __name__ == "__main__":
    harness.main()
