//! Moving the tool: single moves, keyholes, roundovers and whole toolpaths.

use super::current_blank::LastCut;
use super::recorder::too_many_moves;
use super::{Machine, tooling};
use crate::cutter::ToolShape;
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::frame::{Frame, Point, Work};
use crate::geometry::plane::{Path, Region};
use crate::geometry::{MAX_COORDINATE, Point2, Point3, SAME_POINT, Vector2};
use crate::operations::linker::APPROACH_HEIGHT;
use crate::operations::{FeedKind, Plan, PlannedMove};
use crate::program::Wrap;
use crate::program::{
    Action, ArcSweep, CuttingConditions, Drawing, DrillCycle, FeedRate, MAX_MOVES, Motion,
};

/// The feeds that a move may have, in mm/min. Slower ones round to nothing in G-code.
pub const FEED_RANGE: std::ops::RangeInclusive<f64> = 0.1..=1e6;
/// A ramp's feed is rounded down to one of this many steps between the plunge and cutting feeds, so
/// that a 3D path does not need an F word on every line.
const RAMP_FEED_STEPS: f64 = 8.0;
/// Room for the tool change and the lifts that go with a plan, so that they do not cause a copy of it.
const MOVES_AROUND_PLAN: usize = 16;

impl Machine {
    /// Executes a move, a dwell or a pause. Straight moves that go nowhere are dropped.
    pub fn execute(&mut self, action: Action) -> Result<(), Fault> {
        let from = self.position()?;
        if matches!(action, Action::Compensation(Some(_))) && self.face()?.wrap.is_some() {
            let message =
                "G41 and G42 work in X and Y, and inside a `wrap` Y is a turn of the table";
            return Err(Fault::bad_argument("compensation", message));
        }
        let motion = action.motion(from);
        if let Some(motion) = motion {
            self.check_motion(&motion)?;
            if motion.arc.is_none() && motion.length() < SAME_POINT {
                return Ok(());
            }
        }
        if let Some(captured) = &mut self.capture {
            if captured.len() == MAX_MOVES {
                return Err(too_many_moves());
            }
            captured.push(action);
        } else if !self.muted {
            self.recorder()?;
            if let Some(motion) = motion {
                self.rejoin(&motion)?;
            }
            let site = self.call_site;
            self.work_mut()?.recorder.push(action, site)?;
            if motion.is_some_and(|motion| !motion.is_rapid()) {
                self.note_cut();
            }
        }
        self.work_mut()?.position = motion.map_or(from, |motion| motion.to);
        Ok(())
    }

    /// Notes that the last move was a cut, and the conditions of its operation if it is the first.
    fn note_cut(&mut self) {
        let Some(work) = &mut self.work else { return };
        work.last_cut = LastCut::AsNow;
        let feeds_set_for = self.tooling.use_feeds();
        if let Some(operation) = work.recorder.program.operations.last_mut() {
            operation
                .conditions
                .get_or_insert_with(|| CuttingConditions {
                    material: self.tooling.material.clone(),
                    feeds_set_for,
                    ..CuttingConditions::default()
                });
        }
    }

    /// Refuses a cut with no tool or an unusable feed, and any move that is out of range.
    fn check_motion(&self, motion: &Motion) -> Result<(), Fault> {
        if let FeedRate::Feed(feed) = motion.feed_rate {
            self.tooling.loaded()?;
            if !FEED_RANGE.contains(&feed) {
                let message = format!(
                    "a feed of {} is not within 0.1 to 1000000 mm/min",
                    format_number(feed)
                );
                return Err(Fault::bad_argument("feed", message));
            }
        }
        let center = motion.arc.map_or(Point2::origin(), |arc| arc.center);
        let mut coordinates = motion.to.iter().chain(center.iter());
        if coordinates.all(|value| value.abs() <= MAX_COORDINATE) {
            return Ok(());
        }
        Err(Fault::new(
            Code::Limit,
            "this move reaches further than 1 km from zero",
        ))
    }

