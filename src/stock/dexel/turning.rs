//! Turns the moves of a wrapped setup into sweeps, each in a tool frame of its own, and measures what they
//! remove.
//!
//! [`Wrap::pieces`] says how closely the sweeps follow a tool that swings about the work.
//!
//! The gauge's height map cannot follow such a tool. But these sweeps are cut ray by ray and at once, so
//! what they take out of the rays is their load. Each of the three grids of rays gives a volume, and the mean
//! of those is used. A cut that is only a few cells across may be out by a quarter in any one stretch.

use std::ops::{AddAssign, Range};

use super::cutter_shapes::CutterShapes;
use super::gauge::stretch_count;
use super::grid::Grid;
use super::sweeps::{SweepBuilder, check_chord_count};
use super::tool_frame::ToolFrame;
use crate::cutter::Tool;
use crate::diagnostic::{Code, Fault};
use crate::geometry::Isometry3;
use crate::geometry::frame::{Blank, Rigid, Work};
use crate::load::Stretch;
use crate::program::{Motion, Setup, Step, ToolPivot, TurnedPiece, Wrap};

/// The most pieces of one move. Each has a frame, so this bounds the memory.
const MAX_PIECES_PER_MOVE: usize = 1_000_000;

/// The length of a stretch in tool radii. Each takes a sweep at least.
const STRETCH_IN_RADII: f64 = 1.0;

/// The most stretches of one move. Those of a longer one grow longer.
const MAX_STRETCHES_PER_MOVE: f64 = 10_000.0;

/// How many rays pass through each cell.
const RAYS_PER_CELL: f64 = 3.0;

/// What a sweep takes out of the rays, in cells.
#[derive(Clone, Copy, Default)]
pub struct Removed {
    length: f64,
    /// The integrals along that length of the height above the tip, and of its square.
    moments: [f64; 2],
    /// The greatest height above the tip.
    highest: f64,
}

impl Removed {
    /// A `length` of one ray, whose ends are at two heights above the tip.
    #[inline]
    pub fn along(length: f64, [a, b]: [f64; 2]) -> Self {
        Self {
            length,
            moments: [
                length * (a + b) / 2.0,
                length * (a * a + a * b + b * b) / 3.0,
            ],
            highest: a.max(b),
        }
    }

    /// How far above the tip the material reaches, if it is spread evenly in height.
    fn top(&self) -> f64 {
        let [mean, mean_square] = self.moments.map(|moment| moment / self.length);
        mean + (3.0 * (mean_square - mean * mean)).max(0.0).sqrt()
    }
}

impl AddAssign for Removed {
    fn add_assign(&mut self, other: Self) {
        self.length += other.length;
        self.moments[0] += other.moments[0];
        self.moments[1] += other.moments[1];
        self.highest = self.highest.max(other.highest);
    }
}

/// The state of building sweeps on turning work.
pub struct TurningWork {
    wrap: Wrap,
    to_stock: Rigid<Work, Blank>,
    grid: Grid,
    /// The height of the cylinder around the blank.
    top: f64,
    /// The last tool's index, and its pivot.
    tool: (Option<usize>, ToolPivot),
    /// The transform that the builder's last frame was made from.
    last_pose: Option<Isometry3>,
    /// The sign of the last move's Y, if it turned the work.
    last_turn: Option<f64>,
    /// The batch's stretches, which have yet to be measured, each with the indices of its sweeps.
    stretches: Vec<(Stretch, Range<usize>)>,
}

impl TurningWork {
    pub fn of(setup: &Setup, grid: &Grid) -> Option<Self> {
        Some(Self {
            wrap: setup.wrap?,
            to_stock: setup.to_stock,
            grid: *grid,
            top: setup.stock_bounds.max.z,
            tool: (None, ToolPivot::default()),
            last_pose: None,
            last_turn: None,
            stretches: Vec::new(),
        })
    }

    /// Ends a batch, and gives its stretches. `removed` has what each of its sweeps took.
    pub fn finish_batch(&mut self, removed: &[Removed]) -> Vec<Stretch> {
        self.last_pose = None;
        let cell = self.grid.cell;
        let measured = |(mut stretch, sweeps): (Stretch, Range<usize>)| {
            let mut total = Removed::default();
            removed[sweeps].iter().for_each(|&part| total += part);
            if total.length > 0.0 {
                stretch.volume = (total.length / RAYS_PER_CELL * cell.powi(3)) as f32;
                stretch.depth = (total.top() * cell) as f32;
                stretch.top = (total.highest * cell) as f32;
            }
            stretch
        };
        self.stretches.drain(..).map(measured).collect()
    }
}

