//! Applies sweeps to one column of bricks: tests each for collisions, and then cuts it.

use pulp::Arch;

use super::collision::{CollisionTest, Contacts, Hazard, record};
use super::column::{BrickColumn, RayId};
use super::cutter_shapes::{ToolBody, UnboundedProfile};
use super::deferred::DeferredCuts;
use super::joints::{Joint, in_path_order};
use super::sweeps::Sweep;
use super::tool_frame::ToolFrame;
use super::turning::Removed;
use crate::cutter::sweep::primitive::Primitive;

/// A column stops testing for a hazard after this many sweeps have met it, so that a program that
/// is wrong from end to end is refused quickly.
const MAX_CONTACTS: usize = 200;

/// The state of one column during one batch.
pub struct Worker<'a, 'column, 'frame> {
    column: &'column mut BrickColumn<'frame>,
    /// `None` for a tilted tool, whose every primitive is cut ray by ray.
    deferred: Option<DeferredCuts<'a>>,
    /// A reused buffer for the rays that a sweep may meet.
    candidates: Vec<RayId>,
    contacts: Contacts,
    /// How many contacts have been found for each hazard.
    contact_counts: [usize; Hazard::COUNT],
    foil_thickness: f32,
    /// On turning work, what the sweep at hand has removed.
    removed: Option<Removed>,
    /// Whether the next sweep goes on from the last.
    is_joined: bool,
}

impl<'a, 'column, 'frame> Worker<'a, 'column, 'frame> {
    pub fn new(column: &'column mut BrickColumn<'frame>, arch: Arch, foil_thickness: f32) -> Self {
        let axis_sign = column.frame.axis_sign;
        Self {
            deferred: axis_sign.map(|sign| DeferredCuts::new(column, sign, arch)),
            column,
            candidates: Vec::new(),
            contacts: Contacts::new(),
            contact_counts: [0; Hazard::COUNT],
            foil_thickness,
            removed: None,
            is_joined: false,
        }
    }

    /// Applies a sweep on turning work, and gives what it removes. Its `frame` is tilted, and has the
    /// column's axes.
    pub fn apply_in(&mut self, frame: &'frame ToolFrame, sweep: &'a Sweep<'a>) -> Removed {
        self.column.frame = frame;
        self.removed = Some(Removed::default());
        self.apply(sweep, None);
        self.removed.take().unwrap_or_default()
    }

    /// Tests a sweep against the material as it stands, and then cuts it. `next` is the sweep that
    /// will be applied after it, if that is known.
    #[inline]
    pub fn apply(&mut self, sweep: &'a Sweep<'a>, next: Option<&Sweep>) {
        if sweep.undercut_hazard.is_some() {
            self.test(sweep, sweep.body, &[], sweep.undercut_hazard, |_| {
                sweep.profile_hazard
            });
        }
        if sweep.test_non_cutting {
            self.test_non_cutting(sweep);
        }
        if sweep.test_restricted {
            self.test_restricted(sweep);
        }
        if sweep.tool.is_none() {
            return;
        }
        let next = next.filter(|next| sweep.leads_to(next));
        let at_start = match std::mem::replace(&mut self.is_joined, next.is_some()) {
            true => Joint::Follows,
            false => Joint::Open,
        };
        let at_end = match next {
            Some(next) if !next.is_tested() => Joint::LeadsTo(next.heading),
            _ => Joint::Open,
        };
        let joints = in_path_order(sweep.heading.z, [at_start, at_end]);
        for profile in &sweep.body.profiles {
            match &mut self.deferred {
                Some(deferred) => deferred.cut(&sweep.path, &joints, profile, sweep.step),
                None => self.cut_ray_by_ray(sweep, &profile.pieces),
            }
        }
        self.cut_ray_by_ray(sweep, &sweep.body.undercut_pieces);
    }

    /// Brings the column's rays up to date, and returns the contacts that were found.
    pub fn finish(mut self) -> Contacts {
        self.flush();
        self.column.put_back();
        self.contacts
    }

    fn flush(&mut self) {
        if let Some(deferred) = &mut self.deferred {
            deferred.flush(self.column);
        }
    }

