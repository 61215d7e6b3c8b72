//! Writes one blank's program.
//!
//! Changes of tool, spindle, coolant and setup are written only when a move needs them. So a tool
//! chosen just before the work is turned goes in the new setup's file, and every file states all that
//! it needs.

use std::sync::Arc;

use super::faces::{Face, orientation_comment};
use super::wrap::{fit_turns_to_limits, turning_clamp};
use super::zero::zero_comment;
use super::{Rotary, SetupZero, WorkZero, transform_mesh};
use crate::cutter::Tool;
use crate::diagnostic::{Code, Fault};
use crate::geometry::{Bounds3, Point3, SAME_POINT, Vector3};
use crate::program::{
    Action, Clamp, Coolant, Drawing, DrawingEntry, MAX_MOVES, Move, Operation, Program, Setup,
    Units,
};
use crate::source::Span;

/// The most setups in one program. Each may be a file, so this stops a runaway loop.
const MAX_SETUPS: usize = 1000;

/// A place in a script, and the chain of calls that led there.
#[derive(Clone, Copy, Debug, Default)]
pub struct CallSite {
    pub span: Span,
    /// Index into [`Program::traces`].
    pub trace: u32,
}

/// A value that the script asked for, and where it asked.
#[derive(Clone, Default)]
pub(super) struct Request<T> {
    pub value: T,
    site: CallSite,
}

impl<T> Request<T> {
    pub fn new(value: T, site: CallSite) -> Self {
        Self { value, site }
    }
}

/// The state that the script has asked for, which the program may not have reached yet.
#[derive(Default)]
pub(super) struct RequestedState {
    pub tool: Option<Request<Arc<Tool>>>,
    pub spindle: Request<f64>,
    pub coolant: Request<Coolant>,
    /// The comments that have yet to be written.
    pub comments: Vec<Request<Box<str>>>,
    /// How many of `comments` came before the tool was requested, and so go before its change.
    pub comments_before_tool_change: usize,
    /// What lengths are given in, in comments for the operator.
    pub units: Units,
}

/// The state that the moves written so far leave the machine in.
#[derive(Clone, Default)]
struct ModalState {
    /// Index into [`Program::tools`].
    tool: Option<usize>,
    spindle: f64,
    coolant: Coolant,
}

/// An operation that has begun and not ended.
#[derive(Clone)]
struct OpenOperation {
    operation: Operation,
    /// How many calls of [`Recorder::begin_operation`] have yet to be ended.
    depth: usize,
}

/// How the work lies in one of the program's setups, in the script's coordinates.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    /// Index into [`Recorder::faces`].
    pub face: usize,
    /// The box around what is left when the setup begins.
    pub left: Bounds3,
    /// Where the operator sets zero.
    pub zero: Vector3,
}

/// A program under construction, with the state that its moves have reached.
#[derive(Clone)]
pub(super) struct Recorder {
    pub program: Program,
    /// Each orientation of the stock that the script has used. The first is as it was set up.
    pub faces: Vec<Face>,
    /// One for each of the program's setups that has begun.
    pub placements: Vec<Placement>,
    /// Where the moves so far end.
    position: Point3,
    modal: ModalState,
    /// Moves outside any open operation are grouped into one named "moves".
    open_operation: Option<OpenOperation>,
    /// Whether the next move joins the program's last operation.
    continues_operation: bool,
}

impl Recorder {
    pub fn new(program: Program, zero: WorkZero) -> Self {
        Self {
            faces: vec![Face {
                setup: program.setups[0].clone(),
                zero: SetupZero::AsSetUp(zero),
                is_zero_stated: false,
            }],
            position: program.setups[0].start,
            program,
            placements: Vec::new(),
            modal: ModalState::default(),
            open_operation: None,
            continues_operation: false,
        }
    }

    /// Whether the first setup has begun.
    pub fn has_begun(&self) -> bool {
        !self.placements.is_empty()
    }

    /// Where the recorded moves leave the tool, if the program's last setup is on `face`.
    pub fn position_on(&self, face: usize) -> Option<Point3> {
        self.placement_on(face).map(|_| self.position)
    }

    /// How the work lies in the program's last setup, if that is on `face`.
    pub fn placement_on(&self, face: usize) -> Option<Placement> {
        self.placements
            .last()
            .copied()
            .filter(|last| last.face == face)
    }

    pub fn begin_operation(&mut self, name: &str, span: Span) {
        if let Some(open) = &mut self.open_operation {
            open.depth += 1;
            return;
        }
        let operation = Operation::new(name, span);
        self.open_operation = Some(OpenOperation {
            operation,
            depth: 1,
        });
        self.continues_operation = false;
    }

    pub fn open_operation_name(&self) -> Option<&str> {
        Some(&self.open_operation.as_ref()?.operation.name)
    }

    pub fn end_operation(&mut self) {
        match &mut self.open_operation {
            Some(open) if open.depth > 1 => open.depth -= 1,
            _ => {
                self.open_operation = None;
                self.continues_operation = false;
            }
        }
    }