    /// Takes the tool to the start of `next` by way of the safe height, if it is not there already.
    /// After muted moves, the recorded position is not where the script has put the tool.
    fn rejoin(&mut self, next: &Motion) -> Result<(), Fault> {
        let site = self.call_site;
        let safe_z = self.face()?.safe_z;
        let work = self.work()?;
        if work.recorder.position_on(work.face) == Some(next.from) {
            return Ok(());
        }
        self.work_mut()?.recorder.lift(site)?;
        if next.is_rapid() && next.to.z >= safe_z {
            return Ok(());
        }
        let above = Point3::new(next.from.x, next.from.y, next.from.z.max(safe_z));
        let traverse = Action::Rapid { to: above };
        self.work_mut()?.recorder.push(traverse, site)?;
        if next.from != above {
            let feed = self.allowed_feed(self.tooling.plunge()?);
            let plunge = Action::Line {
                to: next.from,
                feed,
            };
            self.work_mut()?.recorder.push(plunge, site)?;
        }
        Ok(())
    }

    /// Limits `feed` to the machine's highest, with a warning.
    pub fn allowed_feed(&mut self, feed: f64) -> f64 {
        tooling::cap_with_warning(feed, self.spec.max_feed, "feed", &mut self.warnings)
    }

    pub fn rapid(&mut self, to: Point<Work>) -> Result<(), Fault> {
        self.rapid_to(to.plain())
    }

    fn rapid_to(&mut self, to: Point3) -> Result<(), Fault> {
        self.execute(Action::Rapid { to })
    }

    /// Feeds to `to`. Without a `feed`, a cut straight down takes the plunge feed and any other the
    /// cutting feed.
    pub fn cut(
        &mut self,
        to: Point<Work>,
        arc: Option<ArcSweep>,
        feed: Option<f64>,
    ) -> Result<(), Fault> {
        let to = to.plain();
        let from = self.position()?;
        let is_plunge = arc.is_none() && to.z < from.z && (to.xy() - from.xy()).norm() < SAME_POINT;
        let feed = match feed {
            Some(feed) => feed,
            None if is_plunge => self.tooling.plunge()?,
            None => self.tooling.feed()?,
        };
        let feed = self.allowed_feed(feed);
        self.execute(match arc {
            Some(arc) => Action::Arc { to, arc, feed },
            None => Action::Line { to, feed },
        })
    }

    /// Goes straight up to the safe height, unless the tool is already as high.
    pub fn lift(&mut self) -> Result<(), Fault> {
        let at = self.position()?;
        let safe_z = self.face()?.safe_z;
        self.rapid_to(Point3::new(at.x, at.y, at.z.max(safe_z)))
    }

    /// Goes straight down: at a rapid while clear of the stock, and then at the plunge feed.
    fn descend(&mut self, z: f64) -> Result<(), Fault> {
        let at = self.position()?;
        let top = self.face()?.stock_bounds.max.z;
        self.rapid_to(Point3::new(
            at.x,
            at.y,
            at.z.min(z.max(top + APPROACH_HEIGHT)),
        ))?;
        self.cut(Work::point(Point3::new(at.x, at.y, z)), None, None)
    }

    /// Plunges here to `depth` below `top`, cuts along `slot`, and comes out the way it went in.
    pub fn keyhole(&mut self, top: f64, depth: f64, slot: Vector2) -> Result<(), Fault> {
        let entry = self.position()?;
        let tool = self.tooling.loaded()?.clone();
        let bottom = Point3::new(entry.x, entry.y, top - depth);
        self.begin_operation("keyhole")?;
        self.descend(bottom.z)?;
        self.cut(Work::point(bottom + slot.push(0.0)), None, None)?;
        self.cut(Work::point(bottom), None, None)?;
        self.lift()?;
        self.end_operation();
        let hole = Region {
            loops: vec![Path::circle(entry.xy(), tool.cutter.radius_within(depth))],
        };
        let neck = Path::through([entry.xy(), entry.xy() + slot], false)
            .stroke(tool.cutter.radius_at(depth));
        self.draw(Drawing::Point(entry.xy()))?;
        hole.union(&neck)
            .loops
            .into_iter()
            .try_for_each(|outline| self.draw(Drawing::Outline(outline)))
    }

