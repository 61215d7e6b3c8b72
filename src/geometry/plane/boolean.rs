//! Unions, differences and intersections of regions. The `overlay` module does the work.

use rayon::prelude::*;

use super::overlay::{Edge, Overlay, Rule};
use super::{BoxIndex, Path, Region};
use crate::diagnostic::{Code, Fault};
use crate::geometry::{Bounds2, Point2};
use crate::tolerance::geometry::SNAP;

/// More regions than this are united in two halves. Edges that end up inside one half are then
/// never intersected with those of the other.
const MAX_REGIONS_PER_OVERLAY: usize = 6;

/// Filling takes longer with each crossing, and a scribble of a few thousand points has millions.
const MAX_CROSSINGS: usize = 200_000;

/// The fill rule: which points a set of loops encloses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    /// Those inside an odd number of loops, whichever way they run.
    EvenOdd,
    /// Those that the loops wind around.
    NonZero,
    /// Those that the loops wind around counter-clockwise.
    Positive,
}

impl Region {
    /// What any loops enclose, though they cross, touch or repeat. An open path is closed with a
    /// line.
    pub fn from_loops(loops: &[Path], fill: Fill) -> Self {
        let rule = match fill {
            Fill::EvenOdd => Rule::Odd,
            Fill::NonZero => Rule::NonZero,
            Fill::Positive => Rule::Positive,
        };
        Overlay::default().with_subject(loops).region(rule)
    }

    /// As [`Self::from_loops`], for loops from a script or a file: it refuses those that cross too
    /// often.
    pub fn try_from_loops(loops: &[Path], fill: Fill) -> Result<Self, Fault> {
        if has_too_many_crossings(loops) {
            let message = format!("the outlines cross more than {MAX_CROSSINGS} times");
            return Err(Fault::new(Code::Limit, message));
        }
        Ok(Self::from_loops(loops, fill))
    }

    /// The region with its holes filled.
    pub fn filled(&self) -> Self {
        let mut loops = self.loops.clone();
        loops.retain(|path| path.signed_area() > 0.0);
        match loops.len() {
            0 | 1 => Self { loops },
            // One outline may lie in a hole of another.
            _ => Self::from_loops(&loops, Fill::NonZero),
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        Overlay::default()
            .with_subject(&self.loops)
            .with_subject(&other.loops)
            .region(Rule::Positive)
    }

    pub fn difference(&self, other: &Self) -> Self {
        Overlay::default()
            .with_subject(&self.loops)
            .with_clip(other.loops_near(self.bounds()))
            .region(Rule::Difference)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Overlay::default()
            .with_subject(self.loops_near(other.bounds()))
            .with_clip(other.loops_near(self.bounds()))
            .region(Rule::Intersection)
    }

    /// The union of any number of regions. One whose box touches no other's comes through
    /// unchanged.
    pub fn union_all(regions: impl IntoIterator<Item = Region>) -> Self {
        let mut regions: Vec<Region> = regions
            .into_iter()
            .filter(|region| !region.is_empty())
            .collect();
        if regions.len() <= 1 {
            return regions.pop().unwrap_or_default();
        }
        let boxes: Vec<Bounds2> = regions
            .iter()
            .map(|region| region.bounds().grown(SNAP))
            .collect();
        let mut take = |index: usize| std::mem::take(&mut regions[index]);
        let groups: Vec<Vec<Region>> = connected_components(&boxes)
            .into_iter()
            .map(|group| group.into_iter().map(&mut take).collect())
            .collect();
        let loops = groups
            .into_par_iter()
            .flat_map_iter(|group| cascaded_union(group).loops)
            .collect();
        Self { loops }
    }

    /// The loops that can affect the winding number of a point within `bounds`.
    fn loops_near(&self, bounds: Bounds2) -> impl Iterator<Item = &Path> {
        self.loops
            .iter()
            .filter(move |path| path.bounds().intersects(&bounds))
    }
}

/// Whether the loops cross more than [`MAX_CROSSINGS`] times. Counting stops once they do.
fn has_too_many_crossings(loops: &[Path]) -> bool {
    let edges: Vec<Edge> = loops
        .iter()
        .flat_map(|path| &path.segments)
        .flat_map(Edge::split_segment)
        .collect();
    if edges.len().saturating_pow(2) <= MAX_CROSSINGS {
        return false;
    }
    let index = BoxIndex::new(edges.iter().map(Edge::bounds));
    let mut count = 0;
    for (number, edge) in edges.iter().enumerate() {
        let is_clear_of_ends = |point: &Point2| {
            nalgebra::distance(&edge.from, point) > SNAP
                && nalgebra::distance(&edge.to, point) > SNAP
        };
        index.visit(edge.bounds(), |other| {
            if other > number {
                let crossings = edge.crossings(&edges[other], 0.0).into_iter().flatten();
                count += crossings.filter(is_clear_of_ends).count();
            }
        });
        if count > MAX_CROSSINGS {
            return true;
        }
    }
    false
}

/// Unites regions as a balanced tree, which is the same whatever the thread count.
fn cascaded_union(mut regions: Vec<Region>) -> Region {
    if regions.len() == 1 {
        return regions.swap_remove(0);
    }
    if regions.len() <= MAX_REGIONS_PER_OVERLAY {
        let loops = regions.iter().flat_map(|region| &region.loops);
        return Overlay::default()
            .with_subject(loops)
            .region(Rule::Positive);
    }
    let second_half = regions.split_off(regions.len() / 2);
    let (first, second) = rayon::join(|| cascaded_union(regions), || cascaded_union(second_half));
    first.union(&second)
}

/// The sets of boxes that are connected by touching, found breadth first. Each is in rising order.
fn connected_components(boxes: &[Bounds2]) -> Vec<Vec<usize>> {
    let index = BoxIndex::new(boxes.iter().copied());
    let mut seen = vec![false; boxes.len()];
    let mut ungrouped = boxes.len();
    let mut groups = Vec::new();
    for first in 0..boxes.len() {
        if seen[first] {
            continue;
        }
        seen[first] = true;
        let mut group = vec![first];
        let mut next = 0;
        // A group that holds every remaining box needs no more searching.
        while next < group.len() && group.len() < ungrouped {
            index.visit(boxes[group[next]], |other| {
                if !seen[other] {
                    seen[other] = true;
                    group.push(other);
                }
            });
            next += 1;
        }
        ungrouped -= group.len();
        group.sort_unstable();
        groups.push(group);
    }
    groups
}
