"""Outputs whose readers are slow, have stopped or never came. None of them blocks the daemon."""

import fcntl
import json
import os
import pty
import signal
import socket
import tty

from harness import main
from rig import Rig, unread, until

LINE = b"0123456789abcdefghijklmnopqrstuvwxyz\n"
LINES = 20000  # more than a pipe and the daemon's backlog hold together
JOURNAL = "--journal bus.journal"


class Readers(Rig):
    def setUp(self):
        super().setUp()
        self.address = "unix:bus.socket"
        self.write("system.ini", "[ram shared]\nbase = 0\nsize = 512K\n[console tty]\nport = 0x80\n"
                                 "[board left]\nscript = left.bus\n")
        self.print_lines(LINES)
        os.mkfifo(self.dir / "pipe")

    def print_lines(self, count):
        self.write("left.bus", f"repeat {count}\n" + "".join(f"outb 0x80 {c}\n" for c in LINE) + "end\n")

    def hold_pipe(self):
        """Opens the FIFO, so that writers get in and nothing reads."""
        pipe = os.open(self.dir / "pipe", os.O_RDWR)
        self.addCleanup(os.close, pipe)
        return pipe

    def launch(self, words, **options):
        daemon = self.start("sh", "-c", f"exec multibusd system.ini --listen {self.address} {words}",
                            **options)
        until(lambda: self.control("status", status=None).popen.returncode == 0)
        return daemon, self.board("left", "runahead")

    def await_hold(self, name):
        until(lambda: f"the reader of {name}" in self.control("status").stdout)

    def read_exactly(self, descriptor, size):
        received = b""
        while len(received) < size:
            received += os.read(descriptor, size - len(received))
        return received

    def test_a_slow_reader_of_any_kind_loses_nothing(self):
        keyboard, terminal = pty.openpty()
        tty.setraw(terminal)
        pair = [end.detach() for end in socket.socketpair()]
        for reader, writer in (os.pipe(), (keyboard, terminal), pair):
            daemon, board = self.launch("--report end.json >&0", stdin=writer)
            self.await_hold("the console's output")
            self.assertTrue(os.get_blocking(writer))
            self.assertEqual(self.read_exactly(reader, len(LINE) * LINES), LINE * LINES)
            board.wait()
            daemon.wait()
            self.assertEqual(self.read_json("end.json")["outcome"], "finished")
            os.close(reader)
            os.close(writer)

    def test_the_end_of_a_run_waits_for_the_reader_and_still_answers(self):
        self.print_lines(4000)
        pipe = self.hold_pipe()
        daemon, board = self.launch("--report end.json >pipe")
        board.wait()
        until((self.dir / "end.json").exists)
        self.assertEqual(self.status()["outcome"], "finished")
        self.assertEqual(self.read_exactly(pipe, len(LINE) * 4000), LINE * 4000)
        daemon.wait()

    def test_one_signal_ends_a_daemon_whose_output_is_not_read_and_the_run_goes_on(self):
        self.hold_pipe()
        daemon, board = self.launch(f"{JOURNAL} >pipe")
        self.await_hold("the console's output")
        os.kill(daemon.pid, signal.SIGTERM)
        self.assertRegex(daemon.wait(1).stderr, r"nothing read the last \d+ bytes")
        self.ends_undisturbed(self.serve(*JOURNAL.split()), [board])

    def test_stop_ends_it_even_if_the_log_is_not_read_either(self):
        self.hold_pipe()
        daemon, board = self.launch("--report end.json >pipe 2>&1")
        self.await_hold("the console's output")
        self.control("stop")
        daemon.wait(1)
        self.assertEqual(self.read_json("end.json")["outcome"], "stopped")

    def test_a_full_standard_error_does_not_hold_the_run_up(self):
        self.print_lines(1)
        pipe = self.hold_pipe()
        size = fcntl.fcntl(pipe, fcntl.F_GETPIPE_SZ)
        os.write(pipe, b"." * size)
        daemon, board = self.launch("2>pipe")
        board.wait()
        self.read_exactly(pipe, size)
        self.assertEqual(daemon.wait().stdout, LINE.decode())
        self.assertRegex(os.read(pipe, unread(pipe)).decode(), "(?s)listening on.*digest")

    def test_the_wait_counts_toward_the_stall_timeout(self):
        self.hold_pipe()
        self.call("sh", "-c", f"multibus run system.ini --sync local {JOURNAL} --stall-timeout 200ms "
                              "--report end.json >pipe", status=1)
        self.assertEqual(self.read_json("end.json")["outcome"], "stalled")
        self.assertEqual(self.report("system.ini", "--sync", "local", *JOURNAL.split())["digest"],
                         self.undisturbed())

    def test_a_trace_waits_for_a_reader_that_comes_late(self):
        self.print_lines(200)
        daemon, board = self.launch("--trace pipe")
        self.await_hold("pipe")
        trace = (self.dir / "pipe").read_bytes()
        daemon.wait()
        daemon, board = self.launch("--trace file.vcd")
        daemon.wait()
        self.assertEqual(trace, (self.dir / "file.vcd").read_bytes())

    def test_results_in_fifos_can_be_read_in_any_order(self):
        self.print_lines(1)
        os.mkfifo(self.dir / "second")
        daemon, board = self.launch("--dump shared=pipe --report second")
        board.wait()
        self.assertEqual(self.status()["outcome"], "finished")
        self.assertEqual(json.loads((self.dir / "second").read_text())["outcome"], "finished")
        self.assertEqual(len((self.dir / "pipe").read_bytes()), 512 << 10)
        daemon.wait()

    def test_a_signal_ends_the_wait_for_a_fifo_that_nobody_opens(self):
        self.print_lines(1)
        daemon, board = self.launch("--report pipe")
        daemon.expect("digest")
        os.kill(daemon.pid, signal.SIGINT)
        self.assertIn("cannot write pipe: nothing read", daemon.wait(1).stderr)


if __name__ == "__main__":
    main()
