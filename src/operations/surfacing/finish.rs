//! What the finishing operations share: their settings, their links and their warnings.

use std::f64::consts::FRAC_PI_2;

use std::sync::Arc;

use rayon::prelude::*;

use super::cl_mesh::{CellSize, ClMesh, Contour};
use super::leftover::Leftover;
use super::model::Model;
use super::surface::{Surface, SurfacePoint};
use crate::cutter::Cutter;
use crate::diagnostic::{Code, Fault, format_number};
use crate::fingerprint::Fingerprint;
use crate::geometry::plane::{Boundary, Path, Region, simplified};
use crate::geometry::solid::Mesh;
use crate::geometry::{DEFAULT_TOLERANCE, Point2, Point3, Vector2};
use crate::operations::{Context, Direction, FeedKind, Hop, Plan, Toolpath};
use crate::program::Drawing;
use crate::tolerance::surfacing::{
    LINK_OVERRUN_DIVISOR, NON_CUTTING_CLEARANCE, SECTION_FRACTION, SIMPLIFY_FRACTION,
};
use crate::workpiece::{Intent, Purpose};

/// This many meshes of the surface are kept for the next build, if they have at most so many cells. One
/// of those takes about 20 MB.
const KEPT_MESHES: usize = 6;
const MAX_KEPT_CELLS: f64 = 100_000.0;

/// A link stays on the surface only if it is at most this many tool diameters long.
const MAX_LINK_DIAMETERS: f64 = 3.0;

/// The slope at a level is measured against what lies up to this many mm under it.
pub const SLOPE_PROBE_DEPTH: f64 = 1.0;

/// Probes lie this many tolerances from a path, so that they straddle a wall which it follows.
const PROBE_TOLERANCES: f64 = 3.0;

/// About this many moves are looked at to learn whether the shank or holder touches the model.
const HOLDER_SAMPLES: usize = 4000;

/// The settings that the finishing operations share.
#[derive(Clone, Debug)]
pub struct FinishSettings {
    /// The thickness to leave on the model in every direction, in mm.
    pub leave: f64,
    /// How far the path may be from the exact one, in mm.
    pub tolerance: f64,
    /// The lowest height of the tip. By default it is the model's lowest point.
    pub bottom: Option<f64>,
    /// Where the tool's axis may be while it cuts.
    pub boundary: Option<Region>,
    /// Only surfaces that slope between these angles, in radians from horizontal, are cut.
    pub slopes: [f64; 2],
    pub direction: Direction,
    /// For rest machining, the tool that has finished the model, and whose ridges may stay.
    pub after: Option<Cutter>,
}

impl Default for FinishSettings {
    fn default() -> Self {
        Self {
            leave: 0.0,
            tolerance: DEFAULT_TOLERANCE,
            bottom: None,
            boundary: None,
            slopes: [0.0, FRAC_PI_2],
            direction: Direction::Climb,
            after: None,
        }
    }
}

/// One finishing operation while it is planned: the model, the tool and the settings.
pub struct Finisher<'a> {
    pub model: Model<'a>,
    pub settings: &'a FinishSettings,
    pub context: Context<'a>,
    /// The lowest height of the tip.
    pub floor: f64,
    /// The boundary, grown so that a link has room to cut a corner.
    link_boundary: Option<Boundary>,
    /// Where material is left, if the passes are planned around that. Otherwise any rest machining
    /// falls to the linker.
    pub leftover: Option<Leftover<'a>>,
}

impl<'a> Finisher<'a> {
    pub fn new(
        mesh: &'a Mesh,
        settings: &'a FinishSettings,
        context: Context<'a>,
        floor: f64,
    ) -> Result<Self, Fault> {
        let cutter = &context.tool.cutter;
        let reach = mesh.bounds().xy().grown(cutter.radius() + settings.leave);
        if floor >= context.stock.max.z || !reach.intersects(&context.stock.xy()) {
            let hint = "move the model into the stock with `translate` or `in_stock`";
            return Err(Fault::new(Code::BadArgument, "the model is outside the stock").hint(hint));
        }
        let model = Model::new(mesh, cutter, settings.leave, floor - SLOPE_PROBE_DEPTH)?;
        let overrun = cutter.radius() / LINK_OVERRUN_DIVISOR;
        let link_boundary = settings
            .boundary
            .as_ref()
            .map(|boundary| Boundary::new(&boundary.offset(overrun)));
        let leftover = match settings.after {
            Some(_) => Leftover::new(mesh, settings, context, floor)?,
            None => None,
        };
        Ok(Self {
            model,
            settings,
            context,
            floor,
            link_boundary,
            leftover,
        })
    }

