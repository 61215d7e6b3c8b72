//! Holds the estimates to textbook formulas, to a sum over the teeth, and to published measurements.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::assert_near;
use crate::cutter::{Substance, Tool, ToolShape, ToolSpec};
use crate::load::estimate::ToolModel;
use crate::load::{Engagement, Estimate};
use crate::program::Material;

const SPEED: f64 = 12_000.0;

fn end_mill(diameter: f64, stickout: f64) -> ToolSpec {
    ToolSpec {
        stickout: Some(stickout),
        flutes: Some(2),
        ..ToolSpec::new(1, ToolShape::Square, diameter)
    }
}

/// A sideways cut with two flutes.
fn estimate(spec: ToolSpec, material: &str, area: f64, depth: f64, per_tooth: f64) -> Estimate {
    let engagement = Engagement {
        is_plunge: false,
        feed: 2.0 * per_tooth * SPEED,
        speed: SPEED,
        area,
        depth,
        mean_depth: depth,
        secondary_area: 0.0,
    };
    let model = ToolModel::new(Arc::new(Tool::new(spec).unwrap()), 0.0);
    model.estimate(&engagement, &Material::named(material).unwrap())
}

/// The mean and the highest tangential force on a 6 mm tool with two flutes and a 30 degree helix,
/// summed over thin slices at each degree of a turn. `per_mm` is the force for a chip's thickness.
fn sum_over_teeth(width: f64, depth: f64, per_tooth: f64, per_mm: impl Fn(f64) -> f64) -> [f64; 2] {
    let exit = (1.0 - width / 3.0).acos();
    let force_at = |degree: u32| -> f64 {
        let slice = |index: u32| {
            let lag = depth * (f64::from(index / 2) + 0.5) / 100.0 * 30f64.to_radians().tan() / 3.0;
            let angle = (f64::from(degree + 180 * (index % 2)).to_radians() - lag).rem_euclid(TAU);
            if angle < exit {
                per_mm(per_tooth * angle.sin()) * depth / 100.0
            } else {
                0.0
            }
        };
        (0..200).map(slice).sum()
    };
    let forces: Vec<f64> = (0..360).map(force_at).collect();
    [
        forces.iter().sum::<f64>() / 360.0,
        forces.into_iter().fold(0.0, f64::max),
    ]
}

#[test]
fn force_and_stress_agree_with_a_sum_over_the_teeth() {
    for (width, depth) in [(6.0, 1.0), (6.0, 6.0), (2.4, 3.0), (0.6, 12.0), (0.3, 2.0)] {
        let got = estimate(end_mill(6.0, 30.0), "aluminium", width * depth, depth, 0.04);
        let [mean, highest] = sum_over_teeth(width, depth, 0.04, |chip| 641.0 * chip.powf(0.73));
        assert_near(got.force, mean, 0.06);
        assert_near(got.power, got.force * PI * 0.006 * SPEED / 60.0, 1e-9);
        assert_near(got.torque, got.force * 0.003, 1e-9);
        let section_modulus = PI * 4.8f64.powi(3) / 32.0;
        assert_near(
            got.stress,
            highest * (30.0 - depth / 2.0) / section_modulus,
            0.25,
        );
    }
}

#[test]
fn a_plain_tool_bends_as_a_cantilever_and_a_shank_stiffens_it() {
    let bend = |spec: ToolSpec| {
        let got = estimate(spec, "steel", 0.1, 0.05, 0.02);
        got.deflection / got.force
    };
    let cubed_over_rigidity =
        |length: f64, diameter: f64| length.powi(3) / (3.0 * 600e3 * PI * diameter.powi(4) / 64.0);
    let plain = end_mill(6.0, 40.0);
    assert_near(bend(plain.clone()), cubed_over_rigidity(40.0, 4.8), 0.005);
    let steel = ToolSpec {
        substance: Some(Substance::Hss),
        ..plain
    };
    assert_near(bend(steel), 3.0 * cubed_over_rigidity(40.0, 4.8), 0.005);
    let necked = ToolSpec {
        flute_length: Some(8.0),
        shank_diameter: Some(6.0),
        ..end_mill(2.0, 30.0)
    };
    let shank = cubed_over_rigidity(30.0, 6.0) - cubed_over_rigidity(8.0, 6.0);
    assert_near(bend(necked), cubed_over_rigidity(8.0, 1.6) + shank, 0.01);
}

