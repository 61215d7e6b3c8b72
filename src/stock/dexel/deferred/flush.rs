//! Brings a column's rays up to date with its height map.
//!
//! 1. Each axial ray is cut once, by the sweep that went lowest over it.
//! 2. Level rays are emptied wherever they are above the new ceilings, with no geometry.
//! 3. Each pending sweep is intersected with the few level rays that it may meet at or below the
//!    ceilings. That gives the true endpoints.

use std::ops::Range;

use super::{DeferredCuts, LevelRay, PendingSweep, bit_runs, edge_index, own_nodes};
use crate::cutter::sweep::intersect::{Hit, Ray};
use crate::cutter::sweep::primitive::Primitive;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::{Vector2, Vector3};
use crate::stock::dexel::column::BrickColumn;
use crate::stock::dexel::height_map::{RayStack, map_index};
use crate::stock::dexel::rays::{BRICK_SIDE, Endpoint};

/// A level must be this far above the bottom of the tool's cylinder, in cells, to be clear of it in
/// spite of rounding.
const WALL_MARGIN: f32 = 0.01;

/// A wall of no more levels than this is quicker to solve among the other rays.
const MAX_SHORT_WALL: usize = 3;

impl DeferredCuts<'_> {
    /// Applies the pending sweeps to the column's rays.
    pub fn flush(&mut self, column: &mut BrickColumn) {
        let Some(last) = self.pending.last() else {
            return;
        };
        let last_step = last.step;
        let mut changed = last.envelope.nodes.clone();
        for sweep in &self.pending {
            for (all, nodes) in changed.iter_mut().zip(&sweep.envelope.nodes) {
                *all = all.start.min(nodes.start)..all.end.max(nodes.end);
            }
        }

        for (x, y) in own_nodes(&changed) {
            self.cut_axial_ray(column, x, y);
        }

        for axis in 0..2 {
            let rows = &changed[1 - axis];
            for row in rows.start..rows.end.min(BRICK_SIDE) {
                let levels = self.note_cleared_edges(axis, row, changed[axis].clone());
                self.empty_edges(column, axis, row, levels, last_step);
            }
        }
        let mut pending = std::mem::take(&mut self.pending);
        for sweep in &pending {
            self.cut_level_rays(column, sweep);
        }
        pending.clear();
        self.pending = pending;
    }

    /// Cuts the axial ray at a node down to the height map.
    fn cut_axial_ray(&mut self, column: &mut BrickColumn, x: usize, y: usize) {
        let label = std::mem::take(&mut self.map.labels[map_index(x, y)]) as usize;
        let Some(index) = label.checked_sub(1) else {
            return;
        };
        let PendingSweep { envelope, step } = &self.pending[index];
        let height = self.map.heights[map_index(x, y)];
        let t = envelope.fraction(envelope.sample_node(x, y).travelled.reduce_min());
        let node = self.corner + Vector2::new(x as f64, y as f64);
        let path = &envelope.path;
        let tip = match *path {
            TipPath::Line { from, travel } => from + travel * t,
            TipPath::Arc { .. } => path.nearest(node),
        };
        let piece = envelope.profile.piece_at((node - tip.xy()).norm());
        let frame = column.frame;
        let sign = f64::from(self.sign);
        for brick in self.bricks_between(height, self.top as f32 + 1.0) {
            let start = (brick * BRICK_SIDE) as f64;
            let at = f64::from(self.sign * height) - start;
            let floor = |_| {
                if let Some(center) = ball_center(piece) {
                    let [x, y] = [(tip.x - node.x) as f32, (tip.y - node.y) as f32];
                    let normal = [x, y, (tip.z - f64::from(height)) as f32 + center];
                    return frame.aligned_endpoint(at as f32, normal, *step);
                }

                let ray = Ray {
                    origin: node.push(sign * start),
                    direction: Vector3::new(0.0, 0.0, sign),
                };
                frame.endpoint(&ray, Hit { at, t }, path, piece, *step)
            };
            let (low, high) = match sign > 0.0 {
                true => (at as f32, f32::INFINITY),
                false => (f32::NEG_INFINITY, at as f32),
            };
            column.subtract(column.axial_ray_id(x, y, brick), low, high, floor);
        }
    }

    /// Notes in `cleared_from` the `edges` of a row whose ceilings have dropped past a level since the
    /// last flush. Returns the range of the levels that any has dropped past.
    fn note_cleared_edges(&mut self, axis: usize, row: usize, edges: Range<usize>) -> Range<i32> {
        let (mut first, mut end) = (i32::MAX, i32::MIN);
        for edge in edges.start..edges.end.min(BRICK_SIDE) {
            let index = edge_index(axis, row, edge);
            let ceiling = self.map.ceilings[axis][index];
            let old_ceiling = std::mem::replace(&mut self.flushed_ceilings[axis][index], ceiling);
            let levels = self.levels(ceiling + 1.0, old_ceiling);
            if !levels.is_empty() {
                self.cleared_from[levels.start.unsigned_abs() as usize] |= 1 << edge;
                first = first.min(levels.start);
                end = end.max(levels.end);
            }
        }
        first..end
    }

    /// Empties the edges of one row that were noted as cleared, from the lowest of `levels` up.
    ///
    /// The endpoints that this leaves are provisional. They lie within the pending sweeps, which then
    /// replace them.
    fn empty_edges(
        &mut self,
        column: &mut BrickColumn,
        axis: usize,
        row: usize,
        levels: Range<i32>,
        step: u32,
    ) {
        let grid_axis = column.frame.axes[axis];
        let entry = Endpoint::perpendicular(0.0, grid_axis, false, step);
        let exit = Endpoint::perpendicular(0.0, grid_axis, true, step);
        let mut open_edges = 0;
        for level in levels {
            open_edges |= std::mem::take(&mut self.cleared_from[level.unsigned_abs() as usize]);
            let id = column.level_ray_id(axis, row, level);
            for run in bit_runs(open_edges) {
                let (low, high) = (f32::from(run.start as u8), f32::from(run.end as u8));
                column.subtract(id, low, high, |is_exit| match is_exit {
                    true => Endpoint { at: low, ..exit },
                    false => Endpoint { at: high, ..entry },
                });
            }
        }
    }

    /// Cuts the level rays that a sweep may meet at or below the ceilings.
    fn cut_level_rays(&mut self, column: &mut BrickColumn, sweep: &PendingSweep) {
        let mut stacks = std::mem::take(&mut self.stacks);
        stacks.clear();
        self.map.query(&sweep.envelope, 0.0, &mut stacks);
        let path = &sweep.envelope.path;
        let pieces = &sweep.envelope.profile.pieces[..];
        let cylinder = &pieces[pieces.len() - 1];
        // Above this height the sweep is a vertical wall, and every level has the same spans.
        let wall_bottom = (path.z_range().1 + cylinder.z_range().0) as f32;
        for same_axis in stacks.chunk_by(|a, b| a.axis == b.axis) {
            self.level_rays.clear();
            for stack in same_axis {
                let mut levels = self.levels(stack.low, stack.high);
                if levels.len() > MAX_SHORT_WALL {
                    let wall = self.levels(stack.low.max(wall_bottom + WALL_MARGIN), stack.high);
                    if wall.len() > MAX_SHORT_WALL {
                        levels.end = wall.start;
                        cut_wall(column, stack, wall, path, cylinder, sweep.step);
                    }
                }
                list_rays(&mut self.level_rays, stack.row, levels);
            }
            self.cut_listed_rays(column, same_axis[0].axis.into(), path, pieces, sweep.step);
        }
        self.stacks = stacks;
    }

    /// Cuts the rays along `axis` that are listed in `level_rays`: with SIMD for a line, and one by
    /// one for an arc.
    fn cut_listed_rays(
        &mut self,
        column: &mut BrickColumn,
        axis: usize,
        path: &TipPath,
        pieces: &[Primitive],
        step: u32,
    ) {
        let TipPath::Line { from, travel } = *path else {
            for ray in &self.level_rays {
                column.cut(
                    column.level_ray_id(axis, ray.row.into(), ray.level),
                    path,
                    pieces,
                    step,
                );
            }
            return;
        };
        let across = 1 - axis;
        let start = from.xy() - self.corner;
        let offset = |ray: &LevelRay| {
            [
                f64::from(ray.row) - start[across],
                f64::from(ray.level) - from.z,
            ]
        };
        self.spans.set_rays(self.level_rays.iter().map(offset));
        let local_travel = Vector3::new(travel[axis], travel[across], travel.z);
        self.spans.solve(self.map.arch, pieces, local_travel);

        let frame = column.frame;
        let shift = start[axis] as f32;
        let ball_center = ball_center(&pieces[0]);
        let local_travel: [f32; 3] = local_travel.cast().into();
        for (index, &LevelRay { row, level }) in self.level_rays.iter().enumerate() {
            let (low, high) = self.spans.span(index);
            let (low, high) = (low + shift, high + shift);
            let id = column.level_ray_id(axis, row.into(), level);
            let on_any_piece = |end: usize| {
                let (hit, piece) = self.spans.hit(index, end, shift);
                let direction = Vector3::ith(axis, 1.0);
                let mut origin = self.corner.push(level.into());
                origin[across] += f64::from(row);
                frame.endpoint(&Ray { origin, direction }, hit, path, &pieces[piece], step)
            };
            let new_end = |is_exit: bool| {
                let end = usize::from(!is_exit);
                // On a ball, the material's normal points to the centre.
                let Some((center, [along, aside, up])) =
                    ball_center.zip(self.spans.to_tip(index, end, local_travel))
                else {
                    return on_any_piece(end);
                };
                let normal = match axis {
                    0 => [along, aside, up + center],
                    _ => [aside, along, up + center],
                };
                frame.aligned_endpoint(if is_exit { low } else { high }, normal, step)
            };
            column.subtract(id, low, high, new_end);
        }
    }
}

