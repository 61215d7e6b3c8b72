//! Cuts again only the columns of bricks that an edit changes.
//!
//! # Method
//!
//! It is memoisation by content, as a build system's is (Mokhov, Mitchell and Peyton Jones, "Build Systems à la
//! Carte", 2018, call these constructive traces). Columns share no rays, so what a batch does to one depends
//! only on its rays before and on the sweeps that come near it. The hash of those two is the key to its rays
//! afterwards and its collisions.
//!
//! ```text
//!              column   A   B   C   D
//!   stage 1             .   #   .   .      # cut again     . taken from the last build
//!   stage 2 (edited)    .   #   #   .
//!   stage 3             .   .   #   .      B came out of stage 2 as it did before
//! ```
//!
//! A ray's end records the move that cut it. An edit shifts the index of every later move, so here the rays
//! record `labels`, which do not shift. [`TriDexel::step_of`] turns one back into an index.
//!
//! # Guarantee
//!
//! The stock, the collisions and the loads are those of a fresh run, unless two 64-bit hashes collide.
//!
//! [`TriDexel::step_of`]: super::grid::TriDexel::step_of

mod columns;
mod contents;
mod labels;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use self::columns::CutColumn;
pub use self::columns::{ColumnReuse, with_path};
use self::contents::Contents;
pub use self::contents::hash_rays;
use self::labels::Labels;
use super::components::ColumnComponents;
use super::gauge::MeasuredTile;
use super::grid::{Grid, TriDexel};
use crate::fingerprint::Fingerprint;
use crate::program::Program;
use crate::stock::memo::{Key, Memo};

/// The results for each column, from the builds of one blank on one grid.
#[derive(Debug, Default)]
pub struct Incremental {
    /// The hash of the blank, the grid, and whether the checks are run.
    context: u64,
    /// Counts the times that everything was forgotten, after which labels mean other moves.
    epoch: u64,
    /// The uncut stock.
    pub blank: Option<TriDexel>,
    labels: Labels,
    contents: Contents,
    columns: Memo<Kept<CutColumn>>,
    gauge_tiles: Memo<Kept<MeasuredTile>>,
    components: Memo<Kept<Arc<ColumnComponents>>>,
    /// How many more bytes of results may be kept.
    room: AtomicUsize,
}

/// One stage's result for one column.
#[derive(Debug)]
pub struct Kept<V> {
    pub value: V,
    stage: usize,
    bytes: usize,
}

impl Incremental {
    /// Begins a build, which may keep `max_bytes` in all. Returns whether what was kept before still holds.
    pub fn begin(&mut self, program: &Program, grid: &Grid, check: bool, max_bytes: usize) -> bool {
        let context = ((program.stock.mesh(), grid.bounds), (grid.cell, check)).fingerprint();
        let still_holds = context == self.context && !self.labels.is_overgrown(program);
        if !still_holds {
            *self = Self {
                context,
                epoch: self.epoch + 1,
                ..Self::default()
            };
        }
        self.labels.assign(program);
        let bytes = self.columns.total(|kept| kept.bytes)
            + self.gauge_tiles.total(|kept| kept.bytes)
            + self.components.total(|kept| kept.bytes);
        self.room = max_bytes.saturating_sub(bytes).into();
        still_holds
    }

    /// Ends a build that resumed after `stages_skipped`. Their results stay, though it had no use for them.
    pub fn end(&mut self, stages_skipped: usize) {
        self.columns
            .drop_unused_unless(|kept| kept.stage < stages_skipped);
        self.gauge_tiles
            .drop_unused_unless(|kept| kept.stage < stages_skipped);
        self.components
            .drop_unused_unless(|kept| kept.stage < stages_skipped);
        self.contents.forget_freed();
    }

    /// For each label, the index of its move in the present build.
    pub fn steps_of_labels(&self) -> Arc<[u32]> {
        self.labels.steps.clone()
    }

    pub fn for_stage(&self, stage: usize) -> Reuse<'_> {
        Reuse { kept: self, stage }
    }

    /// For each brick, a hash of its place and its rays. It also stands for the grid, and for the tool and
    /// the setup of every move that cut those rays.
    pub fn brick_keys(&self, stock: &TriDexel) -> Vec<u64> {
        let key_of = |(index, brick)| {
            let place = Key::default().with(self.epoch).with(index as u64);
            place.with_all(self.contents.of_brick(brick)).finish()
        };
        stock.bricks.par_iter().enumerate().map(key_of).collect()
    }

    /// How many columns have been cut and how many of the gauge's tiles measured, over all builds.
    #[cfg(test)]
    pub fn computed(&self) -> [usize; 2] {
        [self.columns.computed(), self.gauge_tiles.computed()]
    }
}

/// What one stage can take from earlier builds, and leave for later ones.
#[derive(Clone, Copy)]
pub struct Reuse<'a> {
    kept: &'a Incremental,
    stage: usize,
}

impl Reuse<'_> {
    pub fn label_of(&self, step: u32) -> u32 {
        self.kept.labels.of_steps[step as usize]
    }

    /// See [`Incremental::brick_keys`].
    pub fn brick_keys(&self, stock: &TriDexel) -> Vec<u64> {
        self.kept.brick_keys(stock)
    }

    pub fn gauge_tile(&self, key: u64) -> Option<Arc<Kept<MeasuredTile>>> {
        self.kept.gauge_tiles.get(key)
    }

    pub fn keep_gauge_tile(&self, key: u64, tile: MeasuredTile, bytes: usize) {
        self.keep(&self.kept.gauge_tiles, key, tile, bytes);
    }

    /// What `label` would give for the column of `stock` at a place. `context` is all else that it reads.
    pub fn components(
        &self,
        stock: &TriDexel,
        [x, y]: [usize; 2],
        context: Key,
        label: impl FnOnce() -> ColumnComponents,
    ) -> Arc<ColumnComponents> {
        let z_rays = |z: usize| &stock.bricks[stock.grid.index_of([x, y, z])][2];
        let contents = (0..stock.grid.bricks[2]).map(|z| self.kept.contents.of_rays(z_rays(z)));
        let key = context.with_all([x as u64, y as u64]).with_all(contents);
        if let Some(known) = self.kept.components.get(key.finish()) {
            return known.value.clone();
        }
        let labelled = Arc::new(label());
        let memo = &self.kept.components;
        self.keep(memo, key.finish(), labelled.clone(), labelled.bytes());
        labelled
    }

    /// Keeps a result, if there is room for it.
    fn keep<V>(&self, memo: &Memo<Kept<V>>, key: u64, value: V, bytes: usize) {
        let room = &self.kept.room;
        // Threads may overshoot by one result each.
        if let Some(left) = room.load(Ordering::Relaxed).checked_sub(bytes) {
            room.store(left, Ordering::Relaxed);
            let stage = self.stage;
            memo.keep(
                key,
                Kept {
                    value,
                    stage,
                    bytes,
                },
            );
        }
    }
}
