//! The workpiece: the material that is left of a blank, and which of it is meant to stay.
//!
//! Every planner asks this one model, so each operation knows what the others did. It has no grid.
//! It keeps the blank and the list of cuts made from each face, and works out each answer from the
//! cuts that are near, as a z-buffer or a dexel model would for one ray (Van Hook, "Real-time shaded
//! NC milling display", 1986). So it costs nothing until it is asked, and a flat floor's height is
//! exact whatever the size of the blank.
//!
//! ```text
//!   Program --update--> Workpiece --view--> View <--asks-- planners, linker
//!                           |
//!                           +--damage--> cuts into parts and tabs
//! ```
//!
//! | a planner asks | file |
//! |---|---|
//! | how high the material stands under a shape | `surface` |
//! | whether the tool is clear at a place, or along a line | `clearance` |
//! | where a tool would still meet material, at very many places | `rest_map` |
//! | what has been cleared at a height | `section` |
//! | where the material is along a ray, whichever face it was cut from | `rays` |
//! | the box around what is left | `extent` |
//! | any of these, where the work turns as it is cut | `turning` |
//! | where the tabs and the finished parts are | `kept` |
//! | which stock holds a 3D part | `stock_frame` |
//!
//! `height` is the search under the first two, and `height_map` keeps its cells for the third. `cuts`,
//! `cut_list` and `blank` hold the data. `queries` records what a plan has asked, so that watch mode knows
//! which plans an edit cannot affect.
//!
//! Whatever allows a rapid or leaves out a cut errs on the side of more material, to within
//! [`crate::tolerance::workpiece::CONTACT_SLACK`]. Those answers count only the cuts made from the
//! face that is up.

mod blank;
mod clearance;
mod cut_list;
mod cuts;
mod damage;
mod extent;
mod height;
mod height_map;
mod kept;
mod queries;
mod rays;
mod rest_map;
mod section;
mod stock_frame;
mod surface;
#[cfg(test)]
mod tests;
mod turning;

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

pub use clearance::{Airspace, Probe};
pub use cut_list::CutList;
pub use cuts::SweptTool;
pub use kept::{EarlierTab, Intent, Purpose, Tab};
pub use queries::Answers;
pub use rest_map::{MaterialMap, RestMap};
pub use stock_frame::StockFrame;

pub use surface::Footprint;

use crate::geometry::Bounds3;
use crate::geometry::frame::{Blank, Rigid, Work};
use crate::program::{Action, Clamp, Cursor, Program, Setup, Stock, Wrap};
use blank::PlacedBlank;
use kept::Claim;
use queries::Queries;
use stock_frame::KeptFrame;

/// One blank, and all that has been done to it.
pub struct Workpiece {
    stock: Stock,
    stock_fingerprint: OnceLock<u64>,
    faces: Vec<Face>,
    /// The program's tools, in its order.
    tools: Vec<Arc<SweptTool>>,
    /// What each operation was for, in the order of cutting.
    claims: Vec<Claim>,
    /// The frames that hold 3D parts.
    frames: Vec<KeptFrame>,
    /// How far the program has been read.
    cursor: Cursor,
    /// The move at which the operator was last told to do something, such as to glue in a plug.
    last_pause: usize,
    /// The move at which the operator last handled the work, and so may have moved the clamps.
    last_handled: usize,
    queries: Mutex<Queries>,
}

/// The blank with one face up, and the cuts made so. Everything is in that face's frame.
struct Face {
    to_stock: Rigid<Work, Blank>,
    /// If the face is wrapped, its cuts and its blank's box are unrolled.
    wrap: Option<Wrap>,
    blank: PlacedBlank,
    cuts: CutList,
}

/// The workpiece as it lies for one operation. Points are in the frame of the face that is up.
#[derive(Clone, Copy)]
pub struct View<'a> {
    workpiece: &'a Workpiece,
    face: &'a Face,
    /// The height of the bed: that of the lowest material when the setup began.
    pub bed: f64,
    pub clamps: &'a [Clamp],
}

impl Workpiece {
    pub fn new(stock: Stock) -> Self {
        Self {
            stock,
            stock_fingerprint: OnceLock::new(),
            faces: Vec::new(),
            tools: Vec::new(),
            claims: Vec::new(),
            frames: Vec::new(),
            cursor: Cursor::default(),
            last_pause: 0,
            last_handled: 0,
            queries: Mutex::default(),
        }
    }

    /// Takes in the moves that `program` has gained since the last call.
    pub fn update(&mut self, program: &Program) {
        for tool in &program.tools[self.tools.len()..] {
            self.tools.push(Arc::new(SweptTool::new(tool)));
        }
        let mut cursor = self.cursor;
        let mut face = self.face_index(&program.setups[cursor.setup]);
        while let Some(step) = cursor.advance(program) {
            match step.program_move.action {
                Action::Setup(setup) => {
                    let setup = &program.setups[setup];
                    face = self.face_index(setup);
                    if setup.indexed.is_none() {
                        self.last_handled = step.index;
                    }
                }
                Action::Pause(_) => {
                    self.last_pause = step.index;
                    self.last_handled = step.index;
                }
                _ => {}
            }
            if let Some((motion, tool)) = step.motion.zip(step.tool)
                && !motion.is_rapid()
                && step.spindle != 0.0
            {
                let cuts = &mut self.faces[face].cuts;
                cuts.push(&motion, &self.tools[tool], step.index);
            }
        }
        self.cursor = cursor;
    }

    /// Makes ready to be seen as it lies in `setup`, and gives what [`Self::view`] takes for that.
    pub fn face_index(&mut self, setup: &Setup) -> usize {
        let is_same = |face: &Face| face.to_stock == setup.to_stock && face.wrap == setup.wrap;
        self.faces.iter().position(is_same).unwrap_or_else(|| {
            let blank = PlacedBlank::new(&self.stock, setup.to_stock, setup.wrap);
            self.faces.push(Face {
                to_stock: setup.to_stock,
                wrap: setup.wrap,
                cuts: CutList::on_face(blank.bounds.max.z, setup.wrap),
                blank,
            });
            self.faces.len() - 1
        })
    }

    pub fn view<'a>(&'a self, face: usize, bed: f64, clamps: &'a [Clamp]) -> View<'a> {
        View {
            workpiece: self,
            face: &self.faces[face],
            bed,
            clamps,
        }
    }
}

impl View<'_> {
    /// The box around the uncut blank.
    fn blank_bounds(&self) -> Bounds3 {
        self.face.blank.bounds
    }

    /// The indices of this face's cuts from the program's move `step` on.
    fn cuts_since(&self, step: usize) -> Range<usize> {
        self.face.cuts.first_from(step)..self.face.cuts.len()
    }

    /// Whether the tool with this number has cut on this face, wherever that was.
    pub fn has_cut_with(&self, number: u32) -> bool {
        let mut cuts = self.face.cuts.iter();
        cuts.any(|cut| cut.tool.number == number)
    }
}
