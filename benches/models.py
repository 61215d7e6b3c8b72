"""Generated meshes of the kinds that users bring. Each has about the number of triangles that is asked for."""

import math
from collections.abc import Callable

import numpy as np
import trimesh
from manifold3d import CrossSection, Manifold, OpType
from measure import Cost, camscript, scratch_file


class Placed:
    """A mesh, saved with its corner at X10 Y10 and its top at Z0."""

    def __init__(self, mesh: trimesh.Trimesh) -> None:
        self.mesh = mesh.apply_translation([10 - mesh.bounds[0][0], 10 - mesh.bounds[0][1], -mesh.bounds[1][2]])
        self.low, self.high = self.mesh.bounds
        self.file = scratch_file("model.stl")
        self.mesh.export(self.file)

    def plan(self, tools: str, operation: str, best_of: int = 3) -> Cost:
        """The cost of making G-code for one operation on the mesh, without the checks."""
        script = (
            f"setupstock({self.high[0] + 10}, {self.high[1] + 10}, {5 - self.low[2]});\n{tools}"
            f'feeds(feed = 900, plunge = 300);\n{operation} import("{self.file.as_posix()}");\n'
        )
        return camscript("build", scratch_file("part.cam", script), "--emit", "nc", "--no-check", best_of=best_of)


def sheet(points: np.ndarray) -> trimesh.Trimesh:
    """Two triangles to each cell of a grid of points, which has the shape (rows, columns, 3)."""
    rows, columns, _ = points.shape
    cell = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).ravel()
    above = cell + columns
    faces = np.vstack([np.c_[cell, cell + 1, above], np.c_[cell + 1, above + 1, above]])
    return trimesh.Trimesh(points.reshape(-1, 3), faces, process=False)


def from_solid(solid: Manifold) -> trimesh.Trimesh:
    mesh = solid.to_mesh()
    return trimesh.Trimesh(mesh.vert_properties[:, :3], mesh.tri_verts, process=False)


def landscape(triangles: int) -> trimesh.Trimesh:
    """An 80 by 40 mm sheet of hills, ripples and cliffs, on an uneven grid."""
    rows = round(math.sqrt(triangles / 4))
    jitter = np.random.default_rng(1).uniform(-0.3, 0.3, (2, rows + 1, 2 * rows + 1))
    y, x = (np.mgrid[: rows + 1, : 2 * rows + 1] + jitter) * 40 / rows
    hills = 5 * np.sin(x / 7) * np.cos(y / 5)
    z = hills + 0.6 * np.sin(1.3 * x + np.sin(y)) * np.sin(1.1 * y) + 3 * np.tanh(4 * (hills - 1))
    return sheet(np.dstack([x, y, z]))


def scan(triangles: int) -> trimesh.Trimesh:
    """A lumpy stone, 60 mm long, with overhangs. A scanner's noise of a fifth of an edge is on every vertex."""
    rows = round(math.sqrt(triangles / 4))
    down, around = np.mgrid[0 : math.pi : (rows + 1) * 1j, 0 : math.tau : (2 * rows + 1) * 1j]
    units = np.dstack([np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)])
    lumps = 1 + 0.15 * np.sin(5 * units[..., :1] + 3 * units[..., 2:]) * np.cos(6 * units[..., 1:2])
    stone = sheet(units * lumps * [27, 20, 11])
    stone.merge_vertices()
    edge = math.pi * 20 / rows
    stone.vertices += np.random.default_rng(2).uniform(-edge / 5, edge / 5, stone.vertices.shape)
    return stone


def plate_with_bosses(sides: int) -> Manifold:
    """An 80 by 50 mm plate with drafted bosses and countersunk holes. Each circle has this many sides."""
    spots = [(x, y) for x in (14, 40, 66) for y in (13, 37)]
    plate = Manifold.batch_hull([Manifold.cylinder(8, 4, 4, sides).translate((x, y, 0)) for x in (4, 76) for y in (4, 46)])
    bosses = [Manifold.cylinder(9, 9, 7, sides).translate((x, y, 7)) for x, y in spots]
    bore = Manifold.cylinder(30, 3, 3, sides) + Manifold.cylinder(4, 2, 6, sides).translate((0, 0, 14))
    holes = [bore.translate((x, y, -1)) for x, y in spots]
    return Manifold.batch_boolean([plate, *bosses], OpType.Add) - Manifold.batch_boolean(holes, OpType.Add)


def casting(triangles: int) -> trimesh.Trimesh:
    """That plate as CAD exports it: nearly every triangle is a long sliver."""
    return from_solid(plate_with_bosses(triangles // 64))


def remeshed(triangles: int) -> trimesh.Trimesh:
    """The casting in small even triangles, and turned, so that many all but line up on each upright wall."""
    coarse = plate_with_bosses(16).rotate((0, 0, 17))
    return from_solid(coarse.refine_to_length(math.sqrt(4 * coarse.surface_area() / triangles)))


def lattice(triangles: int) -> trimesh.Trimesh:
    """A woodpile of round bars, 60 mm across. Each layer is turned on the one below, and more triangles are more layers."""
    layers = max(2, triangles // 1000)
    pitch = 20 / layers
    bar = Manifold.cylinder(60, 0.6, 0.6, 32, center=True).rotate((0, 90, 0))
    bars = [from_solid(bar.translate((0, y, -pitch * layer)).rotate((0, 0, 90 * (layer % 2) + 12 * layer / layers)))
            for layer in range(layers) for y in range(-28, 29, 8)]
    return trimesh.util.concatenate(bars)


def vase(triangles: int) -> trimesh.Trimesh:
    """A six-pointed star that twists by a third of a turn and swells as it rises, so most of it overhangs."""
    turns = np.arange(13) * math.tau / 12
    star = np.where(np.arange(13) % 2, 12, 20) * np.exp(1j * turns)
    up = np.linspace(0, 1, triangles // 24 + 1)[:, None]
    rings = star * (1 + 0.25 * np.sin(3 * up)) * np.exp(1j * up * math.tau / 3)
    rings = np.vstack([0 * rings[:1], rings, 0 * rings[:1]])
    heights = np.broadcast_to(25 * np.vstack([[0], up, [1]]), rings.shape)
    mesh = sheet(np.dstack([rings.real, rings.imag, heights]))
    mesh.merge_vertices()
    return mesh


def twisted_prism(triangles: int) -> trimesh.Trimesh:
    """A hexagon, 60 mm across, that makes a whole turn in 100 mm. Every corner above a level is on that level's outline."""
    return from_solid(Manifold.extrude(CrossSection.circle(30, 6), 100, triangles // 12 - 1, 360))


# name -> the generator, and the usual number of triangles
AWKWARD: dict[str, tuple[Callable[[int], trimesh.Trimesh], int]] = {
    "scan": (scan, 20_000),
    "slivers": (casting, 5_000),
    "remeshed": (remeshed, 15_000),
    "lattice": (lattice, 6_000),
    "vase": (vase, 2_400),
    "prism": (twisted_prism, 4_800),
}
