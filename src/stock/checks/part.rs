//! Compares the cut stock with the declared part: finds gouges, and the material that is left.
//!
//! Every point where a ray crosses the stock's surface is measured against the part's mesh. A cut
//! face inside the part is a gouge by the move that cut it. Lengths are in mm, in the stock's frame.

mod cache;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use self::cache::KeptComparison;
pub use self::cache::PartCache;
use super::indexed::place_in;
use super::signed_distance::{DistanceField, SignedDistance};
use super::{Finding, Findings};
use crate::cutter::screws::THREAD_DEPTH;
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::frame::{Blank, Frame, Point};
use crate::geometry::triangle::{Triangle, normal_of};
use crate::geometry::{Bounds3, Point3, Vector3};
use crate::program::{Motion, Part, Program, Setup, Step, ToolPivot};
use crate::progress::Progress;
use crate::stock::dexel::CutStock;
use crate::stock::dexel::grid::{SurfaceSample, TriDexel, node_position};
use crate::stock::dexel::rays::{BLANK_FACE, BRICK_SIDE};
use crate::tolerance::checks::GOUGE_SLACK;

/// Stock more than this far outside the part's bounding box, in mm, is waste and is not measured.
const MAX_MEASURED_DISTANCE: f64 = 10.0;

/// Two directions face the same way if their cosine is above this: within 60 degrees.
const FACING_COSINE: f64 = 0.5;

/// The most points inside the part that are tried, to see whether a whole piece of it is gone.
const MAX_INTERIOR_SAMPLES: usize = 2000;

/// An interior sample must be this many cells deeper than the tolerance. The nearest Z ray can be
/// 0.71 of a cell away, and must be that deep as well.
const MIN_INTERIOR_CELLS: f64 = 0.75;

/// How many vertices one thread takes at a time.
const VERTICES_PER_TASK: usize = 8192;

/// A program's declared part, ready to be compared with the stock.
pub struct PartComparison<'a> {
    program: &'a Program,
    part: &'a Part,
    field: Arc<DistanceField>,
    /// In watch mode, what earlier builds measured.
    kept: Option<KeptComparison<'a>>,
    /// For each move, whether the tool comes from over the stock's top.
    is_from_above: Vec<bool>,
    /// For each move of a tap, how deep its thread is. A part may show such a hole as it is drilled.
    thread_depths: BTreeMap<u32, f64>,
}

/// A point at which the stock is cut into the part.
#[derive(Clone, Copy)]
struct Gouge {
    depth: f64,
    at: Point<Blank>,
}

/// How the cut stock differs from the part.
#[derive(Default)]
pub struct Measurements {
    /// The deepest cut into the part, whether or not it is within the tolerance.
    pub worst_gouge: f64,
    /// The thickest material that is left on the part.
    pub most_left: f64,
    /// The deepest point of each move that goes beyond the tolerance.
    gouges: BTreeMap<u32, Gouge>,
    /// While one brick is measured, those that were looked into for the material left.
    probed: Vec<usize>,
}

impl Measurements {
    fn record_gouge(&mut self, step: u32, gouge: Gouge) {
        let deepest = self.gouges.entry(step).or_insert(gouge);
        if gouge.depth > deepest.depth {
            *deepest = gouge;
        }
    }

    fn merge(&mut self, other: Self) {
        self.worst_gouge = self.worst_gouge.max(other.worst_gouge);
        self.most_left = self.most_left.max(other.most_left);
        for (step, gouge) in other.gouges {
            self.record_gouge(step, gouge);
        }
    }
}

/// The box around a brick, in mm.
fn bounds_of(stock: &TriDexel, brick: usize) -> Bounds3 {
    let low = node_position(stock.grid.brick_at(brick));
    let corners = [low, low.add_scalar(1.0)];
    Bounds3::of(corners.map(|corner| stock.grid.to_mm(corner * BRICK_SIDE as f64)))
}

/// The direction from the tool's tip to the spindle when it is over `point`, in the stock's frame.
fn tool_axis(setup: &Setup, point: Point3) -> Vector3 {
    let in_setup = setup.point_from_stock(Blank::point(point));
    setup.tool_frame_at(in_setup.plain()).z_axis()
}

impl<'a> PartComparison<'a> {
    /// `None` if the program declares no part, or an empty one. A `cache` comes with the keys of the bricks
    /// of the stock that will be measured.
    pub fn new(program: &'a Program, cache: Option<(&'a PartCache, &'a [u64])>) -> Option<Self> {
        let part = program.part.as_ref()?;
        let kept =
            cache.map(|(cache, brick_keys)| KeptComparison::new(cache, brick_keys, program, part));
        let field = match &kept {
            Some(kept) => kept.field(part),
            None => Arc::new(DistanceField::new(&part.mesh)),
        };
        let is_from_above = program
            .steps()
            .map(|step| {
                program.setups[step.setup]
                    .tool_frame_at(step.from)
                    .z_axis()
                    .z
                    > FACING_COSINE
            })
            .collect();
        let thread_depth = |step: Step| {
            let pitch = program.tools[step.tool?].pitch()?;
            Some((step.index as u32, THREAD_DEPTH * pitch))
        };
        let thread_depths = program.steps().filter_map(thread_depth).collect();
        (!field.bvh.triangles().is_empty()).then_some(Self {
            program,
            part,
            field,
            kept,
            is_from_above,
            thread_depths,
        })
    }

