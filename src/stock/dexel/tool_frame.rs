//! The frame in which one setup's sweeps are computed, and how it relates to the grid.

use nalgebra::Matrix3;

use super::grid::{Grid, node_position};
use super::normal::PackedNormal;
use super::rays::Endpoint;
use crate::cutter::sweep::intersect::{Hit, Ray};
use crate::cutter::sweep::primitive::Primitive;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::frame::{Blank, Rigid, Work};
use crate::geometry::{Bounds3, Point3, Vector3};

/// A tool whose axis is within this many radians of a grid axis counts as parallel to it.
const ALIGNED_ANGLE: f64 = 1e-9;

/// A frame that is measured in cells from the grid's origin, and has the tool pointing down Z.
#[derive(Clone, Copy, Debug)]
pub struct ToolFrame {
    /// The grid axes that are this frame's X, Y and Z. For a tilted tool, Z is the nearest one.
    pub axes: [usize; 3],
    /// 1 or -1 as the tool comes from the high or the low end of its grid axis; `None` if it is
    /// tilted.
    pub axis_sign: Option<f64>,
    /// Turns grid vectors into this frame. It may be a mirror, which is harmless to a round tool.
    pub from_grid: Matrix3<f64>,
    from_setup: Matrix3<f64>,
    setup_origin: Vector3,
    /// The side of a cell, in mm.
    cell: f64,
    /// The blank's bounding box in this frame.
    pub blank: Bounds3,
}

impl ToolFrame {
    /// The frame of the setup that `to_stock` places on the stock.
    pub fn new(grid: &Grid, to_stock: &Rigid<Work, Blank>) -> Self {
        let up = to_stock.z_axis();
        let axis = up.iamax();
        let axes = [(axis + 1) % 3, (axis + 2) % 3, axis];
        let is_aligned = up[axes[0]].hypot(up[axes[1]]) < ALIGNED_ANGLE;
        Self::with_axes(grid, to_stock, axes, is_aligned.then(|| up[axis].signum()))
    }

    /// The frame of a tool that swings about work which is nowhere higher than `top`, in mm. All such
    /// frames count as tilted and have the same `axes`, so that one batch can hold any of them.
    pub fn turning(grid: &Grid, to_stock: &Rigid<Work, Blank>, top: f64) -> Self {
        let mut frame = Self::with_axes(grid, to_stock, [0, 1, 2], None);
        frame.blank.max.z = frame.blank.max.z.min(frame.height_from_setup(top));
        frame
    }

    fn with_axes(
        grid: &Grid,
        to_stock: &Rigid<Work, Blank>,
        axes: [usize; 3],
        axis_sign: Option<f64>,
    ) -> Self {
        let to_stock = to_stock.plain();
        let rotation = to_stock.rotation.to_rotation_matrix().into_inner();

        // For an aligned tool the axes are only permuted, so that rays stay exactly level or axial.
        let row = |index: usize, sign: f64| Vector3::ith(axes[index], sign).transpose();
        let from_grid = axis_sign.map_or(rotation.transpose(), |sign| {
            Matrix3::from_rows(&[row(0, 1.0), row(1, 1.0), row(2, sign)])
        });
        // Both frames have the same Z, and rounding must not tilt a level move.
        let mut from_setup = from_grid * rotation;
        from_setup.m31 = 0.0;
        from_setup.m32 = 0.0;
        from_setup.m33 = 1.0;

        let blank_corners = grid
            .bounds
            .corners()
            .map(|corner| (from_grid * grid.to_cells(corner)).into());
        Self {
            axes,
            axis_sign,
            from_grid,
            from_setup,
            setup_origin: from_grid * grid.to_cells(to_stock.translation.vector.into()),
            cell: grid.cell,
            blank: Bounds3::of(blank_corners),
        }
    }

    /// Converts a point from the setup's frame, in mm, to this one.
    pub fn point_from_setup(&self, point: Point3) -> Vector3 {
        self.from_setup * point.coords / self.cell + self.setup_origin
    }

    /// Converts a height from the setup's frame, in mm, to this one.
    pub fn height_from_setup(&self, z: f64) -> f64 {
        z / self.cell + self.setup_origin.z
    }

    /// Converts a point from this frame to the setup's, in mm.
    pub fn point_in_setup(&self, point: Vector3) -> Point3 {
        (self.from_setup.tr_mul(&(point - self.setup_origin)) * self.cell).into()
    }

    /// The direction of one of the grid's axes in this frame.
    #[inline]
    pub fn grid_axis(&self, axis: usize) -> Vector3 {
        self.from_grid.column(axis).into()
    }

    /// The ray that leaves a node along one of the grid's axes, in this frame.
    #[inline]
    pub fn ray(&self, axis: usize, node: [usize; 3]) -> Ray {
        Ray {
            origin: self.from_grid * node_position(node),
            direction: self.grid_axis(axis),
        }
    }

    /// An endpoint whose normal is known in this frame, which must not be tilted.
    #[inline(always)]
    pub fn aligned_endpoint(&self, at: f32, [x, y, z]: [f32; 3], step: u32) -> Endpoint {
        let z = if self.axis_sign == Some(1.0) { z } else { -z };
        let in_grid = match self.axes[2] {
            0 => [z, x, y],
            1 => [y, z, x],
            _ => [x, y, z],
        };
        Endpoint {
            at,
            normal: PackedNormal::pack_single(in_grid),
            step,
        }
    }

    /// The endpoint that the sweep of `piece` leaves where a ray hits it. Its normal is in the
    /// grid's frame.
    #[inline]
    pub fn endpoint(
        &self,
        ray: &Ray,
        hit: Hit,
        path: &TipPath,
        piece: &Primitive,
        step: u32,
    ) -> Endpoint {
        let inward = path.inward_normal(piece, ray, hit);
        let matrix = &self.from_grid;
        let along = |axis: usize| {
            matrix[(0, axis)] * inward.x
                + matrix[(1, axis)] * inward.y
                + matrix[(2, axis)] * inward.z
        };
        Endpoint {
            at: hit.at as f32,
            normal: PackedNormal::pack(Vector3::new(along(0), along(1), along(2))),
            step,
        }
    }
}
