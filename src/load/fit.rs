//! Finds the part of the tool that removes a measured cross-section.
//!
//! The gauge gives the mean height of the material above the tip. That is the depth of a level cut
//! with a flat tool, but too little for two other kinds:
//!
//! ```text
//!     |       |####             \       /####
//!     |       |####   ramp       \     /#####   a ball, a V or a drill meets
//!     |_______|####               \   /######   material at every height
//!     #############                \_/#######
//!     the end takes a layer that has no height
//! ```
//!
//! In a tight helix the end takes nearly all. So where the tool up to the mean height is too small for
//! the cross-section, the cut is taken to go higher, and both the end and the side to cut. By Cavalieri's
//! principle a tool that goes down at an angle `a` removes at most `side * cos(a) + end * sin(a)`.
//!
//! # Guarantee
//!
//! No measured volume goes uncounted, unless it is more than the tool could remove up to the highest
//! material that it met. Only the noise of a coarse grid is.

use super::Engagement;
use super::estimate::ToolModel;

/// A depth is found to this fraction, which is as finely as edges are worked out.
const DEPTH_PRECISION: f64 = 0.02;

/// No material counts as lower than this, in mm, so that its logarithm is finite.
const LEAST_DEPTH: f64 = 1e-6;

impl ToolModel {
    /// Gives a cut whose `depth` is the mean height of its material the depth and the secondary area that
    /// account for its `area`. `top` is the greatest height, and `sine` that of the angle of descent.
    pub fn fit(&self, cut: &mut Engagement, top: f64, sine: f64) {
        let sine = sine.clamp(0.0, 1.0);
        let top = top.max(cut.depth);
        let side = |depth: f64| self.edge(depth).side_area(depth);
        let end = |depth: f64| self.edge(depth).end_area() * sine;
        let area = cut.area;
        if cut.is_plunge {
            if area <= end(cut.depth) {
                return;
            }
            let cosine = (1.0 - sine * sine).sqrt();
            let holds_area = |depth: f64| end(depth) + side(depth) * cosine >= area;
            cut.depth = least_depth(cut.depth, top, holds_area);
            cut.secondary_area = (area - end(cut.depth))
                .min(side(cut.depth) * cosine)
                .max(0.0);
        } else {
            let at_mean = side(cut.depth);
            if area <= at_mean {
                return;
            }
            // In a slot the layer under the end thins the mean height by the side's share of the area.
            // So the side's area is the geometric mean of the whole and of what the mean height holds.
            let by_side = (area * at_mean).sqrt().min(side(top));
            cut.secondary_area = (area - by_side).min(end(top));
            let left = area - cut.secondary_area;
            cut.depth = least_depth(cut.depth, top, |depth| side(depth) >= left);
        }
    }
}

/// The least depth from `low` to `high` that `is_enough`, or `high` if none is.
fn least_depth(low: f64, mut high: f64, is_enough: impl Fn(f64) -> bool) -> f64 {
    let mut low = low.max(LEAST_DEPTH);
    while high > low * (1.0 + DEPTH_PRECISION) {
        let middle = (low * high).sqrt();
        match is_enough(middle) {
            true => high = middle,
            false => low = middle,
        }
    }
    high
}
