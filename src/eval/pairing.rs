//! Warns of operations that are each sound, but do not agree with one another: the two halves of an
//! inlay, the two tools of a carving, and the two sides of a solid. No check of the cut can see these.

use super::call::Call;
use super::handedness::Handedness;
use super::pieces::{Piece, flat_shapes};
use crate::cutter::Cutter;
use crate::diagnostic::{Code, Diagnostic, Fault, format_number};
use crate::geometry::frame::{Frame as _, Work};
use crate::source::Span;

use crate::geometry::solid::Mesh;
use crate::geometry::{Bounds3, Point3, Vector3};

/// Outlines whose lengths differ by less than this fraction are one shape, wherever it is placed.
const SAME_LENGTH: f64 = 1e-6;

/// A plug still fits if its slopes are within this many mm of the carving's: about a line of glue.
const INLAY_FIT: f64 = 0.05;

/// Two copies of a solid whose boxes and centres are within this many mm lie in one place.
const SAME_PLACE: f64 = 0.1;

/// The most inlay halves and solids that are remembered, so that a long loop stays quick.
const MAX_REMEMBERED: usize = 1000;

/// What the operations so far have cut, that later ones must agree with.
#[derive(Default)]
pub struct Pairing {
    inlay_halves: Vec<InlayHalf>,
    awaited_bits: Vec<(AwaitedBit, Diagnostic)>,
    solids: Vec<FramedSolid>,
}

impl Pairing {
    /// The warnings that wait for the end of the script: for the carvings whose V bit never came, and for
    /// the plugs that fit none of the carvings of their shape.
    pub fn warnings(self) -> Vec<Diagnostic> {
        let halves = &self.inlay_halves;
        let misfit = |plug: &InlayHalf| {
            let carvings = halves.iter().filter(|half| half.is_carving_for(plug));
            let misfits: Option<Vec<Fault>> =
                carvings.map(|carving| plug.misfit(carving)).collect();
            Some(misfits?.pop()?.at(plug.span).with_calls(&plug.calls))
        };
        let unfinished = self.awaited_bits.into_iter().map(|(_, warning)| warning);
        unfinished
            .chain(halves.iter().filter(|half| half.is_plug).filter_map(misfit))
            .collect()
    }
}

/// A V-carving, or the plug for one.
struct InlayHalf {
    outline_length: f64,
    handedness: Handedness,
    bit_number: u32,
    bit: Cutter,
    /// How deep a carving is, or how far a plug goes in. It is infinite with no flat bottom.
    depth: f64,
    is_plug: bool,
    /// Where it is in the script, and the calls that led there.
    span: Span,
    calls: Vec<Span>,
}

impl InlayHalf {
    fn is_carving_for(&self, plug: &Self) -> bool {
        let difference = (self.outline_length - plug.outline_length).abs();
        !self.is_plug && difference <= SAME_LENGTH * self.outline_length
    }

    /// Why this plug would not go into `carving`, if it would not.
    fn misfit(&self, carving: &Self) -> Option<Fault> {
        if self.handedness.is_opposite_to(&carving.handedness) {
            let message =
                "the plug's shape is its carving's mirrored, and `plug = true` mirrors it back";
            let hint = "give both the same shape, and take the `mirror` away";
            return Some(Fault::new(Code::Uncut, message).hint(hint));
        }
        let misfit = |message: String| {
            let hint = "give both the same bit and the same `depth`, or the plug cannot seat";
            Fault::new(Code::Uncut, message).hint(hint)
        };
        let height = self.depth.min(carving.depth);
        // A flat tip moves the slope sideways, which the toolpath allows for.
        let run = |half: &Self| half.bit.radius_within(height) - half.bit.radius_at(0.0);
        if height.is_finite() && (run(self) - run(carving)).abs() > INLAY_FIT {
            return Some(misfit(format!(
                "the plug is cut with tool {} and its carving with tool {}, whose slopes differ",
                self.bit_number, carving.bit_number
            )));
        }
        (self.depth > carving.depth + INLAY_FIT).then(|| {
            let [plug, carving] = [self.depth, carving.depth].map(format_number);
            misfit(format!(
                "the plug must go in by {plug} mm, and its carving is only {carving} deep"
            ))
        })
    }
}

/// A V bit that `before` has promised.
#[derive(PartialEq)]
struct AwaitedBit {
    number: u32,
    blank: usize,
    is_plug: bool,
}

/// A solid that a 3D operation has cut on a blank with `tabs`.
#[derive(PartialEq)]
struct FramedSolid {
    blank: usize,
    /// The side of the blank that was up.
    up: Vector3,
    triangles: usize,
    /// Where it lay as the tool saw it, and in the blank.
    on_face: Placing,
    in_blank: Placing,
}

/// Enough of a solid to tell where it is, and which way round.
#[derive(PartialEq)]
struct Placing {
    bounds: Bounds3,
    /// The centroid of its surface.
    center: Point3,
}

impl Placing {
    fn is_turned_like(&self, other: &Self) -> bool {
        let offset = |placing: &Self| placing.center - placing.bounds.min;
        let size_error = (self.bounds.size() - other.bounds.size()).amax();
        size_error.max((offset(self) - offset(other)).amax()) < SAME_PLACE
    }