/// A move, and what makes it.
#[derive(Clone, Copy)]
pub(super) struct ToolMove<'s, 'a> {
    pub step: &'s Step<'s>,
    pub tool: Option<&'s Tool>,
    pub shapes: &'a CutterShapes,
    /// Whether the tool did not get to its start by a move.
    pub jumped: bool,
}

impl<'a> SweepBuilder<'a> {
    /// Adds the sweeps of `motion`, which is that of `made`, on `work`.
    pub(super) fn add_turning(
        &mut self,
        work: &mut TurningWork,
        motion: Motion,
        made: ToolMove<'_, 'a>,
    ) -> Result<(), Fault> {
        check_chord_count(&motion)?;
        let ToolMove { step, tool, .. } = made;
        if work.tool.0 != step.tool {
            let pivot = tool.map(|tool| ToolPivot::of(&tool.cutter));
            work.tool = (step.tool, pivot.unwrap_or_default());
        }
        self.complete_last_turn(work, &motion, made)?;

        let length = work.wrap.feed_length(&motion, step.beside);
        let measured_with = tool.filter(|_| !motion.is_rapid());
        let count = measured_with.map_or(1.0, |tool| {
            let usual = STRETCH_IN_RADII * tool.cutter.radius();
            stretch_count(&motion, length, usual, length / MAX_STRETCHES_PER_MOVE)
        });
        let first_of_move = self.sweeps.len();
        for index in 0..count as usize {
            let ends = [index, index + 1].map(|end| end as f64 / count);
            let beside = ends.map(|t| step.beside[0] + (step.beside[1] - step.beside[0]) * t);
            let part = motion.part(ends[0], ends[1]);
            let first = self.sweeps.len();
            for piece in work.wrap.pieces(part, beside, work.tool.1, work.top) {
                if self.sweeps.len() - first_of_move > MAX_PIECES_PER_MOVE {
                    let message =
                        "one move makes too many turns to simulate: over a million pieces";
                    return Err(Fault::new(Code::Limit, message).hint("split it"));
                }
                self.add_piece(work, &piece, made)?;
            }
            let stretch = Stretch {
                step: step.index as u32,
                length: (length / count) as f32,
                volume: 0.0,
                depth: 0.0,
                top: 0.0,
            };
            let sweeps = first..self.sweeps.len();
            work.stretches
                .extend(measured_with.map(|_| (stretch, sweeps)));
        }
        for (sweep, index) in self.sweeps[first_of_move..].iter_mut().zip(0..) {
            sweep.index_in_move = index;
        }
        Ok(())
    }

    /// The pieces of a turn stop half of one's angle short of its ends. So where the table stops or turns
    /// back before `next`, the tool is put there as it really stands. It would otherwise seem to hit what
    /// they left.
    fn complete_last_turn(
        &mut self,
        work: &mut TurningWork,
        next: &Motion,
        made: ToolMove<'_, 'a>,
    ) -> Result<(), Fault> {
        let sense = (next.to.y - next.from.y).signum();
        let turns = next.arc.is_some() || next.to.y != next.from.y;
        let turned = std::mem::replace(&mut work.last_turn, turns.then_some(sense));
        let goes_on = turns && next.arc.is_none() && turned == Some(sense);
        if turned.is_none() || goes_on {
            return Ok(());
        }
        let at_rest = Motion {
            to: next.from,
            arc: None,
            ..*next
        };
        let piece = work
            .wrap
            .piece(at_rest, [made.step.beside[0]; 2], work.tool.1);
        let check = std::mem::replace(&mut self.check, false);
        self.add_piece(work, &piece, made)?;
        self.check = check;
        Ok(())
    }

    fn add_piece(
        &mut self,
        work: &mut TurningWork,
        piece: &TurnedPiece,
        made: ToolMove<'_, 'a>,
    ) -> Result<(), Fault> {
        if work.last_pose.replace(piece.to_rolled) != Some(piece.to_rolled) {
            let to_stock = work.to_stock * Rigid::<Work, Work>::new(piece.to_rolled);
            self.frame = ToolFrame::turning(&work.grid, &to_stock, work.top);
            self.frames.push(self.frame);
        }
        self.add_in_frame(piece.motion, made)
    }
}
