"""Gives the product a system of model.py, and reads its traces."""

import itertools

from harness import Case
from model import OWN_MEMORY, OWN_PORTS, RAM, STUB, STUB_VALUE


def span(addresses):
    return f"{addresses[0]}-{addresses[-1]}"


def board_section(board):
    own = f"local = {span(OWN_MEMORY)}\nlocal_io = {span(OWN_PORTS)}\n" if "resb" in board.mode else ""
    return (f"[board {board.name}]\nscript = {board.name}.bus\nslot = {board.slot}\nclk = {board.clk}Hz\n"
            f"mode = {board.mode}\nanyrqst = {board.anyrqst}\ncrqlck = {board.crqlck}\ncbrq = {board.cbrq}\n{own}")


def read_vcd(path):
    """Yields each time in the file, with the values that change then by "scope.signal"."""
    header, _, body = path.read_text().partition("$enddefinitions $end")
    names, scope = {}, None
    for words in map(str.split, header.split("$end")):
        if words[:1] == ["$scope"]:
            scope = words[2]
        elif words[:1] == ["$var"]:
            names.setdefault(words[3], []).append(f"{scope}.{words[4]}")
    time, changes = None, {}
    for line in itertools.chain(body.splitlines(), ["#-1"]):
        if line.startswith("#"):
            if time is not None:
                yield time, changes
            time, changes = int(line[1:]), {}
        elif line and not line.startswith("$"):
            bits, code = line[1:].split() if line.startswith("b") else (line[0], line[1:])
            for name in names[code]:
                changes[name] = "x" if "x" in bits else int(bits, 2)


class Modelled(Case):
    def setUp(self):
        super().setUp()
        self.script, self.text = None, b""

    def write_script(self, board):
        if board.script is not self.script:  # boards may share a very long one
            self.script = board.script
            self.text = "".join(" ".join(map(str, line)) + "\n" for line in board.script).encode()
        self.write(f"{board.name}.bus", self.text)

    def write_system(self, system, ram=RAM, stub=STUB):
        for board in system.boards:
            self.write_script(board)
        return self.write("system.ini", (
            f"[bus]\nbclk = {system.bclk}Hz\npriority = {system.priority}\ntimeout = {system.timeout_ns}ns\n"
            f"[ram]\nbase = {ram[0]}\nsize = {len(ram)}\naccess = {system.ram_ns}ns\n"
            f"[port]\nport = {span(stub)}\nvalue = {STUB_VALUE}\naccess = {system.stub_ns}ns\n"
            + "".join(map(board_section, system.boards))))
