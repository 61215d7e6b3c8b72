//! Cuts a batch of sweeps out of the stock in parallel.
//!
//! The sweeps are binned by the columns of bricks that they come near. Columns share no rays, so
//! each takes its own sweeps, in order, on whichever thread is free.

use std::sync::atomic::{AtomicUsize, Ordering};

use pulp::Arch;
use rayon::prelude::*;

use super::collision::{Contacts, record};
use super::column::BrickColumn;
use super::grid::{Grid, TriDexel};
use super::incremental::ColumnReuse;
use super::rays::{BRICK_HALF_DIAGONAL, BRICK_SIDE};
use super::sweeps::Sweep;
use super::tool_frame::ToolFrame;
use super::turning::Removed;
use super::worker::Worker;
use crate::cutter::sweep::primitive::Primitive;
use crate::cutter::sweep::tip_path::TipPath;
use crate::diagnostic::Fault;
use crate::geometry::Vector2;

/// How many sweeps a column takes between reports of progress.
const SWEEPS_PER_REPORT: usize = 512;

/// Sweeps in one setup, in the order of their moves.
pub struct Batch<'a> {
    pub frame: &'a ToolFrame,
    /// On turning work, each sweep is in one of these, and `frame` gives only the axes of the columns.
    pub frames: &'a [ToolFrame],
    pub sweeps: &'a [Sweep<'a>],
    pub arch: Arch,
    /// Material thinner than this, in cells, causes no collision.
    pub foil_thickness: f32,
    /// In watch mode, the columns that earlier builds cut.
    pub reuse: Option<ColumnReuse<'a>>,
    /// Receives the fraction of the batch that is done.
    pub report: &'a (dyn Fn(f64) -> Result<(), Fault> + Sync),
}

/// The sweeps that come near one column of bricks.
struct Bin {
    /// The column's position along X and Y of the tool's frame, counted in bricks.
    column: [usize; 2],
    /// Indices into [`Batch::sweeps`], in order.
    sweeps: Vec<u32>,
}

