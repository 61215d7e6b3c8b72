//! The state of the machine that a script drives, recorded as one program for each blank.
//!
//! Points are in the frame of the face that is up. Nothing here knows the language.

mod arcs;
mod current_blank;
mod faces;
mod holding;
mod moves;
mod recorder;
mod rotary;
mod sheets;
mod tooling;
mod wrap;
mod zero;

use std::sync::Arc;

pub use arcs::{Quadrant, any_arc, transformed};
pub use moves::FEED_RANGE;
pub use recorder::CallSite;
pub use rotary::{Kinematics, Rotary};
pub use sheets::{CuttingState, SheetTemplate};
pub use zero::{Corner, SetupZero, WorkZero};

use crate::cutter::{Tool, ToolShape};
use crate::diagnostic::{Code, Fault};
use crate::geometry::frame::{Frame, Point, Rigid, Work};
use crate::geometry::solid::Mesh;
use crate::geometry::{Isometry3, MAX_COORDINATE, Point3};
use crate::program::{
    Action, Clamp, Coolant, Drawing, Figure, MachineSpec, Part, Program, Setup, Stock,
};
use crate::source::Span;
use current_blank::{CurrentBlank, LastCut};
use holding::HoldingState;
use recorder::{Recorder, Request, RequestedState};
use tooling::Tooling;

/// The most blanks in one script. Each gets its own files, so this stops a runaway loop.
const MAX_BLANKS: usize = 1000;

/// The work offset of a setup that names none, when another in the script does: G54.
const FIRST_WORK_OFFSET: u32 = 54;

/// The machine as a script sees it: its tools, its stock and the position of the tool.
pub struct Machine {
    spec: MachineSpec,
    pub tooling: Tooling,
    /// The place in the script that the next moves come from.
    pub call_site: CallSite,
    /// Warnings that the caller has yet to collect and place in the script.
    pub warnings: Vec<Fault>,
    /// While this is set, moves change the position but are not recorded.
    pub muted: bool,
    rotary: Option<Rotary>,
    requested: RequestedState,
    /// The blank that is being cut, once the script has set one up.
    work: Option<CurrentBlank>,
    /// The programs of the earlier blanks.
    finished: Vec<Program>,
    /// While this is set, moves go here and not into the program.
    capture: Option<Vec<Action>>,
    holding: HoldingState,
}

impl Machine {
    pub fn new(spec: MachineSpec) -> Self {
        Self {
            spec,
            tooling: Tooling::default(),
            call_site: CallSite::default(),
            warnings: Vec::new(),
            muted: false,
            rotary: None,
            requested: RequestedState::default(),
            work: None,
            finished: Vec::new(),
            capture: None,
            holding: HoldingState::default(),
        }
    }

    pub fn spec(&self) -> &MachineSpec {
        &self.spec
    }

    /// Describes the machine anew. That holds for all of the current blank, unless it has had its last
    /// cut and another blank follows.
    pub fn set_spec(&mut self, spec: MachineSpec) {
        let earlier = std::mem::replace(&mut self.spec, spec);
        if let Some(work) = &mut self.work
            && matches!(work.last_cut, LastCut::AsNow)
        {
            work.last_cut = LastCut::As(Box::new(earlier));
        }
    }

    /// Declares the rotary axes, which is allowed only before a blank's first move.
    pub fn set_rotary(&mut self, rotary: Rotary) -> Result<(), Fault> {
        if self
            .work
            .as_ref()
            .is_some_and(|work| work.recorder.has_begun())
        {
            return Err(Fault::bad_argument(
                "rotary",
                "rotary axes must be declared before a blank's first move",
            ));
        }
        self.rotary = Some(rotary);
        Ok(())
    }

