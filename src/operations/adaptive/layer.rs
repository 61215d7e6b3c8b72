//! The plan for one height, and how it becomes moves at any height.

use super::engine::Parameters;
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::format_xy;
use crate::geometry::plane::{Path, Segment};
use crate::geometry::{Point2, SAME_POINT};
use crate::operations::{EntrySettings, FeedKind, Hop, MeasuredPath, Toolpath, depth_passes};

/// A lifted link runs this far for each mm that it climbs or sinks.
const LIFT_RUN: f64 = 4.0;

/// Wide cuts that add up to less than a tool radius are only slowed, and not reported, unless one is
/// more than this many stepovers wide. A rugged model forces a few, and no setting would avoid them.
const MAX_BRIEF_WIDTH: f64 = 2.0;

/// The clearing of one connected area, seen from above.
#[derive(Clone, Debug)]
pub struct Layer {
    /// The first is a plunge, a helix, a ramp or a slot.
    pub moves: Vec<LayerMove>,
    /// Where the cut is wider than the stepover, if anywhere.
    pub wide_cut: Option<WideCut>,
    /// A point on material that was in reach and is still there, if there is any.
    pub uncut: Option<Point2>,
}

/// A move without its heights.
#[derive(Clone, Debug)]
pub enum LayerMove {
    /// Goes straight down, where there is no material.
    Plunge { at: Point2 },
    /// Goes down a helix on the circle of `last_turn`, and arrives at that arc's start.
    Helix { last_turn: Segment },
    /// Goes down to and fro along a wall, and arrives where it began.
    Ramp { from: Point2, along: Vec<Segment> },
    /// Cuts along `path` with the tool's whole width, in passes no deeper than `stepdown`. The tool
    /// may end at either end, so the next move comes from above.
    Slot {
        path: Path,
        stepdown: f64,
        feed_fraction: f64,
    },
    /// Cuts at a fraction of the cutting feed.
    Cut {
        segment: Segment,
        feed_fraction: f64,
    },
    /// Travels through what is already clear.
    Link(Vec<Segment>),
}

impl LayerMove {
    /// Reflects the move in the X axis.
    pub fn mirror(&mut self) {
        let mirror_all = |segments: &mut [Segment]| {
            for segment in segments {
                *segment = mirrored(segment);
            }
        };
        match self {
            Self::Plunge { at } => *at = mirrored_point(*at),
            Self::Helix { last_turn } => *last_turn = mirrored(last_turn),
            Self::Ramp { from, along } => {
                *from = mirrored_point(*from);
                mirror_all(along);
            }
            Self::Slot { path, .. } => mirror_all(&mut path.segments),
            Self::Cut { segment, .. } => *segment = mirrored(segment),
            Self::Link(segments) => mirror_all(segments),
        }
    }
}

/// A summary of the cuts that are wider than the stepover.
#[derive(Clone, Copy, Debug)]
pub struct WideCut {
    /// The greatest width, which is at `at`.
    pub width: f64,
    pub at: Point2,
    /// The length of all of them together.
    pub length: f64,
}

impl WideCut {
    pub fn merged(self, other: Self) -> Self {
        let widest = if other.width > self.width {
            other
        } else {
            self
        };
        Self {
            length: self.length + other.length,
            ..widest
        }
    }
}

/// The heights at which a layer is cut.
#[derive(Clone, Copy, Debug)]
pub struct LayerHeights {
    /// The floor of the layer above, or else the top.
    pub ceiling: f64,
    /// The height of the tip while it cuts.
    pub floor: f64,
}

/// How the tool moves when it is not cutting a pass.
#[derive(Clone, Copy, Debug)]
pub struct LinkSettings {
    pub descent: EntrySettings,
    /// How far links run above the floor.
    pub lift: f64,
    /// The feed of links, as a multiple of the cutting feed.
    pub link_speed: f64,
}

impl Layer {
    /// Adds this layer's moves to `toolpath`. It fails if the toolpath grows too large.
    pub fn cut(
        &self,
        toolpath: &mut Toolpath,
        heights: LayerHeights,
        links: &LinkSettings,
    ) -> Result<(), Fault> {
        let mut writer = LayerWriter {
            toolpath,
            heights,
            links,
        };
        for layer_move in &self.moves {
            writer.write(layer_move)?;
        }
        toolpath.check_size()
    }

    /// This layer reflected in the X axis.
    pub fn mirrored(mut self) -> Self {
        self.moves.iter_mut().for_each(LayerMove::mirror);
        if let Some(wide_cut) = &mut self.wide_cut {
            wide_cut.at = mirrored_point(wide_cut.at);
        }
        self.uncut = self.uncut.map(mirrored_point);
        self
    }
}

/// Gives heights to the moves of one layer.
struct LayerWriter<'a> {
    toolpath: &'a mut Toolpath,
    heights: LayerHeights,
    links: &'a LinkSettings,
}

