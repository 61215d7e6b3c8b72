//! The load on the tool along its path, and feeds that follow it.
//!
//! ```text
//!   stock::dexel::gauge     what each stretch of a move removes      measured
//!         |
//!   engagement, fit         the depth, width and chip of each cut    geometry
//!         |
//!   estimate, beam          force, power, deflection and stress      estimated, within about 2x
//!      |       |       |
//!   limits   adapt   phases    messages; new feeds; where the time goes
//! ```
//!
//! `docs/feeds.md` names the sources, and says how far the estimates can be trusted.

pub mod adapt;
mod beam;
mod engagement;
mod estimate;
mod fit;
pub mod limits;
mod peaks;
mod phases;
#[cfg(test)]
mod tests;
mod usual;

use std::ops::RangeInclusive;
use std::sync::OnceLock;

pub use self::engagement::Engagement;
pub use self::estimate::Estimate;
use self::estimate::ToolModel;
pub use self::peaks::Peaks;
pub use self::phases::Phases;
use crate::geometry::Point3;
use crate::program::{FeedRate, Material, Motion, Program, Step};

/// Short moves are taken together until they are this long, in tool radii, since the gauge is too
/// coarse for less.
pub const CUT_IN_RADII: f64 = 1.0 / 3.0;

/// A cut that ends sooner than this, in tool radii, has its volume spread over this much.
const MIN_CUT_IN_RADII: f64 = 0.125;

/// A length of one feed move, and what it removes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// Index into [`Program::moves`].
    pub step: u32,
    /// In mm.
    pub length: f32,
    /// In mm³.
    pub volume: f32,
    /// How far above the tip the material reaches, in mm. It is the mean by volume.
    pub depth: f32,
    /// The furthest above the tip that any of it reaches, in mm.
    pub top: f32,
}

/// Whether a move goes down more steeply than 45 degrees, so that the end of the tool does the work.
pub fn is_plunge(motion: &Motion) -> bool {
    motion.from.z - motion.to.z > motion.xy().length()
}

/// The load over a short length of the path, which is one stretch or a few.
#[derive(Clone, Debug)]
pub struct Cut {
    /// The moves that it lies on, as indices into [`Program::moves`].
    pub steps: RangeInclusive<usize>,
    pub operation: usize,
    pub tool: usize,
    pub setup: usize,
    /// Whether it goes on from the cut before, with no rapid or other action between.
    pub continues: bool,
    /// How far its operation has fed when it begins, in mm.
    pub begin: f64,
    pub length: f64,
    /// Where it ends, in the setup's frame.
    pub end: Point3,
    /// How far it goes down, in mm.
    pub descent: f64,
    /// In mm³.
    pub volume: f64,

    pub engagement: Engagement,
    pub estimate: Estimate,
}

impl Cut {
    /// The time at the programmed feed, in seconds.
    pub fn seconds(&self) -> f64 {
        60.0 * self.length / self.engagement.feed
    }

    /// Whether it is a ramp or a plunge.
    fn descends(&self) -> bool {
        /// Less of a slope than this is rounding.
        const MIN_RAMP_SLOPE: f64 = 0.005;
        self.descent > MIN_RAMP_SLOPE * self.length
    }

    /// Whether it goes down more steeply than most end mills can ramp, which is about 10 degrees.
    fn is_steep(&self) -> bool {
        const MAX_RAMP_SINE: f64 = 0.17;
        self.descent > MAX_RAMP_SINE * self.length
    }

    /// Whether it goes straight down, to within a degree or so.
    fn is_vertical(&self) -> bool {
        const MIN_VERTICAL_SINE: f64 = 0.9998;
        self.descent > MIN_VERTICAL_SINE * self.length
    }
}

/// The loads of a whole program.
#[derive(Clone, Debug)]
pub struct Loads {
    /// Every feed move that has a tool, in order. A cut through air has no volume.
    pub cuts: Vec<Cut>,
    /// The totals and peaks of each operation.
    pub operations: Vec<Peaks>,
    /// The same for each tool.
    pub tools: Vec<Peaks>,
    models: Vec<ToolModel>,
    cell: f64,
    /// How each operation's cuts divide its time, once that has been asked.
    feeding: OnceLock<Vec<Phases>>,
}

/// A cut that is still taking in stretches.
struct OpenCut {
    cut: Cut,
    seconds: f64,
    /// The sum of the stretches' volumes times their depths.
    moment: f64,
    /// The highest of the stretches' tops.
    top: f64,
}

