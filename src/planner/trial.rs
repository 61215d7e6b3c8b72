//! Builds a plan's script, learns from what the build says and leaves, and plans again.

use std::collections::{BTreeMap, BTreeSet};

use super::leftovers::{self, Leftover};
use super::script::{Script, quoted};
use super::sequence::{Plan, Sequencer};
use super::step::{Corrections, Key};
use super::view::Side;
use super::write::{Written, write};
use super::{Planned, Request};
use crate::diagnostic::{Code, Diagnostic, Fault};
use crate::job::{Cache, Format, Job, Options, Verdict};
use crate::source::{Span, World};

/// The most builds of one approach, and the most of those that get as far as a simulation.
const MAX_BUILDS: usize = 40;
const MAX_SIMULATIONS: usize = 7;

/// A build's time grows with its moves: about 25 s of CPU for 100,000. Once all the builds of a model have
/// had this many, a sound plan is improved no further, and after the second figure any plan stands.
const MAX_MOVES_IF_SOUND: usize = 150_000;
const MAX_MOVES: usize = 300_000;

/// What a warning costs, as a fraction of the surface that is left unmade.
const WARNING_COST: f64 = 0.01;

/// How much has been built for one model. It is counted in moves, so that it is the same on any machine.
#[derive(Default)]
pub struct Effort {
    moves: usize,
}

impl Effort {
    fn add(&mut self, trial: &Trial) {
        let blanks = trial.job.blanks.iter();
        self.moves += blanks.map(|blank| blank.program.moves.len()).sum::<usize>();
    }

    /// Whether to build no more, if a plan that is sound has been found, or if none has.
    pub fn is_spent(&self, has_sound_plan: bool) -> bool {
        self.moves
            >= if has_sound_plan {
                MAX_MOVES_IF_SOUND
            } else {
                MAX_MOVES
            }
    }
}

/// One build of one plan.
pub struct Trial {
    plan: Plan,
    written: Written,
    job: Job,
    /// The thickness on each sample that is left.
    left: BTreeMap<usize, f64>,
    /// The fraction of the surface that is left, and more for each message.
    pub cost: f64,
}

impl Trial {
    fn is_built(&self) -> bool {
        self.job.verdict() == Verdict::Built
    }

    /// Whether it is built, and the part is held throughout.
    pub fn is_sound(&self) -> bool {
        let is_loose =
            |found: &Diagnostic| matches!(found.code, Code::LoosePart | Code::PartDamage);
        self.is_built() && !self.job.all_diagnostics().any(is_loose)
    }

    /// The steps that a diagnostic is about.
    fn steps_at(&self, diagnostic: &Diagnostic) -> &[Key] {
        let sources = &self.job.sources;
        let spans = diagnostic.span.iter().chain(&diagnostic.calls);
        let mut in_script = spans.filter(|span| sources.get(span.file).path == self.job.input);
        let keys = in_script.find_map(|&span| self.written.steps_by_line.get(&sources.line(span)));
        keys.map_or(&[], Vec::as_slice)
    }

    /// The script with a warning for each thing that it does not make, and its build.
    pub fn into_planned(self, sequencer: &Sequencer) -> Result<Planned, Fault> {
        let leftovers = leftovers::explain(sequencer, &self.plan, &self.left)?;
        let Self {
            mut job, written, ..
        } = self;
        let mut text = written.text;
        if !leftovers.is_empty() {
            let mut notes = Script::default();
            notes.comment(
                "What this script does not make. Take each line out when you have dealt with it.",
            );
            text += &format!("\n{}", notes.finish());
        }
        let mut ranges = Vec::new();
        for Leftover { what, hint, .. } in &leftovers {
            ranges.push(text.len()..text.len() + "uncut".len());
            text += &format!("uncut({},\n    {});\n", quoted(what), quoted(hint));
        }
        // These are the warnings that the new lines give, so there is no need to build again.
        let file = job.sources.add(&job.input, text.as_str());
        let simulation = job
            .blanks
            .iter_mut()
            .find_map(|blank| blank.simulation.as_mut());
        if let Some(simulation) = simulation {
            for (leftover, range) in leftovers.into_iter().zip(ranges) {
                let warning = Fault::new(Code::Uncut, leftover.what).hint(leftover.hint);
                let warning = warning.at(Span::new(file, range)).warning();
                simulation
                    .diagnostics
                    .push(warning.with_position(leftover.at.into()));
            }
        }
        Ok(Planned { text, job })
    }
}

