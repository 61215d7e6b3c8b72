//! Cuts the beams of a frame, puts the simulated stock together, and measures the joints.

use std::f64::consts::PI;

use crate::eval::{Cell, ExtraContent};
use crate::geometry::solid::csg::Solid;
use crate::geometry::{Matrix4, Vector3};
use crate::job::Job;
use crate::job::testing::{check, clean, rendered};
use crate::progress::Progress;

const PREAMBLE: &str = "use <timber.cam>\ntool(1, \"square\", 6, flute_length = 45); toolchange(1, 16000); feeds(2000, 600);\n";
/// The clearance on each side of a tenon, in mm.
const FIT: f64 = 0.2;
/// Curved cuts are simulated with facets, so a sound joint may overlap by this many mm³.
const NEGLIGIBLE_VOLUME: f64 = 0.3;

/// The numbers in each row of the script's table of this name.
fn table(job: &Job, name: &str) -> Vec<Vec<f64>> {
    let Some(ExtraContent::Table(rows)) = job
        .extras
        .iter()
        .find(|extra| extra.name == name)
        .map(|extra| &extra.content)
    else {
        panic!("no table {name}")
    };
    let number = |cell: &Cell| {
        if let Cell::Number(number) = cell {
            Some(*number)
        } else {
            None
        }
    };
    rows.iter()
        .map(|row| row.iter().filter_map(number).collect())
        .collect()
}

