//! Turns moves into sweeps in the tool's frame, each with what it must not touch.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::collision::Hazard;
use super::cutter_shapes::{CutterShapes, ToolBody};
use super::grid::Grid;
use super::joints::{ends_of, in_path_order, is_same_end};
use super::misuse::{is_thread_mill_plunge, turns_backward};
use super::tool_frame::ToolFrame;
use super::turning::{Removed, ToolMove, TurningWork};
use crate::cutter::sweep::tip_path::TipPath;
use crate::cutter::{Tool, ToolShape};
use crate::diagnostic::{Code, Fault};
use crate::geometry::{SAME_POINT, Vector3, chord_count};
use crate::load::Stretch;
use crate::program::{ArcSweep, Motion, Setup, Step};
use crate::tolerance::checks::PATH_CHORD_ERROR;

/// Single precision cannot follow an arc with a larger radius than this, in cells, so it becomes
/// chords.
const MAX_ARC_RADIUS: f64 = 1000.0;

/// An arc that is this near to its one chord, in mm, is swept as that chord.
const STRAIGHT_ARC_ERROR: f64 = PATH_CHORD_ERROR / 10.0;

const MAX_CHORDS_PER_MOVE: usize = 2_000_000;

/// A tool moving along one line or one short arc.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub path: TipPath,
    /// The vector from the start to the end. `path` does not keep the direction of travel.
    pub heading: Vector3,
    /// The index of the move.
    pub step: u32,
    /// The index of this sweep among the move's.
    pub index_in_move: u32,
    /// On turning work, the index of its frame among [`SweepBuilder::frames`].
    pub frame: u32,
    pub shapes: &'a CutterShapes,
    /// As much of the tool as can reach the stock.
    pub body: &'a ToolBody,
    /// `None` before the first tool change, when only the tip's position is known and nothing is cut.
    pub tool: Option<usize>,
    /// The fault, if it is one, for the body's undercut pieces to touch the stock. It is set
    /// whenever `profile_hazard` is.
    pub undercut_hazard: Option<Hazard>,
    /// The fault, if it is one, for the rest of the body to touch the stock.
    pub profile_hazard: Option<Hazard>,
    /// Whether the shank and the holder need a test of their own.
    pub test_non_cutting: bool,
    /// Whether the tool's restricted part cannot cut in this move, and so needs a test.
    pub test_restricted: bool,
}

impl Sweep<'_> {
    fn forbid_any_contact(&mut self, hazard: Option<Hazard>) {
        self.undercut_hazard = hazard;
        self.profile_hazard = hazard;
    }

    /// Says what must not touch the stock in a feed move, whose tip goes `depth` into the blank.
    #[inline]
    fn choose_tests_for_cut(&mut self, tool: &Tool, motion: &Motion, spindle: f64, depth: f64) {
        if spindle == 0.0 {
            self.forbid_any_contact(Some(Hazard::SpindleOff));
            return;
        }
        if turns_backward(tool, spindle) {
            self.forbid_any_contact(Some(Hazard::SpindleBackward));
        }
        if is_thread_mill_plunge(tool, motion) {
            self.undercut_hazard = Some(Hazard::Plunge);
            // Until the tooth is past its widest, it is the body's profile.
            if self.body.undercut_pieces.is_empty() {
                self.profile_hazard = Some(Hazard::Plunge);
            }
        }
        let shapes = self.shapes;
        self.test_non_cutting = depth > shapes.flute_length + shapes.slack;
        self.test_restricted = shapes
            .restricted
            .as_ref()
            .is_some_and(|part| part.applies_to(motion));
    }

    /// Whether any part of the tool must not touch the stock.
    #[inline]
    pub fn is_tested(&self) -> bool {
        self.undercut_hazard.is_some() || self.test_non_cutting || self.test_restricted
    }

    /// Whether both are lines of one tool, and `next` starts where this ends.
    #[inline]
    pub fn leads_to(&self, next: &Sweep) -> bool {
        let (Some(ours), Some(theirs)) = (ends_of(&self.path), ends_of(&next.path)) else {
            return false;
        };
        let [_, our_end] = in_path_order(self.heading.z, ours);
        let [their_start, _] = in_path_order(next.heading.z, theirs);
        std::ptr::eq(self.body, next.body) && is_same_end(our_end, their_start)
    }

    /// A bound on the radius of the part of the tool that is below the height `top`.
    pub fn radius_below(&self, top: f64) -> f64 {
        let (lowest, _) = self.path.z_range();
        self.body.radius_within(top - lowest)
    }
}

