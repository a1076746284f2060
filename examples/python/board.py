"""Runs a script as a board, in lock-step, from docs/protocol.md and the schemas alone.

The daemon and the board's name come from MULTIBUS_CONNECT and MULTIBUS_BOARD.
"""

import os
import secrets
import socket
import sys
from pathlib import Path
from typing import Any, Iterator

import control_pb2
import wire_pb2
from arbiter import Arbiter
from board_script import Step, load
from master import INIT, Master, Processor

VERSION = 1
FRAME_LIMIT = 1 << 20
NS_PER_SECOND = 10**9
AEN_TO_COMMAND_NS = 110


class Link:
    def __init__(self, address: str) -> None:
        if address.startswith("unix:"):
            self.socket = socket.socket(socket.AF_UNIX)
            self.socket.connect(address.removeprefix("unix:"))
        else:
            host, _, port = address.rpartition(":")
            self.socket = socket.create_connection((host.strip("[]"), int(port)))
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.stream = self.socket.makefile("rb")

    def send(self, **kind: dict[str, Any]) -> None:
        body = wire_pb2.ToHub(**kind).SerializeToString()
        self.socket.sendall(len(body).to_bytes(4, "big") + body)

    def read(self, size: int) -> bytes:
        if size > FRAME_LIMIT:
            raise ConnectionError("the daemon sent too large a frame")
        data = self.stream.read(size)
        if len(data) < size:
            raise ConnectionError("the daemon closed the connection")
        return data

    def messages(self) -> Iterator[Any]:
        while True:
            yield wire_pb2.ToClient.FromString(self.read(int.from_bytes(self.read(4), "big")))


class Board:
    def __init__(self, welcome: Any, script: list[Step]) -> None:
        self.script = script
        self.settings = welcome.system.boards[welcome.board]
        self.bus = welcome.system.buses[0]
        if len(welcome.system.buses) > 1 or self.settings.iob or self.settings.resb:
            raise ValueError("this board knows only one bus, and mode = single")
        if welcome.catch_up:
            raise ValueError("this board cannot catch up with an earlier process")
        self.master = self.power_on(script)
        self.in_reset = False

    def bclks(self, ns: int) -> int:
        return int(-(-ns * self.bus.bclk_hz // NS_PER_SECOND))

    def power_on(self, script: list[Step]) -> Master:
        return Master(Processor(script, self.settings.irq),
                      Arbiter(self.settings.anyrqst, self.settings.crqlck),
                      self.bclks(AEN_TO_COMMAND_NS), self.bclks(self.bus.timeout_ns))

    def clocks_before(self, tick: int) -> int:
        """How many times CLK falls before this BCLK, which goes first in a tie."""
        return int(max(tick * self.settings.clk_hz - 1, 0) // self.bus.bclk_hz)

    def next_pins(self, tick: int, nets: int) -> int:
        was_in_reset, self.in_reset = self.in_reset, bool(nets & INIT)
        if self.in_reset or was_in_reset:
            self.master = self.power_on([Step("idle", [1]), *self.script])
            return 0
        for _ in range(self.clocks_before(tick), self.clocks_before(tick + 1)):
            self.master.clk()
        return self.master.bclk(nets)

    def holds(self, nets: Any) -> dict[str, Any]:
        pins = self.next_pins(nets.tick, nets.nets[0])
        holds = {"epoch": nets.epoch, "tick": nets.tick, "ticks": [1], "pins": [pins]}
        if self.master.processor.failure:
            holds["failure"] = {"message": self.master.processor.failure}
        return holds


def run(script: list[Step]) -> int:
    link = Link(os.environ.get("MULTIBUS_CONNECT", "127.0.0.1:8289"))
    link.send(hello={"version": VERSION, "board": os.environ.get("MULTIBUS_BOARD", "python"),
                     "sync": control_pb2.LOCKSTEP, "token": secrets.randbits(64) | 1})
    for message in link.messages():
        kind = message.WhichOneof("kind")
        if kind == "refusal":
            raise ValueError(message.refusal.reason)
        if kind == "welcome":
            board = Board(message.welcome, script)
        elif kind == "nets":
            link.send(holds=board.holds(message.nets))
        elif kind == "end":
            break
    link.send(bye={})
    return 1 if message.end.outcome > control_pb2.STOPPED else 0


def main() -> int:
    try:
        if len(sys.argv) != 2:
            raise ValueError("usage: board.py SCRIPT")
        return run(load(Path(sys.argv[1])))
    except (OSError, ValueError) as error:
        print(f"board.py: {error}", file=sys.stderr)
        return 1 if isinstance(error, ConnectionError) else 2


if __name__ == "__main__":
    sys.exit(main())