    /// Begins a blank, and ends the one before it.
    pub fn set_up(
        &mut self,
        name: Option<String>,
        stock: Stock,
        zero: WorkZero,
        retract: f64,
        work_offset: Option<u32>,
    ) -> Result<(), Fault> {
        self.refuse_while_capturing()?;
        self.end_blank(self.spec_at_last_cut())?;
        let is_too_far = |corner: &Point3| corner.coords.amax() > MAX_COORDINATE;
        if stock.bounds.corners().iter().any(is_too_far) || retract > MAX_COORDINATE {
            return Err(Fault::new(
                Code::Limit,
                "the stock reaches further than 1 km from zero",
            ));
        }
        if self.finished.len() == MAX_BLANKS {
            return Err(Fault::new(
                Code::Limit,
                format!("a script holds at most {MAX_BLANKS} blanks"),
            ));
        }
        let mut program = Program {
            name: self.unique_blank_name(name)?,
            ..Program::new(stock, retract)
        };
        program.setups[0].work_offset = work_offset;
        self.work = Some(CurrentBlank::new(program, zero, retract));
        Ok(())
    }

    /// The name of the next blank. Only the first may go without one; later ones are numbered.
    fn unique_blank_name(&self, given: Option<String>) -> Result<Option<String>, Fault> {
        let name = given.or_else(|| {
            (!self.finished.is_empty()).then(|| format!("blank{}", self.finished.len() + 1))
        });
        // Names become file names, and not every file system tells upper case from lower.
        let lowercase = |name: &Option<String>| name.as_ref().map(|name| name.to_lowercase());
        let has_name = |earlier: &Program| lowercase(&earlier.name) == lowercase(&name);
        if self.finished.iter().any(has_name) {
            return Err(Fault::bad_argument(
                "name",
                "an earlier blank has this name",
            ));
        }
        Ok(name)
    }

    /// Ends the last blank and returns every blank's program. The caller fills in their `traces`.
    pub fn finish(mut self) -> Result<Vec<Program>, Fault> {
        self.end_blank(self.spec.clone())?;
        // A file that selected no offset would run in the one that the last file left in force.
        let mut setups: Vec<&mut Setup> = self
            .finished
            .iter_mut()
            .flat_map(|program| &mut program.setups)
            .collect();
        if setups.iter().any(|setup| setup.work_offset.is_some()) {
            for setup in &mut setups {
                setup.work_offset.get_or_insert(FIRST_WORK_OFFSET);
            }
        }
        Ok(self.finished)
    }

    /// The machine as it was when the current blank was last cut, with anything that was not known by
    /// then filled in from now.
    fn spec_at_last_cut(&self) -> MachineSpec {
        let now = self.spec.clone();
        match self.work.as_ref().map(|work| &work.last_cut) {
            Some(LastCut::As(then)) => MachineSpec {
                post: then.post.clone().or(now.post),
                units: then.units.or(now.units),
                travel: then.travel.or(now.travel),
                ..**then
            },
            _ => now,
        }
    }

    fn end_blank(&mut self, spec: MachineSpec) -> Result<(), Fault> {
        if let Some(work) = self.work.take() {
            let mut program = work.finish(&mut self.requested, self.rotary.as_ref())?;
            program.machine = spec;
            self.finished.push(program);
        }
        Ok(())
    }

    fn work(&self) -> Result<&CurrentBlank, Fault> {
        self.work.as_ref().ok_or_else(no_stock)
    }

    fn work_mut(&mut self) -> Result<&mut CurrentBlank, Fault> {
        self.work.as_mut().ok_or_else(no_stock)
    }

    fn refuse_while_capturing(&self) -> Result<(), Fault> {
        if self.capture.is_none() {
            return Ok(());
        }
        Err(Fault::new(Code::BadArgument, "only moves can be captured")
            .hint("put this before `moves() { ... }`"))
    }

    /// The setup of the face that is up, in the script's coordinates and with the uncut blank's box.
    pub fn face(&self) -> Result<&Setup, Fault> {
        Ok(self.work()?.setup())
    }

    /// The current blank's program so far. Its last setup may be for another face than the one that is up.
    pub fn program(&self) -> Result<&Program, Fault> {
        Ok(&self.work()?.recorder.program)
    }

    /// Where the script has put the tool's tip.
    pub fn tool_position(&self) -> Result<Point<Work>, Fault> {
        self.position().map(Work::point)
    }

