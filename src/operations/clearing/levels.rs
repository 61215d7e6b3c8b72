//! Turns routes in the plane into moves: an entry for each pass, and the whole route at each level.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::open_route::{Edges, OpenRoute};
use super::{Clearing, Link, Pass, Pattern, check_passes_across, fronts, rings, stays_in, zigzag};
use crate::diagnostic::Fault;
use crate::geometry::plane::{Boundary, Region, SegmentIndex};
use crate::geometry::{Point2, Vector2};
use crate::operations::linker::entry::helix_pitch;
use crate::operations::order::tour_regions;
use crate::operations::{Context, Direction, Entry, FeedKind, Hop, Levels, Toolpath};

/// With less room than this fraction of the cover radius, a ramp takes the place of a helix.
const MIN_HELIX_FRACTION: f64 = 0.25;

/// The largest helix, as a fraction of the cover radius. It is below 1 so that no core is left standing.
const MAX_HELIX_FRACTION: f64 = 0.9;

/// A pass with its entry worked out.
struct LinkedPass {
    pass: Pass,
    /// Where the tool comes down, unless it is fed there.
    entry_point: Point2,
    /// Whether the tool goes down on a helix from `entry_point` around the start of the pass.
    enters_by_helix: bool,
    /// How far it is from the pass before. The last pass precedes the first.
    hop: Hop,
}

/// The passes that clear one connected area, at any height.
pub struct Route(Vec<LinkedPass>);

impl Route {
    /// Where the last pass ends.
    pub fn end(&self) -> Option<Point2> {
        self.0.last().map(|linked| linked.pass.path.end())
    }
}

impl Clearing {
    /// Moves the tool's axis over all of `centers`, and never out of it, at each of `levels`. Each
    /// piece is taken to its full depth before the next.
    pub fn cut(
        &self,
        toolpath: &mut Toolpath,
        centers: &Region,
        levels: &Levels,
        context: &Context,
    ) -> Result<(), Fault> {
        self.cut_engaged(toolpath, centers, None, levels, context)
    }

    /// As [`Self::cut`]. If the tool touches material only with its axis in `engaged`, it covers only
    /// that, and comes in from the rest of `centers` wherever it can.
    pub fn cut_engaged(
        &self,
        toolpath: &mut Toolpath,
        centers: &Region,
        engaged: Option<&Region>,
        levels: &Levels,
        context: &Context,
    ) -> Result<(), Fault> {
        let start = context.start_point(toolpath);
        let report = |fraction: f64| context.progress.report("clearing", fraction);
        for route in self.plan(centers, engaged, start, context, &report)? {
            self.cut_route(toolpath, &route, levels)?;
        }
        Ok(())
    }