impl Loads {
    /// `stretches` must cover each feed move of `program` that has a tool, in order. `cell` is
    /// the spacing of the grid that they were measured on, in mm.
    pub fn new<'a>(
        program: &Program,
        stretches: impl Iterator<Item = &'a Stretch> + Clone,
        cell: f64,
    ) -> Self {
        // A cut has a stretch at least. Room that is not used takes no memory, but growing does.
        let most_cuts = stretches.clone().count();
        let mut stretches = stretches.peekable();
        let mut loads = Self {
            cuts: Vec::with_capacity(most_cuts),
            operations: vec![Peaks::default(); program.operations.len()],
            tools: vec![Peaks::default(); program.tools.len()],
            models: ToolModel::for_each_tool(program),
            cell,
            feeding: OnceLock::new(),
        };
        let mut rates = peaks::RateWindow::default();
        let mut open: Option<OpenCut> = None;
        let mut continues = false;
        for step in program.steps() {
            let feed_move = step.motion.zip(step.tool).and_then(|(motion, tool)| {
                let FeedRate::Feed(feed) = motion.feed_rate else {
                    return None;
                };
                Some((motion, tool, feed))
            });
            let Some((motion, tool, feed)) = feed_move else {
                loads.close(open.take(), program);
                continues = false;
                continue;
            };
            let operation = step.program_move.operation as usize;
            let is_plunge = is_plunge(&motion);
            let radius = loads.models[tool].radius;
            let is_other_kind = |open: &mut OpenCut| {
                open.cut.operation != operation || open.cut.engagement.is_plunge != is_plunge
            };
            loads.close(open.take_if(is_other_kind), program);
            rates.enter(operation, tool, radius);

            let move_length = step.feed_length(program).max(f64::MIN_POSITIVE);
            let mut travelled = 0.0;
            while let Some(stretch) = stretches.next_if(|next| next.step as usize == step.index) {
                let length = f64::from(stretch.length);
                let volume = f64::from(stretch.volume);
                let seconds = 60.0 * length / feed;
                let rate = rates.push(length, seconds, volume);
                let begin = loads.operations[operation].feed_length;
                loads.operations[operation].add_stretch(length, volume, rate);
                loads.tools[tool].add_stretch(length, volume, rate);
                travelled += length;

                let start = || OpenCut::new(&step, tool, is_plunge, begin, continues);
                let taking = open.get_or_insert_with(start);
                taking.seconds += seconds;
                taking.moment += volume * f64::from(stretch.depth);
                taking.top = taking.top.max(stretch.top.into());
                let cut = &mut taking.cut;
                cut.steps = *cut.steps.start()..=step.index;
                cut.length += length;
                cut.volume += volume;
                cut.descent += (motion.from.z - motion.to.z) * length / move_length;
                cut.end = motion.point_at((travelled / move_length).min(1.0));
                continues = true;
                let is_full = |open: &mut OpenCut| open.cut.length >= CUT_IN_RADII * radius;
                loads.close(open.take_if(is_full), program);
            }
        }
        loads.close(open, program);
        loads
    }

    /// Works out a cut's engagement and estimate, and keeps it.
    fn close(&mut self, open: Option<OpenCut>, program: &Program) {
        let Some(OpenCut {
            mut cut,
            seconds,
            moment,
            top,
        }) = open.filter(|open| open.seconds > 0.0)
        else {
            return;
        };
        let model = &self.models[cut.tool];
        cut.engagement.feed = 60.0 * cut.length / seconds;
        if cut.volume > 0.0 {
            cut.engagement.area = cut.volume / cut.length.max(MIN_CUT_IN_RADII * model.radius);
            cut.engagement.mean_depth = moment / cut.volume;
            cut.engagement.depth = cut.engagement.mean_depth;
            model.fit(&mut cut.engagement, top, cut.descent / cut.length);
            cut.estimate = model.estimate(&cut.engagement, material_of(program, &cut));
            self.operations[cut.operation].add_cut(&cut.estimate);
            self.tools[cut.tool].add_cut(&cut.estimate);
        }
        self.cuts.push(cut);
    }
}

/// The material that a cut is estimated for.
fn material_of<'a>(program: &'a Program, cut: &Cut) -> &'a Material {
    let conditions = program.operations[cut.operation].conditions.as_ref();
    conditions
        .and_then(|conditions| conditions.material.as_deref())
        .unwrap_or(Material::assumed())
}

impl OpenCut {
    fn new(step: &Step, tool: usize, is_plunge: bool, begin: f64, continues: bool) -> Self {
        let engagement = Engagement {
            is_plunge,
            speed: step.spindle.abs(),
            ..Engagement::default()
        };
        let cut = Cut {
            steps: step.index..=step.index,
            operation: step.program_move.operation as usize,
            tool,
            setup: step.setup,
            continues,
            begin,
            length: 0.0,
            end: step.from,
            descent: 0.0,
            volume: 0.0,
            engagement,
            estimate: Estimate::default(),
        };
        Self {
            cut,
            seconds: 0.0,
            moment: 0.0,
            top: 0.0,
        }
    }
}

/// Rounds a positive value down to two significant figures.
pub fn round_down_to_two_figures(value: f64) -> f64 {
    /// This keeps a value that floating point has left just under a round one from dropping a step.
    const ROUNDING_GUARD: f64 = 1e-9;
    let shift = 1 - value.log10().floor() as i32;
    let digits = (value * 10f64.powi(shift) + ROUNDING_GUARD).floor();
    if shift > 0 {
        digits / 10f64.powi(shift)
    } else {
        digits * 10f64.powi(-shift)
    }
}