/// Refuses a helix that would take too many chords.
pub fn check_chord_count(motion: &Motion) -> Result<(), Fault> {
    let chords = |arc: ArcSweep| {
        let radius = (motion.from.xy() - arc.center).norm();
        chord_count(radius, arc.sweep, PATH_CHORD_ERROR)
    };
    if motion
        .arc
        .is_some_and(|arc| chords(arc) > MAX_CHORDS_PER_MOVE)
    {
        let message = "one helix has too many turns to simulate: over 2 million chords";
        return Err(Fault::new(Code::Limit, message).hint("split it, or give it a steeper pitch"));
    }
    Ok(())
}

/// Shortens a level arc of many turns to between one and two, with the same ends.
pub fn without_repeated_turns(motion: Motion) -> Motion {
    match motion.arc {
        Some(arc) if motion.from.z == motion.to.z && arc.sweep.abs() > 2.0 * TAU => Motion {
            arc: Some(ArcSweep {
                sweep: arc.sweep % TAU + TAU.copysign(arc.sweep),
                ..arc
            }),
            ..motion
        },
        _ => motion,
    }
}

/// Collects the sweeps of one setup's moves.
pub struct SweepBuilder<'a> {
    /// On turning work, this is the last of `frames`.
    pub frame: ToolFrame,
    /// On turning work, a frame for each way that the tool points.
    pub frames: Vec<ToolFrame>,
    turning: Option<Box<TurningWork>>,
    /// Whether the sweeps are to be tested for collisions.
    pub check: bool,
    pub sweeps: Vec<Sweep<'a>>,
}

impl<'a> SweepBuilder<'a> {
    pub fn new(grid: &Grid, setup: &Setup, check: bool) -> Self {
        Self {
            frame: match setup.wrap {
                Some(_) => ToolFrame::turning(grid, &setup.to_stock, setup.stock_bounds.max.z),
                None => ToolFrame::new(grid, &setup.to_stock),
            },
            frames: Vec::new(),
            turning: TurningWork::of(setup, grid).map(Box::new),
            check,
            sweeps: Vec::new(),
        }
    }

    /// Makes room for the next batch. On turning work, it gives this one's stretches, measured by what
    /// each sweep `removed`.
    pub fn finish_batch(&mut self, removed: &[Removed]) -> Option<Vec<Stretch>> {
        self.sweeps.clear();
        self.frames.clear();
        Some(self.turning.as_mut()?.finish_batch(removed))
    }

    /// Adds a move's sweeps. `jumped` says that the tool did not get to its start by a move.
    pub fn add(
        &mut self,
        step: &Step,
        tool: Option<&Tool>,
        shapes: &'a CutterShapes,
        jumped: bool,
    ) -> Result<(), Fault> {
        let Some(motion) = step.motion.map(without_repeated_turns) else {
            return Ok(());
        };
        let made = ToolMove {
            step,
            tool,
            shapes,
            jumped,
        };
        let Some(mut work) = self.turning.take() else {
            return self.add_in_frame(motion, made);
        };
        let added = self.add_turning(&mut work, motion, made);
        self.turning = Some(work);
        added
    }

    /// Adds the sweeps of `motion`, which is in the setup that `self.frame` was made for.
    #[inline]
    pub(super) fn add_in_frame(
        &mut self,
        motion: Motion,
        made: ToolMove<'_, 'a>,
    ) -> Result<(), Fault> {
        let ToolMove {
            step,
            tool,
            shapes,
            jumped,
        } = made;
        let from = self.frame.point_from_setup(motion.from);
        let to = self.frame.point_from_setup(motion.to);
        let top = self.frame.blank.max.z;
        let depth = top - from.z.min(to.z);
        let body = shapes.body_for_depth(depth);
        if depth <= 0.0 || is_harmless_retract(&motion, body, jumped) {
            return Ok(());
        }

        let mut template = Sweep {
            path: TipPath::line(from, to),
            heading: to - from,
            step: step.index as u32,
            index_in_move: 0,
            frame: self.frames.len().saturating_sub(1) as u32,
            shapes,
            body,
            tool: step.tool,
            undercut_hazard: None,
            profile_hazard: None,
            test_non_cutting: false,
            test_restricted: false,
        };
        if self.check {
            template.forbid_any_contact(motion.is_rapid().then_some(Hazard::Rapid));
            if let Some(tool) = tool {
                if !motion.is_rapid() {
                    template.choose_tests_for_cut(tool, &motion, step.spindle, depth);
                }
                if is_undercut_lift(tool, &motion, to.z >= top) {
                    template.undercut_hazard = Some(Hazard::UndercutLift);
                }
            }
        }
        if !self.try_add_arcs(&motion, from, &template) {
            check_chord_count(&motion)?;
            self.add_chords(&motion, from, &template);
        }
        Ok(())
    }

