//! Finds the operations whose chip is too thin to cut.
//!
//! It goes by the feed per tooth, and not by the thinned chip, since no feed thickens the chip where
//! a finishing pass only grazes the work.

use super::messages::roughly;
use super::{Case, Limit, Overload};
use crate::cutter::ToolShape;
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::MM_PER_INCH;
use crate::load::round_down_to_two_figures;

/// A feed per tooth of less than this fraction of the material's advised one rubs.
const RUBBING_FRACTION: f64 = 0.2;

/// No chip of this many mm rubs, however large the tool.
const MAX_RUBBING_CHIP: f64 = 0.008;

/// With no material named, only a chip of less than this many mm is said to rub. It is about the
/// radius of a sharp edge.
const SURE_RUBBING_CHIP: f64 = 0.004;

/// Rubbing for fewer seconds than this heats nothing.
const MIN_RUBBING_SECONDS: f64 = 2.0;

/// An operation rubs if it does so for more than this fraction of its time in the material.
const MIN_RUBBING_SHARE: f64 = 0.5;

/// The material's advised feed per tooth for the tool, in mm.
fn advised_feed_per_tooth(case: &Case) -> f64 {
    let tool = &case.model.tool;
    match tool.spec.shape {
        ToolShape::Drill => case.material.drill_feed_for(tool.cutter.diameter()) / tool.flutes(),
        _ => case.material.chip_load_for(tool.effective_diameter()),
    }
}

/// The least feed per tooth that still cuts, in mm.
pub fn min_feed_per_tooth(case: &Case) -> f64 {
    let most = match case.conditions.material {
        Some(_) => MAX_RUBBING_CHIP,
        None => SURE_RUBBING_CHIP,
    };
    (RUBBING_FRACTION * advised_feed_per_tooth(case)).min(most)
}

fn feed_per_tooth(case: &Case) -> f64 {
    let engagement = &case.cut.engagement;
    engagement.feed / engagement.speed / case.model.tool.flutes()
}

/// The start of a hint if `feed`, which is `factor` times too slow, would suit in inches a minute.
fn missing_inch_hint(feed: f64, factor: f64) -> String {
    /// A feed suits if it is within this factor of the advised one, either way.
    const SUITABLE: f64 = 3.0;
    if !(1.0 / SUITABLE..=SUITABLE).contains(&(MM_PER_INCH / factor)) {
        return String::new();
    }
    let figure = format_number(feed);
    format!("if that is inches a minute, write `{figure}in`; otherwise ")
}

/// How long one tool rubs in one operation.
#[derive(Default)]
pub struct Rubbing<'a> {
    cutting_seconds: f64,
    rubbing_seconds: f64,
    /// The rubbing cut that removes the most, which stands for them all.
    heaviest: Option<Case<'a>>,
}

impl<'a> Rubbing<'a> {
    pub fn add(&mut self, case: Case<'a>) {
        let cut = case.cut;
        // An end mill is meant to go down slowly.
        if cut.descends() && case.model.tool.spec.shape != ToolShape::Drill {
            return;
        }
        self.cutting_seconds += cut.seconds();
        if feed_per_tooth(&case) < min_feed_per_tooth(&case) {
            self.rubbing_seconds += cut.seconds();
            if self
                .heaviest
                .is_none_or(|known| cut.volume > known.cut.volume)
            {
                self.heaviest = Some(case);
            }
        }
    }

    pub fn describe(self) -> Option<Overload<'a>> {
        let least = MIN_RUBBING_SECONDS.max(MIN_RUBBING_SHARE * self.cutting_seconds);
        let case = self.heaviest.filter(|_| self.rubbing_seconds > least)?;
        let engagement = &case.cut.engagement;
        let thin = feed_per_tooth(&case);
        let message = format!(
            "tool {} rubs: {} mm/min at {} rpm is {:.4} mm a tooth, and it needs {:.4} to cut",
            case.model.tool.number(),
            format_number(engagement.feed.round()),
            format_number(engagement.speed),
            thin,
            min_feed_per_tooth(&case)
        );
        let factor = advised_feed_per_tooth(&case) / thin;
        let hint = format!(
            "{}a {} of {}, or a speed of {}, would cut well{}",
            missing_inch_hint(engagement.feed, factor),
            if engagement.is_plunge {
                "plunge feed"
            } else {
                "feed"
            },
            format_number(round_down_to_two_figures(engagement.feed * factor)),
            roughly(engagement.speed / factor),
            case.assumptions(Limit::OwnFeed)
        );
        Some(Overload {
            cut: case.cut,
            fault: Fault::new(Code::Rubbing, message).hint(hint),
            is_error: false,
        })
    }
}
