//! Chamfers, which a V bit cuts, and the curved regions that are left for a ball.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use super::arcs::Arcs;
use super::surface::{Facing, Patch, RimEdge, Surface};
use super::{tidy, tidy_angle};
use crate::geometry::SAME_POINT;
use crate::geometry::plane::{Path, Region};
use crate::geometry::solid::{silhouette, silhouette_above};
use crate::tolerance::features::ON_SURFACE;

/// In mm. A wider bevel is beyond the usual half-inch V bit, and counts as curved.
const MAX_CHAMFER_WIDTH: f64 = 6.0;

/// The slopes of a chamfer, in degrees from level. They suit V bits of 150 down to 30 degrees.
const CHAMFER_SLOPES: RangeInclusive<f64> = 14.0..=76.0;

/// How far the facets of a chamfer around a corner may lean from its mean slope, in radians.
const MAX_LEAN: f64 = 0.09;

/// All the bevels of one size at one height.
#[derive(Clone, Debug)]
pub struct Chamfer {
    pub top: f64,
    pub bottom: f64,
    /// The included angle of the V bit that cuts it, in radians.
    pub angle: f64,
    /// The walls under it, with the solid on their left.
    pub walls: Vec<Path>,
}

/// A connected part of the surface that faces up, and is not level, a hole or a chamfer.
#[derive(Clone, Debug)]
pub struct Curved {
    pub top: f64,
    pub bottom: f64,
    /// The gentlest and the steepest, in radians from level.
    pub slopes: [f64; 2],
    pub shape: Region,
}

impl Curved {
    pub(super) fn of(surface: &Surface, arcs: &Arcs, patch: &[usize]) -> Option<Self> {
        let bounds = surface.bounds(patch);
        let (top, plan) = (bounds.max.z + SAME_POINT, bounds.xy().grown(ON_SURFACE));
        let may_hide = |&triangle: &usize| {
            let around = surface.bounds(&[triangle]);
            around.max.z > top && around.xy().intersects(&plan)
        };
        let higher: Vec<usize> = (0..surface.mesh.triangles.len()).filter(may_hide).collect();
        let above = silhouette_above(&surface.part(&higher), top);
        let shape = arcs.restore(&silhouette(&surface.part(patch)).difference(&above));
        let slopes = || patch.iter().map(|&triangle| slope(surface, triangle));
        let gentlest = slopes().fold(PI, f64::min);
        let steepest = slopes().fold(0.0, f64::max);
        (!shape.is_empty()).then(|| Self {
            top: tidy(bounds.max.z),
            bottom: tidy(bounds.min.z),
            slopes: [gentlest, steepest].map(tidy_angle),
            shape,
        })
    }
}

/// In radians from level.
fn slope(surface: &Surface, triangle: usize) -> f64 {
    surface.normals[triangle].z.min(1.0).acos()
}

/// The chamfers, from the highest down. They are taken out of `slopes`.
pub fn take_chamfers(surface: &Surface, arcs: &Arcs, slopes: &mut Vec<Patch>) -> Vec<Chamfer> {
    // The sides of a mitred chamfer are separate patches, so they are gathered by their size.
    let mut by_size: BTreeMap<[i64; 3], (Chamfer, Vec<RimEdge>)> = BTreeMap::new();
    slopes.retain(|patch| {
        let Some((chamfer, edges)) = as_chamfer(surface, patch) else {
            return true;
        };
        let size = [-chamfer.top, -chamfer.bottom, chamfer.angle];
        let key = size.map(|figure| (figure / ON_SURFACE).round() as i64);
        by_size
            .entry(key)
            .or_insert((chamfer, Vec::new()))
            .1
            .extend(edges);
        false
    });
    let with_walls = |(chamfer, edges): (Chamfer, Vec<RimEdge>)| {
        let chains = surface.chains(&edges);
        let mut walls: Vec<Path> = chains
            .iter()
            .map(|chain| arcs.restore_chain(chain))
            .collect();
        walls.retain(|wall| !wall.segments.is_empty());
        Chamfer { walls, ..chamfer }
    };
    by_size.into_values().map(with_walls).collect()
}

/// A chamfer is a narrow band of one slope, whose lower edge is level and is the top of a wall. It
/// comes with that edge, and without its `walls`.
fn as_chamfer(surface: &Surface, patch: &[usize]) -> Option<(Chamfer, Vec<RimEdge>)> {
    let area: f64 = patch.iter().map(|&triangle| surface.area(triangle)).sum();
    let weighted = |&triangle: &usize| slope(surface, triangle) * surface.area(triangle);
    let mean = patch.iter().map(weighted).sum::<f64>() / area;
    let bounds = surface.bounds(patch);
    let width = bounds.size().z / mean.tan();
    let is_even = |&triangle: &usize| (slope(surface, triangle) - mean).abs() < MAX_LEAN;
    if !CHAMFER_SLOPES.contains(&mean.to_degrees())
        || width > MAX_CHAMFER_WIDTH + ON_SURFACE
        || !patch.iter().all(is_even)
    {
        return None;
    }
    let mut edges = surface.rim(patch);
    let is_lowest = |vertex| surface.vertex(vertex).z < bounds.min.z + ON_SURFACE;
    edges.retain(|edge| is_lowest(edge.from) && is_lowest(edge.to));
    let tops_wall = |edge: &RimEdge| {
        edge.outside.is_some_and(|other| {
            surface.facings[other] == Facing::Wall && surface.bounds(&[other]).min.z < bounds.min.z
        })
    };
    let edge_length = |edge: &RimEdge| (surface.vertex(edge.to) - surface.vertex(edge.from)).norm();
    // The most that a band of this width covers, which is when it goes right round a hole.
    let band = (edges.iter().map(edge_length).sum::<f64>() + TAU * width) * width;
    let is_chamfer = !edges.is_empty()
        && edges.iter().all(tops_wall)
        && area * mean.cos() <= band
        && patch.iter().all(|&triangle| surface.is_seen(triangle));
    let chamfer = Chamfer {
        top: tidy(bounds.max.z),
        bottom: tidy(bounds.min.z),
        angle: tidy_angle(PI - 2.0 * mean),
        walls: Vec::new(),
    };
    is_chamfer.then_some((chamfer, edges))
}

/// What can be seen of the slopes, joined across their creases.
pub fn curved_patches(surface: &Surface, slopes: &[Patch]) -> Vec<Patch> {
    let mut is_wanted = vec![false; surface.facings.len()];
    for &triangle in slopes.iter().flatten() {
        is_wanted[triangle] = surface.is_partly_seen(triangle);
    }
    surface.patches(|triangle| is_wanted[triangle], |_, _| true)
}
