//! Which sides of a piece of the stock the clamps bear on, and whether that holds it.
//!
//! ```text
//!        v
//!     [piece]      > [piece] <      > [piece]       [piece]
//!                                                      ^
//!      held           held          a fence, or a plate under it, only locates it
//! ```
//!
//! Each triangle of a clamp pushes along the grid axis that is nearest to its normal. It bears on
//! material that is straight in front of it, and within [`CLAMP_GRIP_DISTANCE`] and a cell.

use super::components::Component;
use super::grid::Grid;
use crate::geometry::bvh::Bvh;
use crate::geometry::frame::{Frame, Work};
use crate::geometry::triangle::{Triangle, meets_box, normal_of};
use crate::geometry::{Bounds3, Point3, Vector3};
use crate::program::Setup;
use crate::stock::memo::Key;
use crate::tolerance::checks::{CLAMP_GRIP_DISTANCE, MIN_HOLDING_SKIN, MIN_SAFE_SKIN};

/// This much, in mm, is left off a dexel's ends, so that a face which ends level with it does not
/// bear on it. Something remains of the thinnest dexel that counts.
const END_MARGIN: f64 = MIN_HOLDING_SKIN / 4.0;

/// A bed that slopes by less than this in the grid is level.
const LEVEL: f64 = 1e-6;

/// The directions in which a piece is pushed: for each grid axis, the negative and the positive.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pushes([[bool; 2]; 3]);

impl Pushes {
    pub fn add(&mut self, other: Pushes) {
        let theirs = other.0.as_flattened();
        for (ours, theirs) in self.0.as_flattened_mut().iter_mut().zip(theirs) {
            *ours |= theirs;
        }
    }
}

/// The grid axis nearest to `direction`, and 1 if they point the same way or else 0.
fn nearest_axis(direction: Vector3) -> (usize, usize) {
    let axis = direction.iamax();
    (axis, usize::from(direction[axis] > 0.0))
}

/// The clamps of one setup, in cells.
pub struct Grip {
    /// The clamps' triangles that are near the stock.
    faces: Bvh,
    reach: f64,
    end_margin: f64,
    /// The direction toward the bed, unless rotary axes turn the clamps with the work.
    down: Option<Vector3>,
    /// The heights in the grid between which material is on the bed, if the bed is level there.
    bed: Option<[f64; 2]>,
}

impl Grip {
    /// `blank` is the box around the stock, in its own frame and in mm.
    pub fn new(setup: &Setup, blank: Bounds3, grid: Grid) -> Self {
        let reach = CLAMP_GRIP_DISTANCE / grid.cell + 1.0;
        let in_cells = |point: Point3| Point3::from(grid.to_cells(point));
        let near_stock = Bounds3::of([blank.min, blank.max].map(in_cells)).grown(reach);
        let on_stock = |corner: Point3| in_cells((setup.to_stock * Work::point(corner)).plain());
        let triangles = setup
            .clamps
            .iter()
            .flat_map(|clamp| clamp.mesh.corners())
            .map(|triangle| triangle.map(on_stock))
            .filter(|triangle| Bounds3::of(*triangle).intersects(&near_stock));
        let bed = on_stock(setup.stock_bounds.min).z;
        let slack = MIN_SAFE_SKIN / grid.cell;
        let is_level = setup.to_stock.z_axis().xy().norm() < LEVEL;
        Self {
            bed: is_level.then_some([bed - slack, bed + slack]),
            faces: Bvh::of_triangles(triangles),
            reach,
            end_margin: END_MARGIN / grid.cell,
            down: setup.indexed.is_none().then(|| -setup.to_stock.z_axis()),
        }
    }

    /// A hash of all that [`Self::is_on_bed`] and [`Self::pushes_on`] depend on, besides the grid.
    pub fn key(&self) -> u64 {
        let corners = self.faces.triangles().as_flattened().iter();
        let bed = Key::default().with_numbers(self.bed.as_slice().as_flattened());
        let with_corner = |key: Key, corner: &Point3| key.with_numbers(corner.coords.as_slice());
        corners.fold(bed, with_corner).finish()
    }

    /// Whether a box of material lies on the bed.
    #[inline]
    pub fn is_on_bed(&self, material: Bounds3) -> bool {
        self.bed
            .is_some_and(|[low, high]| material.min.z <= high && material.max.z >= low)
    }

    /// The area on which `piece` lies on the bed, in square cells. With the stock on its side, the Z
    /// rays cannot tell that, and its mean section stands in.
    pub fn bed_area(&self, piece: &Component) -> f64 {
        match self.down.filter(|_| self.bed.is_none()) {
            Some(down) => {
                let [low, high] = piece.corners();
                piece.volume / (high - low).dot(&down.abs())
            }
            None => piece.on_bed,
        }
    }

    /// How the clamps push on a box of material.
    #[inline]
    pub fn pushes_on(&self, mut material: Bounds3) -> Pushes {
        let mut pushes = Pushes::default();
        if self.faces.triangles().is_empty() {
            return pushes;
        }
        material.min.z += self.end_margin;
        material.max.z -= self.end_margin;
        self.faces.find(&material.grown(self.reach), |triangle| {
            let (axis, sense) = nearest_axis(normal_of(triangle));
            let pushed = &mut pushes.0[axis][sense];
            *pushed = *pushed || self.bears_on(triangle, material, axis, sense);
            None::<()>
        });
        pushes
    }

    fn bears_on(&self, face: &Triangle, mut material: Bounds3, axis: usize, sense: usize) -> bool {
        if sense == 1 {
            material.min[axis] -= self.reach;
        } else {
            material.max[axis] += self.reach;
        }
        meets_box(face, &material)
    }

    /// Whether a piece is pressed onto the bed, or squeezed from two opposite sides. On rotary axes
    /// there is no telling what it is pressed onto, so any push will do.
    pub fn holds(&self, Pushes(pushes): Pushes) -> bool {
        let Some(down) = self.down else {
            return pushes.as_flattened().contains(&true);
        };
        let (axis, sense) = nearest_axis(down);
        pushes[axis][sense] || pushes.contains(&[true, true])
    }
}
