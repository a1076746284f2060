"""Traces against model.py, edge by edge. MULTIBUS_SYSTEMS=N draws more systems."""

import collections
import dataclasses
import itertools
import os
import random
import shutil
import unittest

from harness import main
from model import RAM, STUB, Board, Bus, System
from modelled import Modelled, read_vcd

SYSTEMS = int(os.environ.get("MULTIBUS_SYSTEMS", 24))
UNTIL = 1000
MODES = ["single", "iob", "resb", "iob+resb"]
SCHEMES = ["parallel", "serial", "rotating"]
BCLKS = [10_000_000, 8_000_000, 9_830_400, 1_000_000, 25_000_000]
CLKS = [5_000_000, 8_000_000, 10_000_000, 4_772_727, 3_000_000, 1_843_200]


def draw_line(draw):
    kind = draw.choice(["read", "write", "fetch", "in", "out"] * 2 + ["idle", "lock", "unlock"] * 2 + ["halt", "inta"])
    if kind in ("lock", "unlock", "halt", "inta"):
        return (kind,)
    if kind == "idle":
        return kind, draw.choice([1, 1, 2, 3, 7, 40])
    places = [STUB[0], STUB[0], 0x04, 0x04, 0x300] if kind in ("in", "out") else [RAM[0]] * 4 + [0x100] * 2 + [0xF0000]
    byte = draw.random() < 0.3
    value = [draw.getrandbits(8 if byte else 16)] if kind in ("write", "out") else []
    return kind + "b" * byte, draw.choice(places) + draw.choice([0, 0, 2, 2, 1, 3]), *value


def draw_system(seed):
    draw = random.Random(seed)
    system = System(bclk=BCLKS[seed % 5], priority=SCHEMES[seed % 3], timeout_ns=draw.choice([1250, 2000, 3100]),
                    ram_ns=draw.choice([1, 100, 101, 300]), stub_ns=draw.choice([50, 450]))
    for i, slot in enumerate(draw.sample(range(draw.choice([4, 32])), draw.randint(2, 4))):
        system.boards.append(Board(
            f"b{i}", slot, [draw_line(draw) for _ in range(16)], draw.choice(CLKS), MODES[(seed + i) % 4],
            draw.random() < 0.4, draw.random() < 0.25, draw.choice(["bus", "bus", "bus", "low", "open"])))
    return system


def by_time(edges):
    for time, group in itertools.groupby(edges, lambda edge: edge[0]):
        yield time, {name: value for _, signals in group for name, value in signals.items()}


def is_clock(name):
    return name.endswith("CLK")


def difference(bus, trace, shown=lambda name: True):
    """The first thing in which a trace departs from the model, or None."""
    expected = dict(by_time(bus.run(UNTIL)))
    changes, end = dict(read_vcd(trace)), max(expected)
    if max(changes) != end:
        return f"the trace ends at {max(changes)} ps, and the model at {end}"
    model, product = {}, {}
    for time in sorted(expected.keys() | changes.keys()):
        due, changed = expected.get(time, {}), changes.get(time, {})
        model |= due
        product |= changed
        for name in due.keys() | changed.keys():
            if is_clock(name):
                right = time == 0 or not shown(name) or (name in due) == (changed.get(name) == 0)
            else:
                right = not shown(name) or model[name] in (None, product.get(name, "absent"))
            # A processor's edge that falls with the last BCLK comes after it.
            if not right and (time < end or name in due):
                return f"{name} is {product.get(name)} at {time} ps, and {model.get(name)} in the model"
    return None


def is_on_backplane(name):
    return name.startswith("bus.") or name.endswith(("BREQ_n", "BPRN_n", "BPRO_n", "BUSY_n", "CBRQ_n"))


class Traces(Modelled):
    def trace(self, system, sync="local"):
        report = self.report(self.write_system(system), "--sync", sync, "--trace", "t.vcd", "--until", UNTIL)
        return self.dir / "t.vcd", report

    def test_every_signal_at_every_edge_and_the_report(self):
        sums = collections.Counter()
        for seed in range(SYSTEMS):
            with self.subTest(seed=seed):
                bus = Bus(draw_system(seed))
                trace, report = self.trace(bus.system)
                self.assertIsNone(difference(bus, trace))
                self.assertEqual(report["bclks"], bus.bclks)
                for master, board in zip(bus.masters, report["boards"], strict=True):
                    self.assertEqual({key: board[key] for key in master.counts}, master.counts)
                    sums.update(master.counts)
                sums.update(systems=1, bclks=bus.bclks, finished=bus.is_over())
        print(dict(sums))
        self.assertGreater(min(sums.values()), SYSTEMS / 2)

    def test_the_comparison_notices_one_wrong_strap(self):
        boards = [Board(name, slot, [("read", RAM[0])] * 3) for slot, name in enumerate("ab")]
        trace, _ = self.trace(System(boards))
        self.assertIsNone(difference(Bus(System(boards)), trace))
        boards[0] = dataclasses.replace(boards[0], anyrqst=True)
        self.assertIsNotNone(difference(Bus(System(boards)), trace))

    def test_the_daemon_writes_one_trace_in_every_sync_mode(self):
        for seed in range(3):
            system, texts = draw_system(seed), set()
            for sync in ("lockstep", "lookahead", "runahead"):
                trace, _ = self.trace(system, sync)
                texts.add(trace.read_text())
            self.assertEqual(len(texts), 1, seed)
            self.assertIsNone(difference(Bus(system), trace, is_on_backplane), seed)

    def test_each_board_traces_the_same_bus(self):
        for seed in range(3):
            system = draw_system(seed)
            path = self.write_system(system)
            daemon = self.daemon(path, "--until", UNTIL)
            boards = [self.start("multibus", "board", path, board.name, "--connect", daemon.address,
                                 "--trace", f"{board.name}.vcd") for board in system.boards]
            for process in [daemon, *boards]:
                process.wait()
            for board in system.boards:
                scopes = ("bus.", f"{board.name}.")
                cut_off = "bus.CBRQ_n" if board.cbrq != "bus" else None
                with self.subTest(seed=seed, board=board.name):
                    self.assertIsNone(difference(Bus(system), self.dir / f"{board.name}.vcd",
                                                 lambda name: name.startswith(scopes) and name != cut_off))

    @unittest.skipUnless(shutil.which("vcd2fst"), "GTKWave is not installed")
    def test_a_trace_survives_vcd2fst(self):
        system = draw_system(1)
        self.assertEqual(self.call("vcd2fst", self.trace(system)[0], "t.fst").stderr, "")
        self.call("fst2vcd", "t.fst", "-o", "back.vcd")
        self.assertIsNone(difference(Bus(system), self.dir / "back.vcd"))


main()
