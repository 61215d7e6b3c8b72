//! A height map of one face that is filled in as it is asked, for planners that ask at very many places.
//!
//! # Method
//!
//! The map is a grid of quadtrees, like a hierarchical z-buffer. Each cell holds the height of the surface
//! at its centre, a height that the surface does not pass in it, and the few cuts that go lower than that.
//! Its quarters are made from that list when a question first needs them.
//!
//! ```text
//!   \____:______:_____/     a cut that stays above the bound is left out
//!        :......:           the bound
//!    \___:__  __:___/       the cell's list has the cuts that go lower
//!        :  \/  :
//!          cell
//! ```
//!
//! A pass asks at close places, and the next pass beside it and the next level ask about the same ground.
//! So nearly every cell is there already, and a question costs the same however many cuts came before.
//!
//! # Guarantee
//!
//! No material in a cell stands above its bound, if each cut is taken to be wider by the map's slack. A cell
//! depends on the cuts that touch it alone, and not on what was asked before.

use std::f64::consts::SQRT_2;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::View;
use super::cuts::Cut;
use super::height::{HeightField, Heights, QUARTERS};
use crate::geometry::{Bounds2, Point2, Vector2};
use crate::tolerance::workpiece::CONTACT_SLACK;

/// The map is begun anew once it has taken this much memory. A pass needs only the ground near it.
const MAX_BYTES: usize = 64 << 20;

/// A square of the surface.
pub(super) struct Cell<'a> {
    pub center: Point2,
    pub half_side: f64,
    pub heights: Heights,
    /// The cuts that may go lower than the cell's bound somewhere in it, the latest first.
    pub cuts: Box<[&'a Cut]>,
    quarters: OnceLock<Box<[Cell<'a>; 4]>>,
}

impl Cell<'_> {
    /// The distance from its centre to a corner.
    pub fn radius(&self) -> f64 {
        self.half_side * SQRT_2
    }
}

/// The root of one quadtree. It is made by the first thread that needs it.
#[derive(Clone)]
pub(super) struct Tile<'a> {
    center: Point2,
    root: Arc<OnceLock<Cell<'a>>>,
}

/// The surface that the cuts on one face leave. Many threads may ask at once.
pub(super) struct HeightMap<'a> {
    field: HeightField<'a>,
    tile_side: f64,
    /// How much wider each cut is taken to be for the bounds, in mm. It is at most the contact slack.
    slack: f64,
    /// By their column and row.
    tiles: Mutex<FxHashMap<[i64; 2], Tile<'a>>>,
    bytes: AtomicUsize,
}

impl<'a> HeightMap<'a> {
    pub fn new(view: View<'a>, tile_side: f64, slack: f64) -> Self {
        Self {
            field: HeightField::of(view),
            tile_side,
            slack,
            tiles: Mutex::default(),
            bytes: AtomicUsize::new(0),
        }
    }

    /// The tile that holds each of `points`.
    pub fn tiles_at<const N: usize>(&self, points: [Point2; N]) -> [Tile<'a>; N] {
        let mut tiles = self.tiles.lock().unwrap_or_else(PoisonError::into_inner);
        if self.bytes.load(Ordering::Relaxed) > MAX_BYTES {
            tiles.clear();
            self.bytes.store(0, Ordering::Relaxed);
        }
        points.map(|point| {
            let place = point.map(|at| (at / self.tile_side).floor());
            let new = || Tile {
                center: place.map(|at| (at + 0.5) * self.tile_side),
                root: Arc::default(),
            };
            let key = [place.x as i64, place.y as i64];
            tiles.entry(key).or_insert_with(new).clone()
        })
    }

    pub fn root<'t>(&self, tile: &'t Tile<'a>) -> &'t Cell<'a> {
        tile.root.get_or_init(|| {
            let half_side = self.tile_side / 2.0;
            let margin = self.margin(half_side);
            let ceiling = self.field.heights(tile.center, margin).bound;
            let area = Bounds2::of([tile.center]).grown(half_side);
            let mut near = Vec::new();
            for (cuts, range) in self.field.lists() {
                cuts.visit(range, area, ceiling, |cut, _| near.push(cut));
            }
            self.cell(tile.center, half_side, ceiling, &near)
        })
    }

    /// The quarters of `cell`, in the order of [`QUARTERS`].
    pub fn quarters<'c>(&self, cell: &'c Cell<'a>) -> &'c [Cell<'a>; 4] {
        cell.quarters.get_or_init(|| {
            let half_side = cell.half_side / 2.0;
            Box::new(QUARTERS.map(|side| {
                let center = cell.center + Vector2::from(side) * half_side;
                self.cell(center, half_side, cell.heights.bound, &cell.cuts)
            }))
        })
    }

    /// How far beyond a cell's centre a cut must reach to cover it, when it has all of the contact slack.
    fn margin(&self, half_side: f64) -> f64 {
        half_side * SQRT_2 + (CONTACT_SLACK - self.slack)
    }

    /// The cell about `center`, where only `cuts` can take the surface below `ceiling`.
    fn cell(&self, center: Point2, half_side: f64, ceiling: f64, cuts: &[&'a Cut]) -> Cell<'a> {
        let margin = self.margin(half_side);
        let uncut = self.field.uncut_heights(center, margin);
        let mut heights = Heights {
            center: uncut.center.min(ceiling),
            bound: uncut.bound.min(ceiling),
        };
        // Each cut comes with a height that it does not go below in the cell.
        let mut near = Vec::with_capacity(cuts.len());
        for &cut in cuts {
            if cut.lowest() >= heights.bound {
                continue;
            }
            let Some((distance, z)) = cut.pass_within(center, margin) else {
                continue;
            };
            let deepest = cut.floor(distance - margin, cut.lowest());
            if deepest < heights.bound {
                near.push((cut, deepest));
                if !cut.undercuts {
                    heights.lower_to(cut, (distance, z), margin);
                }
            }
        }
        near.retain(|&(_, deepest)| deepest < heights.bound);
        let bytes = size_of::<Cell>() + near.len() * size_of::<&Cut>();
        self.bytes.fetch_add(bytes, Ordering::Relaxed);
        Cell {
            center,
            half_side,
            heights,
            cuts: near.iter().map(|&(cut, _)| cut).collect(),
            quarters: OnceLock::new(),
        }
    }
}
