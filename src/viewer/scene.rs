//! Describes a job to the page, as the JSON head of a packet. `page/packet.js` gives the types.
//! Buffers are appended in the order in which these functions run.

use rayon::prelude::*;
use serde_json::{Value, json};

use super::packet::{DrawnSurface, Packet};
use super::timeline::{Polyline, Run};
use super::{Blank, nested, setups};
use crate::cutter::{EdgeRole, Tool, ToolShape};
use crate::diagnostic::Diagnostic;
use crate::geometry::Point3;
use crate::geometry::solid::Mesh;
use crate::geometry::{Bounds3, DEFAULT_TOLERANCE, SAME_POINT};
use crate::picture::colour::{self, DeviationScale};
use crate::post::tool_for_operator;
use crate::program::{Move, Program, Setup, Units};
use crate::source::{Sources, Span};
use crate::stock::Surface;

/// How many keyframes are spread over the cuts on turning work.
const TURNING_KEYFRAMES: usize = 7;

/// Gives the stock at a point of a program's timeline, or `None` to leave it out of the packet.
pub type KeyframeSource<'a> = dyn FnMut(&Program, usize) -> Option<Surface> + 'a;

/// What is slow to work out about a blank. It needs no packet, and so is done in parallel.
struct Prepared<'a> {
    polyline: Polyline<'a>,
    surface: DrawnSurface<'a>,
    /// From [`swept_bounds`].
    swept: Vec<Bounds3>,
    /// How deep each tool goes.
    reaches: Vec<f64>,
}

impl<'a> Prepared<'a> {
    fn new(blank: &'a Blank, sources: &'a Sources) -> Self {
        let program = blank.program;
        let (polyline, (surface, swept, reaches)) = rayon::join(
            || Polyline::new(blank, sources),
            || {
                let surface = DrawnSurface::new(blank.surface);
                (surface, swept_bounds(program), program.reach_of_tools())
            },
        );
        Self {
            polyline,
            surface,
            swept,
            reaches,
        }
    }
}

/// Appends the job's buffers to `packet`, and returns its head.
pub fn describe(
    packet: &mut Packet,
    blanks: &[Blank],
    sources: &Sources,
    keyframe: &mut KeyframeSource,
) -> Value {
    let roles = [
        ("stock", colour::STOCK),
        ("clamp", colour::CLAMP),
        ("feed", colour::FEED),
        ("rapid", colour::RAPID),
        ("gouge", DeviationScale::GOUGE),
        ("within", DeviationScale::WITHIN),
        ("thin", DeviationScale::THIN),
        ("thick", DeviationScale::THICK),
    ];
    let texts = source_texts(packet, blanks, sources);
    let prepared: Vec<Prepared> = (blanks.par_iter())
        .map(|each| Prepared::new(each, sources))
        .collect();
    let blanks: Value = (blanks.iter().zip(prepared))
        .map(|(each, prepared)| blank(packet, each, prepared, keyframe))
        .collect();
    json!({
        "colours": Value::from_iter(roles.map(|(role, rgb)| (role, colour::hex(rgb)))),
        "sources": texts,
        "blanks": blanks,
    })
}

/// An entry for each source file. It is null unless the file makes moves, since the page may be
/// passed on to someone who should not see the rest.
fn source_texts(packet: &mut Packet, blanks: &[Blank], sources: &Sources) -> Value {
    let mut makes_moves = vec![false; sources.iter().count()];
    for program in blanks.iter().map(|blank| blank.program) {
        let has_same_origin = |a: &Move, b: &Move| (a.span, a.trace) == (b.span, b.trace);
        for each in program.moves.chunk_by(has_same_origin).map(|run| &run[0]) {
            let span = sources.user_span(each.span, &program.traces[each.trace as usize]);
            makes_moves[span.file.0 as usize] = true;
        }
    }
    let mut texts = Vec::new();
    for ((_, source), is_sent) in sources.iter().zip(makes_moves) {
        texts.push(if is_sent {
            json!({"name": file_name(&source.path), "text": packet.text(&source.text)})
        } else {
            Value::Null
        });
    }
    texts.into()
}