    fn cut_ray_by_ray(&mut self, sweep: &Sweep, pieces: &[Primitive]) {
        for piece in pieces {
            self.candidates.clear();
            self.column
                .rays_near(&sweep.path, piece, &mut self.candidates);
            // Most rays in a sweep's bounding box miss it, and one cylinder is far quicker to miss.
            if let Some((tip, cylinder)) = sweep.path.bounding_cylinder(piece) {
                self.candidates
                    .retain(|&id| self.column.overlaps(id, &cylinder, tip));
            }
            for &id in &self.candidates {
                match &mut self.removed {
                    Some(removed) => {
                        self.column
                            .cut_measured(id, &sweep.path, piece, sweep.step, removed)
                    }
                    None => {
                        self.column
                            .cut(id, &sweep.path, std::slice::from_ref(piece), sweep.step)
                    }
                }
            }
        }
    }

    /// Tests the shank and the holder.
    #[inline]
    fn test_non_cutting(&mut self, sweep: &Sweep) {
        // Going down, the flutes pass each point before the shank does. Going up, they pass it after.
        let cutting_ahead = if sweep.heading.z < 0.0 {
            &sweep.shapes.flutes[..]
        } else {
            &[]
        };
        let hazard_of = |profile: &UnboundedProfile| {
            Some(if profile.is_holder {
                Hazard::Holder
            } else {
                Hazard::Shank
            })
        };
        let body = &sweep.shapes.non_cutting;
        self.test(sweep, body, cutting_ahead, Some(Hazard::Shank), hazard_of);
    }

    /// Tests the part of the flutes that cannot cut in this direction.
    fn test_restricted(&mut self, sweep: &Sweep) {
        let Some(part) = &sweep.shapes.restricted else {
            return;
        };
        let cutting_ahead = if sweep.heading.z < 0.0 {
            &part.cutting_below[..]
        } else {
            &[]
        };
        let hazard = Some(part.hazard);
        self.test(sweep, &part.body, cutting_ahead, hazard, |_| hazard);
    }

    /// Records where the shrunk form of `body` meets material that `cutting_ahead` does not clear
    /// first. A part of the body that has no hazard is not tested.
    fn test(
        &mut self,
        sweep: &Sweep,
        body: &ToolBody,
        cutting_ahead: &[Primitive],
        undercut_hazard: Option<Hazard>,
        profile_hazard: impl Fn(&UnboundedProfile) -> Option<Hazard>,
    ) {
        let undercut_parts = body
            .shrunk_undercut_pieces
            .chunks(1)
            .map(|piece| (piece, None, undercut_hazard));
        let profile_parts = body.profiles.iter().map(|profile| {
            (
                &profile.shrunk_pieces[..],
                Some(profile),
                profile_hazard(profile),
            )
        });
        for (pieces, profile, hazard) in undercut_parts.chain(profile_parts) {
            let Some(hazard) = hazard else { continue };
            if self.contact_counts[hazard as usize] >= MAX_CONTACTS {
                continue;
            }
            self.find_candidates(sweep, pieces, profile);
            if self.candidates.is_empty() {
                continue;
            }
            self.flush();
            let test = CollisionTest {
                path: &sweep.path,
                index_in_move: sweep.index_in_move,
                heading: sweep.heading,
                pieces,
                cutting_ahead,
                foil_thickness: self.foil_thickness,
            };
            if let Some(mut contact) = test.run(self.column, &self.candidates) {
                if self.removed.is_some() {
                    contact.leave_frame(self.column.frame);
                }
                self.contact_counts[hazard as usize] += 1;
                record(&mut self.contacts, (sweep.step, hazard), contact);
            }
        }
    }

    /// Lists the rays that `pieces` may meet. If they make up a `profile`, the height map can answer.
    #[inline]
    fn find_candidates(
        &mut self,
        sweep: &Sweep,
        pieces: &[Primitive],
        profile: Option<&UnboundedProfile>,
    ) {
        let found = &mut self.candidates;
        found.clear();
        if let (Some(profile), Some(deferred)) = (profile, &mut self.deferred) {
            deferred.rays_near(self.column, &sweep.path, profile, sweep.shapes.slack, found);
        } else {
            for piece in pieces {
                self.column.rays_near(&sweep.path, piece, found);
            }
        }
    }
}
