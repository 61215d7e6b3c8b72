//! Plans small parts, and judges each plan by the stock that its script leaves.

use std::fmt::Write;
use std::path::Path;

use super::script::{Script, quoted};
use super::{Hold, Planned, Request, Shop, StockSize, plan};
use crate::diagnostic::{Code, Fault};
use crate::job::testing::{echoed, expect, program, rendered};
use crate::job::{Format, Job, Options, Verdict};
use crate::progress::Progress;
use crate::source::{Memory, Sources};

const TOOLS: &str = "tool = [
    { number = 1, shape = 'square', diameter = 8, flute_length = 25, stickout = 32, holder_diameter = 18 },
    { number = 2, shape = 'square', diameter = 4, flute_length = 14, stickout = 20, holder_diameter = 18 },
    { number = 3, shape = 'ball', diameter = 6, flute_length = 18, stickout = 25, holder_diameter = 18 },
    { number = 4, shape = 'drill', diameter = 5, flute_length = 35, stickout = 45 },
    { number = 5, shape = 'v', diameter = 10, angle = 90, stickout = 25 },
]";

/// A plate with a pocket whose corners need tool 2, and a countersunk hole at `HOLE`.
const PLATE: &str = "difference() {
    cube([44, 30, 6]);
    translate([8, 9, 3]) linear_extrude(4) offset(r = 2.5) square([14, 12]);
    translate([HOLE, 15, -1]) { cylinder(h = 8, d = 5); translate([0, 0, 5.5]) cylinder(h = 2, d1 = 5, d2 = 9); }
}";

/// A block with a step, and a hole across it.
const BLOCK: &str = "difference() {
    cube([26, 18, 14]);
    translate([14, -1, 7]) cube([20, 20, 10]);
    translate([7, -1, 7]) rotate([-90, 0, 0]) cylinder(h = 20, d = 5);
    translate([20, 9, -1]) cylinder(h = 20, d = 5);
}";

/// A solid as an OBJ file.
fn mesh_of(solid: &str) -> String {
    let program = program(&format!(
        "$fn = 48; setupstock(90, 90, 90); part() translate([0, 0, 50]) {solid}"
    ));
    let mesh = program.part.unwrap().mesh;
    let mut text = String::new();
    for vertex in &mesh.vertices {
        writeln!(text, "v {} {} {}", vertex.x, vertex.y, vertex.z).unwrap();
    }
    for [a, b, c] in &mesh.triangles {
        writeln!(text, "f {} {} {}", a + 1, b + 1, c + 1).unwrap();
    }
    text
}

fn files(solid: &str) -> Memory {
    Memory::default()
        .with("part.obj", mesh_of(solid))
        .with("tools.toml", TOOLS)
}

fn request() -> Request {
    Request {
        model: "part.obj".into(),
        script: "part.cam".into(),
        bodies: Vec::new(),
        stock: None,
        hold: None,
        options: Options {
            tools: vec!["tools.toml".into()],
            material: Some("hdpe".into()),
            resolution: Some(0.4),
            ..Options::default()
        },
    }
}

fn try_plan(request: &Request, files: &Memory) -> Result<Planned, Fault> {
    let shop = Shop::load(request, files, &mut Sources::default()).unwrap();
    plan(request, &shop, files, &Progress::default()).map(Option::unwrap)
}

#[track_caller]
fn clean_plan(request: &Request, files: &Memory) -> Planned {
    let planned = try_plan(request, files).unwrap();
    assert!(
        planned.job.messages().is_empty(),
        "{}\n{}",
        planned.text,
        rendered(&planned.job)
    );
    planned
}

/// Builds a saved script, with nothing but what it names itself.
fn build(text: &str, files: Memory) -> Job {
    let options = Options {
        emit: vec![Format::Nc],
        resolution: Some(0.4),
        ..Options::default()
    };
    Job::build(
        Path::new("part.cam"),
        &options,
        &files.with("part.cam", text),
    )
}