impl LayerWriter<'_> {
    fn write(&mut self, layer_move: &LayerMove) -> Result<(), Fault> {
        let floor = self.heights.floor;
        match layer_move {
            LayerMove::Plunge { at } => self.toolpath.link_to(*at, floor, Hop::Far),
            LayerMove::Helix { last_turn } => self.helix(last_turn),
            LayerMove::Ramp { from, along } => {
                self.toolpath.link_to(*from, self.heights.ceiling, Hop::Far);
                match open_path(along) {
                    Some(path) => self.toolpath.ramp(&path, floor, self.links.descent),
                    None => self.toolpath.plunge(floor),
                }
            }
            LayerMove::Cut {
                segment,
                feed_fraction,
            } => {
                self.toolpath
                    .follow(segment, floor, feed_kind(*feed_fraction));
            }
            LayerMove::Slot {
                path,
                stepdown,
                feed_fraction,
            } => self.slot(path, *stepdown, feed_kind(*feed_fraction))?,
            LayerMove::Link(segments) => self.link(segments),
        }
        Ok(())
    }

    /// At each depth, ramps down at one end of the slot and cuts to the other.
    fn slot(&mut self, path: &Path, stepdown: f64, feed: FeedKind) -> Result<(), Fault> {
        let Some(mut path) = MeasuredPath::new(path.clone()) else {
            return Ok(());
        };
        let LayerHeights { ceiling, floor } = self.heights;
        self.toolpath.link_to(path.start(), ceiling, Hop::Far);
        for z in depth_passes(ceiling, floor, stepdown, 0.0)? {
            self.toolpath.ramp_at(&path, z, self.links.descent, feed);
            self.toolpath.slope(&path.as_path().segments, z, feed);
            path = path.reversed();
        }
        Ok(())
    }

    fn helix(&mut self, last_turn: &Segment) {
        let Segment::Arc {
            from: end,
            center,
            sweep,
            ..
        } = *last_turn
        else {
            return;
        };
        let LayerHeights { ceiling, floor } = self.heights;
        let signed_length = sweep.signum() * (ceiling - floor) / self.links.descent.angle.tan();
        let helix_sweep = signed_length / (end - center).norm();
        // It is the end that is fixed, so the helix is laid out backwards from there.
        let helix = Segment::arc(end, center, -helix_sweep).reversed();
        self.toolpath.link_to(helix.start(), ceiling, Hop::Far);
        self.toolpath.follow(&helix, floor, FeedKind::Cut);
    }

    /// A lifted link climbs over its first part and sinks over its last, so the tool never stops.
    fn link(&mut self, segments: &[Segment]) {
        let floor = self.heights.floor;
        let feed = feed_kind(self.links.link_speed);
        let Some(path) = open_path(segments).filter(|_| self.links.lift > SAME_POINT) else {
            for segment in segments {
                self.toolpath.follow(segment, floor, feed);
            }
            return;
        };
        let length = path.length();
        let run = (LIFT_RUN * self.links.lift).min(length / 3.0);
        let lifted = floor + run / LIFT_RUN;
        self.toolpath.slope(&path.between(0.0, run), lifted, feed);
        self.toolpath
            .slope(&path.between(run, length - run), lifted, feed);
        self.toolpath
            .slope(&path.between(length - run, length), floor, feed);
    }
}

fn open_path(segments: &[Segment]) -> Option<MeasuredPath> {
    MeasuredPath::new(Path {
        segments: segments.to_vec(),
        closed: false,
    })
}

fn feed_kind(feed_fraction: f64) -> FeedKind {
    if feed_fraction == 1.0 {
        FeedKind::Cut
    } else {
        FeedKind::Fraction(feed_fraction)
    }
}

/// What the user should know about `layers`: where they cut wide, and what they left.
pub fn warnings<'a>(
    mut layers: impl Iterator<Item = &'a Layer> + Clone,
    parameters: &Parameters,
) -> Vec<Fault> {
    let mut warnings = Vec::new();
    let wide_cuts = layers.clone().filter_map(|layer| layer.wide_cut);
    let is_notable = |wide_cut: &WideCut| {
        wide_cut.length >= parameters.radius
            || wide_cut.width > MAX_BRIEF_WIDTH * parameters.stepover
    };
    if let Some(wide_cut) = wide_cuts.reduce(WideCut::merged).filter(is_notable) {
        warnings.push(wide_cut_warning(wide_cut, parameters.stepover));
    }
    if let Some(at) = layers.find_map(|layer| layer.uncut) {
        let message = format!(
            "no pass could be found for the material at {}",
            format_xy(at)
        );
        warnings.push(Fault::new(Code::Uncut, message).hint("try a slightly different stepover"));
    }

    warnings
}

fn wide_cut_warning(wide_cut: WideCut, stepover: f64) -> Fault {
    let two_decimals = |value: f64| format_number((value * 100.0).round() / 100.0);
    let message = format!(
        "narrow places force {} mm of cutting wider than the stepover of {} mm, \
         up to {} mm at {}; the feed is slowed there",
        two_decimals(wide_cut.length),
        format_number(stepover),
        two_decimals(wide_cut.width),
        format_xy(wide_cut.at)
    );
    Fault::new(Code::WideCut, message)
        .hint("a smaller tool would have room to keep to the stepover")
}

/// `point` reflected in the X axis.
pub fn mirrored_point(point: Point2) -> Point2 {
    Point2::new(point.x, -point.y)
}

/// `segment` reflected in the X axis.
pub fn mirrored(segment: &Segment) -> Segment {
    let from = mirrored_point(segment.start());
    let to = mirrored_point(segment.end());
    match *segment {
        Segment::Line { .. } => Segment::Line { from, to },
        Segment::Arc { center, sweep, .. } => Segment::Arc {
            from,
            to,
            center: mirrored_point(center),
            sweep: -sweep,
        },
    }
}
