//! The blank, how it is held, and the machine that cuts it.

use std::sync::Arc;

use super::Wrap;
use crate::geometry::MM_PER_INCH;
use crate::geometry::frame::{Blank, Frame, Machine, Rigid, Work};
use crate::geometry::solid::Mesh;
use crate::geometry::without_rotation_noise;
use crate::geometry::{Bounds2, Bounds3, Point3, Vector3};
use crate::source::Span;

/// The blank, in its own frame: the work coordinates of the first setup.
#[derive(Clone, Debug, PartialEq)]
pub struct Stock {
    pub bounds: Bounds3,
    /// The blank as a closed mesh, if it is not simply its box.
    pub solid: Option<Arc<Mesh>>,
}

impl Stock {
    /// A rectangular blank that fills `bounds`.
    pub fn block(bounds: Bounds3) -> Self {
        Self {
            bounds,
            solid: None,
        }
    }

    /// The box around the blank in a setup's frame.
    pub fn bounds_in(&self, to_stock: &Rigid<Work, Blank>) -> Bounds3 {
        let in_setup = |&point: &Point3| {
            let point = to_stock.back(Blank::point(point)).plain();
            point.map(without_rotation_noise)
        };
        Bounds3::of(self.mesh().vertices.iter().map(in_setup))
    }

    /// The blank as a closed mesh, whatever its shape.
    pub fn mesh(&self) -> Arc<Mesh> {
        self.solid
            .clone()
            .unwrap_or_else(|| Arc::new(Mesh::cuboid(self.bounds)))
    }
}

/// One orientation of the stock on the machine. In its frame the tool points down Z.
#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    /// The face that is up, such as "top", "front" or "tilted".
    pub name: String,
    /// The transform from this setup's frame to the stock's. To take a point there, use
    /// [`Self::point_on_stock`], which holds for a wrapped setup too.
    pub to_stock: Rigid<Work, Blank>,
    /// The box around what is left of the blank when the setup begins, in this frame. Where rotary
    /// axes turn the work, it is the box around the uncut blank.
    pub stock_bounds: Bounds3,
    /// The height at which the tool travels between cuts.
    pub safe_z: f64,
    /// Where the tool is taken to be when the setup begins.
    pub start: Point3,
    /// The clamps, in this frame.
    pub clamps: Vec<Clamp>,
    /// The rotary position, if rotary axes reach this setup. Otherwise the operator turns the work,
    /// and the setup gets a G-code file of its own.
    pub indexed: Option<Indexed>,
    /// How its coordinates are unrolled, if a table turns the work during its moves. It is then also
    /// `indexed`, to the angle of Y0.
    pub wrap: Option<Wrap>,
    /// The G code, 54 to 59, of the work offset that holds this setup's zero, if the script names one.
    pub work_offset: Option<u32>,
    /// If it cuts one tile of a larger job, where the tool can go, in this frame.
    pub tile: Option<Bounds2>,
    /// What the operator must do to begin it, in sentences, if that is more than to place the stock.
    pub instructions: Vec<String>,
}

impl Setup {
    /// The setup whose frame is the stock's, with its safe height `retract` above the stock.
    pub fn upright(stock_bounds: Bounds3, retract: f64) -> Self {
        let safe_z = stock_bounds.max.z + retract;
        Self {
            name: "top".into(),
            to_stock: Rigid::identity(),
            stock_bounds,
            safe_z,
            start: Point3::new(0.0, 0.0, safe_z),
            clamps: Vec::new(),
            indexed: None,
            wrap: None,
            work_offset: None,
            tile: None,
            instructions: Vec::new(),
        }
    }
}

/// How rotary axes present a setup to the tool.
#[derive(Clone, Debug, PartialEq)]
pub struct Indexed {
    /// Each axis's letter and its angle in degrees.
    pub angles: Vec<(char, f64)>,
    /// The transform from the setup's frame to the XYZ words of the G-code, including the pivot's
    /// offset. For a table it keeps Z upright. For a head it does not, and arcs must be written as
    /// lines.
    pub to_words: Rigid<Work, Machine>,
    /// The Z word at which the rotary axes can turn without hitting anything.
    pub turning_z: f64,
}

