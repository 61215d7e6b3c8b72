//! Depths in the names of layers, and quantities in the names of files.

use super::super::pattern::Pattern;
use super::*;

/// The depth in mm that a pattern reads in a drawing in mm.
fn depth(pattern: &str, name: &str) -> Result<Option<f64>, String> {
    let length = Pattern::parse(pattern)?.depth_in(name);
    let length = length.map_err(|fault| fault.message)?;
    Ok(length.map(|it| (it.number * it.unit.unwrap_or(1.0) * 1000.0).round() / 1000.0))
}

#[test]
fn a_depth_is_read_however_its_point_and_unit_are_written() {
    for (pattern, name, want) in [
        ("POCKET_{depth}", "pocket_6", 6.0),
        ("POCKET_{depth}", "POCKET_6.5MM", 6.5),
        ("POCKET_{depth}", "POCKET_6,5", 6.5),
        ("POCKET_{depth}", "POCKET_6_500MM", 6.5),
        ("POCKET_{depth}", "POCKET_.25in", 6.35),
        ("POCKET {depth}", "POCKET 1/4\"", 6.35),
        ("dado z{depth in}*", "dado z0p25 d0p5", 6.35),
        ("DRILL_5_{depth}", "DRILL_5_12", 12.0),
        ("*{depth}", "tiefe 12.5", 12.5),
        ("*{depth}INSIDE", "cut 6INSIDE", 6.0),
        (
            "TOP-HOLE-*-DIAM?{depth}",
            "TOP-HOLE-6_000MM-DIAM_14_0",
            14.0,
        ),
        ("TCHW0B2*D{depth mm/100}", "TCHW0B2TCD$5MM$D0950", 9.5),
        ("OCL_PART*__{depth}Z", "OCL_PART____5_500Z", 5.5),
        ("Öse_{depth}", "öse_3", 3.0),
    ] {
        assert_eq!(depth(pattern, name), Ok(Some(want)), "{name}");
    }
    assert_eq!(depth("POCKET_{depth}", "POCKET_A"), Ok(None));
}

#[test]
fn a_depth_that_can_be_read_in_two_ways_is_an_error() {
    let error = |pattern, name| depth(pattern, name).unwrap_err();
    assert!(error("*_{depth}", "POCKET_6_5").contains("6.5 or 5"));
    assert!(error("*{depth}*", "DRILL D5 Z12").contains("5 or 12"));
    assert!(error("EXT_D{depth}", "EXT_D025").contains("lack a point"));
    assert!(error("{dept}", "").contains("{depth}"));
}

#[test]
fn a_files_name_gives_a_quantity_and_a_thickness_but_no_size_is_taken_for_one() {
    for (file, part, quantity, thickness) in [
        ("side x2.dxf", "side", 2, None),
        ("a/side_X2.DXF", "side", 2, None),
        ("4x leg.svg", "leg", 4, None),
        ("2 x door left.dxf", "door left", 2, None),
        ("shelf (x3) 18mm.dxf", "shelf 18mm", 3, Some(18.0)),
        ("back_6.5mm_qty_2.dxf", "back_6.5mm", 2, Some(6.5)),
        ("back 6 mm.dxf", "back 6 mm", 1, Some(6.0)),
        ("back 0.25in.dxf", "back 0.25in", 1, Some(6.35)),
        ("back_0_25in x2.dxf", "back_0_25in", 2, Some(6.35)),
        ("back 1-2 inch.dxf", "back 1-2 inch", 1, Some(12.7)),
        ("shelf 24in.dxf", "shelf 24in", 1, None),
        ("part 1 inside.dxf", "part 1 inside", 1, None),
        ("part_1_6mm.dxf", "part_1_6mm", 1, Some(6.0)),
        ("rail-12pcs.dxf", "rail", 12, None),
        ("rail 3 off.dxf", "rail", 3, None),
        ("tür ×2.dxf", "tür", 2, None),
        ("top 600x400.dxf", "top 600x400", 1, None),
        ("top 120 x 40.dxf", "top 120 x 40", 1, None),
        ("stud 2x4.dxf", "stud 2x4", 1, None),
        ("side (2).dxf", "side (2)", 1, None),
        ("box2 600mm.dxf", "box2 600mm", 1, None),
    ] {
        let want = FileName {
            part: part.into(),
            quantity,
            thickness,
        };
        assert_eq!(FileName::of(file.as_ref()), want);
    }
}