/// Adds a row's rays at `levels`. Most stacks are short, by an amount that is hard to predict, so those
/// are added without a loop.
#[inline(always)]
fn list_rays(rays: &mut Vec<LevelRay>, row: u8, levels: Range<i32>) {
    let ray = |level: i32| LevelRay { row, level };
    let (first, count) = (levels.start, rays.len() + levels.len());
    rays.extend_from_slice(&[ray(first), ray(first + 1), ray(first + 2), ray(first + 3)]);
    while rays.len() < count {
        rays.push(ray(levels.end - (count - rays.len()) as i32));
    }
    rays.truncate(count);
}

/// How far above the tip a piece's centre is, if it is a ball.
#[inline]
fn ball_center(piece: &Primitive) -> Option<f32> {
    match *piece {
        Primitive::Ball { center, .. } => Some(center as f32),
        Primitive::Frustum(_) => None,
    }
}

/// Cuts the `levels` of a stack that meet only the tool's cylinder, with one intersection for all.
fn cut_wall(
    column: &mut BrickColumn,
    stack: &RayStack,
    levels: Range<i32>,
    path: &TipPath,
    cylinder: &Primitive,
    step: u32,
) {
    let ray = column.ray(column.level_ray_id(stack.axis.into(), stack.row.into(), levels.start));
    path.for_each_span(cylinder, &ray, |span| {
        let ends = span.map(|hit| column.frame.endpoint(&ray, hit, path, cylinder, step));
        for level in levels.clone() {
            let id = column.level_ray_id(stack.axis.into(), stack.row.into(), level);
            column.subtract(id, ends[0].at, ends[1].at, |is_exit| {
                ends[usize::from(!is_exit)]
            });
        }
    });
}
