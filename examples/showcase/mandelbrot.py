"""The work: the queue that the boards are given, and the picture that they must make of it.

Numbers are 16-bit, with 12 bits after the point. A product is cut toward zero.
"""

import struct

QUEUE = 0x8000  # its address, for every processor and on the bus
ONE = 1 << 12
SPAN = 8  # points in a job
LIMIT = 32  # steps after which a point counts as inside
PALETTE = " .,:;-~=++**" + "o" * 8 + "%" * 12 + "@"
STEP = 179
XS = range(-8602, -8602 + 64 * STEP, STEP)
YS = range(-4715, 4716, 410)


def product(a: int, b: int) -> int:
    return int(a * b / ONE)


def steps(c_x: int, c_y: int) -> int:
    x, y = c_x, c_y
    for count in range(LIMIT):
        if product(x, x) + product(y, y) >= 4 * ONE:
            return count
        x, y = product(x, x) - product(y, y) + c_x, 2 * product(x, y) + c_y
    return LIMIT


def picture() -> str:
    return "".join("".join(PALETTE[steps(x, y)] for x in XS) + "\n" for y in YS)


def queue() -> bytes:
    """A header, the palette, a blank picture that ends in a 0, and the jobs (x, y, output)."""
    header = struct.Struct("<6H")
    palette = PALETTE.encode().ljust(LIMIT + 2)
    blank = (b"?" * len(XS) + b"\n") * len(YS) + bytes(2)
    picture_at = QUEUE + header.size + len(palette)
    jobs = [struct.pack("<hhH", XS[column], y, picture_at + row * (len(XS) + 1) + column)
            for row, y in enumerate(YS) for column in range(0, len(XS), SPAN)]
    jobs_at = picture_at + len(blank)
    end_of_jobs = jobs_at + sum(map(len, jobs))
    free_lock = 0
    return b"".join([header.pack(free_lock, jobs_at, end_of_jobs, len(jobs), STEP, picture_at),
                     palette, blank, *jobs])
