"""Pocket a page of text, beside libarea, the pocketing library of FreeCAD and HeeksCNC."""

import importlib
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ezdxf.filemanagement
import measure

SENTENCE = "Sphinx of black quartz, judge my vow. Pack my box with five dozen liquor jugs! "
LINES, COLUMNS = 40, 50
DIAMETER, STEPOVER = 0.8, 0.32


def page() -> Path:
    letters = (SENTENCE.replace(" ", "") * LINES)[: LINES * COLUMNS]
    lines = ", ".join(f'"{letters[at : at + COLUMNS]}"' for at in range(0, len(letters), COLUMNS))
    return measure.scratch_file(
        "page.cam",
        f"""setupstock(1200, 1150, 6);
tool(1, "square", {DIAMETER});
toolchange(1, 20000);
feeds(feed = 600, plunge = 200);
lines = [{lines}];
pocket(depth = 0.4, stepover = {STEPOVER})
    for (i = [0:len(lines) - 1]) translate([10, 1120 - 28 * i]) text(lines[i], size = 18);
""",
    )


def libarea(drawing: Path) -> measure.Cost | None:
    """The time to plan the same outlines, a letter at a time, with nothing read or written."""
    sys.path.append("/usr/lib/freecad-python3/lib")
    try:
        area: Any = importlib.import_module("area")
    except ImportError:
        return None
    curves = []
    for entity in ezdxf.filemanagement.readfile(drawing).modelspace().query('LWPOLYLINE[layer=="OUTLINE"]'):
        polyline: Any = entity
        corners = [(complex(x, y), bulge) for x, y, bulge in polyline.get_points("xyb")]
        curve = area.Curve()
        curve.append(area.Point(corners[0][0].real, corners[0][0].imag))
        for (start, bulge), (end, _) in zip(corners, corners[1:] + corners[:1], strict=True):
            center = (start + end) / 2 + 1j * (end - start) * (1 / bulge - bulge) / 4 if bulge else 0j
            turn = int(math.copysign(1, bulge)) if bulge else 0
            curve.append(area.Vertex(turn, area.Point(end.real, end.imag), area.Point(center.real, center.imag)))
        curves.append(curve)
    # libarea's own Split takes minutes on a page, so each hole is given to its letter here, untimed.
    holes = [(curve, curve.FirstVertex().p) for curve in curves if curve.IsClockwise()]
    pieces = []
    for outline in (curve for curve in curves if not curve.IsClockwise()):
        xs, ys = zip(*((vertex.p.x, vertex.p.y) for vertex in outline.getVertices()), strict=True)
        left, right, low, high = min(xs), max(xs), min(ys), max(ys)
        piece = area.Area()
        for curve in [outline, *(hole for hole, at in holes if left < at.x < right and low < at.y < high)]:
            piece.append(curve)
        pieces.append(piece)
    settings = (DIAMETER / 2, 0, STEPOVER, True, False, 0)
    return measure.call(lambda: [piece.MakePocketToolpath(*settings) for piece in pieces])


def rows() -> Iterator[measure.Row]:
    source = page()
    measure.camscript("build", source, "--emit", "dxf", "--no-check", best_of=1)
    peer = libarea(source.parent / "out/page.dxf")
    ours = measure.camscript("build", source, "--emit", "nc", "--no-check")
    note = "ours sets the text, links the passes and writes G-code; the peer only offsets"
    yield measure.Row(f"pocket {LINES * COLUMNS:,} characters", ours, "libarea", peer, note)
    yield measure.Row("the same, with the checks", measure.camscript("build", source, "--emit", "nc", best_of=1))


if __name__ == "__main__":
    measure.show(rows())
