"""The benchmark's parts. tests/bench/run builds what they need and starts this."""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from rig import BCLK_HZ, Run, measure

REPEATS = 3
JOURNAL_PAIRS = 5
MILLION = 1_000_000
FLOOR = ("./floor", "3", "6000")


def median_run(run: Callable[[], Run]) -> Run:
    runs = sorted((run() for _ in range(REPEATS)), key=lambda one: one.seconds)
    if len({one.digest for one in runs}) != 1:
        raise RuntimeError("equal runs gave different digests")
    return runs[REPEATS // 2]


def rate(*command: str) -> float:
    quiet = os.environ | {"SYSTEMC_DISABLE_COPYRIGHT_MESSAGE": "1"}
    return statistics.median(float(subprocess.check_output(command, env=quiet))
                             for _ in range(REPEATS))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def table(*headings: str) -> None:
    print()
    row(*headings)
    print("|---" * len(headings) + "|")


def speeds(wanted: Callable[[str], bool]) -> None:
    """The floor drifts with the host's other work, so it is sampled between all the rows."""
    floors = [rate(*FLOOR)]
    results = []
    if Path("systemc").exists() and wanted("systemc"):
        results.append(("SystemC in one process", "", rate("./systemc"), ""))
    for work, sync, bclks, round_trip_us, target in [
            ("saturated", "lockstep", 20_000, 0, "0.7"),
            ("counter", "lookahead", 50 * MILLION, 0, "500"),
            ("saturated", "lookahead", 100_000, 0, "2"),
            ("saturated", "runahead", 30 * MILLION, 0, "1,000"),
            ("saturated", "runahead", 30 * MILLION, 1000, "500"),
            ("saturated", "runahead", 30 * MILLION, 10_000, "250"),
            ("mailbox", "runahead", 20 * MILLION, 0, "500"),
            ("mailbox", "lookahead", 10 * MILLION, 0, ""),
            ("spin", "runahead", MILLION, 0, "")]:
        name = work + (f", {round_trip_us // 1000} ms round trip" if round_trip_us else "")
        if wanted(f"{name} {sync}"):
            run = median_run(lambda: measure(work, sync, bclks, round_trip_us=round_trip_us))
            if work == "spin":
                name += f": {run.round_trips / run.lock_changes:.2f} round trips a hand-over"
                target = "4 round trips"
            results.append((name, sync, run.speed, target))
            floors.append(rate(*FLOOR))
    floor = statistics.median(floors)
    results.insert(0, (f"The floor ({min(floors):,.0f} to {max(floors):,.0f})", "", floor, ""))
    table("Work", "Mode", "BCLKs a second", "Times real time", "Times the floor", "Target")
    for name, sync, speed, target in results:
        row(name, sync, f"{speed:,.0f}", f"{speed / BCLK_HZ:.3g}", f"{speed / floor:,.2f}", target)


def boards() -> None:
    table("Boards", "saturated, runahead: ns a BCLK", "counter, lookahead: ns a BCLK",
          "Daemon, MiB")
    for count in (2, 4, 8, 16, 32):
        runs = [measure("saturated", "runahead", 20 * MILLION, count),
                measure("counter", "lookahead", 100 * MILLION // count, count)]
        row(str(count), *(f"{1e9 / run.speed:.0f}" for run in runs),
            f"{max(run.daemon_mib for run in runs):.1f}")


def lengths() -> None:
    table("Work", "Bus time, s", "Wall time, s", "Daemon, MiB")
    for work, bclks in [("saturated", 20 * MILLION), ("saturated", 200 * MILLION),
                        ("halted", 3600 * BCLK_HZ)]:
        run = measure(work, "runahead", bclks)
        row(work, f"{bclks // BCLK_HZ:,}", f"{run.seconds:.2f}", f"{run.daemon_mib:.1f}")


def journal() -> None:
    table("Work", "Mode", "Speed with a journal", "Bytes for each cycle")
    for work, sync, bclks in [("saturated", "runahead", 30 * MILLION),
                              ("saturated", "lookahead", 100_000),
                              ("saturated", "lockstep", 20_000)]:
        pairs = [(measure(work, sync, bclks), measure(work, sync, bclks, journal=True))
                 for _ in range(JOURNAL_PAIRS)]
        ratio = statistics.median(kept.speed / plain.speed for plain, kept in pairs)
        row(work, sync, f"{ratio:.0%}",
            f"{Path('journal').stat().st_size / pairs[-1][1].cycles:,.0f}")


def main() -> None:
    def wanted(name: str) -> bool:
        return len(sys.argv) == 1 or any(word in name for word in sys.argv[1:])

    speeds(wanted)
    for part in (boards, lengths, journal):
        if wanted(part.__name__):
            part()


main()
