"""Draws speed-up against the number of processors, as SVG."""

from typing import NamedTuple

LEFT, TOP, WIDTH, HEIGHT = 56, 44, 420, 320
GREY = "#777"


class Curve(NamedTuple):
    label: str
    colour: str
    dashed: bool
    speed_ups: list[float]  # for 1, 2, ... processors


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def place(processors: float, speed_up: float, most: int) -> tuple[float, float]:
    return LEFT + WIDTH * (processors - 1) / (most - 1), TOP + HEIGHT * (1 - speed_up / most)


def axes(most: int) -> list[str]:
    parts = [text(LEFT, 24, "Speed-up in bus time", "start"),
             text(LEFT + WIDTH / 2, TOP + HEIGHT + 42, "processors")]
    for n in range(most + 1):
        x, y = place(n, n, most)
        parts.append(f'<path d="M{LEFT} {y:.0f}h{WIDTH}" stroke="#ddd"/>')
        parts.append(text(LEFT - 12, y + 5, str(n), "end", GREY))
        if n > 0:
            parts.append(text(x, TOP + HEIGHT + 20, str(n), colour=GREY))
    return parts


def line(curve: Curve, label_y: float) -> list[str]:
    points = [place(n, value, len(curve.speed_ups)) for n, value in enumerate(curve.speed_ups, 1)]
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    dashes = ' stroke-dasharray="6 4"' if curve.dashed else ""
    label = f"{curve.label}: {curve.speed_ups[-1]:.1f}"
    return [f'<polyline points="{path}" fill="none" stroke="{curve.colour}" stroke-width="2"{dashes}/>',
            *(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{curve.colour}"/>' for x, y in points),
            text(LEFT + WIDTH + 12, label_y, label, "start", curve.colour)]


def svg(curves: list[Curve]) -> str:
    most = len(curves[0].speed_ups)
    parts = axes(most)
    label_y = 0.0
    for curve in sorted(curves, key=lambda curve: -curve.speed_ups[-1]):
        label_y = max(label_y + 18, place(most, curve.speed_ups[-1], most)[1] + 5)
        parts += line(curve, label_y)
    return "\n".join([
        '<svg xmlns="http://www.w3.org/2000/svg" width="720" height="420" font-family="sans-serif"'
        ' font-size="14">', '<rect width="720" height="420" fill="white"/>', *parts, "</svg>\n"])
