//! The `scallop` operation: passes that are evenly spaced along the surface, on every slope.
//!
//! This is constant-scallop, or 3D offset, machining. The passes are the contours of the geodesic
//! distance from the boundary, measured on the CL surface in stepovers; see Kim, "Constant cusp
//! height tool paths as geodesic parallels on an abstract Riemannian manifold" (2007). Contours
//! split and merge around islands with no special care.
//!
//! Even spacing is not enough in two kinds of place: where the passes from two sides meet with up
//! to twice the gap, and in a crease that they straddle.
//!
//! ```text
//!   | | | | :  | | | |          \  o     o  /      | o  even passes
//!   | | | | :  | | | |           \    :    /       :    a pass that cleans up
//!       from above                 end on
//! ```
//!
//! So the creases, and the contours between the passes, are tried against the ridges that are
//! left. They are cut only where they take off more than an even ridge.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::cl_mesh::{ClMesh, Contour, CreaseFinder};
use super::finish::{FinishSettings, Finisher};
use super::spacing::{Ridges, Spacing};
use super::surface::SurfacePoint;
use super::track::{Crest, Nesting, RidgeGauge, Track, TrackIndex, nearest_first};
use crate::diagnostic::Fault;
use crate::geometry::solid::Mesh;
use crate::operations::{Context, Plan, Toolpath};
use crate::tolerance::surfacing::{CONTOUR_SMOOTHING, MAX_RIDGE_RATIO, SAME_LEVEL};

/// The first pass is this many stepovers inside the boundary, so that it is a closed contour.
const FIRST_PASS: f64 = 0.01;

/// Passes run this many stepovers past a slope limit or the edge of rest material, and so overlap
/// those of the operation on the other side.
const OVERLAP: f64 = 1.5;

/// Gaps of up to twice this many stepovers in what is to be cut are closed, which rounds its edge.
const CLOSING: f64 = 1.5;

/// Where the cleaning passes are tried, in turn, as fractions of the way from one pass to the next.
/// The second finds the gaps that are too narrow on the mesh to hold a contour of the first.
const CLEANING_PHASES: [f64; 2] = [0.5, 0.25];

/// The gauge counts the passes within this many stepovers.
const GAUGE_REACH: f64 = 1.5;

/// A cleaning pass is cut through a gap of up to this many stepovers.
const MIN_GAP: f64 = 4.0;

/// Which passes come first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// Whichever of the others begins higher. Rest finishing goes inward, toward the thickest.
    #[default]
    Downward,
    /// From the boundary to the middle.
    Inward,
    Outward,
}

/// The settings that `scallop` has besides the shared ones.
#[derive(Clone, Copy, Debug)]
pub struct Scallop {
    pub spacing: Spacing,
    pub order: Order,
    /// Whether creases and wide gaps get further passes.
    pub cleans_up: bool,
}

/// Plans a constant-scallop finish of `mesh`.
pub fn scallop(
    mesh: &Mesh,
    context: Context,
    settings: &FinishSettings,
    scallop: &Scallop,
) -> Result<Plan, Fault> {
    let ridges = Ridges::new(scallop.spacing, &context.tool.cutter)?;
    let settings = ridges.tightened(settings);
    let finisher = Finisher::on_surface(mesh, &settings, context)?;
    let [min_slope, max_slope] = settings.slopes;
    let is_wanted = |point: &SurfacePoint| (min_slope..=max_slope).contains(&point.slope());
    let planner = Scalloper::new(&finisher, ridges, is_wanted)?;
    let mut toolpath = Toolpath::new(context.safe_z);
    planner.cut_contours(&mut toolpath, scallop.order)?;
    if scallop.cleans_up {
        planner.clean_up(&mut toolpath, Creases::AmongContours)?;
    }
    finisher.into_plan(toolpath)
}

/// Which creases may be cleaned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Creases {
    AmongContours,
    /// Those anywhere on the model too, since other passes have finished the rest of it.
    OnModel,
}

/// The distance field of one area, from which its passes come.
pub(super) struct Scalloper<'a> {
    finisher: &'a Finisher<'a>,
    ridges: Ridges,
    mesh: Arc<ClMesh>,
    /// How many passes each vertex is inside the edge of what is cut. It is negative outside.
    distances: Vec<f64>,
}

