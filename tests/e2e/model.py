"""docs/arbiter.md once more, one edge at a time, sharing nothing with the product."""

import heapq
import itertools
import math
from dataclasses import dataclass, field

INTA, IO_READ, IO_WRITE, HALT, FETCH, READ, WRITE, PASSIVE = range(8)
STATUS = {"in": IO_READ, "out": IO_WRITE, "fetch": FETCH, "read": READ, "write": WRITE}
COMMAND = {INTA: "INTA", IO_READ: "IORC", IO_WRITE: "IOWC", FETCH: "MRDC", READ: "MRDC", WRITE: "MWTC"}
OWN_MEMORY, OWN_PORTS = range(0x1000), range(0x10)
RAM, STUB, STUB_VALUE = range(0x10000, 0x10100), range(0x80, 0x90), 0x5AC3
AEN_TO_COMMAND_NS = 110


@dataclass
class Board:
    name: str
    slot: int
    script: list  # of (word, number...)
    clk: int = 5_000_000
    mode: str = "single"
    anyrqst: bool = False
    crqlck: bool = False
    cbrq: str = "bus"


@dataclass
class System:
    boards: list = field(default_factory=list)
    bclk: int = 10_000_000
    priority: str = "parallel"
    timeout_ns: int = 2000
    ram_ns: int = 300
    stub_ns: int = 300

    def bclks_in(self, nanoseconds):
        return max(1, -(-nanoseconds * self.bclk // 10**9))


class Arbiter:
    def __init__(self, board):
        self.board = board
        self.want = self.seen = self.halted = self.outranked = self.asked = self.leaving = False
        self.aen = self.breq = self.busy = False
        self.last_clock = "other"

    def is_system(self, status, sysb):
        return (status not in (HALT, PASSIVE) and (status >= FETCH or "iob" not in self.board.mode)
                and (sysb or "resb" not in self.board.mode))

    def clk(self, status, lock, sysb):
        passive = {"system": "T3", "T3": "T4"}.get(self.last_clock, "other")
        clock = "system" if self.is_system(status, sysb) else passive if status == PASSIVE else "other"
        self.last_clock = clock
        self.want |= clock == "system"
        if status != PASSIVE:
            self.halted = status == HALT
        obliges = self.asked and not self.board.crqlck and (self.board.anyrqst or clock != "T4")
        if self.aen and clock not in ("system", "T3") and not lock and (self.halted or self.outranked or obliges):
            self.aen, self.want, self.leaving = False, False, True

    def bclk(self, bprn, busy, cbrq):
        if self.leaving:
            self.leaving = self.breq = self.busy = self.seen = self.outranked = self.asked = False
            return
        self.outranked = self.busy and not bprn
        self.asked = self.busy and {"bus": cbrq, "low": True, "open": False}[self.board.cbrq]
        if self.breq and bprn and not busy:
            self.busy = self.aen = True
        self.breq |= self.seen
        self.seen = self.want

    @property
    def cbrq(self):
        return self.breq and not self.busy


class Master:
    """A script's processor, its arbiter and its bus controller."""

    def __init__(self, board):
        self.board, self.arbiter = board, Arbiter(board)
        self.lock = self.finished = False
        self.request = self.command = self.began = self.enabled = None
        self.counts = {"cycles": 0, "acquisitions": 0, "timeouts": 0}
        self.clocks = self.run(board.script + [("unlock",), ("halt",)])
        self.pins = next(self.clocks)

    def run(self, script):
        """Yields (status, LOCK, SYSB) for each clock. SYSB is None where nothing looks at it."""
        for i, (word, *numbers) in enumerate(script):
            keeps_lock = self.lock and next((line for line in script[i + 1:] if line != ("lock",)), None) != ("unlock",)
            if word in ("lock", "unlock"):
                self.lock = word == "lock"
            elif word == "idle":
                yield from itertools.repeat((PASSIVE, self.lock, None), numbers[0])
            elif word == "halt":
                yield HALT, self.lock, None
            elif word == "inta":
                self.lock = True
                yield from self.cycle(INTA, 0, False, 0, True)
                yield from self.cycle(INTA, 0, False, 0, keeps_lock)
            else:
                yield from self.access(word, keeps_lock, *numbers)
        self.finished = True
        yield from itertools.repeat((PASSIVE, False, None))

    def access(self, word, keeps_lock, address, value=0):
        status, wide = STATUS[word.rstrip("b")], not word.endswith("b")
        if wide and address % 2:
            yield from self.cycle(status, address, False, value & 0xFF, self.lock)
            address, value, wide = address + 1, value >> 8, False
        yield from self.cycle(status, address, wide, value, keeps_lock)

    def cycle(self, status, address, wide, value, keeps_lock):
        sysb = status == INTA or address not in (OWN_MEMORY if status >= FETCH else OWN_PORTS)
        looked_at = "resb" in self.board.mode and self.arbiter.is_system(status, True)
        active = status, self.lock, sysb if looked_at else None
        yield active
        if self.arbiter.is_system(status, sysb):
            self.request = COMMAND[status], address, wide, value
        yield active
        while self.request:
            yield active
        yield PASSIVE, self.lock, None
        self.lock = keeps_lock
        yield PASSIVE, self.lock, None

    def clk(self):
        self.arbiter.clk(*self.pins)
        self.pins = next(self.clocks)

    def control(self, system, bclk, xack):
        if self.command and (xack or bclk - self.began >= system.bclks_in(system.timeout_ns)):
            self.request = self.command = None
            self.counts["cycles"] += 1
            self.counts["timeouts"] += not xack
        elif (self.request and not self.command and self.arbiter.aen
              and bclk - self.enabled >= system.bclks_in(AEN_TO_COMMAND_NS)):
            self.command, self.began = self.request, bclk


class Bus:
    def __init__(self, system):
        self.system = system
        self.masters = [Master(board) for board in system.boards]
        self.memory = dict.fromkeys(RAM, 0)
        self.bclks, self.first_slot, self.reply, self.lock = 0, 0, None, False

    def nets(self):
        arbiters = [master.arbiter for master in self.masters]
        return (any(arbiter.busy for arbiter in arbiters),
                any(arbiter.cbrq and arbiter.board.cbrq == "bus" for arbiter in arbiters))

    def bprn(self, master):
        asking = [other.board.slot for other in self.masters if other.arbiter.breq]
        if self.system.priority == "serial":
            return not any(slot < master.board.slot for slot in asking)
        return master.board.slot == min(asking, key=lambda slot: (slot - self.first_slot) % 32, default=None)

    def commander(self):
        return next((master for master in self.masters if master.command), None)

    def answer(self, master):
        """What the slaves drive on the data lines with XACK, or None."""
        command, address, wide, value = master.command
        in_ram = command in ("MRDC", "MWTC") and address in RAM
        if not in_ram and not (command in ("IORC", "IOWC") and address in STUB):
            return None
        if self.bclks - master.began < self.system.bclks_in(self.system.ram_ns if in_ram else self.system.stub_ns):
            return None
        if command == "MWTC":
            self.memory.update(zip(range(address, address + 1 + wide), value.to_bytes(2, "little")))
        if command == "MRDC":
            return self.memory[address] | (self.memory[address + 1] << 8 if wide else 0)
        return STUB_VALUE & (0xFFFF if wide else 0xFF) if command == "IORC" else 0

    def bclk(self):
        self.bclks += 1
        (busy, cbrq), grants = self.nets(), [self.bprn(master) for master in self.masters]
        xack, commander = self.reply is not None, self.commander()
        self.reply = commander and (self.reply if xack else self.answer(commander))
        for master, bprn in zip(self.masters, grants):
            owned = master.arbiter.busy
            master.arbiter.bclk(bprn, busy, cbrq)
            if master.arbiter.busy and not owned:
                master.enabled = self.bclks
                master.counts["acquisitions"] += 1
                if self.system.priority == "rotating":
                    self.first_slot = master.board.slot + 1
            master.control(self.system, self.bclks, xack)
        self.lock = any(master.pins[1] and master.arbiter.aen for master in self.masters)

    def bus_signals(self):
        """What BCLK edges change, at wire polarity."""
        commander, (busy, cbrq) = self.commander(), self.nets()
        command, address, wide, value = commander.command if commander else (None, 0, False, 0)
        signals = {"bus.INIT_n": 1, "bus.INT_n": 0xFF, "bus.BUSY_n": not busy, "bus.CBRQ_n": not cbrq,
                   "bus.LOCK_n": not self.lock, "bus.ADR_n": address ^ 0xFFFFFF, "bus.BHEN_n": not wide,
                   "bus.DAT_n": (value | (self.reply or 0)) ^ 0xFFFF, "bus.XACK_n": self.reply is None}
        signals |= {f"bus.{name}_n": name != command for name in COMMAND.values()}
        for master in self.masters:
            arbiter, bprn, name = master.arbiter, self.bprn(master), master.board.name
            signals |= {f"{name}.BREQ_n": not arbiter.breq, f"{name}.BPRN_n": not bprn,
                        f"{name}.BPRO_n": not bprn or arbiter.breq, f"{name}.BUSY_n": not arbiter.busy,
                        f"{name}.CBRQ_n": not arbiter.cbrq, f"{name}.AEN_n": not arbiter.aen}
        return signals

    def is_over(self):
        return all(master.finished for master in self.masters) and not self.nets()[0]

    def run(self, until):
        """Yields the picosecond of each falling edge, and the signals that it sets."""
        rates = [self.system.bclk] + [board.clk for board in self.system.boards]
        second = math.lcm(*rates)
        yield 0, self.bus_signals()
        yield from ((0, processor_signals(master)) for master in self.masters)
        edges = (zip(itertools.count(second // hz, second // hz), itertools.repeat(i)) for i, hz in enumerate(rates))
        for time, clock in heapq.merge(*edges):
            if clock > 0:
                self.masters[clock - 1].clk()
                yield time * 10**12 // second, processor_signals(self.masters[clock - 1])
                continue
            self.bclk()
            yield time * 10**12 // second, self.bus_signals() | {"bus.BCLK": 0}
            if self.is_over() or self.bclks == until:
                return


def processor_signals(master):
    (status, lock, sysb), name = master.pins, master.board.name
    return {f"{name}.CLK": 0, f"{name}.S": status, f"{name}.LOCK_n": not lock, f"{name}.SYSB": sysb,
            f"{name}.CRQLCK_n": not master.board.crqlck, f"{name}.AEN_n": not master.arbiter.aen}
