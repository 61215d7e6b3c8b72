//! Flattens a program's moves into one timed polyline, which the page draws and plays back. Point 0
//! is where the tool starts, and segment `n` ends at point `n`.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::Blank;
use super::packet::Packet;
use super::readings::Readings;
use crate::geometry::frame::{self, Frame, Point, Work};
use crate::geometry::{DEFAULT_TOLERANCE, Point3};
use crate::program::{Action, FeedRate, Program, Step};
use crate::source::{Sources, Span};

/// The page keeps the points in one texture, and this many fit in the smallest usual size. Later
/// segments are left out.
const MAX_SEGMENTS: usize = 16_000_000;

/// How the tool travels along a segment. The page relies on these discriminants.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Feed,
    Rapid,
    /// The tool is placed at the start of another setup.
    Jump,
}

/// One chord of a move.
struct Segment<'a> {
    step: Step<'a>,
    kind: Kind,
    /// The end of the chord, in the setup's frame.
    to: Point3,
    /// The same on the stock.
    on_stock: Point<frame::Blank>,
    /// The length that its feed is measured along.
    length: f64,
    /// Which of the move's chords this is, counted from 1.
    part: usize,
    /// How many equal chords the move has.
    parts: usize,
}

fn segments(program: &Program) -> impl Iterator<Item = Segment<'_>> {
    program.steps().flat_map(move |step| {
        let setup = &program.setups[step.setup];
        let is_jump = matches!(step.program_move.action, Action::Setup(_));
        let parts = step.chord_count(program, DEFAULT_TOLERANCE) + usize::from(is_jump);
        let length = step.feed_length(program) / parts.max(1) as f64;
        let kind = match step.motion {
            None => Kind::Jump,
            Some(motion) if motion.is_rapid() => Kind::Rapid,
            Some(_) => Kind::Feed,
        };
        (1..=parts).map(move |part| {
            let t = part as f64 / parts as f64;
            let motion = step.motion.map(|motion| setup.without_spare_turns(motion));
            Segment {
                step,
                kind,
                to: motion.map_or(step.from, |motion| motion.point_at(t)),
                on_stock: step.tip_on_stock(program, t),
                length,
                part,
                parts,
            }
        })
    })
}

/// The segments from `first` up to `end`, which share an operation, a tool and a setup. The page
/// lists one row for each run.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Run {
    pub first: usize,
    pub end: usize,
    /// The operation's name.
    name: String,
    /// The script line that began the operation.
    line: usize,
    pub tool: Option<usize>,
    pub setup: usize,
    /// The highest spindle speed while feeding, in rpm.
    speed: f64,
    #[serde(rename = "feed", serialize_with = "serialize_usual_feed")]
    feeds: MinutesByFeed,
    /// The lowest Z, in the setup's frame.
    lowest: f64,
    feed_length: f64,
    rapid_length: f64,
    /// The operation's highest force in N, and power in W. They are 0 if the checks were not run.
    peak_force: f64,
    peak_power: f64,
}

/// How long a run spends at each feed, by the bits of that feed in mm/min.
type MinutesByFeed = FxHashMap<u64, f64>;

/// Writes the feed at which most time is spent. The highest is often only that of a link through air.
fn serialize_usual_feed<S: Serializer>(feeds: &MinutesByFeed, to: S) -> Result<S::Ok, S::Error> {
    let usual = feeds
        .iter()
        .max_by(|a, b| a.1.total_cmp(b.1).then(a.0.cmp(b.0)));
    to.serialize_f64(usual.map_or(0.0, |(&bits, _)| f64::from_bits(bits)))
}

impl Run {
    /// Extends the run by one segment.
    fn push(&mut self, segment: &Segment) {
        self.end += 1;
        self.lowest = self.lowest.min(segment.to.z);
        let Some(motion) = segment.step.motion else {
            return;
        };
        let length = segment.length;
        if let FeedRate::Feed(feed) = motion.feed_rate {
            self.speed = self.speed.max(segment.step.spindle.abs());
            // A plunge is the usual feed only where there is nothing else, as in drilling.
            let is_plunge = motion.arc.is_none() && motion.from.xy() == motion.to.xy();
            *self.feeds.entry(feed.to_bits()).or_default() +=
                if is_plunge { 0.0 } else { length / feed };
            self.feed_length += length;
        } else {
            self.rapid_length += length;
        }
    }

