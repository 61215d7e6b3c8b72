//! Measures what each stretch of each feed move removes.
//!
//! # Method
//!
//! It is a Z-map in the tool's frame, on the nodes of the tri-dexel grid. Each move is split into
//! stretches, the map is lowered by one stretch at a time, and the sum of the drops is the volume.
//!
//! One height at a node would count a whole cell or nothing, and so misjudge a pass whose stepover
//! is only a cell or two. So each node holds four heights, which are cut by tools of four radii
//! that are a quarter of a cell apart. It is supersampling, in the one direction that matters:
//!
//! ```text
//!              |<-- a cell -->|
//!       cut    |  :  :| :  :  |    uncut      two of the four heights are cut,
//!                     ^ the wall               so the node counts as half
//! ```
//!
//! The rays cannot do this job, since they put off cutting until many moves have passed. They fill
//! the map when a setup begins, so it knows what was cut from other faces.
//!
//! A tile of the map is filled when the tool first comes near it. Unless a later build may go on from
//! it, it is freed when the tool has left it for good.
//!
//! # Guarantee
//!
//! A wall that was cut in this setup is placed to an eighth of a cell, and any other to half a cell.
//! Sums are taken in a fixed order, so the result is the same on any processor and thread count.

mod batch;
mod fill;
mod reuse;
mod short_moves;
#[cfg(test)]
mod tests;
mod tile;
mod visits;

use std::sync::Arc;

use pulp::Arch;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use self::batch::stretch_count;
use self::batch::{Batch, STRETCH_IN_RADII};
pub use self::reuse::MeasuredTile;
use self::reuse::TileKeys;
use self::short_moves::ShortMoves;
use self::tile::{Removal, Tile};
use self::visits::LastVisits;
use super::cutter_shapes::CutterShapes;
use super::grid::TriDexel;
use super::incremental::Reuse;
use super::rays::BRICK_SIDE;
use super::tool_frame::ToolFrame;
use crate::diagnostic::Fault;
use crate::geometry::{Bounds3, Vector2};
use crate::load::{Loads, Stretch};
use crate::program::{Program, Step};
use crate::progress::Progress;

/// Stretches grow longer where a stage would have more than about this many, which bounds memory.
const MAX_STRETCHES_PER_STAGE: f64 = 8e6;

/// A batch is measured once it has this many chords, which bounds the memory that they take.
const CHORDS_PER_BATCH: usize = 1 << 18;

/// The position of a tile, counted in tiles.
type TileIndex = [i32; 2];

/// The material as the tool sees it in the current setup, and what has been measured so far.
#[derive(Clone, Debug)]
pub struct Gauge {
    setup: usize,
    /// The stock when the setup began, from which a tile is filled when the tool first comes near.
    stock: TriDexel,
    tiles: FxHashMap<TileIndex, Arc<Tile>>,
    /// In watch mode, what each tile has been through.
    keys: TileKeys,
    /// Where tiles are not kept, when each is last needed.
    visits: Option<LastVisits>,
    /// The stretches of each batch. Snapshots share them.
    batches: Vec<Arc<[Stretch]>>,
}

/// What a stage is measured with.
pub struct Instruments<'a> {
    pub program: &'a Program,
    /// The shapes of the program's tools.
    pub shapes: &'a [CutterShapes],
    pub arch: Arch,
    pub progress: &'a Progress,
    /// In watch mode, the tiles that earlier builds measured.
    pub reuse: Option<Reuse<'a>>,
    /// Whether another program may go on from this one's gauge, and so need any of its tiles.
    pub keeps_tiles: bool,
}

impl Gauge {
    pub fn new(blank: TriDexel) -> Self {
        Self {
            setup: 0,
            stock: blank,
            tiles: FxHashMap::default(),
            keys: TileKeys::default(),
            visits: None,
            batches: Vec::new(),
        }
    }

    /// Every stretch of every feed move so far, in order.
    fn stretches(&self) -> impl Iterator<Item = &Stretch> + Clone {
        self.batches.iter().flat_map(|batch| batch.iter())
    }

    /// Adds stretches that were measured as they were cut, as those on turning work are.
    pub fn record(&mut self, stretches: Vec<Stretch>) {
        self.batches.push(stretches.into());
    }

    /// The loads of `program`, all of whose stages have been measured.
    pub fn loads(&self, program: &Program) -> Loads {
        Loads::new(program, self.stretches(), self.stock.grid.cell)
    }

    /// Starts afresh from `stock`, which was cut from `blank`, unless the last stage was in this setup too.
    pub fn enter_setup(
        &mut self,
        setup: usize,
        stock: &TriDexel,
        blank: &TriDexel,
        with: &Instruments,
    ) {
        if std::mem::replace(&mut self.setup, setup) == setup {
            return;
        }
        self.stock = stock.clone();
        self.tiles.clear();
        self.visits = None;
        if let Some(reuse) = with.reuse {
            let frame = ToolFrame::new(&stock.grid, &with.program.setups[setup].to_stock);
            self.keys = TileKeys::of_stock(stock, blank, &frame, reuse);
        }
    }

