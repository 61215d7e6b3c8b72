//! Tests the messages about loads: that each comes when it is due, and that its advice works.

use crate::job::testing::{check, check_with, clean, echoed, expect, program, rendered};
use crate::job::{Job, Verdict};
use crate::program::Action;
use crate::source::Memory;

/// The number that follows `words` in the first message's hint.
fn advice(job: &Job, words: &str) -> f64 {
    let hint = job.messages()[0].hint.clone().unwrap();
    let (_, rest) = hint.split_once(words).expect(&hint);
    let number = rest.split([' ', ',', ';']).next().unwrap();
    number.parse().expect(&hint)
}

/// A slot in aluminium that comes in from the side.
fn slot(machine: &str, tool: &str, feed: f64, depth: f64, note: &str) -> String {
    format!(
        "machine({machine}); material(\"aluminium\"); setupstock(30, 20, 25);
         tool(1, \"square\", {tool}); toolchange(1, 12000); feeds({feed}, 200);
         rapid(-8, 10); rapid(z = -{depth});
         cut(x = 20); {note}"
    )
}

#[test]
fn the_feed_and_the_stepdown_that_a_message_offers_both_pass() {
    for (machine, tool, feed, depth, code) in [
        ("", "4, flute_length = 18", 2400.0, 4.0, "tool-overload"),
        (
            "spindle_power = 500",
            "10, flute_length = 20",
            1500.0,
            4.0,
            "spindle-overload",
        ),
        (
            "max_force = 90",
            "10, flute_length = 20",
            1500.0,
            4.0,
            "spindle-overload",
        ),
        ("", "6, stickout = 45", 900.0, 2.0, "deflection"),
    ] {
        // A thin tool that bends far is overloaded too, and is given a wide tolerance here.
        let lenient = |script: String| match code {
            "deflection" => script,
            _ => script.replace("\"aluminium\"", "\"aluminium\", finish_tolerance = 9"),
        };
        let script = |feed, depth, note: &str| lenient(slot(machine, tool, feed, depth, note));
        let job = expect(&script(feed, depth, &format!("// expect: {code}")));
        assert_eq!(job.verdict(), Verdict::Built);
        let slower = advice(&job, "a feed of ");
        let shallower = advice(&job, "a stepdown of ");
        clean(&script(slower, depth, ""));
        clean(&script(feed, shallower, ""));
        // The advice is not far below the limit.
        assert!(
            !check(&script(feed, 1.5 * shallower, ""))
                .messages()
                .is_empty()
        );
    }
}

#[test]
fn a_cut_that_is_sure_to_break_the_tool_is_an_error_only_in_a_named_material() {
    let script = slot("", "1, flute_length = 22", 9000.0, 20.0, "");
    let job = check(&script);
    assert_eq!(job.verdict(), Verdict::CheckFailed, "{}", rendered(&job));
    let job = check(&script.replace("material(\"aluminium\");", ""));
    assert_eq!(job.verdict(), Verdict::Built);
    let shown = rendered(&job);
    assert!(
        shown.contains("tool-overload") && shown.contains("`material` is softwood"),
        "{shown}"
    );
}

#[test]
fn feeds_that_carry_over_to_a_tool_with_its_own_are_warned_of() {
    let script = |between: &str, note: &str| {
        format!(
            "setupstock(60, 40, 12); tool(1, \"square\", 3, feed = 800, plunge = 300, speed = 18000);
             toolchange(201, 16000); feeds(2000, 300); pocket(depth = 1) translate([15, 20]) circle(8);
             toolchange(1); {between}
             pocket(depth = 1) translate([45, 20]) circle(5); {note}"
        )
    };
    let job = expect(&script("", "// expect: tool-overload"));
    assert!(rendered(&job).contains("set for tool 201"));
    clean(&script("feeds();", ""));
    // Said again for this tool, the same feed is meant.
    clean(&script("feeds(2000);", ""));
    expect(&script("feeds(2600);", "// expect: tool-overload"));
}

#[test]
fn a_drill_gets_a_feed_of_its_own_and_one_that_is_too_slow_rubs() {
    let script = |tool: &str, feeds: &str, note: &str| {
        format!(
            "material(\"aluminium\"); setupstock(30, 30, 12); tool(1, \"drill\", 5{tool}); toolchange(1); {feeds}
             drill(depth = 10, at = [15, 15]); {note}"
        )
    };
    let feed_of = |tool: &str| {
        let moves = program(&script(tool, "", "")).moves;
        moves.into_iter().find_map(|each| match each.action {
            Action::Line { feed, .. } => Some(feed),
            _ => None,
        })
    };
    // 15,000 rpm at 0.045 mm a revolution.
    assert_eq!(feed_of(""), Some(670.0));
    assert_eq!(feed_of(", feed = 450"), Some(450.0));
    assert_eq!(feed_of(", substance = \"hss\""), Some(280.0));
    let job = expect(&script("", "feeds(500, 100);", "// expect: rubbing"));
    let feeds = format!("feeds(500, {});", advice(&job, "a plunge feed of "));
    clean(&script("", &feeds, ""));
}

#[test]
fn a_slow_feed_rubs_and_a_slow_ramp_does_not() {
    let script = |feeds: &str, note: &str| {
        format!(
            "material(\"oak\"); setupstock(40, 40, 12); toolchange(201, 24000); feeds({feeds});
             pocket(depth = 3) translate([20, 20]) circle(9); {note}"
        )
    };
    let job = expect(&script("320, 100", "// expect: rubbing"));
    clean(&script(&format!("{}, 100", advice(&job, "a feed of ")), ""));

    // 320 inches a minute would be over three times the advised feed, and 60 would suit.
    assert!(!rendered(&job).contains("inches"));
    let job = expect(&script("60, 100", "// expect: rubbing"));
    assert!(rendered(&job).contains("write `60in`"));
    clean(&script("60in, 100", ""));
}

#[test]
fn a_finish_in_one_pass_is_not_told_to_take_a_stepdown() {
    let job = check(
        "material(\"aluminium\"); setupstock(20, 8, 12); tool(1, \"ball\", 2, flute_length = 12); toolchange(1);
         dropcutter(stepover = 2) translate([0, 0, -12]) cube([20, 8, 4]);",
    );
    let said = rendered(&job);
    assert!(
        said.contains("a roughing allowance of") && !said.contains("a stepdown of"),
        "{said}"
    );
}

#[test]
fn a_roughing_pass_may_bend_the_tool_if_a_finishing_pass_follows() {
    let script = |finish: &str, note: &str| {
        format!(
            "material(\"oak\"); setupstock(50, 40, 12);
             tool(1, \"square\", 4, stickout = 42, flutes = 2); toolchange(1, 18000); feeds(1500, 400);
             profile(depth = 4, stepdown = 4, side = \"outside\"{finish}) translate([12, 10]) square([26, 20]); {note}"
        )
    };
    expect(&script("", "// expect: deflection"));
    clean(&script(", finish = 0.3", ""));
}

#[test]
fn a_users_material_sets_feeds_and_loads() {
    let define = "material(\"ipe\", like = \"oak\", chip_load = 0.02, specific_force = 105);";
    let feed = "tool(1, \"square\", 6); toolchange(1); echo(tool_property(\"feed\"));";
    assert_eq!(
        echoed(&format!(
            "{define} material(\"mdf\"); material(\"IPE\"); {feed}"
        )),
        "720"
    );

    let cut = "setupstock(40, 20, 12); toolchange(201, 16000); feeds(900); rapid(-5, 10); rapid(z = -3); cut(x = 30);";
    let force = |job: Job| job.blanks[0].loads().unwrap().tools[0].peak_force;
    let in_oak = force(clean(&format!("material(\"oak\"); {cut}")));
    super::assert_near(force(clean(&format!("{define} {cut}"))), 2.0 * in_oak, 1e-9);
    let settings = "material = 'ipe'\n[materials.ipe]\nlike = 'oak'\nspecific_force = 105";
    let job = check_with(cut, Memory::default().with("camscript.toml", settings));
    super::assert_near(force(job), 2.0 * in_oak, 1e-9);

    expect("material(\"ipe\", chip_load = 0.02); // expect: unknown-name");
    expect("material(\"oak\", chip_load = 40); // expect: bad-argument");
    expect("machine(spindle_power = 2.2); // expect: bad-argument");
}

#[test]
fn each_blank_is_judged_in_its_own_material() {
    let cut = "rapid(-5, 10); rapid(z = -3); cut(x = 30);";
    let job = clean(&format!(
        "toolchange(201, 16000); feeds(900);
         material(\"pine\"); setupstock(40, 20, 12); {cut}
         material(\"foam\"); setupstock(40, 20, 12); {cut}"
    ));
    let [pine, foam] = [0, 1].map(|blank| job.blanks[blank].loads().unwrap().tools[0].peak_force);
    super::assert_near(pine / foam, 36.9 / 4.0, 1e-9);
}

#[test]
fn the_point_of_a_narrow_vee_is_not_said_to_break_in_wood() {
    clean(
        "material(\"oak\"); setupstock(40, 20, 12); tool(1, \"v\", 6, angle = 30); toolchange(1);
         rapid(5, 10); cut(z = 0); cut(x = 35, z = -1);",
    );
}