    /// For passes that are laid out on the surface, and so around whatever material is left.
    pub fn on_surface(
        mesh: &'a Mesh,
        settings: &'a FinishSettings,
        context: Context<'a>,
    ) -> Result<Self, Fault> {
        let floor = settings.bottom.unwrap_or_else(|| mesh.bounds().min.z);
        let mut finisher = Self::new(mesh, settings, context, floor)?;
        if finisher.leftover.is_none() {
            finisher.leftover = Leftover::new(mesh, settings, context, floor)?;
        }
        Ok(finisher)
    }

    pub fn surface(&self) -> Surface<'_> {
        Surface {
            model: &self.model,
            floor: self.floor,
            tolerance: self.settings.tolerance,
        }
    }

    /// Whether the tool is wanted at `point`, as far as rest machining goes.
    pub fn has_work_at(&self, point: &SurfacePoint) -> bool {
        let leftover = self.leftover.as_ref();
        leftover.is_none_or(|leftover| leftover.is_at(point))
    }

    /// The mesh of the surface over the area, as far out as the tool touches the stock.
    pub fn cl_mesh(&self, size: CellSize) -> Result<Arc<ClMesh>, Fault> {
        let Context { tool, stock, .. } = self.context;
        let tolerance = self.settings.tolerance;
        let touches_stock = Region::rectangle(stock.xy()).offset(tool.cutter.radius() - tolerance);
        // A margin of the tool's radius puts the boundary right on a wall. This takes it to the foot.
        let area = self.area().offset(tolerance).intersection(&touches_stock);
        let make = || ClMesh::new(self.surface(), &area, size, self.context.progress);
        if area.area() > MAX_KEPT_CELLS * size.wanted.powi(2) {
            return make().map(Arc::new);
        }
        let figures = [
            self.settings.leave,
            self.floor,
            tolerance,
            size.wanted,
            size.largest,
        ];
        let key = ((self.model.mesh, &tool.cutter), (&area, figures)).fingerprint();
        self.context
            .memo
            .get_or_compute_among(KEPT_MESHES, key, make)
    }

    /// `contours` of a mesh with this `cell`, laid on the exact surface.
    pub fn laid(
        &self,
        contours: Vec<Contour>,
        cell: f64,
        smoothing: f64,
    ) -> Result<Vec<Contour>, Fault> {
        let progress = self.context.progress;
        let lay = |Contour { level, track }| {
            progress.check().ok()?;
            let track = track.laid_on(self.surface(), cell, smoothing)?;
            Some(Contour { level, track })
        };
        let laid = contours.into_par_iter().filter_map(lay).collect();
        progress.check().map(|()| laid)
    }

    /// The boundary that was given, or else the model's box.
    pub fn area(&self) -> Region {
        match &self.settings.boundary {
            Some(boundary) => boundary.clone(),
            None => Region::rectangle(self.model.bounds.xy()),
        }
    }

    /// The greatest length in plan of a link that stays on the surface.
    pub fn max_link_length(&self) -> f64 {
        MAX_LINK_DIAMETERS * self.context.tool.cutter.diameter()
    }

    /// Four points just east, west, north and south of `point`.
    pub fn probes_around(&self, point: Point2) -> [Point2; 4] {
        [Vector2::x(), -Vector2::x(), Vector2::y(), -Vector2::y()]
            .map(|direction| point + direction * self.probe_distance())
    }

    pub fn probe_distance(&self) -> f64 {
        PROBE_TOLERANCES * self.settings.tolerance
    }

    /// Takes the tool to `to`: over the surface where it can, and otherwise from above.
    pub fn link(&self, toolpath: &mut Toolpath, to: Point3) {
        match toolpath
            .position()
            .and_then(|from| self.surface_link(from, to))
        {
            Some(points) => {
                for point in points.into_iter().chain([to]) {
                    toolpath.line(point, FeedKind::Cut);
                }
            }
            None => toolpath.link_to(to.xy(), to.z, Hop::Far),
        }
    }

    /// The corners of a link that follows the surface. It is `None` if the link would be too long,
    /// leave the boundary, or climb more than a tool diameter above its ends.
    pub fn surface_link(&self, from: Point3, to: Point3) -> Option<Vec<Point3>> {
        let tolerance = self.settings.tolerance;
        let travel = (to - from).xy();
        if travel.norm() <= tolerance {
            return Some(Vec::new());
        }
        let leaves = |boundary: &Boundary| {
            let line = Path::through([from.xy(), to.xy()], false);
            !boundary.clip_outside(&line).is_empty()
        };
        if travel.norm() > self.max_link_length() || self.link_boundary.as_ref().is_some_and(leaves)
        {
            return None;
        }
        let section = self.model.section(from, to, tolerance * SECTION_FRACTION);
        let corners = simplified(&section, tolerance * SIMPLIFY_FRACTION);
        let ceiling = from.z.max(to.z) + self.context.tool.cutter.diameter();
        let in_space = |corner: &Point2| {
            let plan = from.xy() + travel.normalize() * corner.x;
            Point3::new(plan.x, plan.y, corner.y)
        };
        let stays_low = corners.iter().all(|corner| corner.y <= ceiling);
        stays_low.then(|| corners.iter().map(in_space).collect())
    }

    /// Adds the warnings and the drawing of the boundary. It fails if nothing is cut, unless that
    /// is because nothing is left.
    pub fn into_plan(self, toolpath: Toolpath) -> Result<Plan, Fault> {
        if self.leftover.is_some() {
            return self.into_trimmed_plan(toolpath);
        }
        if toolpath.moves.is_empty() {
            let message = "no part of the model is within the limits given";
            let hint = "check `boundary`, the slope limits and the heights against the model";
            return Err(Fault::new(Code::BadArgument, message).hint(hint));
        }
        self.plan(toolpath)
    }

    /// As [`Self::into_plan`], for passes that go only where material is left already.
    pub fn into_trimmed_plan(self, toolpath: Toolpath) -> Result<Plan, Fault> {
        Ok(Plan {
            trim_above: None,
            ..self.plan(toolpath)?
        })
    }

    fn plan(self, toolpath: Toolpath) -> Result<Plan, Fault> {
        let warnings = [self.holder_warning(&toolpath), self.missing_top_warning()];
        let warnings = warnings.into_iter().flatten().collect();
        let drawings = self
            .area()
            .loops
            .into_iter()
            .map(Drawing::Outline)
            .collect();
        let intent = Intent::new(Purpose::Around, Region::rectangle(self.model.bounds.xy()));
        Ok(Plan::new(toolpath, warnings, drawings, &self.context)?.with_intent(intent))
    }

    /// A warning if the model is taller than the stock.
    fn missing_top_warning(&self) -> Option<Fault> {
        let excess = self.model.bounds.max.z - self.context.stock.max.z;
        (excess > self.settings.tolerance).then(|| {
            let message = format!(
                "the model stands {} mm above the stock, so its top is missing",
                format_number(excess)
            );
            Fault::new(Code::Uncut, message).hint("lower the model, or use thicker stock")
        })
    }

    /// A warning if somewhere the shank or holder rests on the model, and the flutes do not.
    fn holder_warning(&self, toolpath: &Toolpath) -> Option<Fault> {
        if self
            .model
            .surfaces
            .iter()
            .all(|surface| surface.cutter.cuts)
        {
            return None;
        }
        // Whether the cutting parts of the tool, or else the others, touch the model near `tip`.
        let touches = |tip: &Point3, cuts: bool| {
            let floor = tip.z - self.probe_distance();
            self.probes_around(tip.xy()).into_iter().any(|probe| {
                let contact = self
                    .model
                    .drop_above(probe, floor, |part| part.cuts == cuts);
                contact.is_some()
            })
        };
        let tip = toolpath
            .motions()
            .filter(|motion| !motion.is_rapid())
            .map(|motion| motion.to)
            .step_by(toolpath.moves.len().div_ceil(HOLDER_SAMPLES).max(1))
            .find(|tip| touches(tip, false) && !touches(tip, true))?;
        let message = format!(
            "the shank or holder, kept {NON_CUTTING_CLEARANCE} mm clear, \
             holds the tool off the model, first near X{} Y{}",
            format_number(tip.x),
            format_number(tip.y)
        );
        let hint = "a tool with longer flutes or more `stickout` reaches further";
        Some(Fault::new(Code::Uncut, message).hint(hint))
    }
}