    /// Merges the next run into this one if either has no feed moves, so that the page lists only
    /// runs that cut. Returns whether it did.
    fn try_merge(&mut self, next: &Self) -> bool {
        let is_idle = self.feed_length + self.rapid_length == 0.0;
        let only_travels = self.feed_length == 0.0 || next.feed_length == 0.0;
        let can_merge =
            self.setup == next.setup && (is_idle || (self.tool == next.tool && only_travels));
        if can_merge {
            let cutting = if self.feed_length == 0.0 {
                next
            } else {
                &*self
            };
            *self = Self {
                first: self.first,
                end: next.end,
                lowest: self.lowest.min(next.lowest),
                rapid_length: self.rapid_length + next.rapid_length,
                ..cutting.clone()
            };
        }
        can_merge
    }
}

/// A blank's polyline, once its buffers are in a packet.
pub struct Timeline {
    /// The JSON that points to the buffers.
    pub buffers: Value,
    pub runs: Vec<Run>,
    /// The first segment of each G-code file.
    pub file_starts: Vec<usize>,
}

/// A blank's polyline before it is packed. Each buffer has one entry for each point.
pub struct Polyline<'a> {
    blank: &'a Blank<'a>,
    sources: &'a Sources,
    /// The points as [`encode_point`] gives them.
    points: Vec<[f32; 4]>,
    /// If the work turns during any cut, the radians by which the tool has gone about it from its setup's Z.
    angles: Option<Vec<f32>>,
    /// When the tool reaches each point, in seconds.
    times: Vec<f32>,
    script_lines: Vec<u32>,
    /// The line within its G-code file, or 0 if there is none.
    gcode_lines: Vec<u32>,
    readings: Option<Readings<'a>>,
    runs: Vec<Run>,
    /// The operation of the last run.
    operation: usize,
    file_starts: Vec<usize>,
    /// The total duration of the first `moves_timed` moves.
    elapsed: f64,
    moves_timed: usize,
    /// The span and the trace of the last move, and the file and the line that they come to.
    last_source: Option<((Span, u32), (u32, u32))>,
    /// Whether no segment is left out.
    is_whole: bool,
}

impl<'a> Polyline<'a> {
    pub fn new(blank: &'a Blank<'a>, sources: &'a Sources) -> Self {
        let mut polyline = Self::at_start(blank, sources);
        let mut segments = segments(blank.program);
        for segment in segments.by_ref().take(MAX_SEGMENTS) {
            polyline.push(&segment);
        }
        polyline.is_whole = segments.next().is_none();
        polyline
    }

    fn at_start(blank: &'a Blank<'a>, sources: &'a Sources) -> Self {
        let setup = &blank.program.setups[0];
        Self {
            blank,
            sources,
            points: vec![encode_point(
                setup.point_on_stock(Work::point(setup.start)),
                0,
                Kind::Jump,
            )],
            angles: blank.program.has_wraps().then(|| vec![0.0]),
            times: vec![0.0],
            script_lines: vec![0],
            gcode_lines: vec![0],
            readings: blank.loads.map(|loads| Readings::new(blank.program, loads)),
            runs: Vec::new(),
            operation: 0,
            file_starts: Vec::new(),
            elapsed: 0.0,
            moves_timed: 0,
            last_source: None,
            is_whole: true,
        }
    }

    fn push(&mut self, segment: &Segment) {
        let step = &segment.step;
        self.extend_runs(segment);
        self.push_gcode_line(step.index);
        self.push_time(segment);
        if let Some((readings, motion)) = self.readings.as_mut().zip(step.motion) {
            let length = segment.length;
            let operation = step.program_move.operation as usize;
            readings.push(
                self.points.len(),
                operation,
                length,
                motion.feed_rate,
                step.spindle,
            );
        }
        let (file, line) = self.file_and_line(step);
        self.script_lines.push(line);
        if let Some(angles) = &mut self.angles {
            let wrap = self.blank.program.setups[step.setup].wrap;
            angles.push(wrap.map_or(0.0, |wrap| {
                wrap.angle_at(segment.to.y).rem_euclid(TAU) as f32
            }));
        }
        self.points
            .push(encode_point(segment.on_stock, file, segment.kind));
    }

    /// Where a move is in the user's own files. An operation's moves are all in one place.
    fn file_and_line(&mut self, step: &Step) -> (u32, u32) {
        let origin = (step.program_move.span, step.program_move.trace);
        if let Some((last_origin, place)) = self.last_source
            && last_origin == origin
        {
            return place;
        }
        let span = self.users_span(origin.0, step);
        let place = (span.file.0, self.sources.line(span) as u32);
        self.last_source = Some((origin, place));
        place
    }

    /// The place in the user's own files that led to `span` during this step.
    fn users_span(&self, span: Span, step: &Step) -> Span {
        let trace = &self.blank.program.traces[step.program_move.trace as usize];
        self.sources.user_span(span, trace)
    }

