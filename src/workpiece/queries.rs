//! Records what a plan has asked of the workpiece, so that it can be kept while the answers stand.
//!
//! Most questions are recorded only by the area that they were about, and their answers stand while the cuts
//! there are the same. Those with a short answer are kept whole, and are asked again if the cuts have
//! changed. So a new stepover for the roughing does not plan the finishing again, if it leaves material
//! in the same places.

use std::hash::{DefaultHasher, Hasher};
use std::sync::{MutexGuard, PoisonError};

use rayon::prelude::*;

use super::cuts::Cut;
use super::surface::SurfaceQuestion;
use super::{MaterialMap, View};
use crate::fingerprint::Fingerprint;
use crate::geometry::{Bounds2, Point3};

/// The most answers that are kept whole for one plan, which is about 16 MB.
const MAX_ANSWERS: usize = 500_000;

/// A question that can be asked again, and what was found.
pub(super) enum Answer {
    Material(Point3, bool),
    Surface(Box<(SurfaceQuestion, Option<f64>)>),
}

/// The cuts that were looked at.
#[derive(Clone, Copy)]
struct Scope {
    /// The area in which those on the face that is up were.
    area: Bounds2,
    /// Whether those on other faces would have been, had there been any.
    other_faces: bool,
}

impl Scope {
    fn include(&mut self, area: Bounds2, other_faces: bool) {
        self.area = self.area.union(area);
        self.other_faces |= other_faces;
    }
}

/// The parts of the workpiece that some questions were about.
pub(super) struct Queries {
    cuts: Scope,
    /// The area in which tabs and parts were looked for.
    kept: Bounds2,
    /// The single points at which material was looked for.
    points: Vec<Point3>,
    /// The questions that are kept whole, and the cuts that their answers rest on.
    answers: Vec<Answer>,
    under_answers: Scope,
}

impl Default for Queries {
    fn default() -> Self {
        let none = Scope {
            area: Bounds2::empty(),
            other_faces: false,
        };
        Self {
            cuts: none,
            kept: Bounds2::empty(),
            points: Vec::new(),
            answers: Vec::new(),
            under_answers: none,
        }
    }
}

/// All that a plan has learnt from the workpiece.
pub struct Answers {
    queries: Queries,
    /// The hash of what must not change.
    required: u64,
    /// The hash of the cuts under the answers that are kept whole, when those were last found true.
    under_answers: u64,
}

impl View<'_> {
    fn queries(&self) -> MutexGuard<'_, Queries> {
        let queries = self.workpiece.queries.lock();
        queries.unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn note_cuts(&self, area: Bounds2, other_faces: bool) {
        self.queries().cuts.include(area, other_faces);
    }

    /// Notes an answer that rests on the cuts within `area`, and on those of the other faces.
    pub(super) fn note_answer(&self, area: Bounds2, answer: impl FnOnce() -> Answer) {
        let mut queries = self.queries();
        if queries.answers.len() < MAX_ANSWERS {
            queries.answers.push(answer());
            queries.under_answers.include(area, true);
        } else {
            queries.cuts.include(area, true);
        }
    }

    pub(super) fn note_kept(&self, area: Bounds2) {
        let mut queries = self.queries();
        queries.kept = queries.kept.union(area);
    }

    pub(super) fn note_point(&self, point: Point3) {
        self.queries().points.push(point);
    }

    /// Forgets what has been asked so far.
    pub fn forget_questions(&self) {
        *self.queries() = Queries::default();
    }

    /// The answers to all that has been asked since the questions were last taken or forgotten.
    pub fn take_answers(&self) -> Answers {
        let mut queries = std::mem::take(&mut *self.queries());
        if queries.answers.len() == MAX_ANSWERS {
            // Which were kept depends on the threads, so none is.
            queries.answers = Vec::new();
            queries.cuts.include(queries.under_answers.area, true);
        }
        Answers {
            required: self.hash_of_required(&queries),
            under_answers: self.hash_of_cuts(queries.under_answers),
            queries,
        }
    }

    /// Whether this workpiece would give the same `answers`.
    pub fn confirms(&self, answers: &mut Answers) -> bool {
        if self.hash_of_required(&answers.queries) != answers.required {
            return false;
        }
        let cuts = self.hash_of_cuts(answers.queries.under_answers);
        if cuts != answers.under_answers {
            let material = MaterialMap::new(*self);
            let is_true = |answer: &Answer| match answer {
                &Answer::Material(point, found) => material.contains(point) == found,
                Answer::Surface(asked) => asked.0.answer(self) == asked.1,
            };
            if !answers.queries.answers.par_iter().all(is_true) {
                return false;
            }
            answers.under_answers = cuts;
        }
        true
    }

    /// A hash of the blank as it lies, and of every cut in it.
    pub fn fingerprint(&self) -> u64 {
        let mut everything = Queries::default();
        everything.cuts.include(self.blank_bounds().xy(), true);
        self.hash_of_required(&everything)
    }

    /// A hash of all that the answers to `queries` rest on, but for those that are kept whole.
    fn hash_of_required(&self, queries: &Queries) -> u64 {
        let workpiece = self.workpiece;
        let mut hasher = DefaultHasher::new();
        let stock = || workpiece.stock.mesh().fingerprint();
        workpiece
            .stock_fingerprint
            .get_or_init(stock)
            .feed(&mut hasher);
        (self.face.to_stock.affine().plain(), self.bed).feed(&mut hasher);
        let wrap = self.face.wrap.map(|wrap| [wrap.radius, wrap.feed_radius]);
        (wrap, self.may_read_flat(&self.face.cuts)).feed(&mut hasher);
        for clamp in self.clamps {
            clamp.mesh.feed(&mut hasher);
        }
        self.feed_frames(&mut hasher);
        self.hash_of_cuts(queries.cuts).feed(&mut hasher);
        if !queries.kept.is_empty() {
            self.feed_kept(queries.kept, &mut hasher);
        }
        for &point in &queries.points {
            self.stretch_around(point).feed(&mut hasher);
        }
        hasher.finish()
    }

    fn hash_of_cuts(&self, scope: Scope) -> u64 {
        let mut hasher = DefaultHasher::new();
        if !scope.area.is_empty() {
            let near = self.face.cuts.near(scope.area, f64::INFINITY);
            self.feed_cuts(near.into_iter(), &mut hasher);
        }
        if scope.other_faces {
            self.has_hidden_cuts().feed(&mut hasher);
            let faces = self.workpiece.faces.iter();
            let others = faces.filter(|face| !std::ptr::eq(*face, self.face));
            for face in others.filter(|face| face.cuts.len() > 0) {
                face.to_stock.affine().plain().feed(&mut hasher);
                face.wrap.map(|wrap| wrap.radius).feed(&mut hasher);
                self.feed_cuts(face.cuts.iter(), &mut hasher);
            }
        }
        hasher.finish()
    }

    /// Hashes `cuts`, which are in the order made, and how many came before the operator's last doings.
    fn feed_cuts<'c>(&self, cuts: impl Iterator<Item = &'c Cut>, hasher: &mut DefaultHasher) {
        let marks = [self.workpiece.last_pause, self.workpiece.last_handled];
        let mut earlier = [0_usize; 2];
        for cut in cuts {
            hasher.write_u64(cut.fingerprint());
            for (count, mark) in earlier.iter_mut().zip(marks) {
                *count += usize::from(cut.step < mark);
            }
        }
        earlier.feed(hasher);
    }
}
