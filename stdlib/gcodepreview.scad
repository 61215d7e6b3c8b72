/// The vocabulary of the gcodepreview library for OpenSCAD, so that scripts written for it run unchanged.
///
/// Bring it in with `include`, since it reads the script's own `feed`, `plunge`, `speed`, `retractheight`,
/// `generategcode` and `generatedxf`.

/// Sets up the stock, with tool 102 loaded until the script changes it.
module setupstock(stocklength, stockwidth, stockthickness, zeroheight = "Top", stockorigin = "Lower-Left") {
    builtin_setupstock(stocklength, stockwidth, stockthickness, zeroheight, stockorigin,
        is_undef(retractheight) ? 5 : retractheight);
    if (!is_undef(generategcode) && !generategcode) omit("nc");
    if (!is_undef(generatedxf) && !generatedxf) omit("dxf");
    _script_feeds();
    toolchange(102, is_undef(speed) ? 16000 : speed);
}

/// Does nothing: the G-code is named after the script.
module opengcodefile(fn) {}

/// Does nothing.
module closegcodefile() {}

/// Does nothing: the drawings are named after the script.
module opendxffile(fn) {}

/// Does nothing.
module closedxffile() {}

/// Puts a comment in the G-code.
module writecomment(comment) builtin_comment(comment);

/// Lifts, changes the tool and starts the spindle.
module toolchange(tool_number, speed) {
    builtin_toolchange(tool_number, speed);
    remember("gcodepreview speed", speed);
}

/// A tool's diameter at a height above its tip.
function tool_diameter(td_tool, td_depth) = builtin_tool_diameter(td_tool, td_depth);

/// Half of `tool_diameter`.
function tool_radius(td_tool, td_depth) = builtin_tool_radius(td_tool, td_depth);

/// The tool's X, or what `setxpos` has given since the last move.
function getxpos() = _position(0);

/// The tool's Y, or what `setypos` has given since the last move.
function getypos() = _position(1);

/// The tool's Z, or what `setzpos` has given since the last move.
function getzpos() = _position(2);

/// What `settzpos` last gave.
function gettzpos() = recall("gcodepreview tz", 0);

/// Sets what `getxpos` gives until the next move. The tool stays where it is.
module setxpos(newxpos) oset(newxpos, getypos(), getzpos());

/// Sets what `getypos` gives until the next move. The tool stays where it is.
module setypos(newypos) oset(getxpos(), newypos, getzpos());

/// Sets what `getzpos` gives until the next move. The tool stays where it is.
module setzpos(newzpos) oset(getxpos(), getypos(), newzpos);

/// Sets what `gettzpos` gives.
module settzpos(newtzpos) remember("gcodepreview tz", newtzpos);

/// `setxpos`, `setypos` and `setzpos` at once.
module oset(ex, ey, ez) remember("gcodepreview position", [_true_position(), [ex, ey, ez]]);

/// `settzpos` by its other name.
module osettz(tz) settzpos(tz);

/// A rapid in a straight line.
module rapid(ex, ey, ez) {
    builtin_rapid(ex, ey, ez);
    remember("gcodepreview position", undef);
}

/// A rapid to the end. As in gcodepreview, the beginning is not used.
module rapidbx(bx, by, bz, ex, ey, ez) rapid(ex, ey, ez);

/// Goes up to the safe height.
module movetosafeheight() movetosafez();

/// Rapids across to a point, and then down to its height.
module begintoolpath(bx, by, bz) {
    rapid(bx, by, builtin_getzpos());
    rapid(bx, by, bz);
}

/// Goes up to the safe height.
module endtoolpath() movetosafez();

/// A cut in a straight line, at the last feed given.
module cut(ex, ey, ez) {
    builtin_cut(ex, ey, ez);
    remember("gcodepreview position", undef);
}

/// A cut in a straight line. Its feed stays in force.
module cutwithfeed(ex, ey, ez, feed) {
    feeds(feed, feed);
    cut(ex, ey, ez);
}

/// A cut along `"X"`, `"Y"` or `"Z"` to the coordinate `depth`. Its feed stays in force.
module cutoneaxis_setfeed(axis, depth, feed) {
    assert(axis == "X" || axis == "Y" || axis == "Z", "`axis` must be \"X\", \"Y\" or \"Z\"");
    to = [for (i = [0 : 2]) "XYZ"[i] == axis ? depth : _true_position()[i]];
    cutwithfeed(to.x, to.y, to.z, feed);
}