    /// The routes of [`Self::cut_engaged`], in order from `start`. It reports the fraction that is planned.
    pub fn plan(
        &self,
        centers: &Region,
        engaged: Option<&Region>,
        start: Point2,
        context: &Context,
        report: &(dyn Fn(f64) -> Result<(), Fault> + Sync),
    ) -> Result<Vec<Route>, Fault> {
        let edges = engaged.map(|engaged| Edges::new(centers, engaged));
        let pieces = match engaged {
            Some(engaged) => centers.intersection(engaged).pieces(),
            None => centers.pieces(),
        };
        let pieces = tour_regions(pieces, start);
        let done = AtomicUsize::new(0);
        let plan_piece = |(index, piece): (usize, &Region)| {
            check_passes_across(piece.bounds().size().norm(), self.stepover)?;
            let near = index
                .checked_sub(1)
                .map_or(start, |before| pieces[before].bounds().center());
            let passes = self.passes(piece, edges.as_ref(), near, context)?;
            let route = self.plan_entries(
                passes,
                &Boundary::new(piece),
                &SegmentIndex::new(&piece.loops),
            );
            report((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / pieces.len() as f64)?;
            Ok(Route(route))
        };
        // Every result is collected, so that the fault is the first piece's and not the quickest thread's.
        let routes: Vec<Result<Route, Fault>> =
            pieces.par_iter().enumerate().map(plan_piece).collect();
        routes.into_iter().collect()
    }

    /// The passes over one connected `piece`: from an open side if it has one, or else from within.
    fn passes(
        &self,
        piece: &Region,
        edges: Option<&Edges>,
        near: Point2,
        context: &Context,
    ) -> Result<Vec<Pass>, Fault> {
        let open = edges
            .map(|edges| (edges, edges.fronts_of(&piece.loops)))
            .filter(|(_, fronts)| !fronts.is_empty())
            .map(|(edges, fronts)| OpenRoute::new(self, edges, fronts, near));
        match (self.pattern, open) {
            (Pattern::Offset, None) => rings::route(self, piece, near, context),
            (Pattern::Offset, Some(open)) => fronts::route(self, piece, open, context),
            (Pattern::Zigzag(angle), None) => zigzag::route(self, piece, angle, context),
            (Pattern::Zigzag(angle), Some(open)) => {
                zigzag::open_route(self, piece, angle, open, context)
            }
        }
    }

    /// Cuts the whole of `route` at each of `levels`.
    pub fn cut_route(
        &self,
        toolpath: &mut Toolpath,
        route: &Route,
        levels: &Levels,
    ) -> Result<(), Fault> {
        let mut has_arrived = false;
        for (above, z) in levels.passes() {
            for linked in &route.0 {
                match &linked.pass.link {
                    Link::Feed(segments, feed) => toolpath.slope(segments, z, *feed),
                    _ if has_arrived => toolpath.link_to(linked.entry_point, above, linked.hop),
                    _ => toolpath.link_to(linked.entry_point, above, Hop::Far),
                }
                self.cut_pass(toolpath, linked, z);
                has_arrived = true;
            }
            toolpath.check_size()?;
        }
        Ok(())
    }

    /// Works out where and how the tool comes down for each pass of `route`.
    fn plan_entries(
        &self,
        route: Vec<Pass>,
        area: &Boundary,
        walls: &SegmentIndex,
    ) -> Vec<LinkedPass> {
        let Some(mut position) = route.last().map(|pass| pass.path.end()) else {
            return Vec::new();
        };
        let plan_entry = |pass: Pass| {
            let start = pass.path.start();
            let (entry_point, enters_by_helix) = match pass.link {
                Link::PlungeAt(point) => (point, false),
                Link::Enter if self.descent.entry == Entry::Helix => {
                    let room = walls.distance_to(start);
                    let fits = room >= MIN_HELIX_FRACTION * self.cover_radius;
                    let radius = if fits {
                        room.min(MAX_HELIX_FRACTION * self.cover_radius)
                            .min(self.max_helix_radius)
                    } else {
                        0.0
                    };
                    (start + Vector2::x() * radius, fits)
                }
                _ => (start, false),
            };
            // No clamp can stand within the area that is cleared.
            let is_near =
                matches!(pass.link, Link::Feed(..)) || stays_in(area, position, entry_point);
            position = pass.path.end();
            LinkedPass {
                pass,
                entry_point,
                enters_by_helix,
                hop: if is_near { Hop::Near } else { Hop::Far },
            }
        };
        route.into_iter().map(plan_entry).collect()
    }

    /// Goes down to `z`, if the link has not, and cuts the pass.
    fn cut_pass(&self, toolpath: &mut Toolpath, linked: &LinkedPass, z: f64) {
        let Pass { link, path } = &linked.pass;
        let start = path.start();
        match link {
            Link::Feed(..) => {}
            Link::PlungeAt(_) => toolpath.plunge(z),
            Link::Enter if linked.enters_by_helix => {
                let pitch = helix_pitch((linked.entry_point - start).norm(), self.descent.angle);
                toolpath.helix(start, z, pitch, self.direction == Direction::Climb);
            }
            Link::Enter => toolpath.ramp(path, z, self.descent),
        }
        toolpath.line(start.coords.push(z).into(), FeedKind::Cut);
        toolpath.slope(&path.as_path().segments, z, FeedKind::Cut);
    }
}