fn blank(
    packet: &mut Packet,
    blank: &Blank,
    prepared: Prepared,
    keyframe: &mut KeyframeSource,
) -> Value {
    let program = blank.program;
    let timeline = prepared.polyline.pack(packet);
    let mut keyframes =
        vec![json!({"point": 0, "stock": packet.mesh(Mesh::clone(&program.stock.mesh()))})];
    for point in keyframe_points(program, &timeline.runs) {
        let stock = keyframe(program, point).map(|surface| packet.surface(&surface));
        keyframes.push(json!({"point": point, "stock": stock}));
    }
    let files = blank.gcode.iter().zip(&timeline.file_starts);
    let gcode: Value = files
        .map(|((name, file), first)| json!({"name": name, "first": first, "text": packet.text(&file.text)}))
        .collect();
    let posted_units = blank.gcode.first().map(|(_, file)| file.units);
    let units = posted_units.or(program.machine.units).unwrap_or_default();
    let deviation = DeviationScale::of(program, blank.surface)
        .map(|scale| json!({"tolerance": scale.tolerance, "thickest": scale.thickest}));
    let tools: Value = program
        .tools
        .iter()
        .zip(prepared.reaches)
        .enumerate()
        .map(|(index, (each, reach))| tool(index, each, reach, units))
        .collect();
    json!({
        "name": program.name,
        "bounds": bounds(program.stock.bounds),
        "unit": units.symbol(),
        "material": material_name(program),
        "sheet": blank.sheet.map(nested::describe),
        "removedVolume": blank.removed_volume,
        "stock": packet.drawn_surface(&prepared.surface),
        "deviation": deviation,
        "tools": tools,
        "setups": setups(packet, program, prepared.swept, &timeline.runs, units),
        "runs": timeline.runs,
        "trail": timeline.buffers,
        "gcode": gcode,
        "keyframes": keyframes,
    })
}

/// What the script says that the blank is made of.
fn material_name(program: &Program) -> Option<&str> {
    let mut conditions = program
        .operations
        .iter()
        .flat_map(|operation| &operation.conditions);
    Some(
        conditions
            .find_map(|conditions| conditions.material.as_ref())?
            .name(),
    )
}

/// The timeline points at which the page needs the true stock. It simulates only from above, so
/// that is wherever the setup changes, and after each tool that undercuts. On turning work it cannot
/// simulate at all, and steps from one to the next.
fn keyframe_points(program: &Program, runs: &[Run]) -> Vec<usize> {
    let undercuts = |run: &Run| {
        run.tool
            .is_some_and(|tool| program.tools[tool].cutter.undercuts())
    };
    let needs_one = |pair: &&[Run]| {
        pair[0].setup != pair[1].setup || (pair[0].tool != pair[1].tool && undercuts(&pair[0]))
    };
    let changes = runs
        .windows(2)
        .filter(needs_one)
        .map(|pair| pair[0].end - 1);
    let is_turning = |run: &&Run| program.setups[run.setup].wrap.is_some();
    let turning = runs
        .iter()
        .filter(is_turning)
        .flat_map(|run| run.first..run.end);
    let stride = turning.clone().count() / (TURNING_KEYFRAMES + 1) + 1;
    let mut points: Vec<usize> = changes.chain(turning.step_by(stride).skip(1)).collect();
    points.sort_unstable();
    points.dedup();
    points
}

/// A tool's label, its profile for drawing, and its underside for the page's own simulation.
fn tool(index: usize, tool: &Tool, reach: f64, units: Units) -> Value {
    /// The underside is sampled at this many equal steps from the axis to the rim.
    const UNDERSIDE_STEPS: u32 = 64;
    let cutter = &tool.cutter;
    let radius = cutter.radius();
    // The flutes of a plain tool are only guessed, unless it says.
    let has_head = !matches!(
        tool.spec.shape,
        ToolShape::Square | ToolShape::Ball | ToolShape::Bull | ToolShape::Drill
    );
    // The neck is the least radius to which the cutting edges narrow above their widest part.
    let neck = cutter
        .cutting_edges()
        .map(|edge| edge.segment)
        .filter(|segment| segment.end().x < segment.start().x - SAME_POINT)
        .map(|segment| segment.end().x)
        .fold(radius, f64::min);
    let underside: Value = (0..=UNDERSIDE_STEPS)
        .map(|step| cutter.underside(radius * f64::from(step) / f64::from(UNDERSIDE_STEPS)))
        .map(|height| height.unwrap_or_else(|| cutter.flute_length()))
        .collect();
    let profile: Value = cutter
        .flatten(DEFAULT_TOLERANCE)
        .into_iter()
        .map(|(at, role)| json!([at.x, at.y, role == EdgeRole::Cutting]))
        .collect();
    json!({
        "number": tool.number(),
        "label": tool_for_operator(tool, units),
        "colour": colour::hex(colour::of_tool(index)),
        "radius": radius,
        "neck": neck,
        "stickout": tool.spec.stickout,
        "fluteLength": tool.spec.flute_length.or(has_head.then(|| cutter.flute_length())),
        "reach": reach,
        "profile": profile,
        "underside": underside,
    })
}

