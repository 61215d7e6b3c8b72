"""The exact preview beside C++ Manifold, on a block less 1000 overlapping sweeps along a spiral."""

import json
from collections.abc import Iterator
from itertools import pairwise

import manifold3d
import numpy as np
from measure import Row, call, camscript, scratch_file, show
from numpy.typing import NDArray

SWEEPS = 1000
RADIUS = 3.175 / 2


def spiral(drop: float) -> NDArray[np.float64]:
    turn = np.linspace(0, 50, SWEEPS + 1)
    radius = 5 + 0.8 * turn
    return np.column_stack([50 + radius * np.cos(turn), 50 + radius * np.sin(turn), -3 - drop * turn / turn[-1]])


def manifold_removes(path: NDArray[np.float64]) -> float:
    sides = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    tool = np.array([(RADIUS * np.cos(side), RADIUS * np.sin(side), z) for z in (0, 12) for side in sides])
    sweeps = [manifold3d.Manifold.hull_points(np.vstack([tool + a, tool + b])) for a, b in pairwise(path)]
    block = manifold3d.Manifold.cube((100, 100, 10)).translate((0, 0, -10))
    cut = block - manifold3d.Manifold.batch_boolean(sweeps, manifold3d.OpType.Add)
    return float(block.volume() - cut.volume())


def row(name: str, drop: float, engine: str = "exact") -> Row:
    path = spiral(drop)
    moves = "".join(f"cut({x:.6f}, {y:.6f}, {z:.6f});\n" for x, y, z in path)
    opening = "setupstock(100, 100, 10);\ntoolchange(102, 16000);\nfeeds(feed = 600, plunge = 200);\nrapid(55, 50);\n"
    script = scratch_file("spiral.cam", opening + moves)
    ours = camscript("build", script, "--preview", engine, "--emit", "stl,json", "--no-check")
    removed = json.loads((script.parent / "out/spiral.json").read_text())["removed_volume"]
    theirs: list[float] = []
    peer = call(lambda: theirs.append(manifold_removes(path)))
    note = f"volumes differ by {abs(removed / theirs[0] - 1):.2%}"
    return Row(f"{engine} preview of a {name} spiral, {SWEEPS} sweeps", ours, "C++ Manifold's batch union", peer, note)


def rows() -> Iterator[Row]:
    yield row("level", 0)
    yield row("descending", 3)


if __name__ == "__main__":
    show(rows())
