//! Level faces, and the pockets, steps and cut-outs that a flat tool makes.
//!
//! At the height of a floor, the tool may be anywhere outside the silhouette of what stands higher.
//! If the floor is in a hole of that silhouette, the whole hole is a *pocket*, with any deeper ones
//! in it. If not, it is a *step*. Each begins at the floor of the last one that covers it, so that
//! cutting them in order takes nothing twice.
//!
//! ```text
//!   ----+ . . . . . . . . . . +----+ . . . .
//!       |      pocket 1       |    |  step
//!       +----+ . . . . . +----+    +-------+
//!            | pocket 2  |                 |
//!            +-----------+                 |
//! ```

use std::sync::Arc;

use rayon::prelude::*;

use super::arcs::Circle;
use super::surface::{Facing, Patch};
use super::{Features, is_sliver, tidy};
use crate::diagnostic::{Code, Fault};
use crate::geometry::plane::{Region, Segment, SegmentIndex};
use crate::geometry::solid::{silhouette, silhouette_above};
use crate::geometry::{Point2, SAME_POINT, left_of, signed_angle};
use crate::progress::Progress;
use crate::tolerance::features::{MIN_WIDTH, ON_SURFACE};

/// The most heights at which a solid may have floors. A terraced relief has more.
const MAX_LEVELS: usize = 200;

/// A wall that turns by more than this, in radians, has a sharp corner. Less is a facet of a curve.
const SHARP_TURN: f64 = 0.35;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PocketKind {
    /// Walled all round.
    Pocket,
    /// Open at a side.
    Step,
    /// Right through the solid, and not a round hole.
    Cutout,
}

#[derive(Clone, Debug)]
pub struct Pocket {
    pub kind: PocketKind,
    /// The height down to which the pockets before it have cleared all of its shape.
    pub top: f64,
    /// The height of its floor. For a cut-out, that of the solid's lowest point.
    pub bottom: f64,
    /// What is to be cleared.
    pub shape: Region,
    /// The radius of the tightest inside corner of its walls: 0 if it is sharp, and `None` if there
    /// is no such corner.
    pub corner_radius: Option<f64>,
    /// The silhouette of what stands higher than its floor.
    walls: Arc<Region>,
}

/// All that can be seen of the level faces at one height.
pub struct Floor {
    pub z: f64,
    pub region: Region,
}

pub struct Floors {
    /// From the highest down.
    pub levels: Vec<Floor>,
    /// From the highest floor down, each with the solid's top for its own.
    pockets: Vec<Pocket>,
}

impl Floors {
    pub fn find(features: &Features, progress: &Progress) -> Result<Self, Fault> {
        let Features { surface, arcs, .. } = features;
        let bounds = surface.mesh.bounds();
        let top = tidy(bounds.max.z);
        let mut levels = Vec::new();
        let mut pockets = Vec::new();
        // `floor` is `None` for a cut-out. The polygon is left out if it is part of a hole.
        let mut add = |kind, polygon: &Region, floor: Option<f64>, walls: &Arc<Region>| {
            let shape = arcs.restore(polygon);
            let is_hole = as_circle(&shape).is_some_and(|circle| {
                (features.holes.iter()).any(|hole| hole.accounts_for(circle, floor))
            });
            if !is_hole && !shape.is_empty() {
                pockets.push(Pocket {
                    kind,
                    top,
                    bottom: tidy(floor.unwrap_or(bounds.min.z)),
                    corner_radius: corner_radius(walls, &shape),
                    shape,
                    walls: walls.clone(),
                });
            }
        };
        // For each height, what stands above it, and what can be seen of its floors.
        let seen_at = |(z, triangles): (f64, Patch)| {
            progress.check()?;
            let above = silhouette_above(&surface.mesh, z + SAME_POINT);
            let seen = silhouette(&surface.part(&triangles)).difference(&above);
            Ok((z, above, seen))
        };
        let views: Result<Vec<_>, Fault> = level_triangles(features)?
            .into_par_iter()
            .map(seen_at)
            .collect();
        for (z, above, seen) in views? {
            progress.check()?;
            let region = arcs.restore(&seen);
            if region.is_empty() {
                continue;
            }
            levels.push(Floor { z: tidy(z), region });
            if z > bounds.max.z - ON_SURFACE {
                continue;
            }
            let walls = Arc::new(arcs.restore(&above));
            let mut floors = wide_pieces(&seen);
            for hollow in hollows(&above) {
                let count = floors.len();
                floors.retain(|floor| !hollow.contains(inner_point(floor)));
                if floors.len() < count {
                    add(PocketKind::Pocket, &hollow, Some(z), &walls);
                }
            }
            for floor in floors {
                let step = piece_at(&floor.filled().difference(&above), inner_point(&floor));
                add(PocketKind::Step, &step, Some(z), &walls);
            }
        }
        let whole = silhouette(&surface.mesh);
        let walls = Arc::new(arcs.restore(&whole));
        for hollow in hollows(&whole) {
            add(PocketKind::Cutout, &hollow, None, &walls);
        }
        Ok(Self { levels, pockets })
    }

