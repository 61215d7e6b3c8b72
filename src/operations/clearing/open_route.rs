//! Links the passes of an area that the tool can come into from the side.
//!
//! The tool goes down where it is already clear, and feeds sideways from there to each pass. That is
//! beside the material for the first pass, and on an earlier pass for the others. So it needs no helix.

use super::{Clearing, Link, MAX_SLOT_LINK_RADII, ON_PATH, Pass, RUN_IN, stays_in};
use crate::geometry::plane::{Boundary, Path, Region, Segment};
use crate::geometry::{Point2, Vector2, left_of};
use crate::operations::measured_path::nearest;
use crate::operations::{FeedKind, MeasuredPath};
use crate::tolerance::planar::LINK_CLIP_SLACK;

/// A pass that begins within this many stepovers of the tool is fed to directly. It is over √2, the
/// distance from a square corner of one pass to that of the next.
const MAX_STEP_STEPOVERS: f64 = 1.5;

/// The longest way back along the last pass that is fed, in tool radii. Beyond it, lifting is quicker.
const MAX_RETURN_RADII: f64 = 8.0;

/// Where there is no room for the whole run-in, these fractions of it are tried in turn.
const RUN_IN_FRACTIONS: [f64; 3] = [1.0, 0.5, 0.2];

/// The two kinds of edge of the area that the tool's axis has to cover at one level.
pub(super) struct Edges {
    /// Where the axis may go. Its edges are the walls.
    allowed: Boundary,
    walls: Vec<MeasuredPath>,
    /// Where the tool would touch material. Beyond its edges the tool is clear.
    engaged: Boundary,
}

impl Edges {
    pub fn new(centers: &Region, engaged: &Region) -> Self {
        Self {
            allowed: Boundary::new(centers),
            walls: MeasuredPath::all(centers.loops.iter().cloned()),
            engaged: Boundary::new(engaged),
        }
    }

    /// The parts of an area's `edges` that are not walls. Each has the area on its left.
    pub fn fronts_of(&self, edges: &[Path]) -> Vec<MeasuredPath> {
        edges_off(edges, &self.allowed)
    }

    /// The edges of `piece` that are walls, where `piece` has not been cut yet.
    fn walls_of(&self, piece: &Region) -> Vec<MeasuredPath> {
        edges_off(&piece.loops, &self.engaged)
    }

    /// The straight way between two points, but along the wall wherever it would go through one.
    fn way(&self, from: Point2, to: Point2, max_detour: f64) -> Option<Vec<Segment>> {
        let mut segments = Vec::new();
        let mut at = from;
        for outside in self.allowed.clip_outside(&Path::through([from, to], false)) {
            if outside.length() < LINK_CLIP_SLACK {
                continue;
            }
            let (wall, _) = nearest(&self.walls, outside.start()?)?;
            let detour = self.walls[wall].shortest_between(outside.start()?, outside.end()?);
            let detour = detour.filter(|detour| length_of(detour) <= max_detour)?;
            if let (Some(first), Some(last)) = (detour.first(), detour.last()) {
                segments.push(Segment::Line {
                    from: at,
                    to: first.start(),
                });
                at = last.end();
            }
            segments.extend(detour);
        }
        segments.push(Segment::Line { from: at, to });
        Some(segments)
    }

    /// A point beyond `edge` in one of `directions`, from which the tool comes to it through the air.
    fn run_in_start(&self, edge: Point2, directions: &[Vector2]) -> Option<Point2> {
        let is_clear = |&start: &Point2| {
            let cutting = self.engaged.clip(&Path::through([start, edge], false));
            cutting.iter().map(Path::length).sum::<f64>() < LINK_CLIP_SLACK
                && stays_in(&self.allowed, start, edge)
        };
        let starts_at = |fraction: f64| {
            let start = move |direction: &Vector2| edge + direction * (fraction * RUN_IN);
            directions.iter().map(start)
        };
        RUN_IN_FRACTIONS
            .into_iter()
            .flat_map(starts_at)
            .find(is_clear)
    }
}

/// The parts of `paths` that do not run along `boundary`.
pub(super) fn edges_off(paths: &[Path], boundary: &Boundary) -> Vec<MeasuredPath> {
    let parts = paths
        .iter()
        .flat_map(|path| boundary.clip_off_boundary(path));
    MeasuredPath::all(parts)
}

fn length_of(segments: &[Segment]) -> f64 {
    segments.iter().map(Segment::length).sum()
}

/// The route over one connected piece, as it is built up.
pub(super) struct OpenRoute<'a> {
    clearing: &'a Clearing,
    pub edges: &'a Edges,
    /// The paths on which the tool is clear: the piece's open edges, and then each pass so far.
    clear: Vec<MeasuredPath>,
    pub passes: Vec<Pass>,
    /// Where the passes so far end.
    pub position: Point2,
}

