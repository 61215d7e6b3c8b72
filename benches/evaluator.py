"""The evaluator beside OpenSCAD's, on scripts that both print the same for."""

from collections.abc import Iterator

import measure

SCRIPTS = {
    "recursion": "function fib(n) = n < 2 ? n : fib(n - 1) + fib(n - 2);\necho(fib({depth}));",
    "comprehensions": (
        "points = [for (i = [1 : {rows}], j = [1 : 500]) let (a = i + j / 500) [cos(a), sin(a)] * sqrt(j) + [i, 0]];\n"
        "echo(len(points), max([for (p = points) norm(p)]));"
    ),
    "quicksort": (
        "function sorted(v) = len(v) < 2 ? v : let (p = v[floor(len(v) / 2)])\n"
        "  concat(sorted([for (x = v) if (x < p) x]), [for (x = v) if (x == p) x], sorted([for (x = v) if (x > p) x]));\n"
        "echo(sorted(rands(0, 1, {rows} * 50, 1))[100]);"
    ),
}


def rows() -> Iterator[measure.Row]:
    for label, sizes in (("", {"depth": 27, "rows": 400}), (", ten times the work", {"depth": 32, "rows": 4000})):
        for name, text in SCRIPTS.items():
            script = measure.scratch_file("job.scad", text.format(**sizes))
            theirs = measure.process(["openscad", "-o", script.with_suffix(".echo"), script], best_of=1 if label else 3)
            yield measure.Row(f"evaluate: {name}{label}", measure.camscript("check", script), "OpenSCAD", theirs)


if __name__ == "__main__":
    measure.show(rows())
