"""2D booleans and offsets beside OpenSCAD's, and V-carving by itself."""

from collections.abc import Iterator

from measure import Row, camscript, process, scratch_file

PERFORATED = """
module plate() offset(r = 0.4) offset(r = -0.7) difference() {{
    square({side} * 5);
    for (i = [0:{side} - 1], j = [0:{side} - 1])
        translate([i * 5 + 2 * sin(i * j * 37), j * 5 + 2 * cos(i * 91 + j * 53)]) circle(2.2);
}}
"""


def rows() -> Iterator[Row]:
    for side in (30, 95):
        plate = PERFORATED.format(side=side)
        ours = scratch_file("plate.cam", plate + "echo(area() { plate(); });\n")
        # This many facets keep OpenSCAD's polygons within 0.01 mm of the circles.
        theirs = scratch_file("plate.scad", "$fn = 36;\n" + plate + "plate();\n")
        peer = process(["openscad", "-o", theirs.with_suffix(".svg"), theirs], best_of=1)
        job = f"a plate less {side * side:,} overlapping circles, offset twice"
        yield Row(job, camscript("check", ours), "OpenSCAD", peer, "true arcs against 36 facets; OpenSCAD also writes an SVG")
    for lines in (4, 40):
        page = "\\n".join(["Sphinx of black quartz, judge my vow; pack it well"] * lines)
        script = (
            f"setupstock(420, {17 * lines + 20}, 12);\ntoolchange(302, 18000);\nfeeds(feed = 900, plunge = 300);\n"
            f'vcarve() translate([10, 10]) text("{page}", 10, "DejaVu Serif", valign = "bottom");\n'
        )
        cost = camscript("build", scratch_file("page.cam", script), "--emit", "nc", "--no-check")
        yield Row(f"V-carve {50 * lines:,} characters", cost)
