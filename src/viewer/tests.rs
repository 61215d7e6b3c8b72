//! Unpacks the viewer's packets as the page does, and checks what they hold.

use std::f64::consts::{FRAC_PI_2, PI};

use serde_json::{Value, json};

use super::{Chunked, setups, stock_at};
use crate::geometry::frame::Rigid;
use crate::geometry::solid::Mesh;
use crate::geometry::{Bounds3, Isometry3, Point3, Vector3};
use crate::job::{Format, Job, Options};
use crate::program::Units;
use crate::program::{Indexed, Setup};
use crate::progress::Progress;
use crate::source::Memory;

const SCRIPT: &str = "setupstock(60, 40, 10);
toolchange(102, 16000);
feeds(feed = 600, plunge = 200);
rapid(10, 20);
cut(z = -2);
cut(x = 30);
cutarc(40, 30, -2, center = [30, 30]);
";

fn job(script: &str) -> Job {
    let options = Options {
        emit: vec![Format::Html],
        ..Options::default()
    };
    Job::build(
        "a.cam".as_ref(),
        &options,
        &Memory::default().with("a.cam", script),
    )
}

/// A packet split into its JSON head and its buffers.
struct Unpacked {
    head: Value,
    body: Vec<u8>,
}

impl Unpacked {
    fn of(packet: &[u8]) -> Self {
        let (head, body) =
            packet[4..].split_at(u32::from_le_bytes(packet[..4].try_into().unwrap()) as usize);
        Self {
            head: serde_json::from_slice(head).unwrap(),
            body: body.into(),
        }
    }

    fn bytes(&self, slice: &Value) -> &[u8] {
        let [offset, length]: [usize; 2] = serde_json::from_value(slice.clone()).unwrap();
        &self.body[offset..offset + length]
    }

    fn integers(&self, slice: &Value) -> Vec<u32> {
        self.bytes(slice)
            .chunks_exact(4)
            .map(|word| u32::from_le_bytes(word.try_into().unwrap()))
            .collect()
    }

    fn sums(&self, slice: &Value) -> Vec<u32> {
        let add = |sum: &mut u32, difference: u32| {
            *sum = sum.wrapping_add(difference);
            Some(*sum)
        };
        self.integers(slice).into_iter().scan(0, add).collect()
    }

    fn floats(&self, slice: &Value) -> Vec<f64> {
        self.integers(slice)
            .into_iter()
            .map(|bits| f32::from_bits(bits).into())
            .collect()
    }
}

#[test]
fn each_segment_knows_its_time_and_its_lines() {
    let job = job(SCRIPT);
    let scene = Unpacked::of(&job.scene().unwrap());
    let blank = &scene.head["blanks"][0];
    let points = scene.floats(&blank["trail"]["points"]);
    let times = scene.floats(&blank["trail"]["times"]);
    let along = points
        .chunks(4)
        .position(|point| point == [30.0, 20.0, -2.0, 0.0])
        .unwrap();
    let line = |text: &Value, lines: &str| {
        let number = scene.sums(&blank["trail"][lines])[along] as usize;
        String::from_utf8_lossy(scene.bytes(text))
            .lines()
            .nth(number - 1)
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        line(&scene.head["sources"][0]["text"], "lines"),
        "cut(x = 30);"
    );
    assert!(line(&blank["gcode"][0]["text"], "gcodeLines").contains("X30"));
    assert!((times[along] - times[along - 1] - 2.0).abs() < 0.03 && times.is_sorted());
    let report = serde_json::to_value(job.report(&job.blanks[0])).unwrap();
    assert!((times[times.len() - 1] - report["seconds"].as_f64().unwrap()).abs() < 0.01);
}

