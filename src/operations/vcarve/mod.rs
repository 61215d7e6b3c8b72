//! V-carving: a pointed bit goes as deep as the shape is wide, so that corners come out sharp.
//!
//! A shape is the union of its maximal inscribed circles, which is its medial axis transform
//! ([`medial_axis`] gives the source). So the bit follows the medial axis, at the depth at which the
//! circle that it cuts at the surface is the inscribed one. That circle's radius is the *clearance*.
//!
//! ```text
//!        |<->| clearance           |<------ wider than the bit at `depth` ------>|
//!   -----.   |   .-----------------.                                             .-----  top
//!         \  |  /                   \                                           /
//!          \ | /                     \_________________________________________/  depth
//!           \|/                      ^ wall            cleared            wall ^
//!          axis
//! ```
//!
//! Where the axis would take the bit below the depth of a pass, it goes around the deeper part instead,
//! on an exact offset of the outline, and clears what is within. The steps are:
//!
//! 1. [`carving`] decides what is to be cut away, and how deep.
//! 2. [`medial_axis`] finds the axis of each piece, once for each distinct shape ([`shared_axes`]).
//! 3. [`passes`] takes each piece down. For each pass, [`level`] finds the cuts and [`route`] orders them.
//!
//! The edge of the cut follows the outline to about `tolerance`: [`crate::tolerance::planar`] gives the
//! exact bounds. A bit with a flat tip rounds the corners, and a flat bottom keeps ridges unless the
//! stepover is within that flat or an end mill clears it.

mod carving;
mod inlay;
mod level;
pub(super) mod medial_axis;
mod passes;
mod polygon;
mod route;
mod shared_axes;
mod terraces;
#[cfg(test)]
mod tests;
mod voronoi;

use std::sync::Arc;

use rayon::prelude::*;

use super::order::tour_regions;
use super::planar::{self, Depths, NON_MILLING_SHAPES, Pocket, check_tool, outlines};
use super::reach::ToolFit;
use super::{Context, Direction, Levels, Plan, Toolpath, Top};
use crate::cutter::Cutter;
use crate::diagnostic::{Code, Fault, format_number};
use crate::fingerprint::Fingerprint;
use crate::geometry::plane::{Region, Shape};
use crate::geometry::{DEFAULT_TOLERANCE, SAME_POINT};
use crate::operations::off_stock;
use crate::tolerance::planar::{MIN_REPORTED_LEFTOVER, VCARVE_MIN_TOLERANCE, VCARVE_MIN_WALL};
use crate::tolerance::workpiece::MAX_CARVING_DROP;
use crate::workpiece::{Intent, Purpose};
use carving::{Bit, Carving};
use medial_axis::Branch;
use passes::Passes;
use shared_axes::medial_axes;

/// A cut that is narrower than this at the bottom, in mm of radius, clears nothing worth skipping.
const MIN_MILL_RADIUS: f64 = 0.1;

/// The settings of `vcarve`.
#[derive(Clone, Debug)]
pub struct VCarve {
    /// The depth at which the carving ends in a flat bottom. For a plug, it is that of the carving
    /// that the plug fits.
    pub depth: Option<f64>,
    pub top: Top,
    pub stepdown: Option<f64>,
    /// The distance between passes on a flat bottom.
    pub stepover: Option<f64>,
    pub direction: Direction,
    /// About how far, in mm, the edge of the cut may be from the outline.
    pub tolerance: f64,
    pub other_tool: Option<OtherTool>,
    /// If this is set, the plug for an inlay is cut, and not the carving itself.
    pub plug: Option<Plug>,
    /// With another tool: whether the end mill also roughs the slopes, and the bit roughs less.
    pub terraces: bool,
}

impl Default for VCarve {
    fn default() -> Self {
        Self {
            depth: None,
            top: Top::Stock,
            stepdown: None,
            stepover: None,
            direction: Direction::default(),
            tolerance: DEFAULT_TOLERANCE,
            other_tool: None,
            plug: None,
            terraces: false,
        }
    }
}

impl VCarve {
    /// The depth settings for cutting down to `depth` below the height `top`.
    fn depths(&self, top: f64, depth: f64) -> Depths {
        Depths {
            depth,
            top: Top::At(top),
            stepdown: self.stepdown,
            finish_step: 0.0,
        }
    }
}

/// The other tool, when an end mill clears the flat bottom and a bit cuts the slopes.
#[derive(Clone, Debug)]
pub enum OtherTool {
    /// The loaded tool is the end mill, and cuts before this bit.
    Before(Cutter),
    /// The loaded tool is the bit, and cuts after this end mill.
    After(Cutter),
}

