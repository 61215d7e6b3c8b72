//! Edits scripts at random, and holds each rebuild to a fresh build of the same text.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;

use crate::job::{Cache, Format, Job, Options, Verdict};
use crate::progress::Progress;
use crate::source::Memory;
use crate::viewer::Chunked;

const TOOLS: &str = r#"tool(1, "square", 4, flute_length = 9); tool(2, "ball", 3, flute_length = 9);
tool(3, "v", 6, angle = 90); feeds(900, 300);"#;

/// In a template, `a~b` stands for a number between the two, and `a|b` for one of the words.
/// A script's first line is one of these, each with the operations that suit it.
const KINDS: [(&str, &[&str]); 3] = [
    ("setupstock( 60|60|60|62 , 30, 8);", FLAT_WORK),
    (
        "setupstock(60, 30, 8); part(tolerance = 0.1|0.1|0.5 ) translate([20, 5, -8]) cube([20, 20, 5|5|6 ]);",
        FLAT_WORK,
    ),
    (
        r#"machine(rotary = "A", pivot = [0, 0, 0]); stock() rotate([0, 90, 0]) cylinder(d = 14, h = 60, $fn = 24);"#,
        ROTARY_WORK,
    ),
];

/// Some of these crash, gouge, overload the tool or free a piece, on purpose.
const FLAT_WORK: &[&str] = &[
    "toolchange(1, 9000); translate([ 6~54 , 6~24 ]) pocket( 1~4 , stepdown = 1~3 ) circle( 3~5 );",
    "toolchange( 1|2 , 9000); translate([ 8~45 , 6~16 ]) profile(8.1, stepdown = 3~5 , tabs = undef|2 ) square(8);",
    "toolchange( 2|3 , 9000); engrave( 0.3~2 ) path([[ 0~60 , 0~30 ], [ 0~60 , 0~30 ], [ 0~60 , 0~30 ]]);",
    "toolchange( 1|2 , 9000); drill( 2~7 , at = [[ 3~57 , 3~27 ], [30, 15]]);",
    "toolchange(1, 9000); movetosafez(); rapid( 5~55 , 15); cut(z = -3~-1 ); rapid(y = 5~25 ); movetosafez();",
    "toolchange(1, 9000); feeds( 900|6000 , 300); engrave( 4~7.5 ) path([[ 5~25 , 3], [ 30~55 , 3]]);",
    "flip() { toolchange(1, 9000); translate([ 6~54 , 6~24 ]) pocket( 1~4 ) circle(4); }",
    "place([ 10~50 , 2, -1], normal = [0, -1, 1~2 ]) { toolchange(2, 9000); drill(2, at = [0, 0]); }",
    "toolchange(374, 9000); movetosafez(); rapid( 10~50 , 12); cutkeyhole( 5~7 , 0~360 , 3~6 );",
    "clamp() translate([ 0~50 , -2, -8]) cube([8, 4, 10]);",
];

const ROTARY_WORK: &[&str] = &[
    "toolchange( 2|3 , 9000); wrap(14) engrave( 0.3~1 ) path([[ 5~55 , 0~10 ], [ 5~55 , 10~30 ]]);",
    "toolchange(1, 9000); wrap(14) drill( 1~3 , at = [ 5~55 , 0~40 ]);",
    "toolchange(1, 9000); translate([ 5~55 , 0]) rotate([ 0|40|90 , 0, 0]) place([0, 0, 7]) drill(3, at = [0, 0]);",
];

fn expand(template: &str, random: &mut Rng) -> String {
    let expand_word = |word: &str| match word.split_once('~') {
        Some((low, high)) => {
            let [low, high] = [low, high].map(|limit| limit.parse::<f64>().unwrap());
            format!("{:.2}", low + (high - low) * random.f64())
        }
        None => random
            .choice(Vec::from_iter(word.split('|')))
            .unwrap()
            .to_owned(),
    };
    Vec::from_iter(template.split(' ').map(expand_word)).join(" ")
}

/// A line of a script, and what it was made from.
#[derive(Clone)]
struct Line {
    template: &'static str,
    text: String,
}

impl Line {
    fn new(template: &'static str, random: &mut Rng) -> Self {
        let text = expand(template, random);
        Self { template, text }
    }