#[test]
fn the_stock_is_cut_as_far_as_a_moment() {
    let job = job(SCRIPT);
    let removed = |segment: usize, fraction: f64| {
        let packet = stock_at(
            &job.blanks[0].program,
            segment,
            fraction,
            &mut Default::default(),
            &Progress::default(),
        );
        let stock = Unpacked::of(&packet.unwrap());
        let vertices = stock
            .floats(&stock.head["vertices"])
            .chunks(3)
            .map(Point3::from_slice)
            .collect();
        let triangles = stock.sums(&stock.head["triangles"]).as_chunks().0.to_vec();
        24_000.0
            - Mesh {
                vertices,
                triangles,
            }
            .volume()
    };
    let slot = |length: f64| 2.0 * (length * 3.175 + PI * 1.5875 * 1.5875);
    assert!(removed(0, 1.0).abs() < 1e-6);
    for (segment, fraction, length) in [
        (2, 1.0, 0.0),
        (3, 0.25, 5.0),
        (usize::MAX, 1.0, 20.0 + 5.0 * PI),
    ] {
        assert!(
            (removed(segment, fraction) / slot(length) - 1.0).abs() < 0.01,
            "segment {segment}"
        );
    }
}

#[test]
fn a_job_that_fails_its_checks_shows_the_fault_but_holds_no_gcode() {
    let job = job(&format!("{SCRIPT}  rapid(x = 55); // </script>"));
    assert_eq!(
        Unpacked::of(&job.scene().unwrap()).head["blanks"][0]["gcode"],
        json!([])
    );
    let problem = &job.problems()[0];
    assert_eq!(
        (&problem["code"], &problem["place"]["line"]),
        (&json!("rapid-into-stock"), &json!(8))
    );
    let quoted: String = ["before", "blamed", "after"]
        .map(|part| problem["place"][part].as_str().unwrap())
        .concat();
    assert_eq!(quoted, "rapid(x = 55); // </script>");
    let [page] = &job.files()[..] else {
        panic!("not one file")
    };
    let text = String::from_utf8_lossy(&page.bytes);
    assert!(
        page.name == "a.html"
            && !text.contains("rapid(x")
            && !text.contains("src=")
            && !text.contains("stylesheet")
    );
    assert_eq!(page.bytes, job.page());
}

