"""Writes the synthetic site that the manual's tasks use: a hillside, a ditch and a pile.

Usage: python3 scripts/example_site.py
"""

import math
import random
from collections.abc import Iterable
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "docs/tasks/site"
# The easting and northing of the site's corner, from which x and y are measured here.
EAST, NORTH = 500_000, 5_400_000
# The x and y of the pile's centre, and the radius of its toe.
PILE, RADIUS = (95.0, 55.0), 12.0
Point = tuple[float, float, float]


def hillside(x: float, y: float) -> float:
    """Returns the height of the natural ground at `x` and `y`, without the pile and the ditch."""
    knoll = 3 * math.exp(-((x - 30) ** 2 + (y - 60) ** 2) / 500)
    return 100 + 0.02 * x + 0.04 * y + 0.4 * math.sin(x / 14) * math.cos(y / 19) + knoll


def ditch(x: float) -> float:
    """Returns the y of the ditch's bed at `x`."""
    return 14 + 5 * math.sin(x / 20)


def ground(x: float, y: float) -> float:
    """Returns the height of the ground at `x` and `y`, with the pile and the ditch."""
    pile = min(5, 0.6 * max(0, RADIUS - math.dist((x, y), PILE)))
    return hillside(x, y) + pile - 0.5 * max(0, 3 - abs(y - ditch(x)))


def on_the_ground(positions: Iterable[tuple[float, float]]) -> list[Point]:
    return [(x, y, ground(x, y)) for x, y in positions]


def round_the_pile(radius: float) -> list[Point]:
    """Returns a closed ring of points on the ground, at `radius` from the pile's centre."""
    angles = [math.tau * (step % 24) / 24 for step in range(25)]
    x, y = PILE
    return on_the_ground((x + radius * math.cos(it), y + radius * math.sin(it)) for it in angles)


def box(west: float, south: float, east: float, north: float, z: float) -> list[Point]:
    """Returns the corners of a rectangle at the height `z`, as a closed ring."""
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return [(x, y, z) for x, y in corners]


def polyline(layer: str, points: list[Point]) -> str:
    """Returns a DXF 3D polyline through `points` on `layer`, with spaces for its line breaks."""
    vertices = [
        f"0 VERTEX 8 {layer} 10 {x + EAST:.3f} 20 {y + NORTH:.3f} 30 {z:.3f} 70 32"
        for x, y, z in points
    ]
    return " ".join([f"0 POLYLINE 8 {layer} 66 1 10 0 20 0 30 0 70 8", *vertices, "0 SEQEND"])


def drawing() -> str:
    """Returns the text of the site's DXF file: its breaklines, a limit, a pad and a road."""

    def along(offset: float) -> list[Point]:
        return on_the_ground((x, ditch(x) + offset) for x in range(0, 121, 4))

    lines = [
        *(polyline("BRKL-BANK", along(offset)) for offset in (-3, 3)),
        polyline("BRKL-BED", along(0)),
        polyline("BRKL-TOE", round_the_pile(RADIUS)),
        polyline("BRKL-CREST", round_the_pile(RADIUS - 5 / 0.6)),
        polyline("LIMIT", box(3, 3, 117, 77, 0)),
        polyline("PAD", box(25, 30, 70, 65, 103.5)),
        polyline("ROAD", [(5, 70, 0), (60, 50, 0), (115, 57, 0)]),
    ]
    return "\n".join(f"0 SECTION 2 ENTITIES {' '.join(lines)} 0 ENDSEC 0 EOF".split()) + "\n"


def coded_lines() -> list[tuple[Point, str]]:
    """Returns the shots of the ditch, taken across it in turn, and those round the pile."""
    shots = []
    for x in range(0, 121, 4):
        section = on_the_ground((x, ditch(x) + offset) for offset in (-3, 0, 3))
        shots += list(zip(section, ["TB1", "FL", "TB2"], strict=True))
    for code, radius in [("TOE", RADIUS), ("CREST", RADIUS - 5 / 0.6)]:
        *ring, last, _ = round_the_pile(radius)
        shots += [*((point, code) for point in ring), (last, f"{code} CLS")]
    return shots


def point_list(shots: list[tuple[Point, str]]) -> str:
    """Returns the rows of `shots`: number, northing, easting, height and description."""
    return "".join(
        f"{number},{y + NORTH:.3f},{x + EAST:.3f},{z:.3f},{code}\n"
        for number, ((x, y, z), code) in enumerate(shots, 1)
    )


def main() -> None:
    draw = random.Random(1).random
    grid = [
        (x + 2 * draw() - 1, y + 2 * draw() - 1) for x in range(0, 121, 5) for y in range(0, 81, 5)
    ]
    shots = [(point, "GS") for point in on_the_ground(grid)]
    shots += [((x, y, ground(x, y) + 9), "TREE OAK") for x, y in [(12, 38), (62, 72)]]
    shots += [((76, 32, ground(76, 32) - 1.8), "INV 300")]
    shots += coded_lines()
    checks = on_the_ground((5 + 110 * draw(), 5 + 70 * draw()) for _ in range(30))
    checked = [
        f"CP{number},{x + EAST:.3f},{y + NORTH:.3f},{z + 0.04 * (draw() - 0.5):.3f}\n"
        for number, (x, y, z) in enumerate(checks, 1)
    ]
    (FOLDER / "topo.csv").write_text(point_list(shots))
    # Point 212 is shot with the wrong height of the pole.
    (x, y, z), code = shots[211]
    shots[211] = ((x, y, z + 1.2), code)
    (FOLDER / "busted.csv").write_text(point_list(shots))
    (FOLDER / "checks.csv").write_text("".join(["name,easting,northing,elevation\n", *checked]))
    (FOLDER / "site.dxf").write_text(drawing())


if __name__ == "__main__":
    main()