    fn any_of(templates: &[&'static str], random: &mut Rng) -> Self {
        Self::new(templates[random.usize(..templates.len())], random)
    }
}

/// Changes, adds, drops or moves an operation, or changes the first line.
fn edit(lines: &mut Vec<Line>, operations: &[&'static str], random: &mut Rng) {
    let at = random.usize(1..lines.len());
    match random.u8(..8) {
        0 => lines[0] = Line::new(lines[0].template, random),
        1 | 2 => lines.insert(at, Line::any_of(operations, random)),
        3 if lines.len() > 2 => drop(lines.remove(at)),
        4 => lines.swap(1, at),
        _ => lines[at] = Line::new(lines[at].template, random),
    }
}

fn text_of(lines: &[Line]) -> String {
    let texts = Vec::from_iter(lines.iter().map(|line| &line.text[..]));
    format!("{}\n{TOOLS}\n{}\n", texts[0], texts[1..].join("\n"))
}

/// The first half of a build in watch mode.
fn checked(script: &str, cache: &mut Cache, progress: &Progress) -> Job {
    let options = Options {
        emit: vec![Format::Nc, Format::Stl, Format::Json],
        force: true,
        // This gives about ten columns of bricks.
        resolution: Some(0.25),
        ..Options::default()
    };
    let world = Memory::default().with("part.cam", script);
    let mut job = Job::plan(Path::new("part.cam"), &options, &world, cache, progress);
    job.simulate_for_page(cache, progress);
    job
}

/// All that a job gives, each with its name. The fresh job shares nothing between its two halves.
fn results(script: &str, cache: Option<&mut Cache>) -> (Verdict, Vec<(String, Vec<u8>)>) {
    let progress = Progress::default();
    let mut fresh = Cache::default();
    let is_fresh = cache.is_none();
    let cache = cache.unwrap_or(&mut fresh);
    let mut job = checked(script, cache, &progress);
    let findings = |job: &Job| {
        let loads = Vec::from_iter(job.blanks.iter().map(|blank| blank.loads()));
        format!("{:?} {loads:?}", job.problems()).into_bytes()
    };
    let mut results = vec![
        ("the scene".to_owned(), job.scene().unwrap_or_default()),
        ("what the page is told".to_owned(), findings(&job)),
    ];
    if is_fresh {
        *cache = Cache::default();
    }
    job.simulate(cache, &progress);
    assert!(
        findings(&job) == results[1].1,
        "the two halves differ:\n{script}"
    );
    results.extend(job.files().into_iter().map(|file| (file.name, file.bytes)));
    (job.verdict(), results)
}

/// Begins a build, and cancels it at its report of progress with this number.
fn cancel_a_build(script: &str, cache: &mut Cache, report: usize) {
    let handle = std::sync::Arc::new(OnceLock::<Progress>::new());
    let own_handle = std::sync::Arc::downgrade(&handle);
    let reports = AtomicUsize::new(0);
    let progress = handle.get_or_init(|| {
        Progress::new(move |_, _| {
            if reports.fetch_add(1, Ordering::Relaxed) == report {
                own_handle.upgrade().unwrap().get().unwrap().cancel();
            }
        })
    });
    checked(script, cache, progress);
}

/// `CAMSCRIPT_SEEDS=N` multiplies the scripts.
#[test]
fn after_random_edits_a_rebuild_equals_a_fresh_build() {
    const EDITS: usize = 7;
    let factor: usize =
        std::env::var("CAMSCRIPT_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    let mut verdicts = Vec::new();
    for seed in 0..KINDS.len() * factor {
        let mut random = Rng::with_seed(seed as u64);
        let (first_line, operations) = KINDS[seed % KINDS.len()];
        let mut lines = vec![Line::new(first_line, &mut random)];
        lines.extend((0..4).map(|_| Line::any_of(operations, &mut random)));
        let mut cache = Cache::persistent();
        let mut before = lines.clone();
        for _ in 0..=EDITS {
            let script = text_of(&lines);
            if random.u8(..3) == 0 {
                cancel_a_build(&script, &mut cache, random.usize(..30));
            }
            let (verdict, rebuilt) = results(&script, Some(&mut cache));
            let (_, fresh) = results(&script, None);
            assert_eq!(rebuilt.len(), fresh.len(), "seed {seed}:\n{script}");
            for (ours, theirs) in rebuilt.iter().zip(&fresh) {
                assert!(
                    ours == theirs,
                    "seed {seed}: {} differs for\n{script}",
                    ours.0
                );
            }
            verdicts.push(verdict);

            std::mem::swap(&mut lines, &mut before);
            // One time in six, that is all: the last edit is undone.
            if random.u8(..6) > 0 {
                lines.clone_from(&before);
                edit(&mut lines, operations, &mut random);
            }
        }
    }
    let count = |wanted: Verdict| {
        verdicts
            .iter()
            .filter(|&&verdict| verdict == wanted)
            .count()
    };
    assert!(count(Verdict::Built) > 0 && count(Verdict::CheckFailed) > 0);
    assert!(4 * count(Verdict::Failed) < verdicts.len(), "{verdicts:?}");
}

#[test]
fn blanks_that_are_rebuilt_side_by_side_equal_a_fresh_build() {
    let script = |depths: &[f64]| {
        format!(
            "{TOOLS} machine(adapt_feeds = true);
            for (depth = {depths:?}) {{
                setupstock(40, 20, 6, name = str(\"deep\", depth));
                toolchange(1, 9000);
                translate([20, 10]) profile(depth, stepdown = 3) circle(5);
            }}"
        )
    };
    let mut cache = Cache::persistent();
    // A depth of 6 cuts a piece loose.
    for depths in [&[1.0, 2.0, 3.0][..], &[1.0, 6.0, 3.0], &[6.0, 3.0]] {
        let rebuilt = results(&script(depths), Some(&mut cache));
        assert!(rebuilt.1.len() >= 2 + 3 * depths.len());
        assert!(rebuilt == results(&script(depths), None), "{depths:?}");
    }
}

#[test]
fn the_page_is_sent_little_after_an_edit_that_adds_moves_to_the_first_operation() {
    let script = |depth: f64| {
        format!(
            "setupstock(120, 60, 8); {TOOLS} toolchange(1, 9000);
            translate([7, 7]) pocket({depth}, stepdown = 1) circle(4);
            toolchange(2, 9000);
            for (x = [30 : 15 : 110], y = [10, 30, 50]) translate([x, y]) engrave(1) circle(5);"
        )
    };
    let mut cache = Cache::persistent();
    let [old, new] = [1.0, 3.0].map(|depth| {
        let job = checked(&script(depth), &mut cache, &Progress::default());
        Chunked::new(job.scene().unwrap())
    });
    let delta = new.delta_from(Some(&old), 0.into());
    assert!(
        10 * delta.len() < new.bytes.len(),
        "{} of {}",
        delta.len(),
        new.bytes.len()
    );
}
