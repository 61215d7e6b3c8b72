//! Splits feed moves into stretches and chords, and sorts the chords by the tiles that they come near.

use pulp::Arch;
use rustc_hash::FxHashMap;

use super::short_moves::ShortMoves;
use super::tile::{Removal, Scratch, Tile};
use super::{TileIndex, tiles_near};
use crate::cutter::sweep::tip_path::TipPath;
use crate::diagnostic::Fault;
use crate::geometry::Vector3;
use crate::load::{Stretch, is_plunge};
use crate::program::Motion;
use crate::stock::dexel::cutter_shapes::{CutterShapes, ToolBody};
use crate::stock::dexel::joints::{Joint, in_path_order, is_same_end};
use crate::stock::dexel::sweeps::{check_chord_count, without_repeated_turns};
use crate::stock::dexel::tool_frame::ToolFrame;

/// The length of a stretch, in tool radii. Going sideways, the load takes about a radius to build up.
pub const STRETCH_IN_RADII: f64 = 0.5;

/// A plunge has this many stretches in the length of a usual one, since its load comes all at once.
const PLUNGE_STRETCHES: f64 = 4.0;

/// How far an arc's chords may lie from it, in cells: a quarter of the distance between the radii.
pub const CHORD_ERROR: f64 = 1.0 / 16.0;

/// A straight piece of one stretch.
pub struct Chord<'a> {
    /// The tip at its two ends, in the tool's frame.
    pub ends: [Vector3; 2],
    pub body: &'a ToolBody,
    /// The radius of as much of the tool as is below the top of the blank, in cells.
    pub radius: f32,
    /// Index into [`Batch::stretches`].
    pub stretch: u32,
}

impl Chord<'_> {
    #[inline]
    pub fn path(&self) -> TipPath {
        TipPath::line(self.ends[0], self.ends[1])
    }
}

/// Stretches that have yet to be measured.
pub struct Batch<'a> {
    pub frame: ToolFrame,
    /// The side of a cell, in mm.
    pub cell: f64,
    /// No stretch is shorter than this, in mm, unless its move is.
    pub min_stretch: f64,
    pub stretches: Vec<Stretch>,
    pub chords: Vec<Chord<'a>>,
    pub short_moves: ShortMoves,
}

/// How many equal stretches a feed move of `length` is measured in. They are at most the `usual`
/// length, or less in a plunge, but that limit is never under `shortest`.
pub fn stretch_count(motion: &Motion, length: f64, usual: f64, shortest: f64) -> f64 {
    let longest = if is_plunge(motion) {
        usual / PLUNGE_STRETCHES
    } else {
        usual
    };
    (length / longest.max(shortest)).ceil().max(1.0)
}

impl<'a> Batch<'a> {
    /// Splits a feed move of `length` into equal stretches. `radius` is the tool's. Both are in mm.
    pub fn add(
        &mut self,
        step: usize,
        motion: &Motion,
        length: f64,
        radius: f64,
        shapes: &'a CutterShapes,
    ) -> Result<(), Fault> {
        let lowest = if motion.from.z < motion.to.z {
            motion.from
        } else {
            motion.to
        };
        let depth = self.frame.blank.max.z - self.frame.point_from_setup(lowest).z;
        let count = stretch_count(motion, length, STRETCH_IN_RADII * radius, self.min_stretch);
        check_chord_count(&without_repeated_turns(*motion))?;
        let body = shapes.body_for_depth(depth);
        let radius = body.radius_within(depth + 1.0);
        for index in 0..count as usize {
            if depth > 0.0 {
                let part = motion.part(index as f64 / count, (index + 1) as f64 / count);
                self.add_chords(&without_repeated_turns(part), body, radius);
            }
            self.stretches.push(Stretch {
                step: step as u32,
                length: (length / count) as f32,
                volume: 0.0,
                depth: 0.0,
                top: 0.0,
            });
        }
        Ok(())
    }

    /// Adds the chords of the next stretch, less those that stay above the blank.
    fn add_chords(&mut self, stretch: &Motion, body: &'a ToolBody, radius: f64) {
        let mut start = self.frame.point_from_setup(stretch.from);
        for end in stretch.chords(CHORD_ERROR * self.cell) {
            let end = self.frame.point_from_setup(end);
            if start.z.min(end.z) < self.frame.blank.max.z {
                self.chords.push(Chord {
                    ends: [start, end],
                    body,
                    radius: radius as f32,
                    stretch: self.stretches.len() as u32,
                });
            }
            start = end;
        }
    }

    /// Cuts a tile with the chords that have these indices, and gives what each removes.
    pub fn cut(&self, tile: &mut Tile, chords: &[u32], arch: Arch) -> Vec<Removal> {
        let mut scratch = Scratch::new(arch);
        let mut last: Option<&Chord> = None;
        let cut = |&index: &u32| {
            let chord = &self.chords[index as usize];
            let leads_here = |last: &Chord| {
                std::ptr::eq(last.body, chord.body) && is_same_end(last.ends[1], chord.ends[0])
            };
            let at_start = match last.replace(chord).is_some_and(leads_here) {
                true => Joint::Follows,
                false => Joint::Open,
            };
            let rise = chord.ends[1].z - chord.ends[0].z;
            let joints = in_path_order(rise, [at_start, Joint::Open]);
            tile.cut(&chord.path(), &joints, chord.body, &mut scratch)
        };
        chords.iter().map(cut).collect()
    }

    /// The indices of the chords that come near each tile of the blank, in a fixed order of tiles.
    pub fn chords_by_tile(&self) -> Vec<(TileIndex, Vec<u32>)> {
        let mut bins: FxHashMap<TileIndex, Vec<u32>> = FxHashMap::default();
        for (index, chord) in self.chords.iter().enumerate() {
            let [start, end] = [chord.ends[0].xy(), chord.ends[1].xy()];
            for tile in tiles_near(
                &self.frame,
                (start.inf(&end), start.sup(&end)),
                chord.radius.into(),
            ) {
                bins.entry(tile).or_default().push(index as u32);
            }
        }
        let mut bins = Vec::from_iter(bins);
        bins.sort_unstable_by_key(|(index, _)| *index);
        bins
    }
}
