//! Nests are judged by the checks, and by a plain model of the cut that shares no code with them.

use crate::geometry::frame::{Blank, Frame, Work};
use crate::geometry::{Point2, Vector2};
use crate::job::testing::{check, check_with, clean, expect, rendered};
use crate::job::{Format, Job, Options};
use crate::program::{Action, Move, Program};
use crate::sheets::{PlacedPiece, Sheet};
use crate::source::Memory;

const THICKNESS: f64 = 6.0;

const TOOLS: &str = r#"
tool(1, "square", 4, speed = 18000, feed = 1500, plunge = 500, stepdown = 3);
tool(2, "square", 2, speed = 18000, feed = 600, plunge = 300, stepdown = 1);
tool(3, "v", 6, angle = 90, speed = 18000, feed = 800, plunge = 300);
toolchange(1);
"#;

/// A panel with a recess off its middle, a hole, and a recess in its back.
const PANEL: &str = r#"
piece("panel", 3, grain = "x") {
    profile(depth = 6) square([70, 40]);
    pocket(depth = 2) translate([8, 6]) square([20, 12]);
    flip() pocket(depth = 1.5) on_stock() translate([40, 22]) square([20, 12]);
    toolchange(2);
    drill(depth = 4, at = [50, 10]);
}"#;

fn script(size: [u32; 2], text: &str) -> String {
    format!(
        "setupstock({}, {}, {THICKNESS});{TOOLS}{text}",
        size[0], size[1]
    )
}

/// How deep flat tools have cut at `point` of the blank: from its front, and from its back.
fn depths_at(program: &Program, point: Point2) -> [f64; 2] {
    let mut depths = [0.0_f64; 2];
    for step in program.steps() {
        let (Some(motion), Some(tool)) = (step.motion, step.tool) else {
            continue;
        };
        let setup = &program.setups[step.setup];
        let on_face = setup
            .to_stock
            .back(Blank::point(point.coords.push(0.0).into()));
        let (path, here) = (motion.xy(), on_face.plain().xy());
        if path.distance_to(here) < program.tools[tool].cutter.radius() {
            let z = if path.length() > 1e-9 {
                motion.point_at(path.nearest(here)).z
            } else {
                motion.to.z
            };
            let depth = &mut depths[usize::from(setup.name == "bottom")];
            *depth = depth.max(setup.stock_bounds.max.z - z);
        }
    }
    depths
}

/// Where a point of a piece's own coordinates lies on its sheet.
fn on_sheet(piece: &PlacedPiece, [x, y]: [f64; 2]) -> Point2 {
    let (sin, cos) = piece.angle.to_radians().sin_cos();
    piece.origin + Vector2::new(x * cos - y * sin, x * sin + y * cos)
}

fn sheets(job: &Job) -> impl Iterator<Item = (&Sheet, &Program)> {
    job.sheets
        .iter()
        .map(|sheet| (sheet, &job.blanks[sheet.blank].program))
}

/// The names of the operations that cut, in order.
fn operations(program: &Program) -> Vec<&str> {
    let cutting = program
        .operations
        .iter()
        .filter(|operation| operation.conditions.is_some());
    cutting.map(|operation| operation.name.as_str()).collect()
}

fn tool_changes(program: &Program) -> Vec<u32> {
    let number = |made: &Move| match made.action {
        Action::ToolChange(tool) => Some(program.tools[tool].number()),
        _ => None,
    };
    program.moves.iter().filter_map(number).collect()
}