    /// Appends a move. An operation enters the program with its first move, so none is empty.
    pub fn push(&mut self, action: Action, site: CallSite) -> Result<(), Fault> {
        let program = &mut self.program;
        if program.moves.len() == MAX_MOVES {
            return Err(too_many_moves());
        }
        if !self.continues_operation {
            self.continues_operation = true;
            program.operations.push(match &self.open_operation {
                Some(open) => open.operation.clone(),
                None => Operation::new("moves", site.span),
            });
        }
        if let Some(motion) = action.motion(self.position) {
            self.position = motion.to;
        }
        let operation = program.operations.len() as u32 - 1;
        program.moves.push(Move {
            action,
            span: site.span,
            trace: site.trace,
            operation,
        });
        Ok(())
    }

    /// Rapids straight up to the safe height, if the tool is below it.
    pub fn lift(&mut self, site: CallSite) -> Result<(), Fault> {
        match self
            .placements
            .last()
            .map(|last| self.faces[last.face].setup.safe_z)
        {
            Some(safe_z) if self.position.z < safe_z - SAME_POINT => {
                let to = Point3::new(self.position.x, self.position.y, safe_z);
                self.push(Action::Rapid { to }, site)
            }
            _ => Ok(()),
        }
    }

    /// Lifts at the end of a setup. The lift shares the last move's operation and script line.
    fn final_retract(&mut self) -> Result<(), Fault> {
        let Some(last) = self.program.moves.last() else {
            return Ok(());
        };
        self.continues_operation = true;
        self.lift(CallSite {
            span: last.span,
            trace: last.trace,
        })
    }

    /// Adds a drawing to the current setup, for `tool` or else for the loaded one.
    pub fn draw(&mut self, drawing: Drawing, tool: Option<&Arc<Tool>>) -> Result<(), Fault> {
        if self.program.drawings.len() == MAX_MOVES {
            return Err(Fault::new(
                Code::Limit,
                format!("the drawings hold more than {MAX_MOVES} figures"),
            ));
        }
        let tool = tool.map(|tool| self.tool_index(tool)).or(self.modal.tool);
        self.program.drawings.push(DrawingEntry {
            drawing,
            tool,
            setup: self.placements.len() - 1,
        });
        Ok(())
    }

    /// The index of `tool` in the program, which gains it on first use.
    fn tool_index(&mut self, tool: &Arc<Tool>) -> usize {
        let tools = &mut self.program.tools;
        let known = tools
            .iter()
            .position(|known| known.number() == tool.number());
        known.unwrap_or_else(|| {
            tools.push(tool.clone());
            tools.len() - 1
        })
    }

    /// Writes whatever brings the program to `face` and to the `requested` state. If the operator is
    /// to put the work that way, `left` is the box around it.
    pub fn sync(
        &mut self,
        face: usize,
        left: Bounds3,
        requested: &mut RequestedState,
        site: CallSite,
        rotary: Option<&Rotary>,
    ) -> Result<(), Fault> {
        if rotary.is_none() && self.position_on(face).is_none() {
            self.begin_manual_setup(face, left, requested.units, site)?;
        }
        let loaded_number = self
            .modal
            .tool
            .map(|index| self.program.tools[index].number());
        let new_tool = requested
            .tool
            .clone()
            .filter(|tool| Some(tool.value.number()) != loaded_number);
        if let Some(rotary) = rotary {
            // A tilted head comes upright to change tools, and the new tool's length moves its pivot.
            let must_be_upright = new_tool.is_some() && rotary.is_head();
            let first_face = if must_be_upright { 0 } else { face };
            self.index_to(first_face, requested, site, rotary)?;
        }
        if let Some(tool) = new_tool {
            self.change_tool(&tool, requested)?;
        }
        if let Some(rotary) = rotary {
            self.index_to(face, requested, site, rotary)?;
        }
        let RequestedState {
            spindle, coolant, ..
        } = requested;
        if std::mem::replace(&mut self.modal.spindle, spindle.value) != spindle.value {
            self.push(Action::Spindle(spindle.value), spindle.site)?;
        }
        if std::mem::replace(&mut self.modal.coolant, coolant.value) != coolant.value {
            self.push(Action::Coolant(coolant.value), coolant.site)?;
        }
        self.write_comments(requested, requested.comments.len())
    }

    fn change_tool(
        &mut self,
        tool: &Request<Arc<Tool>>,
        requested: &mut RequestedState,
    ) -> Result<(), Fault> {
        self.lift(tool.site)?;
        // Every tool change but a file's first begins a new operation.
        self.continues_operation &= self.modal.tool.is_none();
        self.write_comments(requested, requested.comments_before_tool_change)?;
        let index = self.tool_index(&tool.value);
        self.push(Action::ToolChange(index), tool.site)?;
        self.modal.tool = Some(index);
        self.modal.spindle = 0.0;
        Ok(())
    }