/// The gaps of an inlay's plug, the mirrored piece that fills a carving. All are in mm.
#[derive(Clone, Copy, Debug)]
pub struct Plug {
    /// The room for glue between the plug and the carving's bottom.
    pub glue: f64,
    /// The room for a saw between the two boards.
    pub gap: f64,
    /// The width that is cleared around the plug.
    pub margin: f64,
}

/// Plans the loaded tool's part in carving `shape`, or in making the plug that fits it.
pub fn vcarve(shape: &Shape, context: &Context, settings: &VCarve) -> Result<Plan, Fault> {
    check_tool(context, "vcarve", NON_MILLING_SHAPES)?;
    if settings.tolerance < VCARVE_MIN_TOLERANCE {
        let message = format!("`tolerance` must be at least {VCARVE_MIN_TOLERANCE} mm");
        return Err(Fault::new(Code::Limit, message).blame("tolerance"));
    }
    let loaded = &context.tool.cutter;
    let region = shape.require_region()?;
    let mill_radius = match &settings.other_tool {
        None => None,
        Some(OtherTool::After(mill)) => {
            Some(end_mill_radius(mill).map_err(|fault| fault.blame("after"))?)
        }
        Some(OtherTool::Before(bit)) => {
            let bit = Bit::new(bit).map_err(|fault| Fault {
                hint: None,
                ..fault.blame("before")
            })?;
            let radius = end_mill_radius(loaded)?;
            let carving = Carving::new(region, bit, Some(radius), settings)?;
            return mill_bottom(&carving, radius, context, settings);
        }
    };
    let carving = Carving::new(region, Bit::new(loaded)?, mill_radius, settings)?;
    let mut plan = carve(&carving, mill_radius.is_some(), context, settings)?;
    plan.warnings
        .extend(inlay::blunt_tip_warning(region, carving.bit, settings));
    if settings.plug.is_none() {
        plan.warnings
            .extend(off_stock::lines(region.loops.iter(), 0.0, true, context));
    }
    Ok(plan)
}

/// The radius of the tool that clears the bottom, which must have a square end.
fn end_mill_radius(mill: &Cutter) -> Result<f64, Fault> {
    if mill.undercuts() || mill.radius_at(0.0) < mill.radius() - SAME_POINT {
        return Err(Fault::new(
            Code::BadArgument,
            "the tool that clears a carving's bottom must be a square end mill",
        ));
    }
    Ok(mill.radius())
}

/// Plans the end mill's part: a pocket over as much of the flat bottom as it can reach.
fn mill_bottom(
    carving: &Carving,
    radius: f64,
    context: &Context,
    settings: &VCarve,
) -> Result<Plan, Fault> {
    let bottom = carving.milled_area();
    let drawings = outlines(&carving.region.clone().into());
    if bottom.offset(-radius).is_empty() {
        let warning = Fault::new(
            Code::Skipped,
            "the carving has no flat bottom wide enough for this tool, so it cuts nothing",
        );
        return Plan::new(
            Toolpath::new(context.safe_z),
            vec![warning],
            drawings,
            context,
        );
    }
    let top = settings.top.height(context, carving.footprint())?;
    let pocket = Pocket {
        depths: settings.depths(top, carving.floor_depth.unwrap_or_default()),
        stepover: settings.stepover,
        direction: settings.direction,
        partial: true,
        ..Pocket::default()
    };
    let plan = match settings.terraces {
        true => terraces::mill(carving, &bottom, context, &pocket)?,
        false => planar::pocket(&bottom.into(), context, &pocket)?,
    };
    Ok(Plan { drawings, ..plan })
}

/// The pieces of a carving in the order of cutting, and the medial axis of each.
struct Skeleton {
    pieces: Vec<Region>,
    axes: Vec<Vec<Branch>>,
}

impl Skeleton {
    /// It is most of the work of a carving, and the same for any depth and any bit, so it is kept.
    fn of(region: &Region, tolerance: f64, context: &Context) -> Result<Arc<Self>, Fault> {
        let start = context.stock.min.xy();
        let key = (region, (start, tolerance)).fingerprint();
        context.memo.get_or_compute(key, || {
            let pieces = tour_regions(pieces_without_thin_walls(region), start);
            let axes = medial_axes(&pieces, tolerance, context.progress)?;
            Ok(Self { pieces, axes })
        })
    }
}

