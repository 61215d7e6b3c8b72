//! Clears an area level by level: plans one route over it, and cuts that route at each height.
//!
//! A route is a list of [`Pass`]es, each with the [`Link`] that leads to it. [`rings`] and
//! [`zigzag`] plan routes in the plane, and [`levels`] turns them into moves. An area that is open to
//! the air is cut from there by [`fronts`] or [`zigzag`], with the links of [`open_route`].

mod fronts;
mod levels;
mod open_route;
mod open_sides;
mod rings;
mod spurs;
mod uncut;
mod zigzag;

pub use levels::Route;
pub use open_sides::OpenPocket;

use super::{Context, Direction, EntrySettings, FeedKind, MeasuredPath};
use crate::cutter::Cutter;
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::plane::{Boundary, Path, Region, Segment};
use crate::geometry::{DEFAULT_TOLERANCE, Point2, SAME_POINT, Vector2, heading, left_of};
use crate::tolerance::planar::{LINK_CLIP_SLACK, MIN_PASS_OVERLAP};

/// The most passes across one area. More are taken for a mistake in `stepover`.
const MAX_PASSES_ACROSS: f64 = 100_000.0;

/// The longest link that is fed over a cleared floor, in tool radii. Beyond it, lifting is quicker.
const MAX_FEED_LINK_RADII: f64 = 16.0;

/// The longest link that may slot through material to save a new entry, in tool radii.
const MAX_SLOT_LINK_RADII: f64 = 4.0;

/// The feed of a link that slots, where the tool cuts with its whole width.
const SLOTTING_FEED: FeedKind = FeedKind::Fraction(0.5);

/// A tool that comes in from the side goes down this far from the material, in mm, where there is room.
/// That allows for a blank that is a little over its size.
pub const RUN_IN: f64 = 1.5;

/// A point within this distance of a path, in mm, can be reached along that path.
const ON_PATH: f64 = DEFAULT_TOLERANCE / 10.0;

/// The shape of the passes over an area.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Pattern {
    /// Rings from the middle out to the walls, or from an open side inward.
    #[default]
    Offset,
    /// Rows at this angle, in radians from +X, and then once around the walls.
    Zigzag(f64),
}

/// How an area is cleared with one tool.
#[derive(Clone, Copy, Debug)]
pub struct Clearing {
    /// Every point of the floor passes within this distance of the tool's axis.
    pub cover_radius: f64,
    pub stepover: f64,

    pub pattern: Pattern,
    pub direction: Direction,
    pub descent: EntrySettings,
    /// A limit on the radius of a helix, besides those that the tool and the walls set.
    pub max_helix_radius: f64,
}

/// How the tool comes to the start of a pass.
#[derive(Clone, Debug)]
enum Link {
    /// From above, with a helix, ramp or plunge into material.
    Enter,
    /// From above at a point that is already clear, and from there in a straight line.
    PlungeAt(Point2),
    /// Along these segments, without lifting.
    Feed(Vec<Segment>, FeedKind),
}

impl Link {
    fn straight(from: Point2, to: Point2, rate: FeedKind) -> Self {
        Link::Feed(vec![Segment::Line { from, to }], rate)
    }
}

/// One unbroken cut of a route, and the link that leads to it.
#[derive(Clone, Debug)]
struct Pass {
    link: Link,
    path: MeasuredPath,
}

impl Clearing {
    /// The settings for `cutter`, which cuts with this `radius`. A `stepover` of up to the diameter
    /// misses nothing, but one wider than the tool's flat end leaves ridges.
    pub fn new(cutter: &Cutter, radius: f64, stepover: f64) -> Result<Self, Fault> {
        if stepover > 2.0 * radius + SAME_POINT {
            let message = format!(
                "`stepover` is more than the {} mm that the tool cuts",
                format_number(2.0 * radius)
            );
            return Err(
                Fault::bad_argument("stepover", message).hint("it is a length, not a percentage")
            );
        }
        let flat_radius = cutter.radius_at(0.0).min(radius);
        let leaves_flat_floor = stepover <= 2.0 * flat_radius + SAME_POINT;
        let cover_radius = if leaves_flat_floor {
            flat_radius
        } else {
            stepover.min(radius)
        };
        Ok(Self {
            cover_radius,
            stepover: stepover.min(2.0 * cover_radius * (1.0 - MIN_PASS_OVERLAP)),
            pattern: Pattern::default(),
            direction: Direction::default(),
            descent: EntrySettings::default(),
            max_helix_radius: f64::INFINITY,
        })
    }

    /// The loops of `area`, oriented to cut the material outside it in the chosen direction.
    fn oriented_loops(&self, area: &Region) -> Vec<MeasuredPath> {
        MeasuredPath::all(area.loops.iter().map(|path| self.direction.orient(path)))
    }
}

/// A rotated frame in which parallel rows run along X and step over in Y.
pub struct RowFrame {
    along: Vector2,
    across: Vector2,
}

impl RowFrame {
    /// The frame for rows at `angle`, in radians from +X.
    pub fn new(angle: f64) -> Self {
        let along = heading(angle);
        Self {
            along,
            across: left_of(along),
        }
    }

    pub fn to_local(&self, point: Point2) -> Point2 {
        Point2::new(
            point.coords.dot(&self.along),
            point.coords.dot(&self.across),
        )
    }

    pub fn to_world(&self, x: f64, y: f64) -> Point2 {
        Point2::from(self.along * x + self.across * y)
    }
}

/// The part of `centers` from which the tool touches the stock, or all of it if there is no such
/// part.
pub fn over_stock(centers: &Region, radius: f64, context: &Context) -> Region {
    let touching = context.stock.xy().grown(radius);
    let overhangs = touching.union(centers.bounds()) != touching;
    let trimmed = overhangs.then(|| centers.intersection(&Region::rectangle(touching)));
    trimmed
        .filter(|trimmed| !trimmed.is_empty())
        .unwrap_or_else(|| centers.clone())
}

/// Refuses a `stepover` that would take too many passes across `width`.
pub fn check_passes_across(width: f64, stepover: f64) -> Result<(), Fault> {
    if width / stepover <= MAX_PASSES_ACROSS {
        return Ok(());
    }
    let message = format!(
        "a `stepover` of {} mm takes more than {MAX_PASSES_ACROSS} passes",
        format_number(stepover)
    );
    Err(Fault::new(Code::Limit, message).blame("stepover"))
}

/// How much of the straight line between two points is outside `area`.
fn length_outside(area: &Boundary, from: Point2, to: Point2) -> f64 {
    area.clip_outside(&Path::through([from, to], false))
        .iter()
        .map(Path::length)
        .sum()
}

/// Whether the straight line between two points stays within `area`.
fn stays_in(area: &Boundary, from: Point2, to: Point2) -> bool {
    length_outside(area, from, to) < LINK_CLIP_SLACK
}