    /// Writes the first `count` of the pending comments.
    fn write_comments(
        &mut self,
        requested: &mut RequestedState,
        count: usize,
    ) -> Result<(), Fault> {
        requested.comments_before_tool_change = 0;
        for comment in requested.comments.drain(..count) {
            self.push(Action::Comment(comment.value), comment.site)?;
        }
        Ok(())
    }

    /// Begins a setup for which the operator turns the stock. It is a new file, so no state carries over.
    fn begin_manual_setup(
        &mut self,
        face: usize,
        left: Bounds3,
        units: Units,
        site: CallSite,
    ) -> Result<(), Fault> {
        let Face { setup, zero, .. } = self.faces[face].clone();
        let uncut = setup.stock_bounds;
        let zero = zero.position(uncut, left);
        let has_been_turned = face > 0 || self.has_begun();
        let orientation = orientation_comment(&setup).filter(|_| has_been_turned);
        let has_changed = left != uncut || zero != Vector3::zeros();
        let instructions = setup.instructions.clone();
        self.begin_setup(Placement { face, left, zero }, setup, site)?;
        self.modal = ModalState::default();
        for text in orientation
            .into_iter()
            .chain(has_changed.then(|| zero_comment(zero, left, units)))
            .chain(instructions)
        {
            self.push(Action::Comment(text.into()), site)?;
        }
        Ok(())
    }

    /// Begins a setup in which the rotary axes present `face`, unless they already do.
    fn index_to(
        &mut self,
        face: usize,
        requested: &RequestedState,
        site: CallSite,
        rotary: &Rotary,
    ) -> Result<(), Fault> {
        if self.position_on(face).is_some() {
            return Ok(());
        }
        let mut setup = self.faces[face].setup.clone();
        let tool = requested.tool.as_ref().map(|tool| &*tool.value);
        if setup.wrap.is_none() {
            setup.indexed = Some(rotary.index(&setup.to_stock, tool)?);
        }
        let placement = Placement {
            face,
            left: setup.stock_bounds,
            zero: Vector3::zeros(),
        };
        self.begin_setup(placement, setup, site)
    }

    fn begin_setup(
        &mut self,
        placement: Placement,
        setup: Setup,
        site: CallSite,
    ) -> Result<(), Fault> {
        if self.placements.len() == MAX_SETUPS {
            return Err(Fault::new(
                Code::Limit,
                format!("the work is turned more than {MAX_SETUPS} times"),
            ));
        }
        let start = setup.start;
        if self.has_begun() {
            self.final_retract()?;
            self.continues_operation = false;
            self.push(Action::Setup(self.program.setups.len()), site)?;
            self.program.setups.push(setup);
        } else {
            self.program.setups[0] = setup;
        }
        self.placements.push(placement);
        self.position = start;
        Ok(())
    }

    /// Retracts, writes the last comments, and completes each setup now that all clamps are known.
    pub fn finish(
        &mut self,
        requested: &mut RequestedState,
        rotary: Option<&Rotary>,
    ) -> Result<(), Fault> {
        let first = &self.faces[0].setup;
        let (uncut, safe_z) = (first.stock_bounds, first.safe_z);
        if !self.has_begun() {
            self.sync(0, uncut, requested, requested.spindle.site, rotary)?;
        }
        self.final_retract()?;
        self.write_comments(requested, requested.comments.len())?;
        for (setup, placement) in self.program.setups.iter_mut().zip(&self.placements) {
            setup.clamps = clamps_in(placement.face, &self.faces, rotary.is_some());
        }
        if let Some(rotary) = rotary {
            rotary.set_turning_height(&mut self.program, safe_z);
            fit_turns_to_limits(&mut self.program)?;
        }
        Ok(())
    }
}

/// The clamps that hold the stock with `face_up`, in its frame. With rotary axes every face's clamps
/// turn with the work; by hand, each face is clamped anew.
pub(super) fn clamps_in(face_up: usize, faces: &[Face], has_rotary: bool) -> Vec<Clamp> {
    let to_stock = faces[face_up].setup.to_stock;
    let mut clamps = Vec::new();
    for (index, Face { setup, .. }) in faces.iter().enumerate() {
        if index == face_up {
            clamps.extend(setup.clamps.iter().cloned());
        } else if has_rotary {
            for clamp in &setup.clamps {
                let mesh = transform_mesh(
                    (*clamp.mesh).clone(),
                    &(to_stock.inverse() * setup.to_stock),
                );
                clamps.push(Clamp::new(Arc::new(mesh), clamp.span));
            }
        }
    }
    match faces[face_up].setup.wrap {
        Some(wrap) => clamps
            .into_iter()
            .map(|clamp| turning_clamp(clamp, wrap))
            .collect(),
        None => clamps,
    }
}

pub(super) fn too_many_moves() -> Fault {
    Fault::new(
        Code::Limit,
        format!("the program has more than {MAX_MOVES} moves"),
    )
}
