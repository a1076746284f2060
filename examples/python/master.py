"""A processor that runs a script, and the bus controller that turns its cycles into pins."""

from itertools import chain, pairwise
from typing import Generator, Iterator

from arbiter import FETCH, HALT, INTA, IO_READ, IO_WRITE, PASSIVE, READ, WRITE, Arbiter
from board_script import Step, unroll

DATA_SHIFT, INT_SHIFT = 24, 40
MRDC, MWTC, IORC, IOWC, INTA_LINE, BHEN, XACK, LOCK, BUSY, CBRQ = (1 << n for n in range(48, 58))
BREQ, FAILED, FINISHED = 1 << 59, 1 << 60, 1 << 61
INIT, BPRN = 1 << 58, 1 << 60

STATUS = {"read": READ, "fetch": FETCH, "write": WRITE, "in": IO_READ, "out": IO_WRITE}
COMMAND = {READ: MRDC, FETCH: MRDC, WRITE: MWTC, IO_READ: IORC, IO_WRITE: IOWC, INTA: INTA_LINE}

# Each yield is one clock of the processor. Some give a value at their end.
Clocks = Iterator[None]
Reading = Generator[None, None, int]


def lock_changes_only(steps: Iterator[Step]) -> Iterator[Step]:
    """Leaves out each lock or unlock that changes nothing."""
    latest = "unlock"
    for step in steps:
        if step.verb != latest:
            yield step
        if step.verb in ("lock", "unlock"):
            latest = step.verb


class Processor:
    def __init__(self, script: list[Step], irq: int) -> None:
        self.status = PASSIVE
        self.lock = False
        self.request = 0  # the command that it waits for, with its address and data
        self.data = 0
        self.sensed = 0  # the INT lines at the last BCLK
        self.pins = 0  # the INT lines that it drives, FAILED and FINISHED
        self.failure = ""
        self.irq = irq
        self.clocks = self.run(script)
        next(self.clocks)

    def cycle(self, status: int, address: int, word: bool, data: int, unlock: bool) -> Reading:
        self.status = status
        yield  # T1
        self.request = COMMAND[status] | address | BHEN * word | data << DATA_SHIFT
        while self.request:
            yield  # T2, and wait states
        self.status = PASSIVE
        yield  # T3
        self.lock &= not unlock
        yield  # T4
        return self.data & (0xFFFF if word else 0xFF)

    def transfer(self, step: Step, unlock: bool) -> Reading:
        status, word = STATUS[step.verb.removesuffix("b")], not step.verb.endswith("b")
        address, data = (*step.operands, 0)[:2]
        if not word or address % 2 == 0:
            return (yield from self.cycle(status, address, word, data, unlock))
        space = 1 << (16 if status in (IO_READ, IO_WRITE) else 24)
        low = yield from self.cycle(status, address, False, data & 0xFF, False)
        high = yield from self.cycle(status, (address + 1) % space, False, data >> 8, unlock)
        return high << 8 | low

    def acknowledge(self, unlock: bool) -> Reading:
        unlock |= not self.lock
        self.lock = True
        yield from self.cycle(INTA, 0, False, 0, False)
        return (yield from self.cycle(INTA, 0, False, 0, unlock))

    def read_or_write(self, step: Step, unlock: bool) -> Clocks:
        cycles = self.acknowledge(unlock) if step.verb == "inta" else self.transfer(step, unlock)
        value = yield from cycles
        if step.expected not in (None, value):
            self.failure = f"{step.place}: expected {step.expected:#06x}, and got {value:#06x}"
            yield from self.rest(FAILED)

    def halt(self) -> Clocks:
        self.status = HALT
        yield
        self.status = PASSIVE

    def rest(self, pin: int) -> Clocks:
        self.pins |= pin
        while True:
            yield

    def perform(self, step: Step, unlock: bool) -> Clocks:
        if step.verb == "idle":
            yield from (None for _ in range(step.operands[0]))
        elif step.verb in ("lock", "unlock"):
            self.lock = step.verb == "lock"
        elif step.verb == "drive":
            self.pins = sum(1 << INT_SHIFT + line for line in set(step.operands))
        elif step.verb in ("halt", "wait"):
            yield from self.halt()
            while step.verb == "wait" and not self.sensed & self.irq:
                yield
        else:
            yield from self.read_or_write(step, unlock)

    def run(self, script: list[Step]) -> Clocks:
        steps = chain(lock_changes_only(unroll(script)), [Step("unlock")])
        for step, following in pairwise(steps):
            yield from self.perform(step, following.verb == "unlock")
        self.lock, self.pins = False, 0
        yield from self.halt()
        yield from self.rest(FINISHED)


class Master:
    def __init__(self, processor: Processor, arbiter: Arbiter, settle: int, timeout: int) -> None:
        self.processor, self.arbiter = processor, arbiter
        self.settle, self.timeout = settle, timeout  # in BCLKs
        self.enabled_for = 0
        self.command_age: int | None = None

    def clk(self) -> None:
        self.arbiter.clk(self.processor.status, self.processor.lock)
        next(self.processor.clocks)

    def control(self, nets: int) -> None:
        if self.command_age is not None:
            self.command_age += 1
            if nets & XACK or self.command_age >= self.timeout:
                self.processor.data = nets >> DATA_SHIFT if nets & XACK else 0xFFFF
                self.processor.request, self.command_age = 0, None
        elif self.processor.request and self.enabled_for > self.settle:
            self.command_age = 0

    def bclk(self, nets: int) -> int:
        """The pins after an edge that samples these nets."""
        processor, arbiter = self.processor, self.arbiter
        arbiter.bclk(bool(nets & BPRN), bool(nets & BUSY), bool(nets & CBRQ))
        self.enabled_for = self.enabled_for + 1 if arbiter.aen else 0
        self.control(nets)
        processor.sensed = nets >> INT_SHIFT & 0xFF
        return (processor.pins | processor.request * (self.command_age is not None)
                | BREQ * arbiter.breq | BUSY * arbiter.busy | CBRQ * arbiter.cbrq
                | LOCK * (processor.lock and arbiter.aen))
