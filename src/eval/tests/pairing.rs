//! Operations that are each sound, and do not agree with one another or with a `wrap`.

use crate::job::testing::{check, clean, expect, rendered};

const BOARD: &str = "material(\"pine\"); setupstock(30, 30, 10, \"Top\", \"Center\");";

#[test]
fn a_plug_must_have_its_carvings_slope_and_fit_its_depth() {
    let inlay = |bit: u32, depth: f64, note: &str| {
        format!(
            "{BOARD} toolchange(302); vcarve(depth = 2) square(4);
            {BOARD} tool(1, \"v\", 8, angle = 60); toolchange({bit});
            vcarve(depth = {depth}, plug = true, margin = 1) translate([-3, -3]) square(4); {note}"
        )
    };
    clean(&inlay(302, 2.0, ""));
    clean(&inlay(1, 2.2, ""));
    expect(&inlay(301, 2.0, "// expect: uncut"));
    expect(&inlay(302, 3.0, "// expect: uncut"));
}

#[test]
fn a_plug_that_the_script_mirrors_too_is_warned_of_unless_that_changes_nothing() {
    let is_warned_of = |shape: &str, transform: &str| {
        let job = check(&format!(
            "{BOARD} toolchange(302); vcarve(depth = 0.5) {shape}
            {BOARD} vcarve(depth = 0.5, plug = true, gap = 0, margin = 0.5, stepover = 0.2) {transform} {shape}"
        ));
        assert_eq!(job.blanks.len(), 2, "{}", rendered(&job));
        rendered(&job).contains("take the `mirror` away")
    };
    let flag = "polygon([[0, 0], [6, 0], [0, 3]]);";
    let parallelogram = "polygon([[0, 0], [4, 0], [6, 3], [2, 3]]);";
    for shape in [flag, parallelogram] {
        assert!(is_warned_of(shape, "rotate(40) mirror([1, 0])"), "{shape}");
        assert!(
            !is_warned_of(shape, "translate([2, 1]) rotate(140)"),
            "{shape}"
        );
    }
    let wedge = "polygon([[-2, 0], [2, 0], [1, 3], [0, 6]]);";
    assert!(!is_warned_of(wedge, "mirror([1, 0])"));
}

#[test]
fn a_left_and_a_right_inlay_may_be_cut_one_after_the_other() {
    let pair = |transform: &str| {
        let shape = format!("{transform} polygon([[0, 0], [6, 0], [0, 3]]);");
        format!(
            "{BOARD} toolchange(302); vcarve(depth = 0.5) {shape}
            {BOARD} vcarve(depth = 0.5, plug = true, gap = 0, margin = 0.5, stepover = 0.2) {shape}"
        )
    };
    clean(&[pair(""), pair("mirror([1, 0])")].concat());
}

#[test]
fn the_bit_that_before_names_must_follow_on_the_same_blank() {
    let mill = "toolchange(102); vcarve(depth = 1, before = 302) circle(4);";
    let bit = "toolchange(302); vcarve(depth = 1, after = 102) circle(4);";
    clean(&format!("{BOARD} {mill} {bit}"));
    expect(&format!(
        "{BOARD} {mill} // expect: uncut\n{BOARD} {mill} {bit}"
    ));
}

#[test]
fn a_solid_on_tabs_must_turn_over_with_its_blank() {
    let is_warned_of = |model: &str, on_back: &str| {
        let job = check(&format!(
            "material(\"foam\"); setupstock(50, 40, 6, \"Top\", \"Center\"); toolchange(202);
            module model() {model}
            tabs(2, gap = 8) model();
            dropcutter(stepover = 3) model();
            flip() dropcutter(stepover = 3) {on_back} model();"
        ));
        assert!(!job.blanks.is_empty(), "{}", rendered(&job));
        rendered(&job).contains("`on_stock()`")
    };
    let cone = "translate([0, 0, -5]) cylinder(h = 4, r1 = 6, r2 = 3);";
    assert!(is_warned_of(cone, ""));
    assert!(!is_warned_of(cone, "on_stock()"));
    assert!(is_warned_of(
        "translate([-3, -4, -5]) cube([10, 8, 4]);",
        ""
    ));
    assert!(!is_warned_of(
        "translate([-5, -4, -5]) cube([10, 8, 4]);",
        ""
    ));
    let relief_on_each_face = "translate([0, 0, -3]) cylinder(h = 2, r1 = 6, r2 = 3);";
    assert!(!is_warned_of(relief_on_each_face, ""));
}

const BAR: &str = "machine(rotary = \"A\", pivot = [0, 0, 0]); material(\"foam\"); toolchange(302);
    stock() rotate([0, 90, 0]) cylinder(d = 12, h = 20, $fn = 90);";

#[test]
fn a_wrap_that_lies_under_the_surface_gives_the_diameter_to_type() {
    let line = "path([[5, 0], [10, 3]]);";
    let job = expect(&format!(
        "{BAR} wrap(10) engrave(depth = 0.5) {line} // expect: assumed"
    ));
    assert!(rendered(&job).contains("`wrap(diameter = 12)`"));
    clean(&format!(
        "{BAR} wrap(10) engrave(depth = 0.5, top = 0) {line}"
    ));
    clean(&format!("{BAR} wrap(11.5) engrave(depth = 0.5) {line}"));
}

#[test]
fn shapes_that_come_round_onto_others_are_warned_of_unless_they_repeat() {
    let dots = |last: &str| {
        format!("{BAR} wrap(12) vcarve() for (y = [0, {last}]) translate([10, y]) square(2);")
    };
    clean(&dots("12 * PI"));
    clean(&dots("12 * PI + 5"));
    // The second lies half on the first, to one side or the other.
    expect(&(dots("12 * PI + 1, 12 * PI + 5") + " // expect: part-damage"));
    expect(&(dots("12 * PI - 1, 12 * PI + 5") + " // expect: part-damage"));
}

#[test]
fn an_axis_that_is_left_at_work_zero_gives_the_pivot_to_type() {
    let said = |blank: &str| {
        rendered(&check(&format!(
            "machine(rotary = \"A\", pivot = [0, 0, 0]); {blank} wrap(12) {{ }}"
        )))
    };
    assert!(said("setupstock(30, 12, 12);").contains("`pivot = [0, 6, -6]`"));
    assert!(said("stock() cylinder(d = 12, h = 30);").contains("`rotate([0, 90, 0])`"));
    assert_eq!(
        said("stock() translate([0, -3, -6]) cube([30, 12, 12]);"),
        ""
    );
}
