//! Finds the material in the way of a part of the tool that must not touch any.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::column::{BrickColumn, RayId};
use super::rays::{BRICK_SIDE, Endpoint, Rays, SLIVER, ceil_node};
use super::tool_frame::ToolFrame;
use crate::cutter::sweep::intersect::Ray;
use crate::cutter::sweep::primitive::Primitive;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::Vector3;

/// Why a move must not touch the stock. A move with several hazards is reported for the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hazard {
    UndercutLift,
    Rapid,
    SpindleOff,
    Holder,
    /// The end of a tool that does not cut there goes down into material.
    Plunge,
    DrillSideways,
    Shank,
    /// This comes last because it may be only a warning, which must not hide an error.
    SpindleBackward,
}

impl Hazard {
    pub const COUNT: usize = Self::SpindleBackward as usize + 1;
}

/// Orders the points that one move touches by when the tool comes to them.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct Arrival {
    index_in_move: u32,
    /// Grows along the sweep. It has no unit.
    along_sweep: f64,
}

/// The material that a test met, in the tool's frame.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    /// The point that the tool comes to first.
    pub first: Vector3,
    arrival: Arrival,
    /// The height of the lowest material in the way.
    pub low: f64,
    /// The height of the highest material in the way.
    pub high: f64,
}

impl Contact {
    /// Takes a contact on turning work out of its sweep's own frame, so that it can be merged with others.
    /// Its point is then in the grid's frame, and its heights are above the setup's Z0.
    pub fn leave_frame(&mut self, frame: &ToolFrame) {
        self.first = frame.from_grid.tr_mul(&self.first);
        self.low -= frame.height_from_setup(0.0);
        self.high -= frame.height_from_setup(0.0);
    }

    fn merge(self, other: Self) -> Self {
        let earlier = if other.arrival < self.arrival {
            other
        } else {
            self
        };
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            ..earlier
        }
    }
}

/// Contacts by the move's index and the hazard.
pub type Contacts = BTreeMap<(u32, Hazard), Contact>;

/// Adds a contact, or merges it with the one that has the same key.
pub fn record(contacts: &mut Contacts, key: (u32, Hazard), contact: Contact) {
    contacts
        .entry(key)
        .and_modify(|known| *known = known.merge(contact))
        .or_insert(contact);
}

/// The part `low..high` of a dexel that is inside a sweep.
#[derive(Clone, Copy)]
struct Overlap<'a> {
    low: f32,
    high: f32,
    dexel: &'a [Endpoint],
}

impl Overlap<'_> {
    #[inline]
    fn is_more_than_sliver(&self) -> bool {
        self.high - self.low > SLIVER
    }
}

/// A test of some primitives, swept along a path, against the stock.
pub struct CollisionTest<'a> {
    pub path: &'a TipPath,
    /// The index of the sweep among its move's.
    pub index_in_move: u32,
    /// The direction in which the tool goes along the path.
    pub heading: Vector3,
    /// The solids that must not touch the stock.
    pub pieces: &'a [Primitive],
    /// The solids that cut ahead of `pieces` in the same move.
    pub cutting_ahead: &'a [Primitive],
    /// Material thinner than this, in cells, does no harm.
    pub foil_thickness: f32,
}

