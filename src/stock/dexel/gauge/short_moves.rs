//! Measures short moves that follow each other in a line as one chord.
//!
//! A chord costs the whole of the tool's footprint, however short it is, and a relief is made of
//! moves that are a cell or two long. Each move still has its stretch, which gets its share by length.

use std::ops::Range;

use smallvec::SmallVec;

use super::batch::{Batch, CHORD_ERROR};

use crate::geometry::Point3;
use crate::load::{CUT_IN_RADII, is_plunge};
use crate::program::Motion;

/// The most moves in one chord. Each new one has all the corners before it tested again.
const MAX_MOVES: usize = 16;

/// The short moves of a batch that share chords.
#[derive(Default)]
pub struct ShortMoves {
    /// The moves of the last chord, if it may take more.
    open: Option<Run>,
    /// The ranges of stretches whose first has been measured for them all.
    shared: Vec<Range<usize>>,
}

struct Run {
    /// Where each move starts.
    starts: SmallVec<[Point3; MAX_MOVES]>,
    /// The last move, and its index in the program.
    last: Motion,
    step: usize,
    length: f64,
}

impl Run {
    /// Whether `next` goes on from this run, so that no corner is over `max_error` from their chord.
    fn leads_to(&self, step: usize, next: &Motion, max_error: f64) -> bool {
        let chord = next.to - self.starts[0];
        let is_on_chord = |corner: &Point3| {
            let offset = corner - self.starts[0];
            let t = (offset.dot(&chord) / chord.norm_squared()).clamp(0.0, 1.0);
            (offset - chord * t).norm() <= max_error
        };
        step == self.step + 1
            && next.feed_rate == self.last.feed_rate
            && self.starts.len() < MAX_MOVES
            && self.starts.iter().chain([&next.from]).all(is_on_chord)
    }
}

impl Batch<'_> {
    /// Joins the move that was just added to the chord before it, if both are short and in line.
    /// `length` is the move's and `radius` the tool's, in mm.
    pub(super) fn join_if_short(&mut self, step: usize, motion: &Motion, length: f64, radius: f64) {
        // Loads are worked out over this length or more, so sharing within it blurs next to nothing.
        let short = CUT_IN_RADII * radius;
        let open = self.short_moves.open.take();
        let stretch = self.stretches.len() - 1;

        let has_chord = self
            .chords
            .last()
            .is_some_and(|chord| chord.stretch as usize == stretch);
        if length == 0.0
            || length >= short
            || !has_chord
            || motion.arc.is_some()
            || is_plunge(motion)
        {
            return;
        }
        let mut run = Run {
            starts: SmallVec::new(),
            last: *motion,
            step,
            length,
        };
        if let Some(open) = open.filter(|open| open.length < short)
            && open.leads_to(step, motion, CHORD_ERROR * self.cell)
            && let [.., before, own] = &mut self.chords[..]
            && std::ptr::eq(before.body, own.body)
        {
            before.ends[1] = own.ends[1];
            let first = before.stretch as usize;
            before.radius = before.radius.max(own.radius);
            let shared = &mut self.short_moves.shared;
            shared.pop_if(|range| range.start == first);
            shared.push(first..stretch + 1);
            self.chords.pop();
            run.starts = open.starts;
            run.length += open.length;
        }
        run.starts.push(motion.from);
        self.short_moves.open = Some(run);
    }

    /// Divides what each shared chord removed among its moves. It follows the measuring of a batch.
    pub(super) fn share_out(&mut self) {
        for range in std::mem::take(&mut self.short_moves).shared {
            let stretches = &mut self.stretches[range];
            let measured = stretches[0];
            let length: f32 = stretches.iter().map(|stretch| stretch.length).sum();
            for stretch in stretches {
                stretch.volume = measured.volume * stretch.length / length;
                stretch.depth = measured.depth;
                stretch.top = measured.top;
            }
        }
    }
}