impl<'a> Batch<'a> {
    /// The frame of a sweep on turning work.
    #[inline]
    fn own_frame(&self, sweep: &Sweep) -> Option<&'a ToolFrame> {
        self.frames.get(sweep.frame as usize)
    }

    /// Cuts `stock`, and returns what the sweeps touched that they must not. On turning work it also
    /// gives what each removed.
    pub fn cut(&self, stock: &mut TriDexel) -> Result<(Contacts, Vec<Removed>), Fault> {
        let [x, y, _] = self.frame.axes;
        let bins = self.bins([stock.grid.bricks[x], stock.grid.bricks[y]]);
        let mut columns: Vec<BrickColumn> = bins
            .iter()
            .map(|bin| self.take_column(stock, bin.column))
            .collect();

        let total: usize = bins.iter().map(|bin| bin.sweeps.len()).sum();
        let done = AtomicUsize::new(0);
        let cut_column = |(column, bin): (&mut BrickColumn<'a>, &Bin)| {
            let mut worker = Worker::new(column, self.arch, self.foil_thickness);
            let mut removed = Vec::new();
            let mut later = bin
                .sweeps
                .iter()
                .skip(1)
                .map(|&index| &self.sweeps[index as usize]);
            for chunk in bin.sweeps.chunks(SWEEPS_PER_REPORT) {
                for &index in chunk {
                    let sweep = &self.sweeps[index as usize];
                    let next = later.next();
                    match self.own_frame(sweep) {
                        Some(frame) => removed.push(worker.apply_in(frame, sweep)),
                        None => worker.apply(sweep, next),
                    }
                }
                let done_before = done.fetch_add(chunk.len(), Ordering::Relaxed);
                (self.report)(done_before as f64 / total as f64)?;
            }
            Ok((worker.finish(), removed))
        };
        let cut_or_reuse = |(column, bin): (&mut BrickColumn<'a>, &Bin)| match &self.reuse {
            Some(reuse) => reuse.cut(column, &bin.sweeps, |column| cut_column((column, bin))),
            None => cut_column((column, bin)),
        };
        let by_column: Vec<(Contacts, Vec<Removed>)> = columns
            .par_iter_mut()
            .zip(&bins)
            .with_max_len(1)
            .map(cut_or_reuse)
            .collect::<Result<_, Fault>>()?;

        for (column, bin) in columns.into_iter().zip(&bins) {
            for (index, brick) in self.bricks_of(stock.grid, bin.column).zip(column.bricks) {
                stock.bricks[index] = brick;
            }
        }
        let mut contacts = Contacts::new();
        let measured = if self.frames.is_empty() {
            0
        } else {
            self.sweeps.len()
        };
        let mut removed = vec![Removed::default(); measured];
        for ((found, by_sweep), bin) in by_column.into_iter().zip(&bins) {
            for (key, contact) in found {
                record(&mut contacts, key, contact);
            }
            for (&index, part) in bin.sweeps.iter().zip(by_sweep) {
                removed[index as usize] += part;
            }
        }
        Ok((contacts, removed))
    }

    /// The indices in the stock of a column's bricks.
    fn bricks_of(&self, grid: Grid, column: [usize; 2]) -> impl Iterator<Item = usize> {
        let [x, y, z] = self.frame.axes;
        (0..grid.bricks[z]).map(move |layer| {
            let mut brick = [0; 3];
            brick[x] = column[0];
            brick[y] = column[1];
            brick[z] = layer;
            grid.index_of(brick)
        })
    }

    /// Moves a column's bricks out of the stock. Were they copied, their rays would count as shared
    /// and could not be cut in place.
    fn take_column(&self, stock: &mut TriDexel, column: [usize; 2]) -> BrickColumn<'a> {
        let [x, y, _] = self.frame.axes;
        let mut corner = [0; 3];
        corner[x] = column[0] * BRICK_SIDE;
        corner[y] = column[1] * BRICK_SIDE;
        let filler = stock.bricks[0].clone();
        let bricks = self
            .bricks_of(stock.grid, column)
            .map(|index| std::mem::replace(&mut stock.bricks[index], filler.clone()))
            .collect();
        BrickColumn::new(self.frame, corner, bricks)
    }

    /// A bin for each column that any sweep comes near. `counts` is the number of columns each way.
    fn bins(&self, counts: [usize; 2]) -> Vec<Bin> {
        let mut bins = vec![Vec::new(); counts[0] * counts[1]];
        let side = BRICK_SIDE as f64;

        for (index, sweep) in self.sweeps.iter().enumerate() {
            let frame = self.own_frame(sweep).unwrap_or(self.frame);
            let radius = sweep.radius_below(frame.blank.max.z + 1.0) + 1.0;
            let (low, high) = Self::footprint(frame, &sweep.path, radius);
            let [xs, ys] = [0, 1].map(|axis| {
                (low[axis] / side) as usize..((high[axis] / side + 1.0) as usize).min(counts[axis])
            });
            // A diagonal sweep passes far from the corners of its bounding box.
            let may_miss = self.frame.axis_sign.is_some() && xs.len() > 1 && ys.len() > 1;
            let comes_near = |x: usize, y: usize| {
                let center = Vector2::new(x as f64 + 0.5, y as f64 + 0.5) * side;
                let distance = (sweep.path.nearest(center).xy() - center).norm();
                distance < radius + BRICK_HALF_DIAGONAL
            };
            for y in ys {
                for x in xs.clone() {
                    if !may_miss || comes_near(x, y) {
                        bins[y * counts[0] + x].push(index as u32);
                    }
                }
            }
        }
        let columns = (0..counts[1]).flat_map(|y| (0..counts[0]).map(move |x| [x, y]));
        columns
            .zip(bins)
            .filter(|(_, sweeps)| !sweeps.is_empty())
            .map(|(column, sweeps)| Bin { column, sweeps })
            .collect()
    }

    /// The low and high corners of a sweep's bounding box, along the two grid axes that count
    /// columns.
    fn footprint(frame: &ToolFrame, path: &TipPath, radius: f64) -> (Vector2, Vector2) {
        match *path {
            TipPath::Line { from, travel } if frame.axis_sign.is_none() => {
                let tool = Primitive::cylinder(0.0, frame.blank.max.z - from.z, radius);
                let extreme = |sign: f64| {
                    Vector2::from_fn(|axis, _| {
                        let direction = frame.grid_axis(frame.axes[axis]);
                        tool.swept_support(from, travel, direction * sign)
                            .dot(&direction)
                    })
                };
                (extreme(-1.0), extreme(1.0))
            }
            _ => {
                let (low, high) = path.xy_bounds();
                (low.add_scalar(-radius), high.add_scalar(radius))
            }
        }
    }
}
