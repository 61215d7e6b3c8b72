//! Finds the open sides of a pocket: those that have air beyond them, at the height of its floor.
//!
//! The air is beside the blank, or where an earlier operation has cut as deep. What of it the tool
//! fits into is added to the shape, so the tool runs out past an open side and leaves no corner there.
//!
//! ```text
//!          .  .  .  .  .  .  .
//!        .   :    air      :   .        :  each wall is continued by the tool's radius, so that the
//!   ------+--+- - - - - - -+--+------      tool leaves in line with it, and does not roll round
//!   ######## |    shape    | ########      the corner onto the side of the work
//!   ######## +-------------+ ########
//! ```
//!
//! The tool cuts nothing outside the shape, to within [`FLUSH`] at the ends of an open side.

use super::RUN_IN;
use crate::diagnostic::Fault;
use crate::geometry::plane::{Boundary, Path, Region};
use crate::geometry::solid::silhouette;
use crate::operations::reach::{Reach, ToolFit};
use crate::operations::{Context, MeasuredPath};
use crate::tolerance::planar::{FIT_SLACK, MIN_REPORTED_LEFTOVER};

/// A shape that stops within twice this of the air, in mm, is flush with it. The tool is also taken to
/// be clear of material that it overlaps by this much, which is more than [`FIT_SLACK`].
const FLUSH: f64 = 1e-3;

/// The tool keeps this far from a clamp that stands beside an open side, in mm.
const CLAMP_CLEARANCE: f64 = 1.0;

/// Earlier cuts that are narrower than this fraction of the tool are not looked at.
const MIN_RADIUS_FRACTION: f64 = 0.15;

/// Where a tool goes in a pocket with open sides.
pub struct OpenPocket {
    /// Where its axis may be, the air included.
    pub reach: Reach,
    /// The places of the axis at which it touches what is to be cut.
    pub engaged: Region,
}

impl OpenPocket {
    /// Opens `shape`, whose floor is at `floor`. There is room in the air for passes that keep a further
    /// `allowance` from the walls.
    pub fn new(
        shape: &Region,
        fit: ToolFit,
        allowance: f64,
        floor: f64,
        context: &Context,
    ) -> Result<Self, Fault> {
        if fit.leave < 0.0 {
            // Only the shape grows, and not the air.
            let grown = shape.offset(-fit.leave);
            return Self::new(
                &grown,
                ToolFit { leave: 0.0, ..fit },
                allowance,
                floor,
                context,
            );
        }
        let wall_distance = fit.radius + fit.leave;
        // One run-in is for the tool, and the other keeps the start of it off the edge of the air.
        let nearby = shape.offset(fit.radius + wall_distance + allowance + 2.0 * RUN_IN);
        let view = context.workpiece;
        let cleared = view.cleared_region(nearby.bounds(), floor, MIN_RADIUS_FRACTION * fit.radius);
        let material = view.blank_within(&nearby, floor).difference(&cleared);
        let air = nearby
            .difference(&material)
            .difference(&clamps_above(floor, context));
        let mut reach = fit.inside(&with_air(shape, &air, wall_distance), context)?;
        let waste = material.intersection(shape);
        reach.centers = with_straight_exits(reach.centers, &waste, &material, fit);
        Ok(Self {
            reach,
            engaged: waste.offset(fit.radius - FLUSH),
        })
    }
}

/// What the clamps that stand higher than `floor` cover, with their clearance.
fn clamps_above(floor: f64, context: &Context) -> Region {
    let clamps = context.workpiece.clamps.iter();
    let in_the_way = clamps.filter(|clamp| clamp.bounds.max.z > floor);
    Region::union_all(in_the_way.map(|clamp| silhouette(&clamp.mesh).offset(CLAMP_CLEARANCE)))
}

/// `shape`, with the `air` that it touches and that a disc of `radius` fits into.
fn with_air(shape: &Region, air: &Region, radius: f64) -> Region {
    let radius = radius - FIT_SLACK / 2.0;
    let usable = air.offset(-radius).offset(radius);
    let touched = shape.offset(FLUSH);
    let mut parts = vec![shape.clone()];
    for piece in usable.pieces() {
        let seam = piece.offset(FLUSH).intersection(&touched);
        if !seam.is_empty() {
            parts.extend([piece, seam]);
        }
    }
    Region::union_all(parts)
}

/// `centers` without the places at which the tool would roll round the end of a wall, unless it needs
/// them to reach some of the `waste`.
fn with_straight_exits(centers: Region, waste: &Region, material: &Region, fit: ToolFit) -> Region {
    let walls = super::open_route::edges_off(&waste.loops, &Boundary::new(material));
    let beyond_end = |wall: &MeasuredPath| {
        let tip = wall.end() + wall.tangent_at(wall.length()) * fit.radius;
        Path::through([wall.end(), tip], false).stroke(fit.radius + fit.leave - FIT_SLACK)
    };
    let open_walls = walls.iter().filter(|wall| !wall.is_closed());
    let exits = open_walls.flat_map(|wall| [beyond_end(wall), beyond_end(&wall.reversed())]);
    let straight = centers.difference(&Region::union_all(exits));
    let in_reach = waste.intersection(&centers.offset(fit.radius));
    let missed = in_reach.difference(&straight.offset(fit.radius + MIN_REPORTED_LEFTOVER / 2.0));
    if missed.is_empty() { straight } else { centers }
}
