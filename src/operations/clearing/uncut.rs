//! What a front has yet to cross, kept so that moving the front costs no more for all that is far off.
//!
//! The islands that no front has come near are held apart from the area, so they are in no boolean.
//! Of the other edges, only those in a box about the tool are searched for the next front.

use super::open_route::Edges;
use crate::geometry::plane::{Path, Region};
use crate::geometry::{Bounds2, Point2};
use crate::operations::MeasuredPath;
use crate::operations::measured_path::nearest;

/// A hole in an area, all of whose edge is wall.
pub(super) struct Island {
    outline: Path,
    bounds: Bounds2,
}

impl Island {
    /// Whether it may come within `distance` of `front`.
    fn is_near(&self, front: &MeasuredPath, distance: f64) -> bool {
        let half_diagonal = self.bounds.size().norm() / 2.0;
        self.bounds.intersects(&front.bounds().grown(distance))
            && front.project(self.bounds.center()).distance <= half_diagonal + distance
    }
}

/// A connected area of the tool's axis: `area`, less `islands`.
pub(super) struct Uncut {
    pub area: Region,
    pub islands: Vec<Island>,
}

impl Uncut {
    pub fn new(piece: &Region, edges: &Edges) -> Self {
        let is_island = |path: &Path| {
            path.signed_area() < 0.0 && edges.fronts_of(std::slice::from_ref(path)).is_empty()
        };
        let (islands, loops): (Vec<_>, _) = piece.loops.iter().cloned().partition(is_island);
        let island = |outline: Path| Island {
            bounds: outline.bounds(),
            outline,
        };
        Self {
            area: Region { loops },
            islands: islands.into_iter().map(island).collect(),
        }
    }

    /// The area with all of its islands.
    pub fn whole(&self) -> Region {
        let islands = self.islands.iter().map(|island| &island.outline);
        let loops = self.area.loops.iter().chain(islands).cloned().collect();
        Region { loops }
    }

    /// Makes holes in `area` of the islands that may be within `distance` of `front`.
    pub fn take_in_islands(&mut self, front: &MeasuredPath, distance: f64) {
        let near = self
            .islands
            .extract_if(.., |island| island.is_near(front, distance));
        self.area.loops.extend(near.map(|island| island.outline));
    }

    /// The front that is nearest to `position`. The search begins in `window`, and widens it until
    /// it holds all of that front, and all that is nearer.
    pub fn nearest_front(
        &self,
        edges: &Edges,
        position: Point2,
        mut window: Bounds2,
    ) -> Option<MeasuredPath> {
        let bounds = self.area.bounds();
        loop {
            let mut fronts = edges.fronts_of(&stretches_in(&self.area, window));
            let found = nearest(&fronts, position);
            let is_settled = found.is_some_and(|(index, closest)| {
                let nearer = Bounds2::of([position]).grown(closest.distance);
                window.contains_bounds(&fronts[index].bounds().union(nearer))
            });
            if is_settled || window.union(bounds) == window {
                return found.map(|(index, _)| fronts.swap_remove(index));
            }
            window = window.grown(window.size().max() / 2.0);
        }
    }
}

/// Gives each of `islands` to the one of `pieces` that it lies in.
pub(super) fn share_out(mut islands: Vec<Island>, pieces: &[&Region]) -> Vec<Vec<Island>> {
    let mut shares: Vec<Vec<Island>> = pieces.iter().map(|_| Vec::new()).collect();
    if islands.is_empty() {
        return shares;
    }
    // The piece with the largest box has most of them, and takes the rest without a test.
    let boxes: Vec<Bounds2> = pieces.iter().map(|piece| piece.bounds()).collect();
    let size = |&index: &usize| boxes[index].size().norm_squared().to_bits();
    let Some(largest) = (0..pieces.len()).max_by_key(size) else {
        return shares;
    };
    for index in (0..pieces.len()).filter(|&index| index != largest) {
        let is_inside = |island: &mut Island| {
            boxes[index].contains_bounds(&island.bounds)
                && (island.outline.start()).is_some_and(|start| pieces[index].contains(start))
        };
        shares[index] = islands.extract_if(.., is_inside).collect();
    }
    shares[largest] = islands;
    shares
}

/// The unbroken runs of the segments of `area` whose boxes meet `window`. Only whole loops are closed.
pub(super) fn stretches_in(area: &Region, window: Bounds2) -> Vec<Path> {
    let mut stretches = Vec::new();
    for path in &area.loops {
        let count = path.segments.len();
        let is_in: Vec<bool> = (path.segments.iter())
            .map(|segment| segment.bounds().intersects(&window))
            .collect();
        // Beginning outside the window, no run is broken at the loop's start.
        let Some(first) = is_in.iter().position(|&is_in| !is_in) else {
            stretches.push(path.clone());
            continue;
        };
        let round: Vec<usize> = (first..count).chain(0..first).collect();
        let runs = round
            .split(|&index| !is_in[index])
            .filter(|run| !run.is_empty());
        stretches.extend(runs.map(|run| Path {
            segments: run.iter().map(|&index| path.segments[index]).collect(),
            closed: false,
        }));
    }
    stretches
}