/// The volume of the cut stock over that of the model. With no gouge, 1 means that nothing else is left.
fn volume_ratio(job: &Job) -> f64 {
    let blank = &job.blanks[0];
    let removed = blank.simulation.as_ref().unwrap().removed_volume;
    (blank.program.stock.mesh().volume() - removed)
        / blank.program.part.as_ref().unwrap().mesh.volume()
}

fn tools_used(job: &Job) -> Vec<u32> {
    job.blanks[0]
        .program
        .tools
        .iter()
        .map(|tool| tool.number())
        .collect()
}

#[test]
fn a_tilted_plate_takes_one_setup_and_its_script_follows_the_model() {
    let tilted = |hole: &str, more: &str| {
        format!(
            "rotate([100, 20, 30]) difference() {{ {} {more} }}",
            PLATE.replace("HOLE", hole)
        )
    };
    let planned = clean_plan(&request(), &files(&tilted("35", "")));
    assert_eq!(planned.job.blanks[0].program.setups.len(), 1);
    assert_eq!(tools_used(&planned.job).last(), Some(&5));
    assert!(tools_used(&planned.job).contains(&4) && !tools_used(&planned.job).contains(&3));
    assert_eq!(planned.text, crate::syntax::format(&planned.text));

    let moved = build(&planned.text, files(&tilted("33", "")));
    assert!(moved.messages().is_empty(), "{}", rendered(&moved));
    let with_rebate = build(
        &planned.text,
        files(&tilted("35", "translate([41, -1, 4]) cube(40);")),
    );
    assert_eq!(with_rebate.messages()[0].code, "assertion");
}

#[test]
fn a_cross_hole_takes_a_vice_and_a_third_setup_and_only_the_part_is_left() {
    let planned = clean_plan(&request(), &files(BLOCK));
    let program = &planned.job.blanks[0].program;
    assert_eq!(program.setups.len(), 3);
    assert!(program.setups.iter().all(|setup| !setup.clamps.is_empty()));
    assert!(
        (volume_ratio(&planned.job) - 1.0).abs() < 0.005,
        "{}",
        volume_ratio(&planned.job)
    );
}

#[test]
fn a_dome_gets_the_ball_and_soft_jaws() {
    let dome = "intersection() { cylinder(h = 20, d = 22); translate([0, 0, -10]) sphere(20); }";
    let request = Request {
        hold: Some(Hold::Vice),
        ..request()
    };
    let planned = clean_plan(&request, &files(dome));
    assert!(tools_used(&planned.job).contains(&3) && planned.text.contains("soft = true"));
    assert!(
        (volume_ratio(&planned.job) - 1.0).abs() < 0.01,
        "{}",
        volume_ratio(&planned.job)
    );
}

#[test]
fn what_no_tool_makes_is_named_at_every_build_with_the_tool_that_would() {
    let solid = "difference() { cube([30, 20, 5]); translate([6, 10, -1]) cylinder(h = 7, d = 1.5); \
                 translate([12, 5, 2]) cube([12, 10, 5]); }";
    let planned = try_plan(&request(), &files(solid)).unwrap();
    assert_eq!(planned.job.verdict(), Verdict::Built);
    let said = |job: &Job| -> Vec<String> {
        let messages = job.messages().into_iter();
        messages
            .map(|each| {
                format!(
                    "{} {:?} {} {:?}",
                    each.code, each.line, each.message, each.hint
                )
            })
            .collect()
    };
    let messages = said(&planned.job);
    let has = |words: [&str; 2]| {
        messages
            .iter()
            .any(|each| words.iter().all(|word| each.contains(word)))
    };
    assert_eq!(messages.len(), 2, "{messages:?}");
    assert!(
        has(["a hole of 1.5 mm", "a 1.5 mm drill that reaches 6 mm"]),
        "{messages:?}"
    );
    assert!(
        has(["a pocket of 12 x 10 mm", "sharp corner"]),
        "{messages:?}"
    );
    assert_eq!(said(&build(&planned.text, files(solid))), messages);
    assert_eq!(
        try_plan(&request(), &files(solid)).unwrap().text,
        planned.text
    );
}

