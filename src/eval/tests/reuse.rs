//! What watch mode keeps from one build to the next, and that keeping it changes nothing.

use std::path::Path;

use crate::job::testing::SETUP;
use crate::job::{Cache, Job, Options};
use crate::progress::Progress;
use crate::source::Memory;

/// A job in which most operations depend on earlier ones.
fn job_with(values: [f64; 6]) -> String {
    let template = "
        pocket(depth = ?) translate([10, 10]) square([40, 25]);
        pocket(depth = 2, top = \"surface\") translate([30, 22]) circle(7);
        pocket(depth = 3) translate([?, 22]) circle(9);
        profile(depth = 12, leave = 0.3, tabs = ?) translate([20, 50]) square([50, 20]);
        feeds(feed = ?);
        profile(depth = 12) translate([20, 50]) square([50, 20]);
        toolchange(102, 18000);
        pocket(depth = 3, rest = true) translate([10, 10]) square([40, 25]);
        flip(zero = [?, 0, 0]) drill(depth = ?, at = [10, 10]);";
    filled(&format!("{SETUP}{template}"), values)
}

/// `template` with each `?` replaced by one of `values`.
fn filled(template: &str, values: [f64; 6]) -> String {
    let fill = |script: String, value: &f64| script.replacen('?', &value.to_string(), 1);
    values.iter().fold(template.into(), fill)
}

/// The G-code and the messages of a build.
fn outputs(script: &str, cache: &mut Cache) -> String {
    let files = Memory::default().with("part.cam", script);
    let job = Job::plan(
        Path::new("part.cam"),
        &Options::default(),
        &files,
        cache,
        &Progress::default(),
    );
    let gcode: Vec<_> = job.blanks[0].posted.iter().map(|file| &file.text).collect();
    assert_eq!(gcode.len(), 2);
    format!("{gcode:?}\n{:?}", job.messages())
}

#[test]
fn an_edit_plans_again_only_what_it_can_affect_and_gives_a_fresh_builds_bytes() {
    let edits = [
        ([3.0, 95.0, 3.0, 900.0, 0.0, 2.0], 7, "the first build"),
        ([3.0, 95.0, 3.0, 900.0, 0.0, 2.0], 0, "no edit"),
        ([3.0, 95.0, 3.0, 700.0, 5.0, 2.0], 0, "a feed and a zero"),
        (
            [3.0, 99.0, 3.0, 700.0, 5.0, 2.0],
            1,
            "a pocket far from the others",
        ),
        (
            [2.0, 99.0, 3.0, 700.0, 5.0, 2.0],
            2,
            "a floor, and the pocket in it",
        ),
        (
            [2.0, 99.0, 4.0, 700.0, 5.0, 2.0],
            2,
            "tabs, and the profile that keeps them",
        ),
        ([2.0, 99.0, 4.0, 700.0, 5.0, 3.0], 1, "the last hole"),
    ];
    let mut cache = Cache::persistent();
    for (values, planned, edit) in edits {
        let script = job_with(values);
        let before = cache.plans.planned;
        let kept = outputs(&script, &mut cache);
        assert!(kept == outputs(&script, &mut Cache::default()), "{edit}");
        assert_eq!(cache.plans.planned - before, planned, "{edit}");
    }
}

#[test]
fn what_is_kept_of_carvings_and_models_gives_a_fresh_builds_bytes() {
    let template = "
        setupstock(30, 16, 6);
        feeds(feed = 900, plunge = 300);
        module dome() translate([8, 8, -3]) scale([1, 1, 0.5]) sphere(?, $fn = 12);
        toolchange(102, 18000);
        face(depth = ?);
        rough(pattern = \"offset\", stepover = ?, stepup = 0, leave = 0.5, bottom = -3) dome();
        toolchange(101, 18000);
        scallop(stepover = 1, tolerance = 0.05, rest = true, bottom = -3, max_slope = ?) dome();
        toolchange(301, 18000);
        vcarve(depth = ?, top = \"surface\") translate([22, 5]) square([?, 5]);
        flip() drill(depth = 1, at = [25, 8]);";
    let edits = [
        ([4.0, 0.2, 2.0, 90.0, 1.0, 4.0], 5, "the first build"),
        (
            [4.0, 0.2, 1.7, 90.0, 1.0, 4.0],
            1,
            "roughing that leaves as much",
        ),
        ([4.0, 0.2, 1.7, 60.0, 1.0, 4.0], 1, "the slopes to finish"),
        ([4.0, 0.2, 1.7, 60.0, 0.8, 4.0], 1, "the carving's depth"),
        ([4.0, 0.2, 1.7, 60.0, 0.8, 5.0], 1, "the carving's shape"),
        (
            [3.5, 0.2, 1.7, 60.0, 0.8, 5.0],
            3,
            "the model, and so the bed",
        ),
        (
            [3.5, 0.4, 1.7, 60.0, 0.8, 5.0],
            2,
            "the facing, and the roughing",
        ),
    ];
    let mut cache = Cache::persistent();
    let mut counts = Vec::new();
    for (values, _, edit) in edits {
        let script = filled(template, values);
        let before = cache.plans.planned;
        let kept = outputs(&script, &mut cache);
        assert!(kept == outputs(&script, &mut Cache::default()), "{edit}");
        counts.push(cache.plans.planned - before);
    }
    assert_eq!(counts, edits.map(|(_, planned, _)| planned));
}
