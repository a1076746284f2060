"""A program on a terminal of its own."""

import fcntl
import os
import re
import select
import struct
import termios

from harness import HANG_SECONDS


class Screen:
    def __init__(self, case, command):
        """`command` is for the shell. All three of its streams are the terminal."""
        self._master, self.slave = os.openpty()
        case.addCleanup(os.close, self._master)
        case.addCleanup(os.close, self.slave)
        fcntl.ioctl(self.slave, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
        self.text = ""
        # A session leader that opens a terminal gains it as its controlling one.
        self.process = case.start("sh", "-c", f"exec {command} <>{os.ttyname(self.slave)} >&0 2>&0",
                                  env={"TERM": "vt100"})

    def expect(self, pattern):
        while not (found := re.search(pattern, self.text)):
            ready = select.select([self._master], [], [], HANG_SECONDS)[0]
            assert ready, f"no {pattern!r} in {self.text!r}"
            self.text += os.read(self._master, 65536).decode(errors="replace")
        return found

    def echoes(self):
        return bool(termios.tcgetattr(self._master)[3] & termios.ECHO)

    def type(self, keys):
        os.write(self._master, keys.encode())
