//! The blank that is being cut: its program so far, and the workpiece that follows it.

use super::recorder::{Recorder, RequestedState, clamps_in};
use super::{Machine, Rotary, WorkZero};
use crate::diagnostic::{Code, Fault, Severity, format_number};
use crate::geometry::frame::{Frame, Work};
use crate::geometry::{Bounds3, Point3, Vector3};
use crate::memo::Memo;
use crate::operations::Context;
use crate::program::{Action, Clamp, MachineSpec, MoveFault, Program, Setup, Stock};
use crate::progress::Progress;
use crate::tolerance::workpiece::MIN_DAMAGE;
use crate::workpiece::{StockFrame, Workpiece};

/// How many boxes around what is left are kept for the next build. A timber frame has a few for each beam.
const KEPT_BOXES: usize = 1024;

pub(super) struct CurrentBlank {
    pub recorder: Recorder,
    /// It takes in the moves only when it is asked something.
    pub workpiece: Workpiece,
    pub zero: WorkZero,
    /// How far the safe height is above the stock, in mm.
    pub retract: f64,
    /// The face that is up, as an index into [`Recorder::faces`].
    pub face: usize,
    /// Where the script has put the tool. After muted or captured moves, the recorder's differs.
    pub position: Point3,
    pub last_cut: LastCut,
    /// Whether it is one of the sheets of a `nest`.
    pub is_nested: bool,
    /// The last answer of [`Self::box_at_setup`], after the face and the count of moves that it was for.
    measured: Option<((usize, usize), Bounds3)>,
    /// What the next operation is planned in.
    surroundings: Option<Surroundings>,
    memo: Memo,
}

/// How the machine was described when a blank was last cut.
pub(super) enum LastCut {
    NotYet,
    AsNow,
    As(Box<MachineSpec>),
}

/// What a [`Context`] borrows, besides the workpiece.
struct Surroundings {
    /// For captured moves, an uncut block that stands in for the workpiece.
    uncut: Option<Workpiece>,
    /// The workpiece's own index for the face that is up.
    face: usize,
    bed: f64,
    clamps: Vec<Clamp>,
}

impl CurrentBlank {
    pub fn new(program: Program, zero: WorkZero, retract: f64) -> Self {
        Self {
            workpiece: Workpiece::new(program.stock.clone()),
            position: program.setups[0].start,
            recorder: Recorder::new(program, zero),
            zero,
            retract,
            face: 0,
            last_cut: LastCut::NotYet,
            is_nested: false,
            measured: None,
            surroundings: None,
            memo: Memo::default(),
        }
    }

    /// The setup of the face that is up, in the script's coordinates.
    pub fn setup(&self) -> &Setup {
        &self.recorder.faces[self.face].setup
    }

    /// The box around the work as it was when the face that is up was put so. Rotary axes hold the
    /// work where it was, whatever is cut from it.
    pub fn box_at_setup(&mut self, has_rotary: bool) -> Bounds3 {
        if let Some(placement) = self.recorder.placement_on(self.face) {
            return placement.left;
        }
        if has_rotary || !self.recorder.has_begun() {
            return self.setup().stock_bounds;
        }
        let now = (self.face, self.recorder.program.moves.len());
        if let Some((_, bounds)) = self.measured.filter(|(then, _)| *then == now) {
            return bounds;
        }
        let face = self.update_workpiece();
        let view = self.workpiece.view(face, 0.0, &[]);
        let measure = || view.remaining_bounds();
        let bounds = *self
            .memo
            .get_or_make_among(KEPT_BOXES, view.fingerprint(), measure);
        self.measured = Some((now, bounds));
        bounds
    }

    /// Gives the workpiece the moves so far, and returns its index for the face that is up.
    pub fn update_workpiece(&mut self) -> usize {
        self.workpiece.update(&self.recorder.program);
        self.workpiece
            .face_index(&self.recorder.faces[self.face].setup)
    }

    /// The finished program, measured from each setup's real zero.
    pub fn finish(
        mut self,
        requested: &mut RequestedState,
        rotary: Option<&Rotary>,
    ) -> Result<Program, Fault> {
        self.recorder.finish(requested, rotary)?;
        let mut faults = self.moved_zeros();
        let Recorder {
            mut program,
            placements,
            ..
        } = self.recorder;
        if self.workpiece.has_kept_material() {
            self.workpiece.update(&program);
            faults.extend(self.workpiece.damage(&program));
        }
        program.faults = faults;
        for (setup, placement) in program.setups.iter_mut().zip(&placements) {
            setup.stock_bounds = placement.left;
        }
        let zeros: Vec<Vector3> = placements.iter().map(|placement| placement.zero).collect();
        program.move_zeros(&zeros);
        Ok(program)
    }