#[test]
fn every_copy_has_its_work_on_both_faces_and_is_otherwise_whole() {
    let job = clean(&script([130, 130], &format!("nest(grain = \"y\") {PANEL}")));
    assert_eq!(job.sheets.len(), 2);
    let mut copies = 0;
    for (sheet, program) in sheets(&job) {
        let faces: Vec<&str> = program
            .setups
            .iter()
            .map(|setup| setup.name.as_str())
            .collect();
        assert_eq!(faces, ["bottom", "top"]);
        // The file for each face loads its own first tool.
        assert_eq!(tool_changes(program), [1, 1, 2, 1]);
        for piece in &sheet.pieces {
            copies += 1;
            assert_eq!(piece.angle.rem_euclid(180.0), 90.0);
            for (column, row) in (0..15).flat_map(|column| (0..9).map(move |row| (column, row))) {
                // From just inside one edge to just inside the other.
                let [x, y] = [
                    0.01 + 69.98 * f64::from(column) / 14.0,
                    0.01 + 39.98 * f64::from(row) / 8.0,
                ];
                let within = |left: f64, front: f64| {
                    (left..left + 20.0).contains(&x) && (front..front + 12.0).contains(&y)
                };
                let is_near_edge = (x - 40.0).abs() < 0.1 || (x - 60.0).abs() < 0.1;
                let front = if within(8.0, 6.0) {
                    2.0
                } else if (x - 50.0).hypot(y - 10.0) < 1.0 {
                    4.0
                } else {
                    0.0
                };
                let back = if within(40.0, 22.0) { 1.5 } else { 0.0 };
                let [cut_front, cut_back] = depths_at(program, on_sheet(piece, [x, y]));
                assert!(
                    (cut_front - front).abs() < 1e-6,
                    "front at {x}, {y}: {cut_front}"
                );
                assert!(
                    is_near_edge || (cut_back - back).abs() < 1e-6,
                    "back at {x}, {y}: {cut_back}"
                );
            }
            assert!(depths_at(program, on_sheet(piece, [-1.0, -1.0]))[0] >= THICKNESS - 1e-6);
        }
        // Each pin's hole is in the same place on the bed, whichever face is up.
        for center in sheet.pins.unwrap().centers {
            assert!(depths_at(program, center)[1] > THICKNESS);
            let on_back = program.setups[0].to_stock * Work::point(center.coords.push(0.0).into());
            assert!((on_back.plain().xy() - center).norm() < 1e-9);
        }
    }
    assert_eq!(copies, 3);
}

#[test]
fn inner_work_comes_first_then_pieces_in_holes_and_a_chamfer_after_its_outline() {
    let job = clean(&script(
        [110, 110],
        r#"nest(effort = 0.1) {
            piece("frame") {
                profile(depth = 6) square(88);
                profile(depth = 6, side = "inside") translate([14, 14]) square(60);
                drill(depth = 3, at = [7, 7]);
            }
            piece("knob") {
                profile(depth = 6) circle(14);
                toolchange(3);
                chamfer(depth = 0.5) circle(14);
            }
        }"#,
    ));
    let order = [
        "frame: drill",
        "knob: profile",
        "knob: chamfer",
        "frame: profile",
        "frame: profile",
    ];
    assert_eq!(operations(&job.blanks[0].program), order);
    let lines: Vec<usize> = job
        .report(&job.blanks[0])
        .operations
        .iter()
        .map(|done| done.line)
        .collect();
    assert!(
        lines.ends_with(&[9, 8]),
        "the opening goes before the outline: {lines:?}"
    );
}

#[test]
fn plain_moves_go_with_a_mirrored_piece() {
    let job = clean(&script(
        [100, 80],
        r#"nest(angles = 90) mirror([1, 0]) piece("tag") {
            rapid(10, 10); cut(z = -1); cut(x = getxpos() + 10); cutarc(x = 30, y = 20, center = [20, 20]);
            square([40, 30]);
        }"#,
    ));
    let (sheet, program) = sheets(&job).next().unwrap();
    let depth = |x: f64, y: f64| depths_at(program, on_sheet(&sheet.pieces[0], [-x, y]))[0];
    assert_eq!(
        [depth(15.0, 10.0), depth(27.07, 12.93), depth(15.0, 20.0)],
        [1.0, 1.0, 0.0]
    );
}

#[test]
fn pieces_keep_clear_of_clamps_on_every_sheet() {
    let job = clean(&script(
        [120, 80],
        "clamp() translate([50, -5, 0]) cube([20, 25, 3]);
         nest(keep_clear = [[110, 70, 8]], effort = 0.1) for (i = [1:5]) square([25, 40]);",
    ));
    assert!(job.sheets.len() > 1);
    for (sheet, program) in sheets(&job) {
        assert_eq!(program.setups[0].clamps.len(), 1);
        assert_eq!(depths_at(program, Point2::new(105.0, 65.0)), [0.0; 2]);
        assert!(
            sheet
                .pieces
                .iter()
                .all(|piece| !piece.outline.contains(Point2::new(60.0, 15.0)))
        );
    }
}

#[test]
fn the_checks_tell_a_held_piece_from_a_loose_one() {
    let nest = |hold: &str| {
        script(
            [80, 60],
            &format!("nest(hold = \"{hold}\") square([40, 30]);"),
        )
    };
    let floor = |hold: &str| {
        let job = clean(&nest(hold));
        let (sheet, program) = sheets(&job).next().unwrap();
        depths_at(program, on_sheet(&sheet.pieces[0], [-1.0, -1.0]))[0]
    };
    assert!((floor("skin") - 5.7).abs() < 1e-6);
    assert!((floor("tabs") - 6.0).abs() < 1e-6);
    let codes: Vec<&str> = check(&nest("none"))
        .messages()
        .iter()
        .map(|message| message.code)
        .collect();
    assert_eq!(codes, ["loose-part"]);
}

