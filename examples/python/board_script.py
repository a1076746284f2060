"""Reads a board script whose numbers are in decimal or 0x form."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator

MAX_NESTING = 64
ADDRESS, PORT, WORD, BYTE, COUNT, LINE = 1 << 24, 1 << 16, 1 << 16, 1 << 8, 1 << 64, 8
# What each operand must stay below.
OPERANDS: dict[str, list[int]] = {
    "read": [ADDRESS], "readb": [ADDRESS], "fetch": [ADDRESS], "fetchb": [ADDRESS],
    "write": [ADDRESS, WORD], "writeb": [ADDRESS, BYTE],
    "in": [PORT], "inb": [PORT], "out": [PORT, WORD], "outb": [PORT, BYTE],
    "idle": [COUNT], "repeat": [COUNT],
    "inta": [], "lock": [], "unlock": [], "halt": [], "wait": [], "end": []}


@dataclass
class Step:
    verb: str
    operands: list[int] = field(default_factory=list)
    expected: int | None = None
    place: str = ""
    body: list["Step"] = field(default_factory=list)


def parse_line(text: str, place: str) -> Step:
    text, expects, value = text.lower().partition("=")
    verb, *words = text.replace(",", " ").split()
    if verb == "drive" and words == ["none"]:
        words = []
    limits = [LINE] * len(words) if verb == "drive" else OPERANDS.get(verb)
    if limits is None or len(words) != len(limits):
        raise ValueError("an unknown word, or the wrong number of operands")
    if expects and not verb.startswith(("read", "fetch", "in")):
        raise ValueError(f"{verb} gives no value")
    operands = [int(word, 0) for word in words]
    if not all(0 <= operand < limit for operand, limit in zip(operands, limits)):
        raise ValueError("a number is out of range")
    return Step(verb, operands, int(value, 0) if expects else None, place)


def nest(step: Step, open_bodies: list[list[Step]]) -> None:
    if step.verb == "end":
        open_bodies.pop()
    elif step.verb != "idle" or step.operands[0]:
        open_bodies[-1].append(step)
    if step.verb == "repeat":
        open_bodies.append(step.body)
    if not 0 < len(open_bodies) <= MAX_NESTING + 1:
        raise ValueError("an end with no repeat, or repeats nested too deeply")


def load(path: Path) -> list[Step]:
    open_bodies: list[list[Step]] = [[]]
    for number, line in enumerate(path.read_text("utf-8-sig").splitlines(), 1):
        text, place = re.split("[#;]", line)[0].strip(), f"{path}:{number}"
        try:
            if text:
                nest(parse_line(text, place), open_bodies)
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
    if len(open_bodies) > 1:
        raise ValueError(f"{path}: a repeat has no end")
    return open_bodies[0]


def unroll(steps: list[Step]) -> Iterator[Step]:
    for step in steps:
        if step.verb == "repeat":
            for _ in range(step.operands[0]):
                yield from unroll(step.body)
        else:
            yield step