/// Plans an approach until its build has nothing more to teach or the `effort` is spent, and returns the
/// best that it built.
pub fn best_trial(
    request: &Request,
    sequencer: &Sequencer,
    world: &dyn World,
    cache: &mut Cache,
    effort: &mut Effort,
) -> Result<Trial, Fault> {
    let mut corrections = Corrections::new(sequencer.approach.hold);
    let mut apart = BTreeSet::new();
    let plan = sequencer.plan(&corrections)?;
    let written = write(request, sequencer, &plan, &apart)?;
    let mut trial = build(request, sequencer, plan, written, world, cache)?;
    let mut best: Option<Trial> = None;
    let mut simulations = 0;
    for _ in 1..MAX_BUILDS {
        simulations += usize::from(trial.job.verdict() != Verdict::Failed);
        effort.add(&trial);
        if effort.is_spent(best.iter().chain([&trial]).any(Trial::is_sound)) {
            break;
        }
        learn(&trial, &mut corrections, &mut apart);
        let plan = sequencer.plan(&corrections)?;
        let written = write(request, sequencer, &plan, &apart)?;
        if written.text == trial.written.text || simulations == MAX_SIMULATIONS {
            break;
        }
        let next = build(request, sequencer, plan, written, world, cache)?;
        best = Some(better(best, std::mem::replace(&mut trial, next)));
    }
    Ok(better(best, trial))
}

/// The `later` trial, unless the earlier is really better. It is as tidy, and has fewer faults.
fn better(earlier: Option<Trial>, later: Trial) -> Trial {
    /// As a fraction of the surface.
    const SAME_COST: f64 = 1e-4;
    earlier
        .filter(|earlier| earlier.cost < later.cost - SAME_COST)
        .unwrap_or(later)
}

fn learn(trial: &Trial, corrections: &mut Corrections, apart: &mut BTreeSet<Key>) {
    let before = corrections.clone();
    let mut unclear = BTreeSet::new();
    let mut learnt = BTreeSet::new();
    for diagnostic in trial.job.all_diagnostics() {
        // One fault of the tabs shows at several lines, and is mended for all of them at once.
        let is_of_tabs = matches!(diagnostic.code, Code::LoosePart | Code::PartDamage);
        if is_of_tabs && corrections.spares_tabs && !before.spares_tabs {
            continue;
        }
        match *trial.steps_at(diagnostic) {
            [key] if learnt.insert((key, diagnostic.code)) => {
                corrections.learn(key, diagnostic.code, diagnostic.is_error());
            }
            [_] => {}
            // A loop makes several features, so they get a line each to tell which is at fault.
            ref keys => {
                let mut tried = corrections.clone();
                keys.iter()
                    .for_each(|&key| tried.learn(key, diagnostic.code, diagnostic.is_error()));
                unclear.extend(keys.iter().filter(|_| tried != *corrections));
            }
        }
    }
    if trial.job.verdict() == Verdict::Failed {
        // The build stopped at its first error, so the rest have yet to be tried.
        apart.extend(unclear);
        return;
    }
    let is_settled = *corrections == before && unclear.is_empty();
    *apart = unclear;
    if is_settled && trial.is_built() && corrections.missed.is_empty() {
        corrections.missed = trial.left.clone();
    }
}

fn build(
    request: &Request,
    sequencer: &Sequencer,
    plan: Plan,
    written: Written,
    world: &dyn World,
    cache: &mut Cache,
) -> Result<Trial, Fault> {
    // Whatever is to be written, the G-code is checked and the cut stock is measured.
    let options = Options {
        emit: vec![Format::Nc, Format::Stl],
        resolution: request.options.resolution,
        split_tools: request.options.split_tools,
        ..Options::default()
    };
    let mut job = request.build_with(&written.text, &options, world, cache, sequencer.progress);
    sequencer.progress.check()?;
    job.options.emit = request.options.emit.clone();
    let simulation = job
        .blanks
        .iter()
        .find_map(|blank| blank.simulation.as_ref());
    let left = match simulation {
        Some(simulation) => leftovers::measure(sequencer, &plan, simulation)?,
        None => BTreeMap::new(),
    };
    let unmade = sequencer.view(Side::Top).area_of(left.keys()) / sequencer.model.area();
    let is_loose = job
        .all_diagnostics()
        .any(|found| found.code == Code::LoosePart);
    // A fault outweighs any amount that is left unmade.
    let for_errors = match job.verdict() {
        Verdict::Built if is_loose => 2.0,
        Verdict::Built => 0.0,
        Verdict::CheckFailed => 10.0,
        _ => 100.0,
    };
    Ok(Trial {
        cost: unmade + WARNING_COST * job.all_diagnostics().count() as f64 + for_errors,
        plan,
        written,
        job,
        left,
    })
}