    /// Adds a level arc as true arcs of at most a quarter turn. Returns false, and adds nothing, for
    /// a move that must be swept as chords.
    #[inline]
    fn try_add_arcs(&mut self, motion: &Motion, from: Vector3, template: &Sweep<'a>) -> bool {
        let is_level = motion.to.z - motion.from.z == 0.0 && self.frame.axis_sign.is_some();
        let Some(arc) = motion.arc.filter(|_| is_level) else {
            return false;
        };
        let center = arc.center.coords.push(motion.from.z);
        let center = self.frame.point_from_setup(center.into());
        let radius = (from - center).norm();
        let is_straight = motion.chords(STRAIGHT_ARC_ERROR).nth(1).is_none();
        let has_undercut = !template.body.undercut_pieces.is_empty()
            || !template.shapes.non_cutting.undercut_pieces.is_empty();
        if is_straight || has_undercut || !(SAME_POINT..MAX_ARC_RADIUS).contains(&radius) {
            return false;
        }

        // The small term keeps rounding from splitting an exact quarter turn in two.
        let count = (arc.sweep.abs() / FRAC_PI_2 - 1e-9).ceil();
        let radial = |index: f64| {
            let point = self.frame.point_from_setup(motion.point_at(index / count));
            (point - center).xy().normalize()
        };
        for index in 0..count as u32 {
            let start = radial(f64::from(index));
            let end = radial(f64::from(index) + 1.0);
            let ends = if start.perp(&end) > 0.0 {
                [start, end]
            } else {
                [end, start]
            };
            self.sweeps.push(Sweep {
                path: TipPath::Arc {
                    center,
                    radius,
                    ends,
                },
                heading: (end - start).push(0.0),
                index_in_move: index,
                ..*template
            });
        }
        true
    }

    /// Adds a move as lines, less those that stay above the blank.
    #[inline]
    fn add_chords(&mut self, motion: &Motion, from: Vector3, template: &Sweep<'a>) {
        let mut start = from;
        for (end, index) in motion.chords(PATH_CHORD_ERROR).zip(0..) {
            let end = self.frame.point_from_setup(end);
            if start.z.min(end.z) < self.frame.blank.max.z {
                self.sweeps.push(Sweep {
                    path: TipPath::line(start, end),
                    heading: end - start,
                    index_in_move: index,
                    ..*template
                });
            }
            start = end;
        }
    }
}

/// Whether a move goes straight up and can be skipped.
///
/// A tool with no undercut then stays within the space that it fills already. And a tool that was
/// loaded inside the stock, as G-code can have it, was never really there.
#[inline]
fn is_harmless_retract(motion: &Motion, body: &ToolBody, jumped: bool) -> bool {
    let is_straight_up = motion.to.z - motion.from.z > 0.0
        && motion.arc.is_none()
        && (motion.to - motion.from).xy().norm() < SAME_POINT;
    is_straight_up
        && if jumped {
            motion.is_rapid()
        } else {
            body.undercut_pieces.is_empty()
        }
}

/// Whether an undercutting tool goes up as no cut with it would: more steeply than 45 degrees, or
/// right out of the stock. Thread mills and lollipops do climb out on a slope.
fn is_undercut_lift(tool: &Tool, motion: &Motion, leaves_stock: bool) -> bool {
    let rise = motion.to.z - motion.from.z;
    let may_climb_out =
        matches!(tool.spec.shape, ToolShape::Thread | ToolShape::Lollipop) || motion.arc.is_some();
    rise > 0.0
        && tool.cutter.undercuts()
        && (rise >= motion.xy().length() || leaves_stock && !may_climb_out)
}
