//! Where the time goes.
//!
//! A program does not say what a move is for, so that is read from the path and its load. It thus
//! works for any G-code too. Each run of feed moves between two rapids is split like this:
//!
//! ```text
//!   rapid |
//!         '-.                                                     | rapid
//!            '-.________##########________#########_______________|
//!         entry    air   cutting    link   cutting        air
//! ```

use std::ops::AddAssign;

use serde::Serialize;

use super::usual::UsualCut;
use super::{Cut, Loads};
use crate::program::{FeedRate, Program};

/// A cut with less than this fraction of its operation's usual cross-section only brushes the work.
const AIR_FRACTION: f64 = 0.01;

/// Seconds, which add up to the whole time. The names are those of the report. The first four are at
/// the programmed feed.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Phases {
    /// Feeding through material, after the entry.
    pub cutting: f64,
    /// Feeding through air, before the first cut of a pass and after its last.
    pub air: f64,
    /// Plunges, ramps and helices, from the end of a rapid down to the depth of a pass.
    pub entries: f64,
    /// Feeding through air from one cut to the next.
    pub links: f64,
    pub rapids: f64,
    /// What feed moves lose by slowing for corners, tight arcs and stops.
    pub corners: f64,
    pub dwells: f64,
}

impl Phases {
    /// Each phase, with a name for people to read.
    pub fn named(&self) -> [(&'static str, f64); 7] {
        [
            ("cutting", self.cutting),
            ("air", self.air),
            ("entries", self.entries),
            ("links", self.links),
            ("rapids", self.rapids),
            ("corners", self.corners),
            ("dwells", self.dwells),
        ]
    }

    /// Adds the time of one unbroken run of cuts in one operation.
    fn add_run(&mut self, run: &[Cut], usual: Option<UsualCut>) {
        let is_cutting = |cut: &Cut| match usual {
            Some(usual) if !usual.is_resolved => true,
            Some(usual) => cut.engagement.area > AIR_FRACTION * usual.area,
            None => cut.volume > 0.0,
        };
        let seconds = |cuts: &[Cut]| cuts.iter().map(Cut::seconds).sum::<f64>();
        // A run that only goes down, as a drill does, is the cut itself.
        let (entry, pass) = run.split_at(run.iter().position(|cut| !cut.descends()).unwrap_or(0));
        self.entries += seconds(entry);
        let first = pass.iter().position(is_cutting).unwrap_or(pass.len());
        let end = pass
            .iter()
            .rposition(is_cutting)
            .map_or(first, |last| last + 1);
        self.air += seconds(&pass[..first]) + seconds(&pass[end..]);
        for cut in &pass[first..end] {
            match is_cutting(cut) {
                true => self.cutting += cut.seconds(),
                false => self.links += cut.seconds(),
            }
        }
    }

    /// Shares `seconds` among the four phases of feeding, in the proportions that `measured` has.
    fn share_feeding(&mut self, seconds: f64, measured: &Self) {
        let total = measured.cutting + measured.air + measured.entries + measured.links;
        let share = |part: f64| {
            if total > 0.0 {
                seconds * part / total
            } else {
                0.0
            }
        };
        self.cutting = share(measured.cutting);
        self.entries = share(measured.entries);
        self.links = share(measured.links);
        self.air = (seconds - self.cutting - self.entries - self.links).max(0.0);
    }
}

impl AddAssign for Phases {
    fn add_assign(&mut self, other: Self) {
        self.cutting += other.cutting;
        self.air += other.air;
        self.entries += other.entries;
        self.links += other.links;
        self.rapids += other.rapids;
        self.corners += other.corners;
        self.dwells += other.dwells;
    }
}

impl Loads {
    /// For each operation, the four phases of feeding, as its cuts give them.
    fn feeding_phases(&self) -> Vec<Phases> {
        let usual = self.usual_cuts();
        let mut measured = vec![Phases::default(); self.operations.len()];
        let is_one_run = |cut: &Cut, next: &Cut| next.continues && next.operation == cut.operation;
        for run in self.cuts.chunk_by(is_one_run) {
            let operation = run[0].operation;
            measured[operation].add_run(run, usual[operation]);
        }
        measured
    }

    /// The phases of each operation of `program`, whose moves take `durations`. The loads may be those
    /// of its G-code as it was read back, which has the same operations but other moves.
    pub fn phases(&self, program: &Program, durations: &[f64]) -> Vec<Phases> {
        let measured = self.feeding.get_or_init(|| self.feeding_phases());
        let mut phases = vec![Phases::default(); program.operations.len()];
        let mut at_feed = vec![0.0; program.operations.len()];
        for (step, &seconds) in program.steps().zip(durations) {
            let operation = step.program_move.operation as usize;
            match step.motion.map(|motion| motion.feed_rate) {
                Some(FeedRate::Feed(feed)) => {
                    let unslowed = seconds.min(60.0 * step.feed_length(program) / feed);
                    at_feed[operation] += unslowed;
                    phases[operation].corners += seconds - unslowed;
                }
                Some(FeedRate::Rapid) => phases[operation].rapids += seconds,
                None => phases[operation].dwells += seconds,
            }
        }
        for (phases, (seconds, measured)) in
            phases.iter_mut().zip(at_feed.into_iter().zip(measured))
        {
            phases.share_feeding(seconds, measured);
        }
        phases
    }
}
