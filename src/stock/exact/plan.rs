//! Gathers one setup's strokes into as few solids as will do.

use std::sync::Arc;

use super::BITE;
use super::outline::{has_mitre, turn_at};
use super::section::{HEADROOM, Profile};
use super::strokes::Stroke;
use super::sweep::{Shape, Sweep};
use super::terrace::{Cleared, swept_area};
use crate::cutter::Tool;
use crate::diagnostic::Fault;
use crate::geometry::Point2;
use crate::geometry::plane::Segment;
use crate::progress::Progress;

/// Each level that joins the cleared area costs a pass over all of it, so only the deepest do.
const MAX_CLEARED_LEVELS: usize = 64;
/// A tube whose headings all lie within this angle cannot run into itself.
const MAX_TUBE_TURN: f64 = 2.4;
const MAX_PATH_CORNERS: usize = 200;

/// Solids whose union is what the strokes sweep below `top`, with neighbours in space near in the list.
pub fn sweeps(strokes: Vec<Stroke>, tools: &[Arc<Tool>], top: f64, progress: &Progress) -> Result<Vec<Sweep>, Fault> {
    let profiles: Vec<Profile> = tools.iter().map(|tool| Profile::of(&tool.cutter)).collect();
    let mut strokes: Vec<(usize, Stroke)> = strokes.into_iter().enumerate().collect();
    // Deepest first, so that whatever lies within a deeper flat cut is known to be idle.
    let kind = |stroke: &Stroke| (!stroke.is_level(), stroke.tool);
    strokes.sort_by(|(_, a), (_, b)| a.low().total_cmp(&b.low()).then(kind(a).cmp(&kind(b))));

    let (mut cleared, mut levels) = (Cleared::default(), 0);
    let mut sweeps: Vec<(usize, Sweep)> = Vec::new();
    for alike in strokes.chunk_by(|(_, a), (_, b)| a.low() == b.low() && kind(a) == kind(b)) {
        progress.check()?;
        let first = alike[0].1;
        let (tool, floor) = (first.tool, first.low());
        let section = profiles[usize::from(tool)].section(top - floor);
        let radius = section.radius();
        let needed = alike.iter().filter(|(_, stroke)| !cleared.covers(stroke.from.xy(), stroke.to.xy(), radius));
        let mut add = |order: usize, shape: Shape| sweeps.push((order, Sweep { tool, shape }));
        if !first.is_level() {
            for &(order, Stroke { from, to, .. }) in needed {
                section.convex_slices().into_iter().for_each(|slice| add(order, Shape::Hull { slice, from, to }));
            }
        } else if section.is_cylinder() {
            let (orders, paths): (Vec<_>, Vec<_>) = chain(needed).into_iter().unzip();
            let patches = swept_area(&paths, radius);
            if !patches.is_empty() && levels < MAX_CLEARED_LEVELS {
                levels += 1;
                cleared.add(&patches);
            }
            if let Some(&order) = orders.first() {
                add(order, Shape::Prism { patches, floor, ceiling: top + HEADROOM });
            }
        } else {
            for (order, path) in chain(needed) {
                for path in gentle_parts(&path, radius) {
                    add(order, Shape::Tube { section: section.clone(), path, floor });
                }
            }
        }
    }
    sweeps.sort_by_key(|&(order, _)| order);
    Ok(sweeps.into_iter().map(|(_, sweep)| sweep).collect())
}

/// Joins strokes that follow on into paths, each with the place of its first stroke.
fn chain<'a>(strokes: impl Iterator<Item = &'a (usize, Stroke)>) -> Vec<(usize, Vec<Point2>)> {
    let mut paths: Vec<(usize, Vec<Point2>)> = Vec::new();
    let mut skipped: Vec<Point2> = Vec::new();
    for &(order, stroke) in strokes {
        let (from, to) = (stroke.from.xy(), stroke.to.xy());
        let follows = |path: &[Point2]| path.len() < MAX_PATH_CORNERS && (path[path.len() - 1] - from).norm() < BITE;
        if !paths.last().is_some_and(|(_, path)| follows(path)) {
            paths.push((order, vec![from]));
        }
        let Some((_, path)) = paths.last_mut() else { continue };
        if (path[path.len() - 1] - to).norm() < BITE {
            continue;
        }
        let is_straight = |before: Point2, last: Point2| {
            let line = Segment::Line { from: before, to };
            skipped.len() < MAX_PATH_CORNERS
                && skipped.iter().chain([&last]).all(|&at| line.distance_to(at) < BITE / 4.0)
        };
        match path[..] {
            [.., before, last] if is_straight(before, last) => skipped.extend(path.pop()),
            _ => skipped.clear(),
        }
        path.push(to);
    }
    paths
}

/// Breaks a path wherever a tube of this radius around it would cross itself.
fn gentle_parts(path: &[Point2], radius: f64) -> Vec<Vec<Point2>> {
    let mut parts = Vec::new();
    let (mut first, mut heading, mut least, mut most) = (0, 0.0, 0.0_f64, 0.0_f64);
    for corner in 1..path.len().saturating_sub(1) {
        let [before, at, after] = [path[corner - 1], path[corner], path[corner + 1]];
        heading += turn_at(before, at, after);
        (least, most) = (least.min(heading), most.max(heading));
        if most - least > MAX_TUBE_TURN || !has_mitre(before, at, after, radius) {
            parts.push(path[first..=corner].to_vec());
            (first, heading, least, most) = (corner, 0.0, 0.0, 0.0);
        }
    }
    parts.push(path[first..].to_vec());
    parts
}
