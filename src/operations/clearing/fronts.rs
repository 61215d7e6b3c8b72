//! Offset clearing from the outside in, for an area that is open to the air on some side.
//!
//! The open edge of the area is a front. It is moved into the material by the stepover again and
//! again, and stops at the walls, as in a grassfire transform. Each place of the front is a pass. This
//! is the contour-parallel method of [`super::rings`], with the offsets taken from the open edge alone.
//!
//! ```text
//!   air    |   |   |   |  '.   +        1  the open edge, where the tool just touches the stock
//!     -->  1   2   3   4    5  |        2 to 5  the passes, which bend round what is in their way
//!          |   |  .+---+.  .'  |        6  the walls, which are cut last
//!          |   | | island |    |
//!          +---+-+----6---+----+
//! ```
//!
//! Where there are several fronts, only the nearest moves, so that the tool does not go to and fro
//! between them. What passes further apart than the tool's radius would leave is cut as in [`super::rings`].
//!
//! The tool's axis stays in the area, and passes within [`Clearing::cover_radius`] of every point of
//! it that has material. Every pass has cleared ground on one side. The tool cuts with its whole width
//! only in a channel that is little wider than itself, and on the step from one pass to the next.

use super::open_route::{Edges, OpenRoute, edges_off};
use super::rings::{self, Ring, cover_leftovers};
use super::uncut::{Island, Uncut, share_out, stretches_in};
use super::{Clearing, ON_PATH, Pass};
use crate::diagnostic::Fault;
use crate::geometry::plane::{Boundary, Path, Region};
use crate::geometry::{Bounds2, Point2};
use crate::operations::measured_path::nearest;
use crate::operations::{Context, MeasuredPath};

/// A front that takes less than this fraction of an area has only met rounding noise.
const MIN_PROGRESS: f64 = 1e-9;

/// A piece that a front has left to do: the ring along its new edges, and the islands that are held
/// apart from that ring's area.
struct Waiting {
    ring: Ring,
    islands: Vec<Island>,
}

/// The passes that clear `piece`, a connected area of the tool's axis, after those of `route`.
pub(super) fn route(
    clearing: &Clearing,
    piece: &Region,
    mut route: OpenRoute,
    context: &Context,
) -> Result<Vec<Pass>, Fault> {
    let Uncut { area, islands } = Uncut::new(piece, route.edges);
    let ring = Ring::along(area, Vec::new());
    // Each entry is what one move of a front has left to do. The latest is finished first.
    let mut stack = vec![vec![Waiting { ring, islands }]];
    while let Some(waiting) = stack.last_mut() {
        context.progress.check()?;
        let Some(Waiting { ring, islands }) = take_nearest(waiting, route.position) else {
            stack.pop();
            continue;
        };
        cut_ring(clearing, &ring, &mut route);
        let just_cut = (ring.paths.iter().map(MeasuredPath::bounds))
            .fold(Bounds2::of([route.position]), Bounds2::union);
        let mut uncut = Uncut {
            area: ring.area,
            islands,
        };
        let front = uncut.nearest_front(
            route.edges,
            route.position,
            just_cut.grown(clearing.stepover),
        );
        if let Some(inner) =
            front.and_then(|front| advance(clearing, &mut uncut, &front, route.edges))
        {
            stack.push(inner);
            continue;
        }
        let area = uncut.whole();
        if !is_covered_from_edges(clearing, &area) {
            for pass in rings::route(clearing, &area, route.position, context)? {
                route.cut_after(pass.link, Vec::new(), pass.path);
            }
        }
    }
    Ok(route.finish(piece))
}

fn take_nearest(pieces: &mut Vec<Waiting>, position: Point2) -> Option<Waiting> {
    let distance =
        |piece: &Waiting| nearest(&piece.ring.paths, position).map_or(0.0, |(_, at)| at.distance);
    let distances = pieces.iter().map(distance).enumerate();
    let (slot, _) = distances.min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(pieces.swap_remove(slot))
}

/// Whether passes along the edges of `area` leave nothing of it.
fn is_covered_from_edges(clearing: &Clearing, area: &Region) -> bool {
    area.offset(-clearing.cover_radius).is_empty()
}

/// Adds a pass for each path of `ring`.
fn cut_ring(clearing: &Clearing, ring: &Ring, route: &mut OpenRoute) {
    let lap = |index: usize| ring.lap(index, ring.paths[index].project(route.position).station);
    let mut laps: Vec<MeasuredPath> = (0..ring.paths.len()).map(lap).collect();
    while let Some(slot) = route.nearest_start(&laps) {
        let lap = laps.swap_remove(slot);
        // A pass across a narrow channel is too short to be a climb or a conventional cut.
        let is_short = lap.length() < clearing.cover_radius;
        let is_end_nearer =
            (lap.end() - route.position).norm() < (lap.start() - route.position).norm();
        route.cut(if is_short && is_end_nearer {
            lap.reversed()
        } else {
            lap
        });
    }
}

/// Moves `front` into `uncut` by one stepover. It gives the pieces that are left, each with its new
/// edges as passes, or `None` if the front does not lead into the area.
fn advance(
    clearing: &Clearing,
    uncut: &mut Uncut,
    front: &MeasuredPath,
    edges: &Edges,
) -> Option<Vec<Waiting>> {
    let has_no_walls = || {
        let fronts = edges.fronts_of(&uncut.area.loops);
        fronts.len() == uncut.area.loops.len() && fronts.iter().all(MeasuredPath::is_closed)
    };
    let may_be_last = front.is_closed() && uncut.islands.is_empty() && has_no_walls();
    if may_be_last && is_covered_from_edges(clearing, &uncut.area) {
        return Some(Vec::new());
    }
    // A leftover lies within a stepover of the front, and depends on the edges within a radius of it.
    let reach = clearing.stepover + clearing.cover_radius + ON_PATH;
    uncut.take_in_islands(front, reach);
    let area = &uncut.area;
    let rest = area.difference(&front.as_path().stroke(clearing.stepover));
    if rest.area() > area.area() * (1.0 - MIN_PROGRESS) {
        return None;
    }
    let window = front.bounds().grown(reach);
    // Only nearness to the old edges is asked, so they need not be whole loops.
    let changed = stretches_in(&rest, window);
    let around_changed = changed
        .iter()
        .map(Path::bounds)
        .fold(window, Bounds2::union);
    let old_edges = Boundary::new(&Region {
        loops: stretches_in(area, around_changed.grown(ON_PATH)),
    });
    let ring_of = |piece: Region| {
        let new_edges = edges_off(&stretches_in(&piece, window), &old_edges);
        // An edge has its piece, which is the material, on its left.
        let orient = |edge: &MeasuredPath| clearing.direction.orient(&edge.as_path().reversed());
        Ring::along(piece, MeasuredPath::all(new_edges.iter().map(orient)))
    };
    let mut inner: Vec<Ring> = rest.pieces().into_iter().map(ring_of).collect();
    let areas: Vec<&Region> = inner.iter().map(|ring| &ring.area).collect();
    let mut shares = share_out(std::mem::take(&mut uncut.islands), &areas).into_iter();
    if clearing.stepover > clearing.cover_radius {
        let own_passes = cover_leftovers(clearing, area, &rest, &mut inner);
        let with_nothing_inside = |ring: Ring| Ring::along(Region::default(), ring.paths);
        inner.extend(own_passes.into_iter().map(with_nothing_inside));
    }
    let with_islands = |ring: Ring| Waiting {
        ring,
        islands: shares.next().unwrap_or_default(),
    };
    Some(inner.into_iter().map(with_islands).collect())
}
