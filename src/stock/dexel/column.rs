//! One column of bricks along the tool's axis: names its rays, and cuts them.

use std::sync::Arc;

use super::grid::Brick;
use super::rays::{BRICK_SIDE, Endpoint, MIN_OVERLAP, Rays};
use super::tool_frame::ToolFrame;
use super::turning::Removed;
use crate::cutter::sweep::intersect::{Ray, Span, interval_at_rest};
use crate::cutter::sweep::primitive::Primitive;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::Vector3;

/// Names one brick's length of a ray in a column.
#[derive(Clone, Copy, Debug)]
pub struct RayId {
    /// The index into [`BrickColumn::bricks`].
    pub brick: usize,
    /// The grid axis that the ray is parallel to.
    pub axis: usize,
    /// Its index among the brick's [`Rays`] along that axis.
    pub index: usize,
}

/// The bricks that lie one behind another along the tool's axis. It is one thread's unit of work.
pub struct BrickColumn<'a> {
    pub frame: &'a ToolFrame,
    /// The first node of the first brick.
    pub corner: [usize; 3],
    /// The bricks in the grid's order, whichever end the tool comes from. After a cut they are whole
    /// again only once [`Self::put_back`] has been called.
    pub bricks: Vec<Brick>,
    /// The rays that have been taken out of `bricks` to be cut. Through an `Arc`, each change would
    /// cost an atomic operation.
    taken: Vec<[Option<Rays>; 3]>,
    /// For the rays along each axis of the tool's frame, what a node along each axis adds to the index.
    strides: [[usize; 3]; 3],
}

impl<'a> BrickColumn<'a> {
    pub fn new(frame: &'a ToolFrame, corner: [usize; 3], bricks: Vec<Brick>) -> Self {
        let stride = |ray_axis: usize, step_axis: usize| {
            let node = std::array::from_fn(|axis| usize::from(axis == step_axis));
            Rays::index_of(ray_axis, node)
        };
        let axes = frame.axes;
        Self {
            frame,
            corner,
            taken: vec![Default::default(); bricks.len()],
            bricks,
            strides: axes.map(|ray_axis| axes.map(|step_axis| stride(ray_axis, step_axis))),
        }
    }

    /// Puts the rays that have been cut back in their bricks.
    pub fn put_back(&mut self) {
        let taken = self.taken.iter_mut().flatten();
        for (shared, taken) in self.bricks.iter_mut().flatten().zip(taken) {
            if let Some(rays) = taken.take() {
                *shared = rays.into_shared();
            }
        }
    }

    /// A brick's rays along a grid axis.
    #[inline(always)]
    pub fn rays(&self, brick: usize, axis: usize) -> &Rays {
        match &self.taken[brick][axis] {
            Some(rays) => rays,
            None => &self.bricks[brick][axis],
        }
    }

    /// The axial ray through a node of the tool frame's XY, counted from the column's corner.
    #[inline]
    pub fn axial_ray_id(&self, x: usize, y: usize, brick: usize) -> RayId {
        let strides = &self.strides[2];
        RayId {
            brick,
            axis: self.frame.axes[2],
            index: x * strides[0] + y * strides[1],
        }
    }

    /// The level ray along `axis` of the tool's frame, in `row`, at the whole height `level`.
    #[inline]
    pub fn level_ray_id(&self, axis: usize, row: usize, level: i32) -> RayId {
        let strides = &self.strides[axis];
        let layer = level.unsigned_abs() as usize;
        RayId {
            brick: layer / BRICK_SIDE,
            axis: self.frame.axes[axis],
            index: row * strides[1 - axis] + layer % BRICK_SIDE * strides[2],
        }
    }

    #[inline]
    pub fn ends(&self, id: RayId) -> &[Endpoint] {
        self.rays(id.brick, id.axis).ends(id.index)
    }

    #[inline]
    pub fn brick_corner(&self, brick: usize) -> [usize; 3] {
        let mut corner = self.corner;
        corner[self.frame.axes[2]] = brick * BRICK_SIDE;
        corner
    }

    /// A ray's line in the tool's frame. It starts at its brick's face.
    #[inline]
    pub fn ray(&self, id: RayId) -> Ray {
        let corner = self.brick_corner(id.brick);
        let [x, y, z] = Rays::start_of(id.axis, id.index);
        self.frame
            .ray(id.axis, [corner[0] + x, corner[1] + y, corner[2] + z])
    }

    /// Whether a primitive at rest holds any of a ray's material.
    #[inline]
    pub fn overlaps(&self, id: RayId, piece: &Primitive, tip: Vector3) -> bool {
        let rays = self.rays(id.brick, id.axis);
        interval_at_rest(piece, tip, &self.ray(id))
            .is_some_and(|inside| rays.overlaps(id.index, inside.low as f32, inside.high as f32))
    }

    /// Takes `low..high` out of a ray; see [`Rays::subtract`]. Shared rays are copied only if that
    /// changes them.
    #[inline(always)]
    pub fn subtract(&mut self, id: RayId, low: f32, high: f32, new_end: impl Fn(bool) -> Endpoint) {
        if let Some(range) = self.rays(id.brick, id.axis).overlapped(id.index, low, high) {
            let take = || take_rays(&mut self.bricks[id.brick][id.axis]);
            let rays = self.taken[id.brick][id.axis].get_or_insert_with(take);
            rays.subtract(id.index, range, [low, high], new_end);
        }
    }

    /// Takes one span of the sweep of `piece` out of a ray.
    #[inline]
    pub fn subtract_span(
        &mut self,
        id: RayId,
        ray: &Ray,
        span: Span,
        path: &TipPath,
        piece: &Primitive,
        step: u32,
    ) {
        let frame = self.frame;
        // The ray leaves the material where it enters the sweep.
        let new_end =
            |is_exit: bool| frame.endpoint(ray, span[usize::from(!is_exit)], path, piece, step);
        self.subtract(id, span[0].at as f32, span[1].at as f32, new_end);
    }

    /// Takes the sweep of each piece out of one ray.
    #[inline]
    pub fn cut(&mut self, id: RayId, path: &TipPath, pieces: &[Primitive], step: u32) {
        if self.ends(id).is_empty() {
            return;
        }
        let ray = self.ray(id);
        let (low, high) = path.z_range();
        for piece in pieces {
            let (bottom, top) = piece.z_range();
            if ray.direction.z != 0.0 || (low + bottom..=high + top).contains(&ray.origin.z) {
                path.for_each_span(piece, &ray, |span| {
                    self.subtract_span(id, &ray, span, path, piece, step)
                });
            }
        }
    }

    /// Takes the sweep of one piece out of one ray, and adds the material that goes to `removed`.
    #[inline]
    pub fn cut_measured(
        &mut self,
        id: RayId,
        path: &TipPath,
        piece: &Primitive,
        step: u32,
        removed: &mut Removed,
    ) {
        let ray = self.ray(id);
        let (tip, _) = path.z_range();
        path.for_each_span(piece, &ray, |span| {
            for dexel in self.ends(id).chunks_exact(2) {
                let low = span[0].at.max(dexel[0].at.into());
                let high = span[1].at.min(dexel[1].at.into());
                if high - low > f64::from(MIN_OVERLAP) {
                    *removed +=
                        Removed::along(high - low, [low, high].map(|at| ray.point(at).z - tip));
                }
            }
            self.subtract_span(id, &ray, span, path, piece, step);
        });
    }
}

/// Takes rays out of a brick to cut them.
#[cold]
fn take_rays(shared: &mut Arc<Rays>) -> Rays {
    Rays::take(std::mem::replace(shared, Rays::air()))
}