    /// How far each point is outside the part.
    pub fn deviation(&self, points: &[Point3]) -> Vec<f32> {
        points
            .par_chunks(VERTICES_PER_TASK)
            .flat_map_iter(|points| {
                let distances = self.field.at_each(points).into_iter();
                distances.map(|to_part| to_part.distance as f32)
            })
            .collect()
    }

    /// The same for the vertices of some patches, each with its key if it has one.
    pub fn deviation_of_patches(&self, patches: &[(Option<u64>, &[Point3])]) -> Vec<f32> {
        let of_patch = |&(key, points): &(Option<u64>, &[Point3])| match self.kept.as_ref().zip(key)
        {
            Some((kept, key)) => kept.deviation(key, || self.deviation(points)),
            None => Arc::new(self.deviation(points)),
        };
        let by_patch: Vec<_> = patches.par_iter().map(of_patch).collect();
        if let Some(kept) = &self.kept {
            kept.end_deviations();
        }
        by_patch
            .iter()
            .flat_map(|values| values.iter().copied())
            .collect()
    }

    pub fn measure(&self, cut: &CutStock, progress: &Progress) -> Result<Measurements, Fault> {
        let stock = &cut.stock;
        let bricks_done = AtomicUsize::new(0);
        let measure_brick = |brick| {
            let done = bricks_done.fetch_add(1, Ordering::Relaxed);
            progress.report(
                "comparing with the part",
                done as f64 / stock.bricks.len() as f64,
            )?;
            let measure = || self.measure_brick(stock, brick);
            Ok(match &self.kept {
                Some(kept) => kept.measure(brick, measure),
                None => measure(),
            })
        };
        let by_brick: Vec<Measurements> = (0..stock.bricks.len())
            .into_par_iter()
            .with_max_len(1)
            .map(measure_brick)
            .collect::<Result<_, Fault>>()?;

        if let Some(kept) = &self.kept {
            kept.end_measuring();
        }

        let mut all = Measurements::default();
        for found in by_brick {
            all.merge(found);
        }
        if all.gouges.is_empty()
            && let Some(gouge) = self.find_missing_interior(cut)
            && let Some(step) = self
                .program
                .steps()
                .find(|step| self.sweeps_over(step, gouge.at))
            && !self.thread_depths.contains_key(&(step.index as u32))
        {
            all.worst_gouge = gouge.depth;
            all.record_gouge(step.index as u32, gouge);
        }
        Ok(all)
    }

    fn measure_brick(&self, stock: &TriDexel, brick: usize) -> Measurements {
        let mut found = Measurements::default();
        let within_reach = self.field.bvh.bounds().grown(MAX_MEASURED_DISTANCE);
        if !within_reach.intersects(&bounds_of(stock, brick)) {
            return found;
        }
        let mut samples = Vec::new();
        let mut points = Vec::new();
        stock.for_each_sample(brick, |sample| {
            let point = stock.grid.to_mm(sample.at);
            if within_reach.contains(point) && self.is_telling(&sample, point) {
                samples.push(sample);
                points.push(point);
            }
        });
        for (sample, to_part) in samples.iter().zip(self.field.at_each(&points)) {
            self.record_sample(stock, sample, to_part, &mut found);
        }
        found
    }

    /// Whether a sample, which is at `point`, is worth measuring: it is cut, or a tool could have cut it.
    #[inline]
    fn is_telling(&self, sample: &SurfaceSample, point: Point3) -> bool {
        let normal = sample.end.normal.unit().map(f64::from);
        let faces_tool = |setup: &Setup| normal.dot(&tool_axis(setup, point)) > FACING_COSINE;
        // A ray that meets the surface at a slant adds nothing to one that meets it more squarely.
        normal[sample.axis].abs() >= FACING_COSINE
            && (sample.end.step != BLANK_FACE || self.program.setups.iter().any(faces_tool))
    }

    fn record_sample(
        &self,
        stock: &TriDexel,
        sample: &SurfaceSample,
        to_part: SignedDistance,
        found: &mut Measurements,
    ) {
        let point = stock.grid.to_mm(sample.at);
        let normal = || sample.end.normal.unit().map(f64::from);
        let step = sample.end.step;
        let is_cut = step != BLANK_FACE;
        if to_part.distance < 0.0 && is_cut {
            // An open mesh says nothing of how thick the part is behind it.
            if to_part.is_under_open_mesh && !self.is_from_above[step as usize] {
                return;
            }
            let depth = -to_part.distance - self.thread_depths.get(&step).unwrap_or(&0.0);
            found.worst_gouge = found.worst_gouge.max(depth);
            if depth > self.part.tolerance + GOUGE_SLACK {
                found.record_gouge(
                    step,
                    Gouge {
                        depth,
                        at: Blank::point(point),
                    },
                );
            }
        } else if to_part.distance > found.most_left
            && normal().dot(&(point - to_part.closest)) > FACING_COSINE * to_part.distance
            && is_solid_down_to_part(stock, sample.at, point, to_part, &mut found.probed)
        {
            found.most_left = to_part.distance;
        }
    }