/// Something that the tool must not touch.
#[derive(Clone, Debug, PartialEq)]
pub struct Clamp {
    pub mesh: Arc<Mesh>,
    /// The box around the mesh. In a wrapped setup it is unrolled, and the mesh is not.
    pub bounds: Bounds3,
    pub span: Span,
}

impl Clamp {
    pub fn new(mesh: Arc<Mesh>, span: Span) -> Self {
        Self {
            bounds: mesh.bounds(),
            mesh,
            span,
        }
    }
}

/// The intended result, in the stock's frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub mesh: Arc<Mesh>,
    /// How deep, in mm, a cut into the part may be before it is a gouge.
    pub tolerance: f64,
    pub span: Span,
}

/// The units that G-code is written in. Programs are always in mm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Units {
    #[default]
    Millimetres,
    Inches,
}

impl Units {
    /// `mm` or `in`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Millimetres => "mm",
            Self::Inches => "in",
        }
    }

    /// A length as the machine's readout shows it, without the unit.
    pub fn figure(self, millimetres: f64) -> String {
        let text = match self {
            Self::Millimetres => format!("{millimetres:.3}"),
            Self::Inches => format!("{:.4}", millimetres / MM_PER_INCH),
        };
        match text.trim_end_matches('0').trim_end_matches('.') {
            "-0" => "0".into(),
            figure => figure.into(),
        }
    }

    /// The same with its unit, as in `0.75 in`.
    pub fn length(self, millimetres: f64) -> String {
        format!("{} {}", self.figure(millimetres), self.symbol())
    }
}

/// The limits and properties of the machine that runs a program.
#[derive(Clone, Debug, PartialEq)]
pub struct MachineSpec {
    /// A built-in dialect's name, or the path of a `.rhai` file.
    pub post: Option<String>,
    /// The units of the G-code. If they are not given, the post decides.
    pub units: Option<Units>,
    pub travel: Option<Travel>,
    /// The highest feed, in mm/min.
    pub max_feed: Option<f64>,
    /// The highest spindle speed, in rpm.
    pub max_speed: Option<f64>,
    /// The speed of rapids, in mm/min.
    pub rapid_feed: f64,
    /// The acceleration, in mm/s².
    pub acceleration: f64,
    /// How far, in mm, a cut may go below the stock.
    pub spoilboard: f64,
    /// The power that the spindle can deliver, in W.
    pub spindle_power: Option<f64>,
    /// The force that the axes can hold, in N.
    pub max_force: Option<f64>,
    /// Whether feeds follow the load.
    pub adapt_feeds: bool,
    pub vacuum: Option<Vacuum>,
}

impl MachineSpec {
    /// No spindle has less power, in W. A smaller number was meant as kW or horsepower.
    pub const MIN_SPINDLE_POWER: f64 = 20.0;
}

impl Default for MachineSpec {
    fn default() -> Self {
        Self {
            post: None,
            units: None,
            travel: None,
            max_feed: None,
            max_speed: None,
            rapid_feed: 5000.0,
            acceleration: 400.0,
            spoilboard: 0.5,
            spindle_power: None,
            max_force: None,
            adapt_feeds: false,
            vacuum: None,
        }
    }
}

/// How far the machine's linear axes can move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Travel {
    /// The length of each axis: a setup's moves must fit, wherever its zero is.
    Extent(Vector3),
    /// The lowest and highest work coordinates.
    Within(Bounds3),
}

/// A vacuum table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vacuum {
    /// The suction under the work, in kPa.
    pub pressure: f64,
    /// The coefficient of friction between the work and the bed.
    pub friction: f64,
}

impl Vacuum {
    /// What a pump that gives 60 to 80 kPa is taken to keep through a spoilboard, with kerfs open.
    pub const USUAL_PRESSURE: f64 = 30.0;
    /// That of dry wood on wood.
    pub const USUAL_FRICTION: f64 = 0.4;
}

impl Default for Vacuum {
    fn default() -> Self {
        Self {
            pressure: Self::USUAL_PRESSURE,
            friction: Self::USUAL_FRICTION,
        }
    }
}