    /// Cuts one edge with a roundover tool. The tool stays down, so that the next edge can carry on
    /// from there.
    pub fn roundover(&mut self, begin: Point<Work>, end: Point<Work>) -> Result<(), Fault> {
        let begin = begin.plain();
        let at = self.position()?;
        let tool = self.tooling.loaded()?;
        if !matches!(tool.spec.shape, ToolShape::Roundover | ToolShape::Profile) {
            let message = format!(
                "tool {} ({}) is not a roundover tool",
                tool.number(),
                tool.label()
            );
            return Err(Fault::new(Code::BadArgument, message)
                .hint("the built-in ones are 56125, 56142, 312 and 1570"));
        }
        if (at - begin).norm() > SAME_POINT {
            self.lift()?;
            self.rapid_to(Point3::new(begin.x, begin.y, self.position()?.z))?;
            self.descend(begin.z)?;
        }
        self.cut(end, None, None)
    }

    /// Executes an operation that has been planned and linked, beginning and ending at the safe height.
    pub fn run_plan(&mut self, name: &str, plan: &Plan) -> Result<(), Fault> {
        let cutting = self.tooling.feed();
        let plunge = self.tooling.plunge();
        let feeds = Feeds {
            cutting: cutting.map(|feed| self.allowed_feed(feed)),
            plunge: plunge.map(|feed| self.allowed_feed(feed)),
            speed: self.spindle_speed(),
            max: self.spec.max_feed,
            wrap: self.face()?.wrap,
        };
        self.warn_if_round_into_part(plan)?;
        self.lift()?;
        self.begin_operation(name)?;
        let first_step = self.program()?.moves.len();
        let recorded = &mut self.work_mut()?.recorder.program.moves;
        recorded.reserve(plan.toolpath.moves.len() + MOVES_AROUND_PLAN);
        for planned in &plan.toolpath.moves {
            let action = feeds.action(self.position()?, planned)?;
            self.execute(action)?;
        }
        self.lift()?;
        self.end_operation();
        let work = self.work_mut()?;
        // Captured moves add no steps.
        let steps = first_step..work.recorder.program.moves.len();
        if !steps.is_empty() {
            work.workpiece
                .record(&plan.intent, &work.recorder.faces[work.face].setup, steps);
            if let Some(skin) = &plan.skin {
                self.queue_skin(skin)?;
            }
        }
        plan.drawings
            .iter()
            .try_for_each(|drawing| self.draw(drawing.clone()))
    }

    /// Diverts moves into a list, until [`Self::end_capture`] is given what this returns.
    pub fn begin_capture(&mut self) -> Result<SavedCapture, Fault> {
        Ok((self.position()?, self.capture.replace(Vec::new())))
    }

    /// Returns the captured moves, and puts the position back to where the capture began.
    pub fn end_capture(&mut self, saved: SavedCapture) -> Result<Vec<Action>, Fault> {
        let (position, outer) = saved;
        self.work_mut()?.position = position;
        Ok(std::mem::replace(&mut self.capture, outer).unwrap_or_default())
    }
}

/// What [`Machine::end_capture`] restores: the tool's position, and the moves of any enclosing capture.
pub type SavedCapture = (Point3, Option<Vec<Action>>);

/// The feeds, in mm/min, that turn a plan's moves into actions.
struct Feeds {
    /// A missing cutting feed is an error only once a move needs it: drilling does not.
    cutting: Result<f64, Fault>,
    /// Likewise a missing plunge feed: tapping and probing need none.
    plunge: Result<f64, Fault>,
    /// The spindle speed, in rpm.
    speed: f64,
    max: Option<f64>,
    wrap: Option<Wrap>,
}