    /// A point inside the part that has been cut away. A piece of the part that is wholly gone leaves
    /// no cut face inside it, and so no sample.
    fn find_missing_interior(&self, cut: &CutStock) -> Option<Gouge> {
        let grid = cut.stock.grid;
        let try_behind = |triangle: &Triangle| {
            let centroid = triangle.iter().map(|corner| corner.coords).sum::<Vector3>() / 3.0;
            let offset = normal_of(triangle).normalize() * (self.part.tolerance + grid.cell);
            let at = Point3::from(centroid - offset);
            let is_cut_away = grid.bounds.contains(at)
                && cut.blank.is_solid(grid.to_cells(at))
                && !cut.stock.is_solid(grid.to_cells(at));
            if !is_cut_away {
                return None;
            }
            let to_part = self.field.at(at);
            let depth = -to_part.distance;
            let is_deep = depth > self.part.tolerance + MIN_INTERIOR_CELLS * grid.cell;
            (is_deep && !to_part.is_under_open_mesh).then_some(Gouge {
                depth,
                at: Blank::point(at),
            })
        };
        let triangles = self.field.bvh.triangles();
        let stride = triangles.len().div_ceil(MAX_INTERIOR_SAMPLES);
        triangles.iter().step_by(stride).find_map(try_behind)
    }

    /// Whether the tool covers a point at the start of a move, at its end, or where it is nearest.
    fn sweeps_over(&self, step: &Step, point: Point<Blank>) -> bool {
        let Some((motion, tool)) = step.motion.zip(step.tool) else {
            return false;
        };
        let cutter = &self.program.tools[tool].cutter;
        let setup = &self.program.setups[step.setup];
        let point = setup.to_stock.back(point).plain();
        let covers = |motion: Motion, point: Point3| {
            let nearest = motion.point_at(motion.xy().nearest(point.xy()));
            [motion.from, nearest, motion.to].iter().any(|tip| {
                point.z >= tip.z && (point - tip).xy().norm() < cutter.radius_at(point.z - tip.z)
            })
        };
        let Some(wrap) = setup.wrap else {
            return covers(motion, point);
        };
        let mut pieces = wrap.pieces(
            motion,
            step.beside,
            ToolPivot::default(),
            setup.stock_bounds.max.z,
        );
        pieces.any(|piece| {
            covers(
                piece.motion,
                piece.to_rolled.inverse_transform_point(&point),
            )
        })
    }

    /// Reports the gouges. The deepest go first, so that a line's message gives its worst.
    pub(super) fn report(&self, measurements: &Measurements, findings: &mut Findings) {
        let mut gouges = Vec::new();
        let mut steps = self.program.steps();
        for (&index, &gouge) in &measurements.gouges {
            let Some(step) = steps.find(|step| step.index == index as usize) else {
                break;
            };
            gouges.push((step, gouge));
        }
        gouges.sort_by(|(_, a), (_, b)| b.depth.total_cmp(&a.depth));
        for (step, gouge) in gouges {
            let setup = &self.program.setups[step.setup];
            let at = setup.point_from_stock(gouge.at);
            let message = format!(
                "the tool cuts {} mm into the part, at {}",
                format_number(gouge.depth),
                place_in(setup, at.plain())
            );
            let hint = format!(
                "`part` allows {} mm; its `tolerance` changes that",
                format_number(self.part.tolerance)
            );
            findings.add(
                step.index,
                Finding::error(Fault::new(Code::Gouge, message).hint(hint)).of_size(gouge.depth),
                step.setup,
                at,
            );
        }
    }
}

/// Whether there is stock all the way from a sample to the part. If there is not, the sample is on
/// waste that a cut has parted from it. `in_cells` and `point` are both the sample's position.
/// Each brick that it reads is added to `probed`.
#[inline]
fn is_solid_down_to_part(
    stock: &TriDexel,
    in_cells: Vector3,
    point: Point3,
    to_part: SignedDistance,
    probed: &mut Vec<usize>,
) -> bool {
    let cells = to_part.distance / stock.grid.cell;
    let direction = (to_part.closest - point) / to_part.distance;
    (2..cells as usize).all(|step| {
        let at = in_cells + direction * step as f64;
        if let Some(brick) = stock
            .brick_read_at(at)
            .filter(|brick| !probed.contains(brick))
        {
            probed.push(brick);
        }
        stock.is_solid(at)
    })
}