impl CollisionTest<'_> {
    /// The material on `rays` that is in the way, if there is any.
    pub fn run(&self, column: &BrickColumn, rays: &[RayId]) -> Option<Contact> {
        let mut contact: Option<Contact> = None;
        for &id in rays {
            let ends = column.ends(id);
            if ends.is_empty() {
                continue;
            }
            let ray = column.ray(id);
            for overlap in self.overlaps(&ray, ends) {
                if !self.is_thicker_than_foil(column, id, overlap) {
                    continue;
                }
                for at in [overlap.low, overlap.high] {
                    let here = self.contact_at(ray.point(at.into()));
                    contact = Some(contact.map_or(here, |contact| contact.merge(here)));
                }
            }
        }
        contact
    }

    /// The parts of a ray's dexels that `pieces` sweep and `cutting_ahead` does not.
    #[inline]
    fn overlaps<'e>(&self, ray: &Ray, ends: &'e [Endpoint]) -> SmallVec<[Overlap<'e>; 4]> {
        let mut overlaps = SmallVec::<[Overlap; 4]>::new();
        for piece in self.pieces {
            self.path.for_each_span(piece, ray, |[entry, exit]| {
                let clipped = ends.chunks_exact(2).map(|dexel| Overlap {
                    low: dexel[0].at.max(entry.at as f32),
                    high: dexel[1].at.min(exit.at as f32),
                    dexel,
                });
                overlaps.extend(clipped.filter(Overlap::is_more_than_sliver));
            });
        }
        for piece in self.cutting_ahead {
            if overlaps.is_empty() {
                break;
            }
            self.path.for_each_span(piece, ray, |[entry, exit]| {
                let remains = overlaps.iter().flat_map(|&overlap| {
                    let high = overlap.high.min(entry.at as f32);
                    let low = overlap.low.max(exit.at as f32);
                    [Overlap { high, ..overlap }, Overlap { low, ..overlap }]
                });
                overlaps = remains.filter(Overlap::is_more_than_sliver).collect();
            });
        }
        overlaps
    }

    fn contact_at(&self, point: Vector3) -> Contact {
        let radius = self.pieces.last().map_or(0.0, Primitive::max_radius);
        let nearest = self.path.nearest(point.xy()).xy();
        let heading = self.heading.xy();
        // The tool's front comes to the point this much before its axis passes it.
        let half_chord_squared = (radius * radius - (point.xy() - nearest).norm_squared()).max(0.0);
        let lead = (half_chord_squared * heading.norm_squared()).sqrt();
        Contact {
            first: point,
            arrival: Arrival {
                index_in_move: self.index_in_move,
                along_sweep: nearest.dot(&heading) + point.z * self.heading.z - lead,
            },
            low: point.z,
            high: point.z,
        }
    }

    /// Whether an overlap is in more than the foil that rounding leaves between two passes.
    ///
    /// A ray may run a long way within a foil, so the other two rays of a nearby node must be thick
    /// as well.
    fn is_thicker_than_foil(&self, column: &BrickColumn, id: RayId, overlap: Overlap) -> bool {
        let is_thick_across = |along: usize| {
            let mut node = Rays::start_of(id.axis, id.index);
            node[id.axis] = along;
            [(id.axis + 1) % 3, (id.axis + 2) % 3]
                .into_iter()
                .all(|axis| {
                    let rays = column.rays(id.brick, axis);
                    let mut dexels = rays.ends(Rays::index_of(axis, node)).chunks_exact(2);
                    dexels.any(|dexel| {
                        (dexel[0].at..=dexel[1].at).contains(&(node[axis] as f32))
                            && thickness(dexel, axis) > self.foil_thickness
                    })
                })
        };
        let first_node = ceil_node(overlap.dexel[0].at);
        let end_node = ceil_node(overlap.dexel[1].at);
        let has_node = first_node < end_node.min(BRICK_SIDE);
        let mut nearby_nodes =
            (overlap.low as usize).max(first_node)..(ceil_node(overlap.high) + 1).min(end_node);
        thickness(overlap.dexel, id.axis) > self.foil_thickness
            && (!has_node || nearby_nodes.any(is_thick_across))
    }
}

/// The thickness of the wall that a dexel along `axis` crosses, measured along the wall's normal.
/// A dexel that goes on into the next brick has no such normal, and counts by its length.
fn thickness(dexel: &[Endpoint], axis: usize) -> f32 {
    let cosine = |end: &Endpoint| end.normal.unit()[axis].abs();
    let foreshortening = if dexel.iter().all(Endpoint::is_surface) {
        cosine(&dexel[0]).min(cosine(&dexel[1]))
    } else {
        1.0
    };
    (dexel[1].at - dexel[0].at) * foreshortening
}