    fn position(&self) -> Result<Point3, Fault> {
        Ok(self.work()?.position)
    }

    /// The number of moves recorded so far, on all blanks.
    pub fn move_count(&self) -> usize {
        self.finished
            .iter()
            .chain(self.program())
            .map(|program| program.moves.len())
            .sum()
    }

    /// Retracts, and requests a tool and a spindle speed. They are written before the next move.
    pub fn change_tool(&mut self, number: u32, speed: Option<f64>) -> Result<(), Fault> {
        self.refuse_while_capturing()?;
        let speed = speed.map(|speed| self.allowed_speed(speed));
        let tool = self.tooling.load(number, speed, &self.spec)?;
        let is_probe = tool.spec.shape == ToolShape::Probe;
        let Some(speed) = speed.or(tool.spec.speed).or(is_probe.then_some(0.0)) else {
            let fault =
                Fault::bad_argument("speed", format!("tool {number} has no speed of its own"));
            return Err(fault.hint(match tool.spec.shape {
                ToolShape::Tap => format!("give one, as in `toolchange({number}, 500)`"),
                _ => {
                    format!("give one, as in `toolchange({number}, 16000)`, or choose a `material`")
                }
            }));
        };
        self.refuse_to_spin_probe(speed)?;
        if self.work.is_some() {
            self.lift()?;
        }
        let mut speed = speed.min(self.spec.max_speed.unwrap_or(f64::INFINITY));
        if tool.spec.left_hand == Some(true) && speed > 0.0 {
            speed = -speed;
        }
        self.requested.tool = Some(Request::new(tool, self.call_site));
        self.requested.spindle = Request::new(speed, self.call_site);
        self.requested.comments_before_tool_change = self.requested.comments.len();
        Ok(())
    }

    /// Limits `speed` to the machine's highest, with a warning. The sign is kept.
    fn allowed_speed(&mut self, speed: f64) -> f64 {
        let max_speed = self.spec.max_speed;
        let magnitude =
            tooling::cap_with_warning(speed.abs(), max_speed, "speed", &mut self.warnings);
        speed.signum() * magnitude
    }

    /// Requests a spindle speed in rpm, negative for counter-clockwise.
    pub fn set_spindle(&mut self, speed: f64) -> Result<(), Fault> {
        self.refuse_while_capturing()?;
        self.refuse_to_spin_probe(speed)?;
        // Adding zero turns a negative zero into a positive one.
        self.requested.spindle = Request::new(self.allowed_speed(speed) + 0.0, self.call_site);
        Ok(())
    }

    fn refuse_to_spin_probe(&self, speed: f64) -> Result<(), Fault> {
        let is_probe = |tool: &Arc<Tool>| tool.spec.shape == ToolShape::Probe;
        if speed != 0.0 && self.tooling.loaded().is_ok_and(is_probe) {
            let fault = Fault::new(
                Code::ToolMisuse,
                "the spindle must not turn with a probe in it",
            );
            return Err(fault.hint("leave the speed out").blame("speed"));
        }
        Ok(())
    }

    /// The spindle speed that the next moves are made at, in rpm.
    pub fn spindle_speed(&self) -> f64 {
        self.requested.spindle.value
    }

    /// The coolant that the next moves are made with.
    pub fn coolant(&self) -> Coolant {
        self.requested.coolant.value
    }

    /// Whether rotary axes have been declared.
    pub fn has_rotary_axes(&self) -> bool {
        self.rotary.is_some()
    }

    pub fn set_coolant(&mut self, coolant: Coolant) -> Result<(), Fault> {
        self.refuse_while_capturing()?;
        self.requested.coolant = Request::new(coolant, self.call_site);
        Ok(())
    }