#[test]
fn the_chip_is_thinned_by_a_narrow_cut_a_shallow_ball_and_a_vee() {
    let chip = |spec, area, depth| estimate(spec, "mdf", area, depth, 0.1).chip;
    assert_near(chip(end_mill(6.0, 20.0), 12.0, 2.0), 0.1, 1e-6);
    // A tenth of the diameter: 2 sqrt(0.1 * 0.9).
    assert_near(chip(end_mill(6.0, 20.0), 1.2, 2.0), 0.06, 0.01);
    // A groove 0.6 deep is 3.6 wide, and its section is about two thirds of that box.
    assert_near(
        chip(ToolSpec::new(1, ToolShape::Ball, 6.0), 1.47, 0.6),
        0.06,
        0.02,
    );
    let vee = ToolSpec {
        angle: Some(90.0),
        ..ToolSpec::new(1, ToolShape::V, 12.0)
    };
    assert_near(chip(vee, 4.0, 2.0), 0.1 * 0.5f64.sqrt(), 0.01);
}

/// How many times the estimate is the mean force of a slot by a measured fit `ks * chip + ke`.
fn ratio_to_fit(material: &str, ks: f64, ke: f64, per_tooth: f64) -> f64 {
    let [measured, _] = sum_over_teeth(6.0, 3.0, per_tooth, |chip| ks * chip + ke);
    estimate(end_mill(6.0, 25.0), material, 18.0, 3.0, per_tooth).force / measured
}

#[test]
fn forces_are_within_a_factor_of_two_of_those_measured_with_a_dynamometer() {
    // The coefficients are in N/mm² and N/mm. Wood is after Curti and others (2021), at 500 and
    // 700 kg/m³, and MDF after Goli and others (2018). The aluminium alloys are from table 5 of
    // "Milling force model for aviation aluminum alloy", Chinese Journal of Mechanical Engineering, 2021.
    let fits = [
        ("softwood", 38.5, 3.0),
        ("hardwood", 53.9, 4.2),
        ("mdf", 31.4, 3.36),
        ("aluminium", 631.0, 13.0),
        ("aluminium", 767.0, 27.7),
        ("aluminium", 600.5, 17.9),
        ("aluminium", 951.4, 11.1),
        ("aluminium", 1319.4, 19.65),
    ];
    for (material, ks, ke) in fits {
        for per_tooth in [0.02, 0.05, 0.1, 0.2] {
            let ratio = ratio_to_fit(material, ks, ke, per_tooth);
            println!("{material} {ks} at {per_tooth}: {ratio:.2}");
            assert!(
                (0.5..2.0).contains(&ratio),
                "{material} at {per_tooth}: {ratio}"
            );
        }
    }
    // The same table's 6061-T6 is far softer than the rest, and the manual says so.
    assert!((3.0..4.0).contains(&ratio_to_fit("aluminium", 243.8, 7.53, 0.05)));
}

#[test]
fn power_is_within_a_factor_of_two_of_that_measured_on_routers() {
    // N/mm², from the Shapeoko community's workbook. It does not give the chips, so 0.08 mm a tooth is taken.
    let measured = [
        ("softwood", 113.0),
        ("hardwood", 156.0),
        ("plywood", 289.0),
        ("mdf", 58.0),
        ("acrylic", 136.0),
        ("aluminium", 816.0),
        ("brass", 820.0),
        ("steel", 1452.0),
    ];
    for (material, specific_force) in measured {
        let got = estimate(end_mill(6.0, 25.0), material, 18.0, 3.0, 0.08);
        let ratio = got.power / (specific_force * got.removal_rate / 1000.0);
        println!("{material}: {ratio:.2}");
        assert!((0.5..2.0).contains(&ratio), "{material}: {ratio}");
    }
}