impl Feeds {
    fn action(&self, from: Point3, planned: &PlannedMove) -> Result<Action, Fault> {
        Ok(match *planned {
            PlannedMove::Rapid(to) => Action::Rapid { to },
            PlannedMove::Line(to, rate) => Action::Line {
                to,
                feed: self.feed(from, to, None, rate)?,
            },
            PlannedMove::Arc(to, arc, rate) => Action::Arc {
                to,
                arc,
                feed: self.feed(from, to, Some(arc), rate)?,
            },
            PlannedMove::Link(..) => unreachable!("`Plan::linked` gives every link its moves"),
            PlannedMove::Dwell(seconds) => Action::Dwell(seconds),
            PlannedMove::Cycle(ref cycle) => Action::Cycle(Box::new(DrillCycle {
                feed: match cycle.tapping {
                    Some(tapping) => self.per_revolution(tapping.pitch)?,
                    None => self.plunge.clone()?,
                },
                ..**cycle
            })),
            PlannedMove::Other(ref action) => (**action).clone(),
        })
    }

    fn feed(
        &self,
        from: Point3,
        to: Point3,
        arc: Option<ArcSweep>,
        rate: FeedKind,
    ) -> Result<f64, Fault> {
        let wanted = match rate {
            FeedKind::Plunge => return self.plunge.clone(),
            FeedKind::PerRevolution(advance) => return self.per_revolution(advance),
            FeedKind::Exactly(feed) => return Ok(feed.min(self.max.unwrap_or(feed))),
            FeedKind::Cut => self.cutting.clone()?,
            FeedKind::Fraction(fraction) => self.cutting.clone()? * fraction,
        };
        let allowed = wanted
            .min(self.max.unwrap_or(wanted))
            .max(*FEED_RANGE.start());
        let path = Motion {
            from,
            to,
            arc,
            feed_rate: FeedRate::Rapid,
        };
        let length = self
            .wrap
            .map_or(path.length(), |wrap| wrap.feed_length(&path, [0.0; 2]));
        Ok(ramp_feed(
            from.z - to.z,
            length,
            allowed,
            self.plunge.clone()?,
        ))
    }

    /// The feed that goes `advance` mm in each turn. It cannot be slowed to suit the machine.
    fn per_revolution(&self, advance: f64) -> Result<f64, Fault> {
        // G-code gives whole rpm.
        let speed = self.speed.abs().round();
        let feed = advance * speed;
        if speed == 0.0 {
            let fault = Fault::new(Code::SpindleOff, "a tap needs the spindle turning");
            return Err(fault.hint("give a speed, as in `spindle(500);`"));
        }
        let Some(max) = self.max.filter(|&max| feed > max) else {
            return Ok(feed);
        };
        let [speed, feed, fastest] = [speed, feed, (max / advance).floor()].map(format_number);
        let message = format!(
            "at {speed} rpm the tap must be fed at {feed} mm/min, which is above the machine's `max_feed`"
        );
        Err(Fault::new(Code::BadArgument, message)
            .hint(format!("turn it at {fastest} rpm or less")))
    }
}

/// Slows `feed` so that a tool which goes down by `descent` in `length` sinks no faster than `plunge`.
fn ramp_feed(descent: f64, length: f64, feed: f64, plunge: f64) -> f64 {
    if descent <= 0.0 || plunge >= feed {
        return feed;
    }
    let fastest = plunge * length / descent;
    let fraction = (fastest - plunge) / (feed - plunge);
    if fraction >= 1.0 {
        return feed;
    }
    let steps = (fraction * RAMP_FEED_STEPS).floor().max(0.0);
    let stepped = plunge + (feed - plunge) * steps / RAMP_FEED_STEPS;
    stepped.floor().max(plunge)
}
