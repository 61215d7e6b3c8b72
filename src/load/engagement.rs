//! How a tool meets the material: the arc and the length of edge that cut, and the chip that they take.
//!
//! The gauge gives a cut's cross-section and its depth. It is taken as a rectangle against one side of
//! the tool, and the usual formulas for chip thinning apply (Altintas, "Manufacturing Automation",
//! section 2.8).
//!
//! ```text
//!   from above        feed ->            from the side
//!        .--.                              \   |
//!       /    \__   arc                      \__|   lean: the sine of the angle
//!       \    /##|  } width         depth {  ##\|   between the edge and the table
//!        `--'###|
//! ```
//!
//! A tooth takes `feed per tooth * sin(arc) * lean` at most. So a narrow cut, and a shallow one with a
//! ball or a V, makes a chip that is thinner than the feed per tooth.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::cutter::Cutter;

/// How many heights the radius is averaged over.
const RADIUS_SAMPLES: u32 = 8;

/// The edge's direction at a height is taken over this fraction of the height.
const SLOPE_STEP: f64 = 0.01;

/// What the machine does in a cut, and the material that it meets.
#[derive(Clone, Copy, Debug, Default)]
pub struct Engagement {
    pub is_plunge: bool,
    /// In mm/min.
    pub feed: f64,
    /// In rpm, whichever way it turns.
    pub speed: f64,
    /// The cross-section that is removed, in mm².
    pub area: f64,
    /// How far above the tip the material reaches, in mm.
    pub depth: f64,
    /// The mean by volume of that height, which is less where the end or a point of the tool cuts.
    pub mean_depth: f64,
    /// The part of `area` that the end of the tool removes in a ramp or a helix, or that its side removes
    /// in a slanting plunge.
    pub secondary_area: f64,
}

/// The part of a tool's edge from its tip up to some depth. Lengths are in mm.
#[derive(Clone, Copy, Debug)]
pub struct EngagedEdge {
    /// No more than the length of the flutes.
    pub depth: f64,
    pub widest_radius: f64,
    pub mean_radius: f64,
    /// The length of the edge, less any flat end.
    pub length: f64,
    /// The sine of the angle between the edge and the table, at the top of the cut.
    pub lean_at_top: f64,
    /// What the feed per tooth is multiplied by to give the chip in a plunge.
    pub plunge_thinning: f64,
}

impl EngagedEdge {
    pub fn new(cutter: &Cutter, depth: f64) -> Self {
        let depth = depth.min(cutter.flute_length());
        // At the very top of the flutes, the radius may be that of a wider shank.
        let radius_at = |fraction: f64| cutter.radius_at(fraction * depth);
        let top = radius_at(1.0 - SLOPE_STEP);
        let flare = top - radius_at(1.0 - 2.0 * SLOPE_STEP);
        let rise = SLOPE_STEP * depth;
        let samples = f64::from(RADIUS_SAMPLES);
        let radii = (0..RADIUS_SAMPLES).map(|index| radius_at((f64::from(index) + 0.5) / samples));
        let widest_radius = cutter.radius_within((1.0 - SLOPE_STEP) * depth);
        let point_height = cutter.underside(widest_radius).unwrap_or(0.0);
        Self {
            depth,
            widest_radius,
            mean_radius: radii.sum::<f64>() / samples,
            length: depth.hypot(top - radius_at(0.0)),
            lean_at_top: rise / rise.hypot(flare),
            plunge_thinning: widest_radius / widest_radius.hypot(point_height),
        }
    }

    /// The area that it shows from the side, in mm², when the material is `depth` deep.
    pub fn side_area(&self, depth: f64) -> f64 {
        2.0 * self.mean_radius * depth
    }

    /// The area that it shows from below, in mm².
    pub fn end_area(&self) -> f64 {
        PI * self.widest_radius.powi(2)
    }
}

/// The chip of a sideways cut, as multiples of the feed per tooth.
#[derive(Clone, Copy, Debug)]
pub struct SideChip {
    /// The width of the cut, in mm.
    pub width: f64,
    /// The angle through which a tooth cuts, in radians.
    pub arc: f64,
    pub thickest: f64,
    pub mean: f64,
}

impl SideChip {
    pub fn new(edge: &EngagedEdge, area: f64) -> Self {
        let radius = edge.widest_radius;
        let width = (area / edge.depth).min(2.0 * radius);
        let arc = (1.0 - width / radius).acos().max(f64::MIN_POSITIVE);
        Self {
            width,
            arc,
            thickest: arc.min(FRAC_PI_2).sin() * edge.lean_at_top,
            // The chip's area is the feed per tooth times the width, and it is spread along the arc.
            mean: (width / (radius * arc)).min(1.0) * edge.depth / edge.length,
        }
    }
}
