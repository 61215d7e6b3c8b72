//! The waterline kernel: the outline of where the tool, held at one height, would cut the model.
//!
//! This is push-cutter, which pushes a tool sideways until it touches the mesh; see OpenCAMLib
//! (<https://opencamlib.readthedocs.io>). There the tool is pushed along a grid of X and Y fibres,
//! whose ends are woven into loops. Here there is no grid and no weave:
//!
//! 1. A *patch* is all the places of the tip at which the tool rests on one facet, edge or vertex
//!    (see `cl_patches`). It meets the level in convex curves. They are found by pushing the tool
//!    against that one feature, from as many directions as the tolerance needs (see `ribbons`).
//! 2. The parts of the curves that are surely hidden are dropped (see `culling`), so the rest of the
//!    work grows with the outline. What is left is thickened into very thin polygons, *ribbons*.
//!    Ribbons overlap where their patches meet, so their ends never have to be matched.
//! 3. The ribbons are united. Each loop of the union borders an area that is wholly free or wholly
//!    blocked, and drop-cutter tells which. The loops that border free areas are the result.
//!
//! ```text
//!        vertex      edge or facet
//!            .-=+===================+=-.      ===  ribbons, overlapping at +
//!           //    +---------------+    \\
//!   free    ||    |     model     |    ||     the outer loop is free, and is kept;
//!           ||    +---------------+    ||     the inner loop is blocked
//!           \\         blocked         //
//!            '-=+===================+=-'
//! ```
//!
//! The outlines are on the safe side: the tool cuts the model at no point of them, and is within
//! the tolerance of touching it at every one. No island is too small to be seen, and memory grows
//! with the outline and not with its area. A free gap that is narrower than the tolerance may be
//! closed. If rounding leaves a gap between ribbons, the level is tried again with wider ones, and
//! in the end fails with an error.
//!
//! Under an overhang, a level is built on the one above it: see [`super::overhangs`].
//!
//! `waterline` calls [`Model::map_slices`], and roughing [`Model::blocked_at_levels`]. Each passes
//! only a fraction of the script's `tolerance`, and spends the rest on later steps. To change the
//! accuracy of a toolpath, change those fractions in [`crate::tolerance::surfacing`].

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::ShapeType;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::overlay::FloatOverlay;
use i_overlay::i_float::adapter::FloatPointAdapter;
use rustc_hash::FxHashSet;

use super::cl_patches::ClPatch;
use super::convex_cutter::ConvexCutter;
use super::culling::Culler;
use super::edge_frame::EdgeFrame;
use super::model::{ClSurface, Model};
use super::overhangs::Slice;
use super::ribbons::{Ribbon, RibbonBuilder};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::Point2;
use crate::geometry::plane::{Fill, Path, Region, simplified};
use crate::progress::Progress;
use crate::tolerance::surfacing::{MIN_RIBBON_WIDTH, RIBBON_WIDTH_DIVISOR, SAME_LEVEL};

/// The last attempts make the ribbons this many times as wide as the first.
const MAX_WIDENING: f64 = 8.0;

/// The attempts at a level, in turn: a multiple of the ribbons' width, and whether to cull them.
const ATTEMPTS: [(f64, bool); 5] = [
    (1.0, true),
    (2.0, true),
    (MAX_WIDENING, true),
    (2.0, false),
    (MAX_WIDENING, false),
];

/// Each loop is first probed at up to this many corners, spread along it. If none is free, the loop
/// is dropped.
const PROBES_PER_LOOP: usize = 8;