#[test]
fn the_sheet_has_the_usual_feed_and_the_heights_of_the_gcode() {
    let job = job("machine(rotary = \"A\", pivot = [0, 0, 0]);
        stock() rotate([0, 90, 0]) cylinder(d = 12, h = 30, $fn = 60);
        toolchange(102, 16000);
        wrap(12) {
            rapid(5, 0);
            cut(z = -0.5, feed = 50);
            cut(x = 15, feed = 600);
            cut(x = 20, feed = 1800);
        }");
    let scene = Unpacked::of(&job.scene().unwrap());
    let blank = &scene.head["blanks"][0];
    let runs = blank["runs"].as_array().unwrap();
    let run = runs.iter().find(|run| run["feedLength"] != 0.0).unwrap();
    let setup = &blank["setups"][run["setup"].as_u64().unwrap() as usize];
    assert_eq!(run["feed"], 600.0);
    let lowest = run["lowest"].as_f64().unwrap() + setup["zInGcode"].as_f64().unwrap();
    assert!((lowest - 5.5).abs() < 1e-9, "{lowest}");
}

#[test]
fn a_setup_is_described_in_words() {
    const MM: Units = Units::Millimetres;
    let upright_setup =
        |low: [f64; 3], high: [f64; 3]| Setup::upright(Bounds3::of([low.into(), high.into()]), 5.0);
    let first = upright_setup([0.0, -20.0, -10.0], [60.0, 20.0, 0.0]);
    assert_eq!(
        setups::zero(&first, &[], MM),
        "X0 at the left side, Y0 in the middle, Z0 at the top"
    );
    let apart =
        "X0 2 mm right of the left side, Y0 5 mm in front of the front, Z0 1 mm above the top";
    assert_eq!(
        setups::zero(
            &upright_setup([-2.0, 5.0, -11.0], [58.0, 45.0, -1.0]),
            &[],
            MM
        ),
        apart
    );
    let off_the_corner = upright_setup([-6.35, 0.0, -10.0], [58.0, 45.0, 0.0]);
    assert!(setups::zero(&off_the_corner, &[], Units::Inches).starts_with("X0 0.25 in right of"));

    let turned = Setup {
        indexed: Some(Indexed {
            angles: vec![('A', 90.0)],
            to_words: Rigid::identity(),
            turning_z: 30.0,
        }),
        ..upright_setup([0.0, 0.0, -20.0], [60.0, 10.0, 20.0])
    };
    assert_eq!(
        setups::zero(&turned, std::slice::from_ref(&first), MM),
        "As set before the work turned: X0 at the left side, Y0 in the middle, Z0 at the top"
    );

    let placing = |turn: Vector3| {
        setups::placing(
            &Setup {
                to_stock: Rigid::new(Isometry3::rotation(turn).inverse()),
                ..first.clone()
            },
            Some(&first),
            first.stock_bounds,
            MM,
        )
    };
    let flipped = "Turn the work 180° about X, front to back. Its bottom face is up, and its back face is toward you.";
    assert_eq!(placing(Vector3::x() * PI), flipped);
    assert!(
        placing(Vector3::x() * FRAC_PI_2)
            .ends_with("toward you. Its back face is up, and its top face is toward you.")
    );
    assert!(
        placing(Vector3::y() * FRAC_PI_2)
            .ends_with("to the right. Its left face is up, and its front face is toward you.")
    );
    let tilted = "Lay the work flat. Its top face is up, and its front face is toward you. Tilt it 30° about X, \
        so that its top comes toward you. That lifts the lower edge of its back by 20 mm. Clamp it so.";
    assert_eq!(placing(Vector3::x() * PI / 6.0), tilted);
    assert!(placing(Vector3::y() * PI / 6.0).contains("lower edge of its left side by 30 mm"));
}

#[test]
fn the_page_and_the_report_give_a_setups_own_stock_and_work_offset() {
    let mut job = job(SCRIPT);
    let setup = &mut job.blanks[0].program.setups[0];
    setup.work_offset = Some(56);
    setup.stock_bounds.min = Point3::new(-5.0, 0.0, -8.0);

    let report = job.report(&job.blanks[0]);
    assert!(report.summary("a").contains("work offset G56"));
    let report: Value = serde_json::from_str(&report.json()).unwrap();
    assert_eq!(report["setups"][0]["work_offset"], 56);
    let corners = json!([[-5.0, 0.0, -8.0], [60.0, 40.0, 0.0]]);
    assert_eq!(report["setups"][0]["stock"], corners);

    let packet = Unpacked::of(&job.scene().unwrap());
    let described = &packet.head["blanks"][0]["setups"][0];
    assert_eq!(described["workOffset"], 56);
    assert_eq!(described["bounds"]["min"], corners[0]);
    assert_eq!(
        described["zero"],
        "X0 5 mm right of the left side, Y0 at the front, Z0 at the top"
    );
}

#[test]
fn a_delta_gives_the_new_packet_and_holds_little_more_than_what_is_new() {
    let patched = |old: &[u8], delta: &[u8]| {
        let delta = Unpacked::of(delta);
        let mut sent = delta.bytes(&delta.head["sent"]);
        let mut whole = Vec::<u8>::new();
        for &[offset, length] in delta.integers(&delta.head["spans"]).as_chunks().0 {
            whole.extend(match offset {
                u32::MAX => sent.split_off(..length as usize).unwrap(),
                _ => &old[offset as usize..][..length as usize],
            });
        }
        assert_eq!(delta.head["length"], whole.len());
        whole
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut old = Chunked::new((0..400_000).map(|_| random.u8(..)).collect());
    assert!(patched(&[], &old.delta_from(None, json!(0))) == *old.bytes);
    for _ in 0..8 {
        let mut bytes = old.bytes.to_vec();
        let start = random.usize(..bytes.len() - 500);
        let inserted = vec![random.u8(..); random.usize(..500)];
        bytes.splice(start..start + random.usize(..500), inserted);
        let new = Chunked::new(bytes);
        let delta = new.delta_from(Some(&old), json!(0));
        assert!(patched(&old.bytes, &delta) == *new.bytes);
        assert!(delta.len() < 20_000, "{}", delta.len());
        old = new;
    }
}