fn setups(
    packet: &mut Packet,
    program: &Program,
    swept: Vec<Bounds3>,
    runs: &[Run],
    units: Units,
) -> Value {
    let mut described = Vec::new();
    for (index, swept) in swept.into_iter().enumerate() {
        let setup = &program.setups[index];
        let shown = program.shown_setup(setup);
        let blank = shown.stock_bounds;
        let cuts = Bounds3 {
            min: swept.min.sup(&blank.min),
            max: swept.max.inf(&blank.max),
        };
        let run_before = runs.iter().take_while(|run| run.setup != index).last();
        let setup_before = run_before.map(|run| &program.setups[run.setup]);
        let clamp_bounds: Value = shown
            .clamps
            .iter()
            .map(|clamp| bounds(clamp.mesh.bounds()))
            .collect();
        let zero = match setup.wrap {
            Some(_) => setups::zero_on_table(program.stock.bounds, units),
            None => setups::zero(setup, &program.setups[..index], units),
        };
        described.push(json!({
            "name": setup.name,
            "fromStock": shown.to_stock.inverse().affine().plain().as_slice(),
            "bounds": bounds(blank),
            "cuts": (!cuts.is_empty() && setup.wrap.is_none()).then(|| bounds(cuts)),
            "table": table(setup),
            "clamps": packet.mesh(clamp_mesh(&shown)),
            "clampBounds": clamp_bounds,
            "faces": setups::faces(&shown),
            "placing": setups::placing(setup, setup_before, program.stock.bounds, units),
            "tiltAxis": setups::tilt_axis(setup),
            "zero": zero,
            "workOffset": setup.work_offset,
            "safeZ": setup.safe_z + setups::z_in_gcode(setup),
            "zInGcode": setups::z_in_gcode(setup),
        }));
    }
    described.into()
}

/// What the page needs to swing the tool about turning work, and to give the G-code's words there.
fn table(setup: &Setup) -> Option<Value> {
    let (letter, degrees) = setup.table_angle_at(Point3::origin())?;
    Some(json!({
        "letter": letter,
        "degrees": degrees,
        "radius": setup.wrap?.radius,
        "toStock": setup.to_stock.affine().plain().as_slice(),
    }))
}

/// For each setup, the bounds of the moves that go below the blank's top, grown by the tool's radius.
fn swept_bounds(program: &Program) -> Vec<Bounds3> {
    let mut swept = vec![Bounds3::empty(); program.setups.len()];
    for step in program.steps() {
        let (Some(motion), Some(tool)) = (step.motion, step.tool) else {
            continue;
        };
        if motion.from.z.min(motion.to.z) < program.setups[step.setup].stock_bounds.max.z {
            let reach = motion.bounds().grown(program.tools[tool].cutter.radius());
            swept[step.setup] = swept[step.setup].union(reach);
        }
    }
    swept
}

/// All the clamps of a setup as one mesh.
fn clamp_mesh(setup: &Setup) -> Mesh {
    let mut mesh = Mesh::default();
    for clamp in &setup.clamps {
        let first = mesh.vertices.len() as u32;
        mesh.vertices.extend(&clamp.mesh.vertices);
        for corners in &clamp.mesh.triangles {
            mesh.triangles.push(corners.map(|corner| first + corner));
        }
    }
    mesh
}

fn bounds(bounds: Bounds3) -> Value {
    json!({"min": bounds.min.coords.as_slice(), "max": bounds.max.coords.as_slice()})
}

/// A path's last component. The page is never told a file's folder.
pub fn file_name(path: &std::path::Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// Describes a diagnostic. `blank` is the index of the blank that it concerns, if any.
pub fn problem(diagnostic: &Diagnostic, blank: Option<usize>, sources: &Sources) -> Value {
    let place = diagnostic
        .user_span(sources)
        .map(|span| excerpt(span, sources));
    json!({
        "severity": diagnostic.severity.name(),
        "code": diagnostic.code.name(),
        "message": diagnostic.message,
        "hint": diagnostic.hint,
        "count": diagnostic.count,
        "place": place,
        "position": diagnostic.position,
        "blank": blank,
    })
}

/// The source line on which `span` starts, split into the text before, in and after the span.
fn excerpt(span: Span, sources: &Sources) -> Value {
    /// Each of the three parts is cut to this many bytes.
    const MAX_PART: usize = 80;
    let source = sources.get(span.file);
    let line = source.line_of(span.start);
    let line_range = source.line_range(line);
    let text = &source.text[line_range.clone()];
    let start = (span.start as usize).saturating_sub(line_range.start);
    let end = start + (span.end.saturating_sub(span.start) as usize).min(MAX_PART);
    let [first, start, end, last] = [start.saturating_sub(MAX_PART), start, end, end + MAX_PART]
        .map(|byte| text.floor_char_boundary(byte));
    json!({
        "file": file_name(&source.path),
        "line": line,
        "before": text[first..start].trim_start(),
        "blamed": &text[start..end],
        "after": &text[end..last],
    })
}
