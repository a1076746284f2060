"""One measured run: the daemon and each 8086 board in a process of its own, over TCP."""

import contextlib
import json
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

BCLK_HZ = 10_000_000
SHARED = 0x10000
CHANGES_OFFSET = 6


@dataclass
class Run:
    bclks: int
    seconds: float
    digest: str
    cycles: int
    round_trips: int
    busy_share: float
    daemon_mib: float
    lock_changes: int

    @property
    def speed(self) -> float:
        return self.bclks / self.seconds


def board_section(work: str, number: int) -> str:
    text = f"[board b{number}]\ncpu = 8086\nimage = {work}{number}.bin\n"
    if work == "saturated":
        base = SHARED + 0x1000 * (number + 1)
        return text + f"load = {base + 0x400}\nstart = {base >> 4:04X}:0400\n"
    text += "mode = resb\nlocal = 0-0xFFF\nload = 0x400\nstart = 0000:0400\n"
    if work in ("mailbox", "halted"):
        text += f"irq = {number if work == 'mailbox' else 0}\nirq_poll = 1\n"
    return text


def write_system(work: str, boards: int) -> None:
    """Priority rotates, so that every board gets its turn and the bus changes hands the most."""
    text = f"[bus]\npriority = rotating\n[ram shared]\nbase = {SHARED}\nsize = 256K\n"
    text += "[interrupts doorbell]\nport = 0x90\n"
    if work == "halted":
        text += "[timer tick]\nport = 0xA0\nperiod = 1s\nirq = 0\n"
    for number in range(boards):
        subprocess.run(["nasm", f"-DWORK={work}", f"-DNUMBER={number}", f"-DBOARDS={boards}",
                        "-o", f"{work}{number}.bin", "work.asm"], check=True)
        text += board_section(work, number)
    Path("system.ini").write_text(text)


def listen(stack: contextlib.ExitStack, *command: str) -> tuple["subprocess.Popen[str]", str]:
    process = stack.enter_context(subprocess.Popen(
        [*command, "--listen", "127.0.0.1:0"], stdin=subprocess.DEVNULL, stderr=subprocess.PIPE,
        text=True))
    stack.callback(process.terminate)
    assert process.stderr
    for line in process.stderr:
        if found := re.search(r"listening on (\S+)", line):
            return process, found.group(1)
    raise RuntimeError(f"{command[0]} did not start")


def peak_mib(pid: int) -> float:
    """Read while the process lives, since its rusage would count the Python that forked it."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found.group(1)) / 1024 if found else 0


def measure(work: str, sync: str, bclks: int, boards: int = 3, round_trip_us: int = 0,
            journal: bool = False) -> Run:
    write_system(work, boards)
    Path("journal").unlink(missing_ok=True)
    with contextlib.ExitStack() as stack:
        daemon, address = listen(
            stack, "multibusd", "system.ini", "--until", str(bclks), "--report", "report.json",
            "--dump", "shared=shared.bin", "--stall-timeout", "20s",
            *(["--journal", "journal"] if journal else []))
        if round_trip_us:
            _, address = listen(stack, "multibus", "jitter", "--connect", address,
                                "--delay", f"{round_trip_us // 2}us")
        for number in range(boards):
            board = stack.enter_context(subprocess.Popen(
                ["multibus-8086", "--connect", address, "--name", f"b{number}", "--sync", sync]))
            stack.callback(board.terminate)
        memory = 0.0
        while daemon.returncode is None:
            memory = max(memory, peak_mib(daemon.pid))
            with contextlib.suppress(subprocess.TimeoutExpired):
                daemon.communicate(timeout=0.1)
        if daemon.returncode != os.EX_OK:
            raise RuntimeError(daemon.communicate()[1])
    report = json.loads(Path("report.json").read_text())
    changes = Path("shared.bin").read_bytes()[CHANGES_OFFSET:CHANGES_OFFSET + 4]
    return Run(report["bclks"], report["wall_seconds"], report["digest"],
               sum(board["cycles"] for board in report["boards"]),
               sum(board["round_trips"] for board in report["boards"]),
               sum(board["owned_bclks"] for board in report["boards"]) / report["bclks"],
               memory, int.from_bytes(changes, "little"))
