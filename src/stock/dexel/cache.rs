//! Keeps the stock after the stages of earlier builds, so that the next build can resume.

use super::blank;
use super::grid::{Grid, TriDexel};
use super::incremental::{Incremental, Reuse};
use super::simulator::CutStock;
use super::stages::Stage;
use crate::program::Program;

const MAX_SNAPSHOTS: usize = 64;

/// The most memory for the snapshots of all a job's blanks, and again for their columns. The two share
/// most of their rays.
const MAX_BYTES: usize = 512 << 20;

/// The stock after one stage.
#[derive(Debug)]
struct Snapshot {
    /// The stage's [`Stage::key`].
    key: u64,
    cut: CutStock,
    /// The memory that it does not share with the snapshot before it.
    bytes: usize,
    /// The number of the last build that had this stage.
    build: usize,
}

/// The stock after the stages of earlier builds.
///
/// By default the first build keeps nothing, since most have no second, and later ones keep each stage.
/// An incremental cache keeps every stage from the first, and what each did to each column.
#[derive(Debug, Default)]
pub struct Cache {
    /// The least recently used comes first.
    snapshots: Vec<Snapshot>,
    /// How many builds have used this cache.
    builds: usize,
    /// How many moves the last build did not have to cut again.
    pub(super) resumed_moves: usize,
    incremental: Option<Incremental>,
    /// How many caches share the memory, if there are several.
    pub sharers: usize,
}

impl Cache {
    pub fn incremental() -> Self {
        Self {
            incremental: Some(Incremental::default()),
            ..Self::default()
        }
    }

    /// Begins a build. Returns the number of stages that need no cutting, and the stock after them.
    pub(super) fn begin(
        &mut self,
        program: &Program,
        grid: Grid,
        check: bool,
        stages: &[Stage],
    ) -> (usize, CutStock) {
        let max_bytes = self.max_bytes();
        if let Some(incremental) = &mut self.incremental
            && !incremental.begin(program, &grid, check, max_bytes)
        {
            self.snapshots.clear();
        }
        let resumed = self.resume(stages);
        let (stages_done, mut cut) =
            resumed.unwrap_or_else(|| (0, CutStock::uncut(self.blank(program, grid))));
        cut.stock.steps_of_labels = self.incremental.as_ref().map(Incremental::steps_of_labels);
        (stages_done, cut)
    }

    /// Ends a build that began with `stages_done`, and was not cancelled.
    pub(super) fn end(&mut self, stages_done: usize) {
        if let Some(incremental) = &mut self.incremental {
            incremental.end(stages_done);
            // The stock of earlier versions would fill the memory, for no more than a quicker undo.
            let is_current = |snapshot: &Snapshot| snapshot.build == self.builds;
            self.snapshots.retain(is_current);
        }
    }

    /// What the stage with this index can take from earlier builds.
    pub(super) fn reuse(&self, stage: usize) -> Option<Reuse<'_>> {
        Some(self.incremental.as_ref()?.for_stage(stage))
    }

    /// If the cache is incremental, a hash of each brick of the stock that it last gave.
    pub fn brick_keys(&self, stock: &TriDexel) -> Option<Vec<u64>> {
        Some(self.incremental.as_ref()?.brick_keys(stock))
    }

    /// How many columns have been cut and how many of the gauge's tiles measured, over all builds.
    #[cfg(test)]
    pub fn computed(&self) -> [usize; 2] {
        self.incremental
            .as_ref()
            .map_or([0; 2], Incremental::computed)
    }

    fn max_bytes(&self) -> usize {
        MAX_BYTES / self.sharers.max(1)
    }

    fn blank(&mut self, program: &Program, grid: Grid) -> TriDexel {
        let fill = || blank::fill(&program.stock, grid);
        match &mut self.incremental {
            Some(incremental) => incremental.blank.get_or_insert_with(fill).clone(),
            None => fill(),
        }
    }

    /// The last snapshot that one of `stages` ends with, and how many stages that makes.
    fn resume(&mut self, stages: &[Stage]) -> Option<(usize, CutStock)> {
        self.builds += 1;
        let mut stages_done = None;
        for (index, stage) in stages.iter().enumerate() {
            let has_key = |snapshot: &Snapshot| snapshot.key == stage.key;
            if let Some(found) = self.snapshots.iter().position(has_key) {
                self.snapshots[found].build = self.builds;
                self.snapshots[found..].rotate_left(1);
                stages_done = Some(index + 1);
            }
        }

        self.resumed_moves = stages_done.map_or(0, |done| stages[done - 1].moves.end);
        stages_done.zip(self.snapshots.last().map(|snapshot| snapshot.cut.clone()))
    }

    /// Whether the stock after this build's stages is likely to be of use, and so is kept.
    pub(super) fn keeps_stages(&self) -> bool {
        self.builds > 1 || self.incremental.is_some()
    }

    /// Keeps the stock after the stage with this key, if this build's stages are kept.
    pub(super) fn keep(&mut self, key: u64, cut: &CutStock) {
        if !self.keeps_stages() {
            return;
        }
        let previous = self
            .snapshots
            .last()
            .map(|snapshot| &snapshot.cut.stock)
            .filter(|stock| stock.grid == cut.stock.grid);
        self.snapshots.push(Snapshot {
            key,
            cut: cut.clone(),
            build: self.builds,
            bytes: cut.stock.bytes_beyond(previous.unwrap_or(&cut.blank)),
        });
        while self.snapshots.len() > 1 && self.is_over_budget() {
            self.evict_one();
        }
    }

    fn is_over_budget(&self) -> bool {
        let bytes: usize = self.snapshots.iter().map(|snapshot| snapshot.bytes).sum();
        self.snapshots.len() > MAX_SNAPSHOTS || bytes > self.max_bytes()
    }

    /// Drops the smallest of the older half, so that what is kept stays spread over the program.
    fn evict_one(&mut self) {
        let smallest = (0..self.snapshots.len() / 2)
            .min_by_key(|&index| self.snapshots[index].bytes)
            .unwrap_or(0);
        let evicted = self.snapshots.remove(smallest);
        // The memory of the rays that the two shared now counts toward the next snapshot.
        let next = &mut self.snapshots[smallest];
        next.bytes = (next.bytes + evicted.bytes).min(next.cut.stock.bytes_beyond(&next.cut.blank));
    }
}