impl<'a> Scalloper<'a> {
    /// Prepares to cut where the surface `is_wanted`, and has material left if that is asked.
    pub fn new(
        finisher: &'a Finisher<'a>,
        ridges: Ridges,
        is_wanted: impl Fn(&SurfacePoint) -> bool,
    ) -> Result<Self, Fault> {
        let progress = finisher.context.progress;
        progress.report("scallop", 0.0)?;
        let mesh = finisher.cl_mesh(ridges.cell_size())?;
        progress.report("scallop", 0.2)?;
        let wanted = wanted_vertices(finisher, &mesh, ridges.stepover, is_wanted)?;

        // First the distance outward from what is wanted, and then that inward from well outside.
        let mut distances = vec![f64::INFINITY; mesh.points.len()];
        for vertex in wanted {
            distances[vertex] = 0.0;
        }
        let outside = OVERLAP + CLOSING;
        let limit = outside + 2.0 * mesh.cell / ridges.stepover;
        mesh.spread(&mut distances, |_| 1.0 / ridges.stepover, limit, progress)?;
        for distance in &mut distances {
            *distance = match *distance >= outside {
                true => OVERLAP - *distance,
                false => f64::INFINITY,
            };
        }
        for &vertex in &mesh.border {
            distances[vertex as usize] = distances[vertex as usize].min(0.0);
        }
        let rates = ridges.passes_per_mm(&mesh);
        let rate = |vertex: u32| rates[vertex as usize];
        mesh.spread(&mut distances, rate, f64::INFINITY, progress)?;
        progress.report("scallop", 0.4)?;
        Ok(Self {
            finisher,
            ridges,
            mesh,
            distances,
        })
    }

    /// Cuts the evenly spaced passes.
    pub fn cut_contours(&self, toolpath: &mut Toolpath, order: Order) -> Result<(), Fault> {
        let Finisher {
            context, settings, ..
        } = *self.finisher;
        let surface = self.finisher.surface();
        let mut contours = self.contours(0.0)?;
        contours.par_iter_mut().for_each(|contour| {
            contour.track = contour.track.refined(surface, self.mesh.cell);
        });
        let nesting = Nesting {
            surface,
            stepover: self.ridges.stepover,
            cell: self.mesh.cell,
            counts_down: match order {
                Order::Downward => context.rest.is_none() && rises_inward(&contours),
                Order::Inward => false,
                Order::Outward => true,
            },
            direction: settings.direction,
        };
        let start = toolpath.position().unwrap_or(context.stock.max);
        let passes = nesting.ordered(contours, start);
        context.progress.report("scallop", 0.6)?;
        self.finisher.cut_tracks(toolpath, &passes, self.mesh.cell)
    }

    /// Cuts further passes wherever those in `toolpath` leave ridges that are too high.
    pub fn clean_up(&self, toolpath: &mut Toolpath, creases: Creases) -> Result<(), Fault> {
        let Some(position) = toolpath.position() else {
            return Ok(());
        };
        let progress = self.finisher.context.progress;
        progress.report("scallop", 0.7)?;
        let surface = self.finisher.surface();
        let cell = self.mesh.cell;
        let mut gauge = self.gauge_of(toolpath);
        let max_height = MAX_RIDGE_RATIO * self.ridges.height();

        let finder = CreaseFinder {
            surface,
            mesh: &self.mesh,
            min_angle: self.ridges.crease_angle(),
        };
        let is_inside = |vertex: u32| self.distances[vertex as usize] > 0.0;
        let is_searched = |vertex: u32| creases == Creases::OnModel || is_inside(vertex);
        let mut crossings = finder.crossings(is_searched, progress)?;
        crossings.retain(|((a, b), crease)| {
            let is_on_steep = || crease.point.on_model && self.finisher.has_work_at(&crease.point);
            is_inside(*a) || is_inside(*b) || is_on_steep()
        });
        let tracks = finder.joined(&crossings);
        let is_too_high = |crest: Crest| crest.removed > max_height;
        let mut passes = self.needed(&tracks, &mut gauge, is_too_high, |part| {
            finder.refined(part)
        });

        for phase in CLEANING_PHASES {
            let contours = self.contours(phase)?.into_iter();
            let tracks: Vec<Track> = contours.map(|contour| contour.track).collect();
            // A pass that is off the middle takes this much less off the same ridge.
            let min_removed = max_height * 4.0 * phase * (1.0 - phase);
            let is_too_high =
                |crest: Crest| crest.height > max_height && crest.removed > min_removed;
            let refine = |part: &Track| part.refined(surface, cell);
            passes.extend(self.needed(&tracks, &mut gauge, is_too_high, refine));
        }
        let passes = nearest_first(&passes, position.xy(), |_| true);
        self.finisher.cut_tracks(toolpath, &passes, cell)
    }