    /// A warning for each setup whose zero has followed a side that was cut away. That is right
    /// against a fence and wrong on locating pins, and the script has not said which.
    fn moved_zeros(&self) -> Vec<MoveFault> {
        let Recorder {
            program,
            placements,
            faces,
            ..
        } = &self.recorder;
        let has_moved = |setup: usize| {
            let placement = placements[setup];
            !faces[placement.face].is_zero_stated && placement.zero.xy().amax() > MIN_DAMAGE
        };
        let fault = |(step, setup): (usize, usize)| {
            let zero = placements[setup].zero;
            let [x, y] = [zero.x, zero.y].map(format_number);
            let message = format!(
                "the stock's sides have been cut, so this setup's zero is set on what is left, at the script's X{x} Y{y}"
            );
            let hint = "if that is right, give `flip` or `place` `zero = \"Same\"`; on locating pins, give `zero` as a point";
            MoveFault {
                step,
                fault: Fault::new(Code::Assumed, message).hint(hint),
                severity: Severity::Warning,
                at: program.setups[setup].to_stock * Work::point(zero.into()),
            }
        };
        if !(0..placements.len()).any(has_moved) {
            return Vec::new();
        }
        let turns = program
            .moves
            .iter()
            .enumerate()
            .filter_map(|(step, recorded)| match recorded.action {
                Action::Setup(setup) if has_moved(setup) => Some((step, setup)),
                _ => None,
            });
        turns.map(fault).collect()
    }
}

impl Machine {
    /// Has the current blank, and the operations on it, keep their slow results in `memo`.
    pub fn keep_results_in(&mut self, memo: &Memo) {
        if let Some(work) = &mut self.work {
            work.memo = memo.clone();
        }
    }

    /// Keeps a frame and its tabs from now on. It is in the frame of the face that is up.
    pub fn keep_frame(&mut self, frame: StockFrame) -> Result<(), Fault> {
        let work = self.work_mut()?;
        work.update_workpiece();
        let setup = &work.recorder.faces[work.face].setup;
        let step = work.recorder.program.moves.len();
        work.workpiece.keep_frame(frame, setup, step)
    }

    /// The frames that are kept, as they lie on the face that is up.
    pub fn frames(&mut self) -> Result<Vec<StockFrame>, Fault> {
        let work = self.work_mut()?;
        let setup = &work.recorder.faces[work.face].setup;
        let face = work.workpiece.face_index(setup);
        Ok(work.workpiece.view(face, 0.0, &[]).frames().collect())
    }

    /// What an operation with the loaded tool is planned in: the workpiece as the moves so far leave
    /// it. With `rest`, material up to that thickness is not worth a pass.
    pub fn context<'a>(
        &'a mut self,
        rest: Option<f64>,
        progress: &'a Progress,
    ) -> Result<Context<'a>, Fault> {
        let has_rotary = self.rotary.is_some();
        let is_captured = self.capture.is_some();
        let work = self.work.as_mut().ok_or_else(super::no_stock)?;
        let tool = self.tooling.loaded()?;
        let Setup {
            stock_bounds,
            safe_z,
            ..
        } = *work.setup();
        let surroundings = if is_captured {
            let mut uncut = Workpiece::new(Stock::block(stock_bounds));
            Surroundings {
                face: uncut.face_index(&Setup::upright(stock_bounds, work.retract)),
                uncut: Some(uncut),
                bed: stock_bounds.min.z,
                clamps: Vec::new(),
            }
        } else {
            Surroundings {
                uncut: None,
                face: work.update_workpiece(),
                bed: work.box_at_setup(has_rotary).min.z,
                clamps: clamps_in(work.face, &work.recorder.faces, has_rotary),
            }
        };
        let Surroundings {
            uncut,
            face,
            bed,
            clamps,
        } = work.surroundings.insert(surroundings);
        let workpiece = uncut.as_ref().unwrap_or(&work.workpiece);
        Ok(Context {
            tool,
            stock: stock_bounds,
            safe_z,
            workpiece: workpiece.view(*face, *bed, clamps),
            rest,
            is_captured,
            memo: &work.memo,
            progress,
        })
    }
}