impl Model<'_> {
    /// The area that adaptive roughing keeps the tool's axis out of, when its tip is at `z`.
    ///
    /// Half of `tolerance` goes to the outlines, and half to simplifying them. Simplifying errs to
    /// either side, so unlike the outlines this may let the tool into the model by that half.
    pub fn blocked(&self, z: f64, tolerance: f64, progress: &Progress) -> Result<Region, Fault> {
        progress.check()?;
        Ok(enclosed(
            &self.outlines(z, tolerance / 2.0)?,
            tolerance / 2.0,
        ))
    }

    /// [`Self::blocked`] at each of the falling `levels`. Where an outline does not close, one from
    /// the first of `retry_depths` below it that does serves, since that blocks no less.
    pub fn blocked_at_levels(
        &self,
        levels: &[f64],
        tolerance: f64,
        retry_depths: &[f64],
        progress: &Progress,
    ) -> Result<Vec<Region>, Fault> {
        let half = tolerance / 2.0;
        let region = |slice: &Slice| enclosed(&slice.outlines, half);
        self.map_slices(levels, half, retry_depths, &|_| progress.check(), region)
    }

    /// The outlines at height `z`, as closed polylines whose last point repeats the first. Each has
    /// the blocked area on its left.
    pub(super) fn outlines(&self, z: f64, tolerance: f64) -> Result<Vec<Vec<Point2>>, Fault> {
        // A flat face at exactly this height must not block the tool.
        let z = z + SAME_LEVEL;
        let half_width = self.ribbon_half_width(tolerance);
        for (widening, cull) in ATTEMPTS {
            if let Some(outlines) = self.try_outlines(z, tolerance, half_width * widening, cull) {
                return Ok(outlines);
            }
        }
        let message = format!(
            "the model's outline at Z{} does not close",
            format_number(z)
        );
        Err(Fault::new(Code::Unsupported, message)
            .hint("a slightly different level or `tolerance` may succeed"))
    }

    /// How far a ribbon reaches past its curve at the first attempt.
    pub(super) fn ribbon_half_width(&self, tolerance: f64) -> f64 {
        let model_size = self.bounds.size().xy().max();
        (tolerance / RIBBON_WIDTH_DIVISOR).max(model_size * MIN_RIBBON_WIDTH)
    }

    /// One attempt at the outlines. It gives `None` if the ribbons have a gap.
    pub(super) fn try_outlines(
        &self,
        z: f64,
        tolerance: f64,
        half_width: f64,
        cull: bool,
    ) -> Option<Vec<Vec<Point2>>> {
        let ribbons = self.ribbons(z, tolerance, half_width, cull);
        self.free_loops(&ribbons, &[], z, tolerance)
    }

    /// The loops that border free areas, in the union of `ribbons` and what the outlines of a level
    /// `above` enclose. It gives `None` if a loop is free in some places and blocked in others, which
    /// means that the ribbons have a gap.
    pub(super) fn free_loops(
        &self,
        ribbons: &[Ribbon],
        above: &[Vec<Point2>],
        z: f64,
        tolerance: f64,
    ) -> Option<Vec<Vec<Point2>>> {
        let without_repeat = |outline: &Vec<Point2>| -> Vec<[f64; 2]> {
            outline[1..].iter().map(|&point| point.into()).collect()
        };
        let above: Vec<_> = above.iter().map(without_repeat).collect();
        let bits = |&[x, y]: &[f64; 2]| [x.to_bits(), y.to_bits()];
        let inherited: FxHashSet<_> = above.iter().flatten().map(bits).collect();
        let is_free = |&point: &[f64; 2]| self.is_free(point.into(), z);
        let mut outlines = Vec::new();
        for contour in self.united(ribbons, &above, tolerance) {
            let stride = contour.len().div_ceil(PROBES_PER_LOOP);
            if !contour.iter().step_by(stride).any(is_free) {
                continue;
            }
            // A gap is at the end of a ribbon, whose blocked inner corner is then on the loop.
            let mut new_corners = contour
                .iter()
                .filter(|point| !inherited.contains(&bits(point)));
            if !new_corners.all(is_free) {
                return None;
            }
            let closed = contour.iter().chain(&contour[..1]);
            outlines.push(closed.map(|&point| point.into()).collect());
        }
        Some(outlines)
    }

    /// The loops of the union of `ribbons` and `polygons`. Their corners are rounded to one grid at
    /// every level, so a corner that is handed down stays exactly where it is.
    fn united(
        &self,
        ribbons: &[Ribbon],
        polygons: &[Vec<[f64; 2]>],
        tolerance: f64,
    ) -> Vec<Vec<[f64; 2]>> {
        let radii = self.surfaces.iter().map(|surface| surface.cutter.radius);
        let reach = radii.fold(0.0, f64::max)
            + tolerance
            + self.ribbon_half_width(tolerance) * MAX_WIDENING;
        // The tangents around a curve meet less than twice as far out as it lies.
        let area = self.bounds.xy().grown(2.0 * reach);
        let corners: [[f64; 2]; 2] = [area.min.into(), area.max.into()];
        let grid = FloatPointAdapter::<_, i32>::with_iter_conservative(corners.iter());
        let corner_count = ribbons.iter().chain(polygons).map(Vec::len).sum();
        // These methods only trust that the points are within the grid.
        let shapes = FloatOverlay::with_adapter(grid, corner_count)
            .unsafe_add_source(ribbons, ShapeType::Subject)
            .unsafe_add_source(polygons, ShapeType::Subject)
            .overlay(OverlayRule::Subject, FillRule::NonZero);
        shapes.into_iter().flatten().collect()
    }

    /// The ribbons of every patch at height `z`. Most lie deep in the blocked area, and `cull`
    /// leaves those out.
    pub(super) fn ribbons(
        &self,
        z: f64,
        tolerance: f64,
        half_width: f64,
        cull: bool,
    ) -> Vec<Ribbon> {
        self.ribbons_where(z, tolerance, half_width, cull, &|_, _| true)
    }

    /// As [`Self::ribbons`], for only the patches that are `wanted`.
    pub(super) fn ribbons_where(
        &self,
        z: f64,
        tolerance: f64,
        half_width: f64,
        cull: bool,
        wanted: &dyn Fn(&ClSurface, &ClPatch) -> bool,
    ) -> Vec<Ribbon> {
        // The ribbon's width comes out of the tolerance, but the curves keep at least half of it.
        let curve_tolerance = tolerance - half_width.min(tolerance / 2.0);
        let culler = cull.then(|| Culler::new(self, z, curve_tolerance, half_width));
        let mut builder = RibbonBuilder::new(culler, curve_tolerance, half_width);
        // There is one cutter-location surface for each convex part of the tool.
        for surface in &self.surfaces {
            for patch in surface.patches_at(z).filter(|patch| wanted(surface, patch)) {
                self.add_patch(&mut builder, patch, &surface.cutter, z);
            }
        }
        builder.ribbons
    }

    fn add_patch(
        &self,
        builder: &mut RibbonBuilder,
        patch: &ClPatch,
        cutter: &ConvexCutter,
        z: f64,
    ) {
        let position = |vertex: u32| self.mesh.vertices[vertex as usize];
        match *patch {
            ClPatch::Facet { corners, offset } => {
                builder.add_facet(corners.map(|corner| position(corner) + offset), z);
            }
            ClPatch::Edge { ends, rolls, .. } => {
                let edge = EdgeFrame::new(position(ends[0]), position(ends[1]));
                builder.add_edge(&edge, rolls, cutter, z);
            }
            ClPatch::Vertex { vertex, .. } => {
                let edges = self.fans.edge_vectors(self.mesh, vertex);
                builder.add_vertex(position(vertex), edges, cutter, z);
            }
        }
    }
}

/// The area that `outlines` enclose, once they are simplified within `tolerance`.
fn enclosed(outlines: &[Vec<Point2>], tolerance: f64) -> Region {
    let path = |outline: &Vec<Point2>| Path::through(simplified(outline, tolerance), true);
    let loops: Vec<Path> = outlines.iter().map(path).collect();
    Region::from_loops(&loops, Fill::NonZero)
}
