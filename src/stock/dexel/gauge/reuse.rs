//! Takes what a batch does to a tile from an earlier build, or keeps it for a later one.
//!
//! A tile's key is the hash of its history: the bricks that it was filled from, and each chord since.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::TileIndex;
use super::batch::Batch;
use super::tile::{Removal, Tile};
use crate::diagnostic::Fault;
use crate::geometry::{Bounds3, Point3};
use crate::stock::dexel::grid::{TriDexel, node_position};
use crate::stock::dexel::incremental::{Reuse, with_path};
use crate::stock::dexel::rays::BRICK_SIDE;
use crate::stock::dexel::tool_frame::ToolFrame;
use crate::stock::memo::Key;

/// About how much memory a tile takes.
const TILE_BYTES: usize = 81_000;

/// A tile is filled from rays that are up to this many cells beyond it.
const FILL_REACH: f64 = 2.0;

/// A tile after one batch, and what each of its chords removed.
#[derive(Debug)]
pub struct MeasuredTile {
    tile: Option<Arc<Tile>>,
    removals: Vec<Removal>,
}

/// The key of each tile. One that has none is as it is on the blank.
#[derive(Clone, Debug, Default)]
pub struct TileKeys(FxHashMap<TileIndex, Key>);

impl TileKeys {
    /// The keys when a setup begins, whose tiles will be filled from `stock`.
    pub fn of_stock(stock: &TriDexel, blank: &TriDexel, frame: &ToolFrame, reuse: Reuse) -> Self {
        let side = BRICK_SIDE as f64;
        let mut keys = FxHashMap::<TileIndex, Key>::default();
        for (brick, brick_key) in reuse.brick_keys(stock).into_iter().enumerate() {
            if !stock.differs(blank, brick) {
                continue;
            }
            let low = node_position(stock.grid.brick_at(brick)) * side;
            let corners = Bounds3::of([low, low.add_scalar(side)].map(Point3::from)).corners();
            let seen =
                Bounds3::of(corners.map(|corner| frame.from_grid * corner)).grown(FILL_REACH);
            let tile_at = |at: f64| (at / side).floor() as i32;
            for y in tile_at(seen.min.y)..=tile_at(seen.max.y) {
                for x in tile_at(seen.min.x)..=tile_at(seen.max.x) {
                    let key = keys.entry([x, y]).or_default();
                    *key = key.with(brick_key);
                }
            }
        }
        Self(keys)
    }

    /// Adds the chords that each tile is about to take to its key.
    pub(super) fn advance<'c>(
        &mut self,
        batch: &Batch,
        chords_by_tile: impl Iterator<Item = (TileIndex, &'c [u32])>,
        reuse: Reuse,
    ) {
        // A chord's label stands for its tool, its body and the frame.
        let chord_keys: Vec<u64> = (batch.chords.iter())
            .map(|chord| {
                let label = reuse.label_of(batch.stretches[chord.stretch as usize].step);
                with_path(Key::default().with(label.into()), &chord.path()).finish()
            })
            .collect();
        for (index, chords) in chords_by_tile {
            let key = self.0.entry(index).or_default();
            *key = key
                .with_all(index.map(|along| along as u64))
                .with_all(chords.iter().map(|&chord| chord_keys[chord as usize]));
        }
    }

    /// Does what `cut` would do to the tile at `index`, whose key has been advanced.
    pub(super) fn cut(
        &self,
        index: TileIndex,
        tile: &mut Option<Arc<Tile>>,
        reuse: Reuse,
        cut: impl FnOnce(&mut Option<Arc<Tile>>) -> Result<Vec<Removal>, Fault>,
    ) -> Result<Vec<Removal>, Fault> {
        let key = self.0[&index].finish();
        if let Some(known) = reuse.gauge_tile(key) {
            tile.clone_from(&known.value.tile);
            return Ok(known.value.removals.clone());
        }
        let removals = cut(tile)?;
        let measured = MeasuredTile {
            tile: tile.clone(),
            removals: removals.clone(),
        };
        reuse.keep_gauge_tile(key, measured, TILE_BYTES + size_of_val(&removals[..]));
        Ok(removals)
    }
}
