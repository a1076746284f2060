"""The 8289 in single-bus mode, from docs/arbiter.md."""

from dataclasses import dataclass

INTA, IO_READ, IO_WRITE, HALT, FETCH, READ, WRITE, PASSIVE = range(8)


@dataclass
class Arbiter:
    anyrqst: bool
    crqlck: bool
    aen: bool = False
    breq: bool = False
    busy: bool = False
    want: bool = False
    seen: bool = False
    halted: bool = False
    outranked: bool = False
    asked: bool = False
    leaving: bool = False
    after_system: bool = False
    after_t3: bool = False

    @property
    def cbrq(self) -> bool:
        return self.breq and not self.busy

    def clk(self, status: int, lock: bool) -> None:
        system = status not in (HALT, PASSIVE)
        t3 = status == PASSIVE and self.after_system
        t4 = status == PASSIVE and self.after_t3
        self.after_system, self.after_t3 = system, t3
        self.want |= system
        if status != PASSIVE:
            self.halted = status == HALT
        asked = self.asked and not self.crqlck and (self.anyrqst or not t4)
        if self.aen and not (lock or system or t3) and (self.halted or self.outranked or asked):
            self.aen, self.want, self.leaving = False, False, True

    def bclk(self, bprn: bool, busy: bool, cbrq: bool) -> None:
        if self.leaving:
            self.breq = self.busy = self.leaving = self.seen = self.outranked = self.asked = False
            return
        self.outranked = self.busy and not bprn
        self.asked = self.busy and cbrq
        if self.breq and bprn and not busy:
            self.busy = self.aen = True
        self.breq |= self.seen
        self.seen = self.want