    /// The contours that lie the fraction `phase` of the way from each pass to the next.
    fn contours(&self, phase: f64) -> Result<Vec<Contour>, Fault> {
        let contours = self.mesh.contours(&self.distances, FIRST_PASS + phase);
        let smoothing = CONTOUR_SMOOTHING * self.ridges.stepover;
        self.finisher.laid(contours, self.mesh.cell, smoothing)
    }

    /// A gauge that knows the cuts in `toolpath`.
    fn gauge_of(&self, toolpath: &Toolpath) -> RidgeGauge {
        let mut passes = TrackIndex::new(GAUGE_REACH * self.ridges.stepover);
        for motion in toolpath.motions() {
            let chords = match motion.arc {
                Some(_) => (motion.length() / self.mesh.cell).ceil().max(1.0),
                None => 1.0,
            };
            for chord in 0..chords as usize {
                let at = |end: usize| motion.point_at((chord + end) as f64 / chords);
                passes.add_chord([at(0), at(1)], 0);
            }
        }
        RidgeGauge {
            passes,
            radius: self.ridges.radius,
        }
    }

    /// The parts of `tracks` where the ridge `is_too_high`, refined. The gauge learns of them.
    fn needed(
        &self,
        tracks: &[Track],
        gauge: &mut RidgeGauge,
        is_too_high: impl Fn(Crest) -> bool + Sync,
        refine: impl Fn(&Track) -> Track + Sync,
    ) -> Vec<Track> {
        let parts_of = |track: &Track| {
            let is_needed = |index: usize| is_too_high(gauge.crest(track, index));
            track.parts_where(is_needed, MIN_GAP * self.ridges.stepover)
        };
        let parts = tracks.par_iter().flat_map_iter(parts_of);
        let parts: Vec<Track> = parts.map(|part| refine(&part)).collect();
        for part in &parts {
            gauge.passes.add(part, 0);
        }
        parts
    }
}

/// The vertices around which to cut.
fn wanted_vertices(
    finisher: &Finisher,
    mesh: &ClMesh,
    stepover: f64,
    is_wanted: impl Fn(&SurfacePoint) -> bool,
) -> Result<Vec<usize>, Fault> {
    let mut vertices: Vec<usize> = (0..mesh.points.len())
        .filter(|&vertex| is_wanted(&mesh.points[vertex]))
        .collect();
    if finisher.context.rest.is_none() {
        return Ok(vertices);
    }
    // The workpiece is slow to ask, and the overlap covers all that is between these samples.
    let mut cubes = FxHashSet::default();
    vertices.retain(|&vertex| {
        let tip = mesh.points[vertex].tip;
        cubes.insert(tip.map(|at| (at / stepover).floor() as i64))
    });
    let progress = finisher.context.progress;
    let has_work =
        |&vertex: &usize| progress.check().is_ok() && finisher.has_work_at(&mesh.points[vertex]);
    let vertices = vertices.into_par_iter().filter(has_work).collect();
    progress.check().map(|()| vertices)
}

/// Whether the passes along the boundary are lower, on the whole, than the others.
fn rises_inward(contours: &[Contour]) -> bool {
    let mean_height = |max_level: usize| {
        let mut length = 0.0;
        let mut moment = 0.0;
        for contour in contours.iter().filter(|contour| contour.level <= max_level) {
            for [from, to] in contour.track.chords() {
                length += from.distance_to(to);
                moment += from.distance_to(to) * from.tip.z;
            }
        }
        moment / length
    };
    mean_height(0) < mean_height(usize::MAX) - SAME_LEVEL
}