    /// Queues a comment, to be written before the next move.
    pub fn comment(&mut self, text: &str) -> Result<(), Fault> {
        /// Comments wait in memory for the next move, so a runaway loop of them needs a limit.
        const MAX_IN_A_ROW: usize = 100_000;
        if self.requested.comments.len() == MAX_IN_A_ROW {
            return Err(Fault::new(
                Code::Limit,
                format!("more than {MAX_IN_A_ROW} comments stand between two moves"),
            ));
        }
        if !self.muted && self.capture.is_none() {
            self.requested
                .comments
                .push(Request::new(text.into(), self.call_site));
        }
        Ok(())
    }

    /// Groups the moves until [`Self::end_operation`] as one operation. Nested calls join the
    /// outermost.
    pub fn begin_operation(&mut self, name: &str) -> Result<(), Fault> {
        let span = self.call_site.span;
        self.work_mut()?.recorder.begin_operation(name, span);
        Ok(())
    }

    pub fn end_operation(&mut self) {
        if let Some(work) = &mut self.work {
            work.recorder.end_operation();
        }
    }

    /// Adds to the drawing of all tools, and to that of the loaded tool.
    pub fn draw(&mut self, drawing: Drawing) -> Result<(), Fault> {
        self.draw_for(drawing, None)
    }

    /// Adds to the drawing of all tools, and to that of `tool`, which defaults to the loaded one.
    pub fn draw_for(&mut self, drawing: Drawing, tool: Option<&Arc<Tool>>) -> Result<(), Fault> {
        if !self.muted {
            self.recorder()?.draw(drawing, tool)?;
        }
        Ok(())
    }

    /// The recorder, after it has written any pending change of setup, tool, spindle or coolant.
    fn recorder(&mut self) -> Result<&mut Recorder, Fault> {
        self.requested.units = self.spec.units.unwrap_or_default();
        let work = self.work.as_mut().ok_or_else(no_stock)?;
        let left = work.box_at_setup(self.rotary.is_some());
        work.recorder.sync(
            work.face,
            left,
            &mut self.requested,
            self.call_site,
            self.rotary.as_ref(),
        )?;
        Ok(&mut work.recorder)
    }

    /// Adds a clamp. `mesh` is in the frame of the face that is up, and holds it whatever its zero.
    pub fn add_clamp(&mut self, mesh: Arc<Mesh>, span: Span) -> Result<(), Fault> {
        self.refuse_after_nest("clamp")?;
        let to_stock = self.flat_face()?.to_stock;
        let clamp = Clamp::new(mesh, span);
        for face in &mut self.work_mut()?.recorder.faces {
            if face.setup.to_stock == to_stock && face.setup.wrap.is_none() {
                face.setup.clamps.push(clamp.clone());
            }
        }
        Ok(())
    }

    /// Declares the intended result. `mesh` is in the frame of the face that is up.
    pub fn declare_part(&mut self, mesh: Mesh, tolerance: f64, span: Span) -> Result<(), Fault> {
        let to_stock = self.flat_face()?.to_stock;
        let program = &mut self.work_mut()?.recorder.program;
        if program.part.is_some() {
            let fault = Fault::new(Code::BadArgument, "this blank already has a `part`");
            return Err(fault.hint("give one `part` all the solids as its children"));
        }
        program.part = Some(Part {
            mesh: Arc::new(transform_mesh(mesh, &to_stock)),
            tolerance,
            span,
        });
        Ok(())
    }

    /// Asks for a picture of the work as it stands after the moves so far.
    pub fn mark_figure(&mut self, caption: &str) -> Result<(), Fault> {
        let span = self.call_site.span;
        let program = &mut self.work_mut()?.recorder.program;
        program.figures.push(Figure {
            caption: caption.into(),
            moves: program.moves.len(),
            span,
        });
        Ok(())
    }
}

fn transform_mesh<From: Frame, To: Frame>(mesh: Mesh, transform: &Rigid<From, To>) -> Mesh {
    if *transform.plain() == Isometry3::identity() {
        mesh
    } else {
        mesh.transformed(transform.affine().plain())
    }
}

fn no_stock() -> Fault {
    Fault::new(Code::NoStock, "there is no stock yet")
        .hint("begin with `setupstock(length, width, thickness);`")
}