    /// Adds a segment to the last run, or to a new one if its operation, tool or setup differs.
    fn extend_runs(&mut self, segment: &Segment) {
        let step = &segment.step;
        let operation_index = step.program_move.operation as usize;
        if let Some(run) = self.runs.last_mut()
            && self.operation == operation_index
            && run.tool == step.tool
            && run.setup == step.setup
        {
            run.push(segment);
            return;
        }
        let operation = &self.blank.program.operations[operation_index];
        let peaks = self
            .blank
            .loads
            .map(|loads| loads.operations[operation_index])
            .unwrap_or_default();
        let mut run = Run {
            first: self.points.len(),
            end: self.points.len(),
            name: operation.name.clone(),
            line: self.sources.line(self.users_span(operation.span, step)),
            tool: step.tool,
            setup: step.setup,
            speed: 0.0,
            feeds: MinutesByFeed::default(),
            lowest: segment.to.z,
            feed_length: 0.0,
            rapid_length: 0.0,
            peak_force: peaks.peak_force,
            peak_power: peaks.peak_power,
        };
        run.push(segment);
        self.runs.push(run);
        self.operation = operation_index;
    }

    /// Records a move's line of G-code, and the start of any file that has begun by that move.
    fn push_gcode_line(&mut self, move_index: usize) {
        let files = &self.blank.gcode;
        while let Some((_, next)) = files.get(self.file_starts.len())
            && next.moves.start <= move_index
        {
            self.file_starts.push(self.points.len());
        }
        let current = files[..self.file_starts.len()].last();
        let line = current.and_then(|(_, file)| file.lines.get(move_index - file.moves.start));
        self.gcode_lines.push(line.copied().unwrap_or(0));
    }

    /// Records when a segment ends. A move's time is divided equally among its chords.
    fn push_time(&mut self, segment: &Segment) {
        let seconds = &self.blank.seconds;
        let index = segment.step.index;
        self.elapsed += seconds[self.moves_timed..index].iter().sum::<f64>();
        self.moves_timed = index;
        let within_move = seconds[index] * segment.part as f64 / segment.parts as f64;
        self.times.push((self.elapsed + within_move) as f32);
    }

    /// Appends the buffers to a packet.
    pub fn pack(mut self, packet: &mut Packet) -> Timeline {
        // The last point takes the total, which includes any dwell after the last segment.
        if let [_, .., last] = &mut self.times[..] {
            *last = self.blank.seconds.iter().sum::<f64>() as f32;
        }
        self.file_starts
            .resize(self.blank.gcode.len(), self.points.len());
        self.runs.dedup_by(|next, kept| kept.try_merge(next));
        let buffers = json!({
            "points": packet.floats(self.points.as_flattened().iter().copied()),
            "angles": self.angles.map(|angles| packet.floats(angles)),
            "times": packet.floats(self.times),
            "lines": packet.differences(self.script_lines),
            "gcodeLines": packet.differences(self.gcode_lines),
            "isWhole": self.is_whole,
            "loads": self.readings.map(|readings| readings.pack(packet)),
        });
        Timeline {
            buffers,
            runs: self.runs,
            file_starts: self.file_starts,
        }
    }
}

/// A point in the stock's frame, followed by a tag whose two low bits are the kind of segment that
/// ends there, and whose other bits are the index of its source file.
fn encode_point(at: Point<frame::Blank>, file: u32, kind: Kind) -> [f32; 4] {
    let at = at.plain();
    let tag = 4 * file + kind as u32;
    [at.x as f32, at.y as f32, at.z as f32, tag as f32]
}

/// A copy of the program that stops a fraction of the way along a segment. It has no declared part,
/// since unfinished stock is not measured against one.
pub fn truncate(program: &Program, segment: usize, fraction: f64) -> Program {
    let mut truncated = Program {
        part: None,
        faults: Vec::new(),
        ..program.clone()
    };
    let Some(index) = segment.checked_sub(1) else {
        truncated.moves.clear();
        return truncated;
    };
    let Some(last) = segments(program).nth(index) else {
        return truncated;
    };
    let move_fraction = ((last.part - 1) as f64 + fraction) / last.parts as f64;
    truncated.moves.truncate(last.step.index + 1);
    if let Some(motion) = last.step.motion {
        let setup = &program.setups[last.step.setup];
        let end = setup.without_spare_turns(motion).point_at(move_fraction);
        match &mut truncated.moves[last.step.index].action {
            Action::Rapid { to } | Action::Line { to, .. } => *to = end,
            Action::Arc { to, arc, .. } => {
                *to = end;
                arc.sweep *= move_fraction;
            }
            _ => {}
        }
    }
    truncated
}