impl<'a> OpenRoute<'a> {
    /// An empty route for a piece with these open `fronts`, to begin `near` a point.
    pub fn new(
        clearing: &'a Clearing,
        edges: &'a Edges,
        fronts: Vec<MeasuredPath>,
        near: Point2,
    ) -> Self {
        Self {
            clearing,
            edges,
            clear: fronts,
            passes: Vec::new(),
            position: near,
        }
    }

    /// How far it is from `point` to where the tool is clear.
    pub fn distance_to_clear(&self, point: Point2) -> f64 {
        nearest(&self.clear, point).map_or(f64::INFINITY, |(_, closest)| closest.distance)
    }

    /// Adds a pass along `path`, with the best link to it.
    pub fn cut(&mut self, path: MeasuredPath) {
        let to = path.start();
        let (link, way_in) = match self.step_to(to) {
            Some(step) => (Link::Feed(step, FeedKind::Cut), Vec::new()),
            None => self
                .link_from_clear(&path)
                .unwrap_or((Link::Enter, Vec::new())),
        };
        self.cut_after(link, way_in, path);
    }

    /// Adds a pass along `path`, which `link` and then `way_in` lead to.
    pub fn cut_after(&mut self, link: Link, mut way_in: Vec<Segment>, path: MeasuredPath) {
        self.position = path.end();
        let whole = (!way_in.is_empty()).then(|| {
            way_in.extend(&path.as_path().segments);
            MeasuredPath::new(Path {
                segments: way_in,
                closed: false,
            })
        });
        self.passes.push(Pass {
            link,
            path: whole.flatten().unwrap_or_else(|| path.clone()),
        });
        self.clear.push(path);
    }

    /// Ends the route with a pass along each wall of `piece`, the nearest first.
    pub fn finish(mut self, piece: &Region) -> Vec<Pass> {
        let direction = self.clearing.direction;
        let walls = self.edges.walls_of(piece);
        let mut walls =
            MeasuredPath::all(walls.iter().map(|wall| direction.orient(wall.as_path())));
        while let Some(slot) = self.nearest_start(&walls) {
            let wall = walls.swap_remove(slot);
            self.cut(wall.starting_at(wall.project(self.position).station));
        }
        self.passes
    }

    /// The index of the one of `paths` that can be begun nearest to the tool.
    pub fn nearest_start(&self, paths: &[MeasuredPath]) -> Option<usize> {
        let distance = |path: &MeasuredPath| match path.is_closed() {
            true => path.project(self.position).distance,
            false => (path.start() - self.position).norm(),
        };
        let distances = paths.iter().map(distance).enumerate();
        let (slot, _) = distances.min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(slot)
    }

    /// The longest cut from a clear place to the start of a pass.
    fn max_way_in(&self) -> f64 {
        self.clearing.stepover + MAX_SLOT_LINK_RADII * self.clearing.cover_radius
    }

    /// The way from the end of the last pass to `to`, if that is only a step.
    fn step_to(&self, to: Point2) -> Option<Vec<Segment>> {
        let max_step = MAX_STEP_STEPOVERS * self.clearing.stepover;
        if self.passes.is_empty() || (to - self.position).norm() > max_step {
            return None;
        }
        self.edges.way(self.position, to, self.max_way_in())
    }

    /// The link to the clear place that is nearest to the start of `path`, and the way in from there.
    fn link_from_clear(&self, path: &MeasuredPath) -> Option<(Link, Vec<Segment>)> {
        let to = path.start();
        let (index, closest) = nearest(&self.clear, to)?;
        if closest.distance > self.max_way_in() {
            return None;
        }
        let mut way_in = self.edges.way(closest.point, to, self.max_way_in())?;
        let clear = &self.clear[index];
        let is_last_pass = !self.passes.is_empty() && index + 1 == self.clear.len();
        if is_last_pass
            && let Some(back) = clear.shortest_between(self.position, closest.point)
            && length_of(&back) <= MAX_RETURN_RADII * self.clearing.cover_radius
        {
            return Some((Link::Feed(back, FeedKind::Cut), way_in));
        }
        let backward = (closest.point - to).try_normalize(ON_PATH);
        let backward = backward.unwrap_or(-path.tangent_at(0.0));
        let outward = -left_of(clear.tangent_at(closest.station));
        let start = self.edges.run_in_start(closest.point, &[backward, outward]);
        if let Some(from) = start {
            let to = closest.point;
            way_in.insert(0, Segment::Line { from, to });
        }
        Some((Link::PlungeAt(start.unwrap_or(closest.point)), way_in))
    }
}

impl MeasuredPath {
    /// The shorter way along this path between two points, if both are on it.
    pub(super) fn shortest_between(&self, from: Point2, to: Point2) -> Option<Vec<Segment>> {
        let [leaving, arriving] = [from, to].map(|point| self.project(point));
        let mut ahead = arriving.station - leaving.station;
        if self.is_closed() {
            let half_lap = self.length() / 2.0;
            ahead = (ahead + half_lap).rem_euclid(self.length()) - half_lap;
        }
        let is_on_path = leaving.distance.max(arriving.distance) < ON_PATH;
        is_on_path.then(|| self.between(leaving.station, leaving.station + ahead))
    }
}