/// Each beam as it was cut, in its place in the frame.
fn assembled(frame: &str, options: &str) -> (Job, Vec<Solid>) {
    let job = clean(&format!(
        "{PREAMBLE}frame = timber_frame({frame}, section = [40, 36], tenon_depth = 14, tenon_width = 12);
        cut_frame(frame, fit = {FIT}, stepdown = 15, stepover = 2, {options});
        table(\"places\", [for (b = frame) [for (row = beam_placement(b)) each row]]);"
    ));
    let placed = |(blank, rows): (&crate::job::Blank, Vec<f64>)| {
        let surface = crate::stock::exact::cut(&blank.program, &Progress::default()).unwrap();
        let place = Matrix4::from_row_iterator(rows.into_iter().chain([0.0, 0.0, 0.0, 1.0]));
        Solid::from_mesh(&surface.mesh).unwrap().transformed(&place)
    };
    let beams = job
        .blanks
        .iter()
        .zip(table(&job, "places"))
        .map(placed)
        .collect();
    (job, beams)
}

/// Asserts that the tenon can move by the fit either way across and along its mortise, and that its
/// shoulder is seated. `out` points out of the mortise, and `along` is its length.
#[track_caller]
fn assert_fits(host: &Solid, guest: &Solid, out: Vector3, along: Vector3) {
    let overlap = |by: Vector3| {
        host.intersection(&guest.transformed(&Matrix4::new_translation(&by)))
            .volume()
    };
    assert!(
        overlap(Vector3::zeros()) < NEGLIGIBLE_VOLUME
            && overlap(out * -0.02) > 10.0
            && overlap(out * 7.0) < NEGLIGIBLE_VOLUME
    );
    for direction in [along, -along, along.cross(&out), -along.cross(&out)] {
        let within = overlap(direction * (FIT - 0.02) + out * 0.01);
        let beyond = overlap(direction * (FIT + 0.05) + out * 0.01);
        assert!(
            within < NEGLIGIBLE_VOLUME && beyond > within + NEGLIGIBLE_VOLUME,
            "along {direction}: {within}, then {beyond}"
        );
    }
}

#[test]
fn square_and_angled_tenons_fit_with_the_gap_asked_for() {
    let (job, beams) = assembled(
        "[[0, 0], [200, 0], [0, 90], [170, 0], [110, 60]], [[0, 1], [0, 2], [3, 4]]",
        "dowel = undef",
    );
    assert_fits(&beams[0], &beams[1], Vector3::y(), Vector3::x());
    assert_fits(&beams[0], &beams[2], Vector3::y(), Vector3::x());

    // The post stands 20 from the tie's line, and its tenon is a sixth of its width short of each
    // edge.
    let tenon = 14.0 * ((34.0 - 12.0) * 12.0 + PI * 36.0);
    assert!((beams[1].volume() - (70.0 * 40.0 * 36.0 + tenon)).abs() < 10.0);
    let list = table(&job, "cutlist");
    // The tie runs 20 past each joint: to X-40, and past where the brace would reach at its tenon's
    // tip.
    let tie = 40.0 + 150.0 + 14.0 + 20.0 * 2f64.sqrt() + 20.0;
    let brace = 60.0 * 2f64.sqrt() - 6.0 * 2f64.sqrt() + 20.0;
    for (row, (length, angle)) in list[1..]
        .iter()
        .zip([(tie, 0.0), (84.0, 0.0), (brace, 45.0)])
    {
        assert!(
            (row[0] - length).abs() < 1e-6 && (row[3] - angle).abs() < 1e-6,
            "{row:?}"
        );
    }
}

#[test]
fn tenons_cut_lying_flat_fit_the_same_mortises() {
    let (job, beams) = assembled(
        "[[0, 0], [200, 0], [0, 90], [170, 0], [110, 60]], [[0, 1], [0, 2], [3, 4]]",
        "tenons = \"flat\", ridge = 0.5",
    );
    assert_fits(&beams[0], &beams[1], Vector3::y(), Vector3::x());
    assert_fits(&beams[0], &beams[2], Vector3::y(), Vector3::x());
    for blank in &job.blanks {
        let mut setups = blank.program.setups.iter();
        assert!(
            setups.all(|setup| setup.to_stock.z_axis().x.abs() < 1e-9),
            "a beam stands on end"
        );
    }
    // The steps and the notches take only a little of the round-ended tenon.
    let tenon = 14.0 * ((34.0 - 12.0) * 12.0 + PI * 36.0);
    let kept = (beams[1].volume() - 70.0 * 40.0 * 36.0) / tenon;
    assert!((0.9..1.0).contains(&kept), "{kept}");
}

#[test]
fn a_tenon_that_cannot_be_cut_lying_flat_is_refused() {
    let frame = |to: &str| {
        format!(
            "cut_frame(timber_frame([[0, 0, 0], [200, 0, 0], [100, 0, 0], {to}], [[0, 1], [2, 3]], [50, 50]), tenons = \"flat\");"
        )
    };
    for (script, cause) in [
        (frame("[100, 120, 25]"), "a tenon of beam1 is not parallel"),
        (
            "beam(100, 40, 30); on_face(\"top\", 92) half_tenon(30, 10, 8);".into(),
            "at most 5.3",
        ),
        (
            "beam(100, 40, 30); on_face(\"top\", 90) half_tenon(30, 10, 20);".into(),
            "ends before",
        ),
    ] {
        let job = check(&format!("{PREAMBLE}{script}"));
        assert!(rendered(&job).contains(cause), "{}", rendered(&job));
    }
}

#[test]
fn a_joint_out_of_the_plane_fits_and_its_peg_goes_through_both_beams() {
    assert_pegged("dowel = 7");
    assert_pegged("dowel = 7, tenons = \"flat\", ridge = 0.5");
}

fn assert_pegged(options: &str) {
    let (_, beams) = assembled(
        "[[0, 0, 0], [0, 140, 0], [0, 70, 0], [0, 100, 80]], [[0, 1], [3, 2]]",
        options,
    );
    assert_fits(&beams[0], &beams[1], Vector3::z(), Vector3::y());
    // Half way down the tenon, the guest's line is 11 above the host's.
    let peg = |radius: f64| {
        let ring =
            (0..48).map(|step| crate::geometry::heading(f64::from(step) * PI / 24.0) * radius);
        Solid::hull(ring.flat_map(|at| {
            [-30.0, 30.0].map(|x| [x, 70.0 + 11.0 * 30.0 / 80.0 + at.x, 11.0 + at.y].into())
        }))
    };
    for beam in &beams {
        assert!(
            beam.intersection(&peg(3.47)).volume() < NEGLIGIBLE_VOLUME
                && beam.intersection(&peg(3.6)).volume() > 10.0
        );
    }
}

#[test]
fn frames_that_cannot_be_built_are_refused_at_the_user_s_line() {
    for (frame, cause) in [
        (
            "[[0, 0], [300, 0], [150, -90], [150, 90]], [[0, 1], [2, 3]]",
            "beam0 and beam1 overlap",
        ),
        (
            "[[0, 0], [300, 0], [300, 40]], [[0, 1], [0, 2]]",
            "less than 15 degrees",
        ),
        (
            "[[0, 0], [300, 0], [150, 0], [150, 90], [150, -90]], [[0, 1], [2, 3], [2, 4]], tenon_depth = 25",
            "two tenons meet inside beam0",
        ),
    ] {
        let job = check(&format!(
            "{PREAMBLE}cut_frame(timber_frame({frame}, section = [40, 36]));"
        ));
        assert!(
            rendered(&job).contains(cause) && job.messages()[0].line == Some(3),
            "{}",
            rendered(&job)
        );
    }
}

#[test]
fn a_frame_that_is_only_shown_warns_of_beams_that_collide() {
    let crossed = "[[0, 0], [300, 0], [150, -90], [150, 90]], [[0, 1], [2, 3]]";
    let job = check(&format!(
        "{PREAMBLE}show_frame(timber_frame({crossed}, section = [40, 36]));"
    ));
    assert!(
        rendered(&job).contains("beam0 and beam1 overlap"),
        "{}",
        rendered(&job)
    );
    assert!(
        job.messages()
            .iter()
            .all(|message| message.severity == "warning")
    );
}