/// Rapids straight to the height `rh`, and then cuts to a point.
module begincutdxf(rh, ex, ey, ez, fr) {
    rapid(getxpos(), getypos(), rh);
    cutwithfeed(ex, ey, ez, fr);
}

/// `cutwithfeed` by another name.
module continuecutdxf(ex, ey, ez, fr) cutwithfeed(ex, ey, ez, fr);

/// Cuts counter-clockwise through the NE quadrant, and draws it.
module cutarcNECCdxf(ex, ey, ez, xcenter, ycenter, radius, tn) {
    cutarcNECC(ex, ey, ez, xcenter, ycenter, radius);
    dxfarc(xcenter, ycenter, radius, 0, 90, tn);
}

/// Cuts counter-clockwise through the NW quadrant, and draws it.
module cutarcNWCCdxf(ex, ey, ez, xcenter, ycenter, radius, tn) {
    cutarcNWCC(ex, ey, ez, xcenter, ycenter, radius);
    dxfarc(xcenter, ycenter, radius, 90, 180, tn);
}

/// Cuts counter-clockwise through the SW quadrant, and draws it.
module cutarcSWCCdxf(ex, ey, ez, xcenter, ycenter, radius, tn) {
    cutarcSWCC(ex, ey, ez, xcenter, ycenter, radius);
    dxfarc(xcenter, ycenter, radius, 180, 270, tn);
}

/// Cuts counter-clockwise through the SE quadrant, and draws it.
module cutarcSECCdxf(ex, ey, ez, xcenter, ycenter, radius, tn) {
    cutarcSECC(ex, ey, ez, xcenter, ycenter, radius);
    dxfarc(xcenter, ycenter, radius, 270, 360, tn);
}

/// Cuts clockwise through the NE quadrant, and draws it.
module cutarcNECWdxf(ex, ey, ez, xcenter, ycenter, radius, tn) {
    cutarcNECW(ex, ey, ez, xcenter, ycenter, radius);
    dxfarc(xcenter, ycenter, radius, 0, 90, tn);
}

/// Cuts clockwise through the NW quadrant, and draws it.
module cutarcNWCWdxf(ex, ey, ez, xcenter, ycenter, radius, tn) {
    cutarcNWCW(ex, ey, ez, xcenter, ycenter, radius);
    dxfarc(xcenter, ycenter, radius, 90, 180, tn);
}

/// Cuts clockwise through the SW quadrant, and draws it.
module cutarcSWCWdxf(ex, ey, ez, xcenter, ycenter, radius, tn) {
    cutarcSWCW(ex, ey, ez, xcenter, ycenter, radius);
    dxfarc(xcenter, ycenter, radius, 180, 270, tn);
}

/// Cuts clockwise through the SE quadrant, and draws it.
module cutarcSECWdxf(ex, ey, ez, xcenter, ycenter, radius, tn) {
    cutarcSECW(ex, ey, ez, xcenter, ycenter, radius);
    dxfarc(xcenter, ycenter, radius, 270, 360, tn);
}

/// Cuts counter-clockwise in steps of a degree, sinking by `gettzpos()` with each.
module arcloop(barc, earc, xcenter, ycenter, radius) _steps([barc : 1 : earc], xcenter, ycenter, radius);

/// Cuts clockwise in steps of a degree, sinking by `gettzpos()` with each.
module narcloop(barc, earc, xcenter, ycenter, radius) _steps([barc : -1 : earc], xcenter, ycenter, radius);

/// Cuts a keyhole `kh_max_depth` into the stock toward `"N"`, `"S"`, `"E"` or `"W"`, and leaves by its entry.
module cutkeyhole_toolpath(kh_start_depth, kh_max_depth, kht_direction, kh_distance, kh_tool_no) {
    _expect_tool(kh_tool_no);
    _script_feeds();
    cutkeyhole(kh_max_depth, kht_direction, kh_distance);
}

/// A keyhole at any angle.
module cutKH_toolpath_degrees(kh_start_depth, kh_max_depth, kh_angle, kh_distance, kh_tool_no) {
    cutkeyhole_toolpath(kh_start_depth, kh_max_depth, kh_angle, kh_distance, kh_tool_no);
}

/// Rounds an edge over with tool `radiustn`, changing to it if need be.
module cutroundover(bx, by, bz, ex, ey, ez, radiustn) {
    if (!is_undef(radiustn) && radiustn != current_tool()) toolchange(radiustn, recall("gcodepreview speed"));
    _script_feeds();
    builtin_cutroundover(bx, by, bz, ex, ey, ez);
}

