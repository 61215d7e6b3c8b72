//! Spares a sweep the ends that its neighbours along the path cut.
//!
//! A sweep costs the tool's whole footprint, however short it is. But where two lines meet, both hold
//! the tool at the joint, and it need be cut only once. So each line answers for the points over which
//! the tool is lowest while it is on that line, and for the wedge on the outside of the next corner:
//!
//! ```text
//!           .---+---+-.                 from above: of the footprint of the middle line,
//!          /    |###|/ \                only the hatched part is cut
//!     ----o-----o###o   |
//!          \    |###|\_/
//!           `---+---+-`-.__
//! ```
//!
//! On a slope the tool is lowest over a point when it is downhill of it by the *lag*, which the
//! `envelope` module explains. So a line reaches that far beyond its upper end.
//!
//! # Guarantee
//!
//! The union of the sweeps is unchanged. A point that a line leaves out is one over which it is lowest
//! at the joint, so the neighbour is at least as low there. The neighbour may pass the point on, but
//! never back.

use super::cutter_shapes::UnboundedProfile;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::Vector3;

/// Two ends that are this near, in cells, are one point. It allows only for rounding.
const SAME_END: f64 = 1e-7;

/// What is at one end of a line.
#[derive(Clone, Copy, Debug, Default)]
pub enum Joint {
    /// Nothing, so the whole of the tool must be cut there.
    #[default]
    Open,
    /// An earlier line of the same tool ended here.
    Follows,
    /// The next line of the same tool starts here, and has this travel. Nothing may look at the stock
    /// before that line is cut too.
    LeadsTo(Vector3),
}

/// The joints at the lower end of a [`TipPath::Line`], and at its upper end.
pub type Joints = [Joint; 2];

/// The joints of a sweep that is cut whole.
pub const OPEN: Joints = [Joint::Open; 2];

impl Joint {
    /// How far beyond this end the line must be cut, in cells. `outward` is the unit direction in XY
    /// that leads off the end, and `own_lag` how far the line's own part reaches beyond it. No point
    /// that is cut is more than `radius` from the tool's axis.
    #[inline]
    pub fn overhang(
        self,
        outward: [f32; 2],
        own_lag: f32,
        profile: &UnboundedProfile,
        radius: f32,
    ) -> f32 {
        let needed = match self {
            Joint::Open => radius,
            Joint::Follows => own_lag,
            Joint::LeadsTo(travel) => {
                let [x, y, rise] = [travel.x as f32, travel.y as f32, travel.z as f32];
                let run = (x * x + y * y).sqrt().max(SAME_END as f32);
                let turn = [x / run - outward[0], y / run - outward[1]];
                let wedge = radius * (turn[0] * turn[0] + turn[1] * turn[1]).sqrt();
                let sine = rise / (x * x + y * y + rise * rise).sqrt();
                own_lag.max(profile.max_lag(rise / run, sine) + wedge)
            }
        };
        needed.min(radius)
    }
}

/// The lower end of a line and its upper end. An arc has no joints, and gives `None`.
#[inline]
pub fn ends_of(path: &TipPath) -> Option<[Vector3; 2]> {
    match *path {
        TipPath::Line { from, travel } => Some([from, from + travel]),
        TipPath::Arc { .. } => None,
    }
}

#[inline]
pub fn is_same_end(a: Vector3, b: Vector3) -> bool {
    let [x, y, z] = [a.x - b.x, a.y - b.y, a.z - b.z];
    x * x + y * y + z * z < SAME_END * SAME_END
}

/// Reorders what belongs to the start and to the end of a line that goes up by `rise`, as
/// [`TipPath::Line`] has them, or back.
#[inline]
pub fn in_path_order<T>(rise: f64, [start, end]: [T; 2]) -> [T; 2] {
    match rise < 0.0 {
        true => [end, start],
        false => [start, end],
    }
}