/// Plans the bit's part. If it comes `after_mill`, it skips what has been cleared of the bottom.
fn carve(
    carving: &Carving,
    after_mill: bool,
    context: &Context,
    settings: &VCarve,
) -> Result<Plan, Fault> {
    let tip_radius = carving.bit.tip_radius();
    let mut warnings = Vec::new();
    if tip_radius > MIN_REPORTED_LEFTOVER {
        warnings = check_tip_reach(&carving.region, tip_radius, context)?;
    }
    let skeleton = Skeleton::of(&carving.region, settings.tolerance, context)?;
    let Skeleton { pieces, axes } = &*skeleton;
    let axis_points = axes.iter().flatten().flatten().copied();
    let widest = axis_points.max_by(|a, b| a.clearance.total_cmp(&b.clearance));
    let Some(widest) = widest.filter(|point| point.clearance > tip_radius) else {
        return Err(Fault::new(
            Code::ToolTooLarge,
            "the shape is nowhere wider than the bit's tip",
        ));
    };
    let deepest = carving.deepest(widest, settings.tolerance)?;
    let top = settings.top.height(context, carving.footprint())?;
    warnings.extend(lowered_surface_warning(carving, top, context));
    let levels = settings
        .depths(top, deepest.depth)
        .levels_from(top, context)?;
    let passes = Passes::new(carving, &levels, deepest.has_flat_bottom, context, settings)?;

    let mut toolpath = Toolpath::new(context.safe_z);
    for (index, (piece, axis)) in pieces.iter().zip(axes).enumerate() {
        context
            .progress
            .report("carving", index as f64 / pieces.len() as f64)?;
        let milled = match after_mill && deepest.has_flat_bottom {
            true => milled_areas(piece, &levels, settings.terraces, context),
            false => vec![Region::default(); levels.heights.len()],
        };
        passes.cut(piece, axis, &milled, &mut toolpath)?;
    }
    let drawings = outlines(&carving.region.clone().into());
    let mut plan = Plan::new(toolpath, warnings, drawings, context)?.at_levels(&levels);
    if after_mill && settings.plug.is_some() {
        // The end mill has made the outer wall of the clearing.
        plan.trim_above = Some(f64::NEG_INFINITY);
    }
    Ok(plan.with_intent(Intent::new(Purpose::Within, carving.region.clone())))
}

/// For each of `levels`, what an end mill has cleared around `piece`. Without `terraces`, only what it
/// has cleared to the bottom counts.
fn milled_areas(piece: &Region, levels: &Levels, terraces: bool, context: &Context) -> Vec<Region> {
    let (view, bounds) = (context.workpiece, piece.bounds());
    let mut areas = Vec::new();
    let mut milled = Region::default();
    let mut below = None;
    for &z in levels.heights.iter().rev() {
        let is_wider = || terraces && !view.cleared_sweeps(bounds, z, below).is_empty();
        if below.is_none() || is_wider() {
            milled = view.cleared_region(bounds, z, MIN_MILL_RADIUS);
        }
        areas.push(milled.clone());
        below = Some(z);
    }
    areas.reverse();
    areas
}

/// The pieces of `region`, each after a morphological closing. That removes the walls within a piece
/// that are too thin for the medial axis to see, so that the offsets agree with it.
fn pieces_without_thin_walls(region: &Region) -> Vec<Region> {
    let radius = VCARVE_MIN_WALL / 2.0;
    let closed = |piece: Region| piece.offset(radius).offset(-radius).pieces();
    region
        .pieces()
        .into_par_iter()
        .flat_map_iter(closed)
        .collect()
}

/// Warns of what is narrower than the bit's flat tip, apart from the rounding of corners.
fn check_tip_reach(
    region: &Region,
    tip_radius: f64,
    context: &Context,
) -> Result<Vec<Fault>, Fault> {
    let fit = ToolFit {
        radius: tip_radius,
        leave: 0.0,
        partial: false,
    };
    let reach = fit
        .inside(region, context)
        .map_err(|fault| fault.hint("that is the flat at the bit's tip"))?;
    Ok(reach.warnings)
}

/// Warns if all of the surface is below `top`. A carving's width comes from its depth, so it would be
/// too thin.
fn lowered_surface_warning(carving: &Carving, top: f64, context: &Context) -> Option<Fault> {
    if context.is_captured {
        return None;
    }
    // A `top` above the stock is a way to ask for thinner strokes.
    let expected = top.min(context.stock.max.z) - MAX_CARVING_DROP;
    let floor = context.stock.min.z;
    let surface = context
        .workpiece
        .surface_under(carving.footprint(), floor, expected)?;
    let message = format!(
        "the carving starts at Z{}, but the surface here has been cut down to Z{}, so it cuts mostly air",
        format_number(top),
        format_number(surface)
    );
    let warning = Fault::new(Code::AirCut, message).hint("add `top = \"surface\"`");
    (surface < expected).then_some(warning)
}