#[test]
fn the_cut_list_of_an_inch_machine_is_in_inches() {
    let nest = script(
        [200, 100],
        r#"nest() { piece("leg", 1, grain = "x") square([2.5in, 1in]); }"#,
    );
    let options = Options {
        emit: vec![Format::Csv],
        ..Options::default()
    };
    let world = Memory::default().with("part.cam", format!("machine(units = \"inch\"); {nest}"));
    let files = Job::build("part.cam".as_ref(), &options, &world).files();
    let list = files.iter().find(|file| file.name == "part.cut-list.csv");
    let list = String::from_utf8_lossy(&list.unwrap().bytes);
    assert!(list.starts_with("piece,quantity,length (in),"), "{list}");
    assert!(list.contains("leg,1,2.5,1,0.236"), "{list}");
}

#[test]
fn the_paper_lists_the_pieces_and_the_offcut_is_the_next_jobs_stock() {
    let first = script(
        [200, 100],
        r#"nest(labels = 3) { piece("=leg", 2, grain = "y") square([20, 60]); }"#,
    );
    let options = Options {
        emit: vec![Format::Csv, Format::Dxf],
        ..Options::default()
    };
    let job = Job::build(
        "part.cam".as_ref(),
        &options,
        &Memory::default().with("part.cam", first),
    );
    assert!(job.messages().is_empty(), "{}", rendered(&job));
    let files = job.files();
    let bytes = |name: &str| {
        files
            .iter()
            .find(|file| file.name == name)
            .unwrap()
            .bytes
            .clone()
    };
    let list = String::from_utf8(bytes("part.cut-list.csv")).unwrap();
    assert_eq!(
        list.lines().nth(1),
        Some("'=leg,2,60,20,6,length,1,sheet1 (2)")
    );
    assert!(
        job.report(&job.blanks[0])
            .summary("part")
            .contains("2 pieces, yield 12%")
    );
    assert_eq!(operations(&job.blanks[0].program)[..2], ["=leg: label"; 2]);

    let offcut = job.sheets[0].offcut.as_ref().unwrap();
    let second = script(
        [200, 100],
        r#"nest(offcuts = "old.dxf", sheets = 0) square(60);"#,
    );
    let next = check_with(
        &second,
        Memory::default().with("old.dxf", bytes("part.sheet1.offcut.dxf")),
    );
    assert!(next.messages().is_empty(), "{}", rendered(&next));
    assert!((next.sheets[0].outline.area() - offcut.area()).abs() < 1e-3);
    assert!(offcut.area() > 100.0 * 100.0);
}

#[test]
fn mistakes_are_named() {
    let cases = [
        (
            r#"nest() piece("door") square([300, 20]);"#,
            "off-stock",
            "\"door\" fits no sheet",
        ),
        (
            r#"nest() piece("door", grain = "y") square([70, 20]) ;"#,
            "off-stock",
            "forbid",
        ),
        (
            r#"nest() piece("lid") pocket(depth = 2) square(20);"#,
            "bad-argument",
            "has no outline",
        ),
        (
            r#"nest() piece("lid") { square(20); flip() drill(2, [10, 10]); }"#,
            "off-stock",
            "misses the piece",
        ),
        (
            r#"nest(angles = 90) piece("a", grain = "x") square(20);"#,
            "bad-argument",
            "grain",
        ),
        (
            "nest(spacing = 3) square(20);",
            "bad-argument",
            "next piece",
        ),
        (
            "nest(sheets = 1) for (i = [1:3]) square(40);",
            "bad-argument",
            "the job has 1",
        ),
        (
            "nest() pocket(depth = 1) square(20);",
            "bad-argument",
            "belongs to no piece",
        ),
        (
            "nest() { clamp() cube(5); square(20); }",
            "bad-argument",
            "before `nest`",
        ),
        (
            "nest() square(20); clamp() cube(5);",
            "bad-argument",
            "before `nest`",
        ),
        (
            "nest() square(20); nest() square(20);",
            "bad-argument",
            "nested already",
        ),
        (
            r#"piece("a") square(20);"#,
            "bad-argument",
            "inside a `nest`",
        ),
        (r#"nest() piece("a", 1e9) square(20);"#, "limit", "at most"),
        (
            "toolchange(3); nest() square(20);",
            "tool-misuse",
            "end mill",
        ),
        (
            r#"nest() piece("a") { square(20); pocket(1) translate([9, 9]) square(2); }"#,
            "tool-too-large",
            "piece \"a\"",
        ),
    ];
    for (text, code, words) in cases {
        let job = expect(&script([100, 60], &format!("{text} // expect: {code}")));
        assert!(rendered(&job).contains(words), "{text}\n{}", rendered(&job));
    }
}