/// Rounds an edge over with the tool of this tip radius and rounding radius, changing to it if need be.
/// Where no known tool is that shape, one is declared, with a number from 9001 up.
module cutroundovertool(bx, by, bz, ex, ey, ez, tool_radius_tip, tool_radius_width) {
    known = recall("gcodepreview roundovers", [56125, 56142, 312, 1570]);
    shape = function(number) [tool_radius(number, 0), tool_property("corner_radius", number)];
    found = [for (number = known) if (norm(shape(number) - [tool_radius_tip, tool_radius_width]) < 0.001) number];
    number = found ? found[0] : 9001 + len(known) - 4;
    if (!found) {
        tool(number, "roundover", 2 * (tool_radius_tip + tool_radius_width), tool_radius_width,
            flute_length = 3 * tool_radius_width);
        remember("gcodepreview roundovers", [each known, number]);
    }
    cutroundover(bx, by, bz, ex, ey, ez, number);
}

/// Pockets a rectangle, from the height `bz` down. Its corners keep the tool's radius.
module cutrectangledxf(bx, by, bz, rwidth, rheight, rdepth, rtn) {
    _expect_tool(rtn);
    _script_feeds();
    pocket(rdepth, top = bz) _reached(bx, by, rwidth, rheight);
}

/// Cuts around the inside of a rectangle, from the height `bz` down.
module cutrectangleoutlinedxf(bx, by, bz, rwidth, rheight, rdepth, rtn) {
    _expect_tool(rtn);
    _script_feeds();
    profile(rdepth, "inside", top = bz) _reached(bx, by, rwidth, rheight);
}

/// Cuts around the outside of a rectangle, from the height `bz` down.
module cutoutrectangledxf(bx, by, bz, rwidth, rheight, rdepth, rtn) {
    _expect_tool(rtn);
    _script_feeds();
    profile(rdepth, "outside", top = bz) translate([bx, by]) square([rwidth, rheight]);
}

/// Draws a rectangle.
module rectangleoutlinedxf(bx, by, bz, rwidth, rheight, rtn) draw(rtn) translate([bx, by]) square([rwidth, rheight]);

/// Draws a line, in the drawing of all tools and that of tool `tn`.
module dxfpolyline(xbegin, ybegin, xend, yend, tn) {
    if ([xbegin, ybegin] != [xend, yend]) draw(tn) path([[xbegin, ybegin], [xend, yend]]);
}

/// Draws an arc, counter-clockwise from one angle to another.
module dxfarc(xcenter, ycenter, radius, anglebegin, endangle, tn) {
    sweep = ((endangle - anglebegin) % 360 + 360) % 360;
    at = function(share) radius * [cos(anglebegin + sweep * share), sin(anglebegin + sweep * share)];
    if (anglebegin != endangle) draw(tn) translate([xcenter, ycenter]) {
        if (sweep == 0) circle(radius, $fn = 0);
        else path([at(0), [each at(0.5), each at(1)]]);
    }
}

/// Begins drawing a polyline.
module beginpolyline(bx, by, bz) remember("gcodepreview pen", [bx, by]);

/// Draws the polyline on to a point.
module addpolyline(bx, by, bz) {
    pen = recall("gcodepreview pen");
    assert(pen, "`addpolyline` needs a `beginpolyline` before it");
    dxfpolyline(pen.x, pen.y, bx, by);
    beginpolyline(bx, by, bz);
}

/// Ends the polyline. As in gcodepreview, no line is drawn back to its beginning.
module closepolyline() remember("gcodepreview pen", undef);

/// `closepolyline` by its other name.
module endpolyline() closepolyline();

function _true_position() = [builtin_getxpos(), builtin_getypos(), builtin_getzpos()];

function _position(axis) =
    let (set = recall("gcodepreview position"))
    (set[0] == _true_position() ? set[1] : _true_position())[axis];

module _script_feeds() if (!is_undef(feed)) {
    down = is_undef(plunge) ? feed : plunge;
    feeds(feed, down);
}

// gcodepreview takes such a number on trust, and would draw one tool while cutting with another.
module _expect_tool(number) {
    if (!is_undef(number) && number != current_tool())
        warn(str("this names tool ", number, ", but it is cut with the loaded tool ", current_tool()));
}

module _steps(angles, x, y, radius) {
    for (angle = angles) cut(x + radius * cos(angle), y + radius * sin(angle), getzpos() - gettzpos());
}

// The rectangle as the tool leaves it.
module _reached(x, y, width, height) {
    translate([x, y]) fillet(min(tool_radius(), width / 2, height / 2) - 0.001) square([width, height]);
}