    /// Measures the feed moves among `steps`, which are all in the setup that was last entered. `end`
    /// is the index of the move after them.
    pub fn measure<'s>(
        &mut self,
        steps: impl Iterator<Item = Step<'s>> + Clone,
        end: usize,
        with: &Instruments,
    ) -> Result<(), Fault> {
        let cuts = steps.filter_map(|step| {
            let motion = step.motion.filter(|motion| !motion.is_rapid())?;
            Some((step.index, step.tool?, motion))
        });
        let (mut total_length, mut usual_stretches) = (0.0, 0.0);
        for (_, tool, motion) in cuts.clone() {
            let length = motion.length();
            total_length += length;
            usual_stretches +=
                1.0 + length / (STRETCH_IN_RADII * with.program.tools[tool].cutter.radius());
        }
        let room = CHORDS_PER_BATCH.min(usual_stretches as usize);
        let grid = self.stock.grid;
        let mut batch = Batch {
            frame: ToolFrame::new(&grid, &with.program.setups[self.setup].to_stock),
            cell: grid.cell,
            min_stretch: total_length / MAX_STRETCHES_PER_STAGE,
            stretches: Vec::with_capacity(room),
            chords: Vec::with_capacity(room),
            short_moves: ShortMoves::default(),
        };
        for (step, tool, motion) in cuts {
            let radius = with.program.tools[tool].cutter.radius();
            let length = motion.length();
            batch.add(step, &motion, length, radius, &with.shapes[tool])?;
            batch.join_if_short(step, &motion, length, radius);
            if batch.chords.len() >= CHORDS_PER_BATCH {
                self.measure_batch(&mut batch, step + 1, with)?;
            }
        }
        self.measure_batch(&mut batch, end, with)
    }

    /// Lowers the tiles by the batch's chords, keeps its stretches, and leaves it empty. `end` is the
    /// index of the move after the batch.
    fn measure_batch(
        &mut self,
        batch: &mut Batch,
        end: usize,
        with: &Instruments,
    ) -> Result<(), Fault> {
        if !with.keeps_tiles && self.visits.is_none() {
            self.visits = Some(LastVisits::new(self.setup, end, &batch.frame, with));
        }
        let visits = self.visits.as_ref();
        let is_needed = |index: TileIndex| visits.is_none_or(|visits| visits.is_needed(index, end));
        let mut work: Vec<_> = batch
            .chords_by_tile()
            .into_iter()
            .map(|(index, chords)| (index, self.tiles.remove(&index), chords))
            .collect();
        if let Some(reuse) = with.reuse {
            let chords_by_tile = work.iter().map(|(index, _, chords)| (*index, &chords[..]));
            self.keys.advance(batch, chords_by_tile, reuse);
        }
        let cut_tile = |index: TileIndex, tile: &mut Option<Arc<Tile>>, chords: &[u32]| {
            with.progress.check()?;
            let fill = || Arc::new(fill::tile(&self.stock, &batch.frame, corner_of(index)));
            let removals = batch.cut(
                Arc::make_mut(tile.get_or_insert_with(fill)),
                chords,
                with.arch,
            );
            if !is_needed(index) {
                *tile = None;
            }
            Ok(removals)
        };
        let cut_or_reuse =
            |(index, tile, chords): &mut (TileIndex, Option<Arc<Tile>>, Vec<u32>)| match with.reuse
            {
                Some(reuse) => self
                    .keys
                    .cut(*index, tile, reuse, |tile| cut_tile(*index, tile, chords)),
                None => cut_tile(*index, tile, chords),
            };
        let removals: Vec<Vec<Removal>> = work
            .par_iter_mut()
            .with_max_len(1)
            .map(cut_or_reuse)
            .collect::<Result<_, Fault>>()?;

        let mut totals = vec![Removal::default(); batch.stretches.len()];
        for ((index, tile, chords), removals) in work.into_iter().zip(removals) {
            self.tiles.extend(tile.map(|tile| (index, tile)));
            for (chord, removal) in chords.into_iter().zip(removals) {
                totals[batch.chords[chord as usize].stretch as usize] += removal;
            }
        }
        self.tiles.retain(|&index, _| is_needed(index));
        for (stretch, total) in batch.stretches.iter_mut().zip(totals) {
            if total.volume > 0.0 {
                stretch.volume = total.volume * batch.cell.powi(3) as f32;
                stretch.depth = total.moment / total.volume * batch.cell as f32;
                stretch.top = total.top * batch.cell as f32;
            }
        }
        batch.share_out();
        self.batches.push(batch.stretches.drain(..).collect());
        batch.chords.clear();
        Ok(())
    }
}

/// The tiles of the blank that a tool of `radius` may cut while its tip is between two corners.
#[inline]
fn tiles_near(
    frame: &ToolFrame,
    (low, high): (Vector2, Vector2),
    radius: f64,
) -> impl Iterator<Item = TileIndex> + use<> {
    let Bounds3 { min, max } = frame.blank;
    let tile_at = |at: f64| {
        // This is `floor`, with no library call.
        let truncated = at as i32;
        let node = truncated.saturating_sub(i32::from(f64::from(truncated) > at));
        node.div_euclid(BRICK_SIDE as i32)
    };
    let tiles_along = |axis: usize| {
        let first = (low[axis] - radius).max(min[axis]) - 1.0;
        let last = (high[axis] + radius).min(max[axis]) + 1.0;
        tile_at(first)..tile_at(last) + 1
    };
    let xs = tiles_along(0);
    tiles_along(1).flat_map(move |y| xs.clone().map(move |x| [x, y]))
}

/// A tile's first node, in the tool's frame.
fn corner_of(index: TileIndex) -> Vector2 {
    Vector2::from(index.map(f64::from)) * BRICK_SIDE as f64
}
