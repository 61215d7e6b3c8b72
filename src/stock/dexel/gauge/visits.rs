//! Finds when the tool last comes near each tile, so that a tile can be freed after that.

use rustc_hash::FxHashMap;

use super::{Instruments, TileIndex, tiles_near};
use crate::geometry::{Bounds3, Point3};
use crate::stock::dexel::tool_frame::ToolFrame;

/// For each tile, the index of the last move of the setup that may cut it.
#[derive(Clone, Debug)]
pub struct LastVisits(FxHashMap<TileIndex, usize>);

impl LastVisits {
    /// The visits of the moves of `setup` from the index `first` on. `frame` is that setup's.
    pub fn new(setup: usize, first: usize, frame: &ToolFrame, with: &Instruments) -> Self {
        let mut visits = FxHashMap::default();
        if first >= with.program.moves.len() {
            return Self(visits);
        }
        let later = with.program.steps().skip(first);
        for step in later.take_while(|step| step.setup == setup) {
            let feed = step.motion.filter(|motion| !motion.is_rapid());
            let Some((motion, tool)) = feed.zip(step.tool) else {
                continue;
            };
            let Bounds3 { min, max } = motion.bounds();
            let corners = [
                (min.x, min.y),
                (min.x, max.y),
                (max.x, min.y),
                (max.x, max.y),
            ];
            let in_frame = |(x, y)| Point3::from(frame.point_from_setup(Point3::new(x, y, min.z)));
            let Bounds3 { min, max } = Bounds3::of(corners.map(in_frame));
            let depth = frame.blank.max.z - min.z;
            let body = with.shapes[tool].body_for_depth(depth);
            let radius = body.radius_within(depth + 1.0);
            for tile in tiles_near(frame, (min.coords.xy(), max.coords.xy()), radius) {
                visits.insert(tile, step.index);
            }
        }
        Self(visits)
    }

    /// Whether a move from the index `first` on may cut a tile.
    pub fn is_needed(&self, tile: TileIndex, first: usize) -> bool {
        self.0.get(&tile).is_some_and(|&last| last >= first)
    }
}
