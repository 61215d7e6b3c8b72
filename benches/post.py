"""Read and write a million lines of G-code, beside LinuxCNC's interpreter reading them."""

import math
from collections.abc import Iterator
from pathlib import Path

from measure import Row, camscript, process, scratch_file, show

HOOK = "fn on_line(to) { line(`G1 X${length(to.x)} Y${length(to.y)} Z${length(to.z)} F${feed(to.feed)}`); }"


def relief(lines: int) -> Path:
    """A zigzag over a wavy surface, a thousand moves to a row."""
    moves = []
    for index in range(lines):
        row, column = divmod(index, 1000)
        x, y = (column if row % 2 == 0 else 999 - column) / 5, row / 5
        moves.append(f"X{x:.3f} Y{y:.3f} Z{math.sin(x / 7) * math.cos(y / 9) - 2:.3f}\n")
    return scratch_file("relief.nc", f"G21 G90\nM3 S16000\nG0 X0 Y0 Z5\nG1 F1500\n{''.join(moves)}M2\n")


def rows() -> Iterator[Row]:
    for lines in (100_000, 1_000_000):
        job = relief(lines)
        peer = process(["rs274", "-g", job, job.with_suffix(".txt")], best_of=1)
        yield Row(f"translate {lines:,} lines", camscript("post", job, "--post", "grbl"), "rs274, reading only", peer)
    hooked = camscript("post", job, "--post", str(scratch_file("hook.rhai", HOOK)), best_of=1)
    yield Row("the same, with a rhai hook on every move", hooked, "rs274, reading only", peer)


if __name__ == "__main__":
    show(rows())
