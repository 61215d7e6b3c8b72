//! Warns of shapes that would be cut as drawn on flat work, but not where a `wrap` puts them.

use super::call::Call;
use super::pieces::{Piece, bounds_of, flat_shapes, union_2d};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::plane::{Affine, Region};
use crate::geometry::{Bounds2, Vector2};
use crate::program::Wrap;
use crate::workpiece::Footprint;

/// The work may stand this many mm above the wrap's surface, as a bar that is a little over its size does.
const MAX_OVERSIZE: f64 = 0.5;

/// The radius in mm of the spot at which the work's height is looked at.
const SPOT_RADIUS: f64 = 0.1;

/// A pattern repeats with each turn if this much of what lies a turn apart coincides.
const REPEATED_FRACTION: f64 = 0.9;

/// Shapes that share less than this many mm² only touch.
const MIN_SHARED_AREA: f64 = 0.01;

impl Call<'_, '_> {
    /// Gives the warnings for an operation on `pieces` inside `wrap`.
    pub(super) fn warn_of_wrapped_shapes(
        &mut self,
        wrap: Wrap,
        pieces: &[Piece],
    ) -> Result<(), Fault> {
        let name = self.builtin.name;
        // Other operations are used to bring the work down to the wrap's diameter.
        if matches!(name, "engrave" | "vcarve") && self.argument_span("top").is_none() {
            self.warn_if_work_is_thicker(wrap, pieces)?;
        }
        if matches!(name, "pocket" | "vcarve") && laps_itself(pieces, wrap.circumference()) {
            let [length, turn] =
                [bounds_of(pieces).size().y, wrap.circumference()].map(format_number);
            let message = format!(
                "this is {length} mm long in Y and one turn is {turn}, so its end is cut over its beginning"
            );
            let hint = "make it smaller, or put the rest on a second line";
            self.warn(Fault::new(Code::PartDamage, message).hint(hint));
        }
        Ok(())
    }

    /// Warns if the work stands above the wrap's surface where the first line begins.
    fn warn_if_work_is_thicker(&mut self, wrap: Wrap, pieces: &[Piece]) -> Result<(), Fault> {
        let mut paths =
            flat_shapes(pieces).flat_map(|shape| shape.region.loops.iter().chain(&shape.strokes));
        let Some(first) = paths.find_map(|path| path.segments.first()) else {
            return Ok(());
        };
        let top = self.frame().z_shift();
        let progress = self.interpreter.progress;
        let context = self.interpreter.machine.context(None, progress)?;
        if context.is_captured || top < 0.0 {
            return Ok(());
        }
        let spot = Footprint::Disc(first.start(), SPOT_RADIUS);
        let surface =
            context
                .workpiece
                .surface_under(spot, top + MAX_OVERSIZE, context.stock.max.z);
        let Some(height) = surface else {
            return Ok(());
        };
        let tenths = |mm: f64| format_number((10.0 * mm).round() / 10.0);
        let message = format!(
            "the work stands {} mm above the wrap's `diameter` here, so this cuts that much deeper",
            tenths(height)
        );
        let hint = format!(
            "write `wrap(diameter = {})`, or `face` the work first; if it is meant, give `top = 0`",
            tenths(2.0 * (wrap.radius + height))
        );
        self.warn(Fault::new(Code::Assumed, message).hint(hint));
        Ok(())
    }
}

/// Whether some of several shapes, such as letters, come round onto others. A band that is drawn past
/// the seam, and a pattern that repeats with each `turn`, only cut the same place twice.
fn laps_itself(pieces: &[Piece], turn: f64) -> bool {
    let bounds = bounds_of(pieces).xy();
    if bounds.is_empty() || bounds.size().y <= turn {
        return false;
    }
    let shape = union_2d(pieces).region;
    let shift = Vector2::new(0.0, turn);
    let lap = Region::rectangle(Bounds2::of([bounds.min + shift, bounds.max]));
    let end = shape.intersection(&lap);
    let beginning = shape
        .transformed(&Affine::new_translation(&shift))
        .intersection(&lap);
    let shared = end.intersection(&beginning).area();
    let is_repeated = shared >= REPEATED_FRACTION * end.area().min(beginning.area());
    shared > MIN_SHARED_AREA && !is_repeated && shape.pieces().len() > 1
}