    /// The pockets, steps and cut-outs in the order to cut them. Steps reach `overrun` past their
    /// open sides.
    pub fn pockets(&self, overrun: f64, progress: &Progress) -> Result<Vec<Pocket>, Fault> {
        let mut pockets: Vec<Pocket> = Vec::new();
        for mut pocket in self.pockets.iter().cloned() {
            progress.check()?;
            if pocket.kind == PocketKind::Step && overrun > 0.0 {
                let grown = pocket.shape.offset(overrun).difference(&pocket.walls);
                // Only what a tool as wide as the overrun can reach is added, or it would be missed.
                let reachable = grown.offset(-overrun / 2.0).offset(overrun / 2.0);
                pocket.shape =
                    piece_at(&reachable.union(&pocket.shape), inner_point(&pocket.shape));
            }
            let bounds = pocket.shape.bounds();
            let covers = |earlier: &&Pocket| {
                earlier.bottom > pocket.bottom
                    && earlier
                        .shape
                        .bounds()
                        .grown(MIN_WIDTH)
                        .contains_bounds(&bounds)
                    && wide_pieces(&pocket.shape.difference(&earlier.shape)).is_empty()
            };
            if let Some(earlier) = pockets.iter().rev().find(covers) {
                pocket.top = earlier.bottom;
            }
            pockets.push(pocket);
        }
        Ok(pockets)
    }
}

/// The triangles of the floors at each height, from the highest down.
fn level_triangles(Features { surface, .. }: &Features) -> Result<Vec<(f64, Patch)>, Fault> {
    let patches = surface.patches_facing(Facing::Floor).into_iter();
    let mut patches: Vec<_> = patches
        .map(|patch| (surface.bounds(&patch).max.z, patch))
        .collect();
    patches.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut levels: Vec<(f64, Patch)> = Vec::new();
    for (z, patch) in patches {
        match levels.last_mut() {
            Some((level, triangles)) if *level - z < ON_SURFACE => triangles.extend(patch),
            _ => levels.push((z, patch)),
        }
    }
    if levels.len() > MAX_LEVELS {
        let message = format!("the solid has level faces at more than {MAX_LEVELS} heights");
        return Err(Fault::new(Code::Limit, message).hint("`rough` and `flats` cut any number"));
    }
    Ok(levels)
}

/// The areas that a region encloses and does not cover, each with its islands.
fn hollows(region: &Region) -> Vec<Region> {
    wide_pieces(&region.filled().difference(region))
}

fn wide_pieces(region: &Region) -> Vec<Region> {
    let mut pieces = region.pieces();
    pieces.retain(|piece| {
        let perimeter: f64 = piece.loops.iter().map(|path| path.length()).sum();
        !is_sliver(&piece.loops[0]) && 2.0 * piece.area() > MIN_WIDTH * perimeter
    });
    pieces
}

fn piece_at(region: &Region, point: Point2) -> Region {
    let mut pieces = region.pieces().into_iter();
    pieces
        .find(|piece| piece.contains(point))
        .unwrap_or_default()
}

/// A point just inside a region, beside its longest side that is not that of a sliver.
fn inner_point(region: &Region) -> Point2 {
    let mut sides: Vec<&Segment> = region
        .loops
        .iter()
        .flat_map(|path| &path.segments)
        .collect();
    sides.sort_by(|a, b| b.length().total_cmp(&a.length()));
    let beside =
        |side: &Segment| side.point_at(0.5) + left_of(side.tangent_at(0.5)) * MIN_WIDTH / 2.0;
    let mut points = sides.into_iter().map(beside);
    points
        .find(|&point| region.contains(point))
        .unwrap_or_default()
}

fn as_circle(region: &Region) -> Option<Circle> {
    let [only] = &region.loops[..] else {
        return None;
    };
    let (center, radius) = only.as_circle()?;
    Some(Circle { center, radius })
}

/// The tightest turn to the right of those `walls` that bound `shape`.
fn corner_radius(walls: &Region, shape: &Region) -> Option<f64> {
    let edges = SegmentIndex::new(&shape.loops);
    let bounds = shape.bounds().grown(MIN_WIDTH);
    let is_on_shape = |point| bounds.contains(point) && edges.distance_to(point) < MIN_WIDTH;
    let mut radii = Vec::new();
    for wall in &walls.loops {
        let following = wall.segments.iter().cycle().skip(1);
        for (side, next) in wall.segments.iter().zip(following) {
            if side.sweep() < 0.0 && is_on_shape(side.point_at(0.5)) {
                radii.push(side.length() / -side.sweep());
            }
            let turn = -signed_angle(side.tangent_at(1.0), next.tangent_at(0.0));
            let is_facet = turn > 0.0 && side.sweep() == 0.0 && next.sweep() == 0.0;
            if (turn > SHARP_TURN || is_facet) && is_on_shape(side.end()) {
                let facet_radius = (side.length() + next.length()) / 2.0 / turn;
                radii.push(if turn > SHARP_TURN { 0.0 } else { facet_radius });
            }
        }
    }
    radii.into_iter().reduce(f64::min).map(tidy)
}