#[test]
fn cuts_are_lightened_until_a_weak_machine_can_make_them() {
    let solid = "cube([30, 20, 5]);";
    let peak_force = |job: &Job| {
        let tools = job.report(&job.blanks[0]).tools.into_iter();
        tools
            .map(|tool| tool.load.unwrap().peak_force)
            .fold(0.0, f64::max)
    };
    let usual = peak_force(&clean_plan(&request(), &files(solid)).job);
    let config = format!("machine.max_force = {}", usual / 2.0);
    let weak = clean_plan(&request(), &files(solid).with("camscript.toml", config));
    assert!(peak_force(&weak.job) <= usual / 2.0);
}

#[test]
fn given_stock_is_used_however_the_model_must_be_turned_or_is_refused() {
    let in_stock = |size: &str| Request {
        stock: Some(size.parse().unwrap()),
        ..request()
    };
    let files = files("cube([12, 20, 30]);");
    let planned = clean_plan(&in_stock("20x32x13"), &files);
    assert!(planned.text.contains("blank = [20, 32, 13];"));
    assert!((volume_ratio(&planned.job) - 1.0).abs() < 0.005);
    let refusal = try_plan(&in_stock("29x29x29"), &files).err().unwrap();
    assert!(
        refusal.message.contains("does not fit in a blank"),
        "{refusal:?}"
    );
    let on_tabs = Request {
        hold: Some(Hold::Tabs),
        ..in_stock("14x22x31")
    };
    let refusal = try_plan(&on_tabs, &files).err().unwrap();
    assert!(refusal.message.contains("no way to hold"), "{refusal:?}");
}

#[test]
fn an_outline_too_deep_for_every_tool_is_cut_as_far_as_they_reach_and_warned_of() {
    let planned = try_plan(&request(), &files("cube([70, 70, 70]);")).unwrap();
    let messages = planned.job.messages();
    let codes = Vec::from_iter(messages.iter().map(|message| message.code));
    assert_eq!(codes, ["uncut"], "{}", rendered(&planned.job));
}

#[test]
fn an_open_mesh_and_a_model_in_metres_are_refused() {
    let with_model = |text: &str| {
        Memory::default()
            .with("tools.toml", TOOLS)
            .with("part.obj", text)
    };
    let code = |text: &str| try_plan(&request(), &with_model(text)).err().unwrap().code;
    assert_eq!(
        code("v 0 0 0\nv 90 0 0\nv 0 90 9\nf 1 2 3\n"),
        Code::BadFile
    );
    assert_eq!(code(&mesh_of("cube([0.1, 0.05, 0.01]);")), Code::Limit);
}

#[test]
fn stock_sizes_are_read_in_mm_or_inches() {
    let read = |text: &str| {
        text.parse::<StockSize>()
            .ok()
            .map(|size| (size.length, size.thickness))
    };
    assert_eq!(read("100x60x12"), Some((100.0, Some(12.0))));
    assert_eq!(read("2,3in"), Some((50.8, None)));
    assert!(
        ["100", "1x2x3x4", "0x5x5", "nanx1x1", "axb"]
            .iter()
            .all(|text| read(text).is_none())
    );
}

#[test]
fn a_name_stays_text_in_a_string_and_in_a_comment() {
    let name = "a\\\"); assert(false); */\n\rassert(false); //\u{2028}";
    let mut script = Script::default();
    script.comment(name);
    script.remark(
        format!("echo([for (letter = {}) ord(letter)]);", quoted(name)),
        name,
    );
    let codes: Vec<u32> = name.chars().map(u32::from).collect();
    assert_eq!(echoed(&script.finish()), format!("{codes:?}"));
}

#[test]
fn a_vice_keeps_tools_off_its_jaws_and_a_drill_must_match_its_hole() {
    let setup = "use <workholding.cam>\nuse <features.cam>\nsetupstock(40, 20, 10);\n\
                 toolchange(102, 16000);\nfeeds(feed = 600, plunge = 200);\n";
    expect(&format!(
        "{setup}vice(grip = 4);\nrapid(20, -3);\ncut(z = -5.5);\ncut(z = -6.5); // expect: clamp-collision\n"
    ));
    expect(&format!(
        "{setup}echo(for_drill([[[\"diameter\", 4]]])); // expect: assertion\n"
    ));
}
