"""Drop-cutter and waterline beside OpenCAMLib: camscript's whole process against the peer's compute alone.

Run with no argument for a generated model, or with a mesh file to use that.
"""

import math
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import trimesh
from measure import Cost, Row, call, camscript, scratch_file, show
from opencamlib import ocl

DIAMETER, CORNER, LENGTH = 3.175, 0.5, 200
STEPOVER, SAMPLING, LEVELS = 0.3, 0.1, 10
CUTTERS = {
    "square": ("", ocl.CylCutter(DIAMETER, LENGTH)),
    "ball": ("", ocl.BallCutter(DIAMETER, LENGTH)),
    "bull": (f", corner_radius = {CORNER}", ocl.BullCutter(DIAMETER, CORNER, LENGTH)),
    "v": (", angle = 90", ocl.ConeCutter(DIAMETER, math.pi / 4, LENGTH)),
}


def landscape(triangles: int) -> trimesh.Trimesh:
    """An 80 by 40 mm sheet of hills, ripples and cliffs, on an uneven grid."""
    rows = round(math.sqrt(triangles / 4))
    columns = 2 * rows
    jitter = np.random.default_rng(1).uniform(-0.3, 0.3, (2, rows + 1, columns + 1))
    y, x = (np.mgrid[: rows + 1, : columns + 1] + jitter) * 40 / rows
    hills = 5 * np.sin(x / 7) * np.cos(y / 5)
    z = hills + 0.6 * np.sin(1.3 * x + np.sin(y)) * np.sin(1.1 * y) + 3 * np.tanh(4 * (hills - 1))
    cell = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).ravel()
    above = cell + columns + 1
    faces = np.vstack([np.c_[cell, cell + 1, above], np.c_[cell + 1, above + 1, above]])
    return trimesh.Trimesh(np.c_[x.ravel(), y.ravel(), z.ravel()], faces, process=False)


class Job:
    """A mesh saved with its corner at X10 Y10 and its top at Z0."""

    def __init__(self, mesh: trimesh.Trimesh) -> None:
        self.mesh = mesh.apply_translation([10 - mesh.bounds[0][0], 10 - mesh.bounds[0][1], -mesh.bounds[1][2]])
        self.low, self.high = self.mesh.bounds
        self.file = scratch_file("model.stl")
        self.mesh.export(self.file)
        self.levels = [round(float(self.low[2]) * (level + 0.5) / LEVELS, 3) for level in range(LEVELS)]
        self.operations = {"drop-cutter": f"dropcutter({STEPOVER})", "waterline": f"waterline(levels = {self.levels})"}

    def ours(self, operation: str, shape: str) -> Cost:
        script = (
            f"setupstock({self.high[0] + 10}, {self.high[1] + 10}, {5 - self.low[2]});\n"
            f'tool(1, "{shape}", {DIAMETER}, flute_length = {LENGTH}{CUTTERS[shape][0]});\n'
            "toolchange(1, 16000);\nfeeds(feed = 900, plunge = 300);\n"
            f'{self.operations[operation]} import("{self.file.as_posix()}");\n'
        )
        return camscript("build", scratch_file("part.cam", script), "--emit", "nc", "--no-check")

    def theirs(self, operation: str, shape: str) -> Cost:
        surface = ocl.STLSurf()
        for corners in self.mesh.triangles.tolist():
            surface.addTriangle(ocl.Triangle(*(ocl.Point(*corner) for corner in corners)))
        peer = ocl.Waterline() if operation == "waterline" else ocl.BatchDropCutter()
        peer.setSTL(surface)
        peer.setCutter(CUTTERS[shape][1])
        if operation == "waterline":
            peer.setSampling(SAMPLING)
            return call(lambda: [(peer.reset(), peer.setZ(z), peer.run()) for z in self.levels])
        for y in np.arange(self.low[1], self.high[1], STEPOVER):
            for x in np.arange(self.low[0], self.high[0], SAMPLING):
                peer.appendPoint(ocl.CLPoint(float(x), float(y), float(self.low[2])))
        return call(peer.run)

    def name(self, operation: str, shape: str) -> str:
        return f"{operation}, {shape}, {len(self.mesh.faces):,} triangles"


def rows(model: Path | None = None) -> Iterator[Row]:
    job = Job(trimesh.load_mesh(model) if model else landscape(16_000))
    for operation in job.operations:
        for shape in CUTTERS:
            ours, theirs = job.ours(operation, shape), job.theirs(operation, shape)
            yield Row(job.name(operation, shape), ours, "OpenCAMLib", theirs, f"the peer samples every {SAMPLING} mm")
    job = Job(landscape(160_000))
    for operation in job.operations:
        yield Row(job.name(operation, "ball"), job.ours(operation, "ball"), "OpenCAMLib", job.theirs(operation, "ball"))
    job = Job(landscape(1_000_000))
    for operation in job.operations:
        yield Row(job.name(operation, "ball"), job.ours(operation, "ball"))


if __name__ == "__main__":
    show(rows(Path(sys.argv[1]) if len(sys.argv) > 1 else None))
