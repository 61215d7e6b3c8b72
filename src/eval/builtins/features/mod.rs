//! The built-ins that find a solid's features: functions that describe them, and modules that give
//! their shapes.

mod finders;
mod parts;
mod records;
mod selectors;
#[cfg(test)]
mod tests;
mod uncut;

use std::sync::Arc;

use super::model::joined_solids;
use super::prelude::*;
use crate::fingerprint::Fingerprint;
use crate::geometry::plane::Region;
use crate::geometry::solid::features::{Curved, Features, Floors, Pocket};
use crate::geometry::solid::{self, Mesh};
use crate::tolerance::features::FACETING;

pub const BUILTINS: &[Builtin] = &[
    finders::FIND_HOLES,
    finders::FIND_POCKETS,
    finders::FIND_CHAMFERS,
    finders::FIND_CURVED,
    parts::FIND_PARTS,
    parts::PART_STEPS,
    selectors::SHAPE_OF,
    selectors::OUTLINE_OF,
    selectors::HOLES_OF,
    selectors::FLOORS_OF,
    selectors::CURVED_OF,
    uncut::UNCUT,
];

/// The most triangles in which features are looked for.
const MAX_TRIANGLES: usize = 2_000_000;

/// How many lists of pockets, and outlines, are kept. Each of six faces has a list for each tool.
const KEPT_SHAPES: usize = 64;

/// How far a diameter or a height may be from the one that a script asks for, in mm.
const MATCH_TOLERANCE: f64 = 0.01;

const FACETING_PARAM: Param = Param::new(
    "faceting",
    Type::NonNegative,
    "How far a polygon's sides may lie from a circle, for it to count as one.",
)
.or(FACETING);

/// A number, or the range `[least, most]`.
const NUMBER_OR_RANGE: Type = Type::Either(&[Type::Number, Type::Vector(2, 2)]);
type Wanted = Option<OneOrList<f64, [f64; 2]>>;

fn is_wanted(wanted: &Wanted, figure: f64) -> bool {
    let [least, most] = match *wanted {
        None => return true,
        Some(OneOrList::One(number)) => [number; 2],
        Some(OneOrList::List(range)) => range,
    };
    (least - MATCH_TOLERANCE..=most + MATCH_TOLERANCE).contains(&figure)
}

/// The features of a call's children, in the call's own coordinates.
struct Survey {
    /// The hash of all that they depend on.
    key: u64,
    features: Arc<Features>,
}

impl Survey {
    fn of_children(call: &mut Call, faceting: f64) -> Eval<Self> {
        let pieces = call.children()?;
        let joined = joined_solids(call, &pieces)?;
        if joined.triangles.len() > MAX_TRIANGLES {
            let message = format!("features are found in at most {MAX_TRIANGLES} triangles");
            return Err(Fault::new(Code::Limit, message).into());
        }
        let key = (&joined, faceting).fingerprint();
        let progress = call.interpreter.progress;
        let features = call.interpreter.cache.memo.get_or_compute(key, || {
            let solids = meshes(&pieces).map(|mesh| Mesh::clone(mesh)).collect();
            let (mesh, _) = solid::repair(solid::union(solids, progress)?);
            Features::find(mesh, faceting, progress)
        })?;
        Ok(Self { key, features })
    }

    fn curved(&self, call: &Call) -> Result<Arc<Vec<Curved>>, Fault> {
        let find = || self.features.curved(call.interpreter.progress);
        call.interpreter.cache.memo.get_or_compute(self.key, find)
    }

    /// The solid seen from above, with or without the `holes` through it.
    fn outline(&self, call: &Call, holes: bool) -> Arc<Region> {
        let find = || match holes {
            true => self.features.silhouette(),
            false => self.features.outline(),
        };
        let key = (self.key, holes).fingerprint();
        call.interpreter
            .cache
            .memo
            .get_or_make_among(KEPT_SHAPES, key, find)
    }

    fn pockets(&self, call: &Call, overrun: f64) -> Result<Arc<Vec<Pocket>>, Fault> {
        let find = || {
            self.floors(call)?
                .pockets(overrun, call.interpreter.progress)
        };
        let key = (self.key, overrun).fingerprint();
        call.interpreter
            .cache
            .memo
            .get_or_compute_among(KEPT_SHAPES, key, find)
    }

    fn floors(&self, call: &Call) -> Result<Arc<Floors>, Fault> {
        let progress = call.interpreter.progress;
        let find = || Floors::find(&self.features, progress);
        call.interpreter.cache.memo.get_or_compute(self.key, find)
    }
}