    fn coincides_with(&self, other: &Self) -> bool {
        self.is_turned_like(other) && (self.center - other.center).amax() < SAME_PLACE
    }
}

impl FramedSolid {
    /// Whether this is the `earlier` solid again, left as it was while the blank was turned over. One
    /// relief on each face of a medal is that too, but there each keeps to its own half.
    fn was_not_turned_with(&self, earlier: &Self) -> bool {
        let (own, other) = (self.in_blank.bounds, earlier.in_blank.bounds);
        let shared = own.max.inf(&other.max) - own.min.sup(&other.min);
        let shares_height = shared[self.up.iamax()] > self.on_face.bounds.size().z / 2.0;
        (self.blank, self.triangles) == (earlier.blank, earlier.triangles)
            && (self.up + earlier.up).norm() < SAME_LENGTH
            && shares_height
            && self.on_face.is_turned_like(&earlier.on_face)
            && !self.in_blank.coincides_with(&earlier.in_blank)
    }
}

fn surface_centroid(mesh: &Mesh) -> Point3 {
    let mut moment = Vector3::zeros();
    let mut total = f64::MIN_POSITIVE;
    for [a, b, c] in mesh.corners() {
        let weight = (b - a).cross(&(c - a)).norm();
        moment += weight * (a.coords + b.coords + c.coords) / 3.0;
        total += weight;
    }
    (moment / total).into()
}

impl Call<'_, '_> {
    /// Notes that the V bit of this `number` is to finish the carving, or the plug, that is being milled.
    pub fn await_bit(&mut self, number: u32, is_plug: bool) {
        let awaited = AwaitedBit {
            number,
            blank: self.machine().blank_number(),
            is_plug,
        };
        let known = &self.interpreter.pairing.awaited_bits;
        if self.interpreter.machine.muted || known.iter().any(|(bit, _)| *bit == awaited) {
            return;
        }
        let message = format!("this leaves the slopes for tool {number}, which never carves them");
        let hint = format!(
            "follow it with `toolchange({number});` and the same `vcarve`, with `after` in place of `before`"
        );
        let fault = Fault::new(Code::Uncut, message).hint(hint).blame("before");
        let warning = self.traced(fault);
        self.interpreter
            .pairing
            .awaited_bits
            .push((awaited, warning));
    }

    /// Notes that the loaded bit has carved `pieces` to `depth`, or cut a plug that goes in so far.
    pub fn pair_carving(
        &mut self,
        pieces: &[Piece],
        depth: Option<f64>,
        is_plug: bool,
    ) -> Result<(), Fault> {
        let tool = self.machine().tooling.loaded()?.clone();
        let arrived = AwaitedBit {
            number: tool.number(),
            blank: self.machine().blank_number(),
            is_plug,
        };
        let outlines = Vec::from_iter(flat_shapes(pieces).flat_map(|shape| &shape.region.loops));
        let half = InlayHalf {
            outline_length: outlines.iter().map(|path| path.length()).sum(),
            handedness: Handedness::of(&outlines),
            bit_number: tool.number(),
            bit: tool.cutter.clone(),
            depth: depth.unwrap_or(f64::INFINITY),
            is_plug,
            span: self.span(),
            calls: self.interpreter.backtrace(),
        };
        let pairing = &mut self.interpreter.pairing;
        pairing.awaited_bits.retain(|(bit, _)| *bit != arrived);
        if pairing.inlay_halves.len() < MAX_REMEMBERED {
            pairing.inlay_halves.push(half);
        }

        Ok(())
    }

    /// Notes that a 3D operation cuts `mesh`. On a blank with `tabs`, it warns if the other side was cut
    /// to this solid too, and the solid has not turned over with the blank.
    pub fn pair_solid(&mut self, mesh: &Mesh) -> Result<(), Fault> {
        if self.machine().face()?.wrap.is_some() || self.machine().frames()?.is_empty() {
            return Ok(());
        }
        let to_stock = self.machine().face()?.to_stock;
        let in_blank = |point: Point3| (to_stock * Work::point(point)).plain();
        let on_face = Placing {
            bounds: mesh.bounds(),
            center: surface_centroid(mesh),
        };
        let solid = FramedSolid {
            blank: self.machine().blank_number(),
            up: (to_stock * Work::vector(Vector3::z())).plain(),
            triangles: mesh.corners().len(),
            in_blank: Placing {
                bounds: Bounds3::of(on_face.bounds.corners().map(in_blank)),
                center: in_blank(on_face.center),
            },
            on_face,
        };
        let solids = &mut self.interpreter.pairing.solids;
        let is_unturned = solids
            .iter()
            .any(|earlier| solid.was_not_turned_with(earlier));
        if solids.len() < MAX_REMEMBERED && !solids.contains(&solid) {
            solids.push(solid);
        }
        if is_unturned {
            let message =
                "the blank is turned over and this model is not, so the two sides will not match";
            let hint = "put `on_stock()` before the model, and it turns with the blank";
            self.warn(Fault::new(Code::PartDamage, message).hint(hint));
        }
        Ok(())
    }
}
