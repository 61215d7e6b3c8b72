//! Words an overload: the figure, the limit, and a feed or a stepdown that would pass.

use super::{Case, Limit, Overload, min_feed_per_tooth};
use crate::cutter::Substance;
use crate::diagnostic::{Code, Fault, format_number};
use crate::load::Engagement;
use crate::load::round_down_to_two_figures;

/// What is suggested aims at this fraction of the limit, since the cuts that follow from it are not
/// quite those that were measured.
const SUGGESTION_MARGIN: f64 = 0.85;

/// A stepdown of less than this fraction of the present one is no help.
const MIN_DEPTH_FRACTION: f64 = 0.01;

/// Halvings in the search for what would pass.
const BISECTIONS: usize = 20;

/// A number to two figures, which is all that an estimate is worth.
pub fn roughly(number: f64) -> String {
    /// Half a step of the second figure, near enough, turns rounding down into rounding.
    const NUDGE: f64 = 1.005;
    format_number(round_down_to_two_figures(number * NUDGE))
}

impl<'a> Case<'a> {
    pub(super) fn describe(&self, limit: Limit) -> Overload<'a> {
        let estimate = &self.cut.estimate;
        let machine = &self.program.machine;
        let number = self.model.tool.number();
        let cut = self.cut_in_words();
        let stated = |figure: Option<f64>| format_number(figure.unwrap_or_default());
        let is_error = limit == Limit::Stress && self.is_sure_to_break();
        let (code, message) = match limit {
            Limit::Stress => {
                let verb = if is_error { "would" } else { "may" };
                let substance = match self.model.tool.spec.substance.unwrap_or_default() {
                    Substance::Carbide => "carbide",
                    Substance::Hss => "high-speed steel",
                };
                let message = format!(
                    "tool {number} {verb} break: {cut} stresses it to about {} MPa, and {substance} bears {}",
                    roughly(estimate.stress),
                    format_number(self.strength())
                );
                (Code::ToolOverload, message)
            }
            Limit::OwnFeed => (Code::ToolOverload, self.own_feed_in_words()),
            Limit::Power => {
                let message = format!(
                    "{cut} takes about {} W, and the spindle has {}",
                    roughly(estimate.power),
                    stated(machine.spindle_power)
                );
                (Code::SpindleOverload, message)
            }
            Limit::Force => {
                let message = format!(
                    "{cut} takes about {} N, and the axes hold {}",
                    roughly(estimate.force),
                    stated(machine.max_force)
                );
                (Code::SpindleOverload, message)
            }
            Limit::Deflection => {
                let message = format!(
                    "{cut} bends tool {number} by about {} mm while it makes a wall, and the tolerance is {}",
                    roughly(estimate.deflection),
                    format_number(self.tolerance())
                );
                (Code::Deflection, message)
            }
        };
        Overload {
            cut: self.cut,
            fault: Fault::new(code, message).hint(self.hint(limit)),
            is_error,
        }
    }

    /// Such as "a cut 6 mm wide and 3 deep in oak at 1500 mm/min".
    fn cut_in_words(&self) -> String {
        let Engagement {
            is_plunge,
            feed,
            depth,
            ..
        } = self.cut.engagement;
        let shape = if is_plunge {
            "a plunge".into()
        } else {
            let [width, depth] = [self.cut.estimate.width, depth].map(roughly);
            format!("a cut {width} mm wide and {depth} deep")
        };
        let material = self.material.name();
        format!(
            "{shape} in {material} at {} mm/min",
            format_number(feed.round())
        )
    }

    fn own_feed_in_words(&self) -> String {
        let feed = self.cut.engagement.feed;
        let own = self.own_feed().unwrap_or(feed);
        let origin = match self.conditions.feeds_set_for {
            Some(other) => format!(", as it was set for tool {other}"),
            None => String::new(),
        };
        format!(
            "tool {} is fed at {} mm/min{origin}, which is {} times its own feed of {}",
            self.model.tool.number(),
            format_number(feed.round()),
            roughly(feed / own),
            format_number(own)
        )
    }

    fn hint(&self, limit: Limit) -> String {
        if limit == Limit::OwnFeed {
            let own = format_number(self.own_feed().unwrap_or_default());
            return format!(
                "feed it at {own}; after `toolchange`, `feeds();` goes back to each tool's own feeds"
            );
        }
        let now = self.cut.engagement;
        let slower = |fraction: f64| Engagement {
            feed: fraction * now.feed,
            ..now
        };
        let shallower = |fraction: f64| Engagement {
            area: now.secondary_area + fraction * (now.area - now.secondary_area),
            depth: fraction * now.depth,
            mean_depth: fraction * now.mean_depth,
            ..now
        };
        let slowest = min_feed_per_tooth(self) * self.model.tool.flutes() * now.speed;
        let kind = if now.is_plunge { "plunge feed" } else { "feed" };
        let suggest = |name: &str, figure: f64| {
            format!(
                "a {name} of {}",
                format_number(round_down_to_two_figures(figure))
            )
        };
        let feed = self
            .most_that_passes(limit, slowest / now.feed, slower)
            .map(|fraction| suggest(kind, fraction * now.feed));
        let stepdown = self
            .most_that_passes(limit, MIN_DEPTH_FRACTION, shallower)
            .filter(|_| !now.is_plunge)
            .map(|fraction| suggest(self.name_of_depth(), fraction * now.depth));
        let remedies: Vec<String> = feed.into_iter().chain(stepdown).collect();
        let mut hint = match remedies.is_empty() {
            true => "no feed that still cuts would pass, so use another tool or speed".into(),
            false => format!("{} would pass", remedies.join(" or ")),
        };
        if limit == Limit::Deflection && self.cut.estimate.immersion > 0.5 {
            hint += ", or leave the wall for a `finish` pass";
        }
        format!("{hint}{}", self.assumptions(limit))
    }

    /// What the script would change to make this cut shallower.
    fn name_of_depth(&self) -> &'static str {
        /// These follow a surface in one pass, and have no `stepdown`.
        const ONE_PASS: [&str; 4] = ["dropcutter", "scallop", "pencil", "rotary_finish"];
        let operation = &self.program.operations[self.cut.operation];
        match ONE_PASS.contains(&operation.name.as_str()) {
            true => "roughing allowance",
            false => "stepdown",
        }
    }

    /// The largest fraction, from `least` up to 1, for which the cut that `scaled` gives is well
    /// within the limit.
    fn most_that_passes(
        &self,
        limit: Limit,
        least: f64,
        scaled: impl Fn(f64) -> Engagement,
    ) -> Option<f64> {
        let passes = |fraction: f64| {
            let engagement = scaled(fraction);
            let estimate = self.model.estimate(&engagement, self.material);
            // These two share a code, so one message stands for both.
            let limits = match limit {
                Limit::Power | Limit::Force => [Limit::Power, Limit::Force],
                _ => [limit; 2],
            };
            let is_within = |limit| self.ratio(limit, &engagement, &estimate) <= SUGGESTION_MARGIN;
            limits.into_iter().all(is_within)
        };
        let [mut passing, mut failing] = [least, 1.0];
        for _ in 0..BISECTIONS {
            let middle = (passing + failing) / 2.0;
            if passes(middle) {
                passing = middle;
            } else {
                failing = middle;
            }
        }
        (least < 1.0 && passes(least)).then_some(passing)
    }

    /// What the estimate took for granted, as the end of a hint.
    pub(super) fn assumptions(&self, limit: Limit) -> String {
        let spec = &self.model.tool.spec;
        let mut assumed = Vec::new();
        if self.conditions.material.is_none() {
            assumed.push(format!("the `material` is {}", self.material.name()));
        }
        if spec.flutes.is_none() {
            assumed.push(format!("`flutes` is {}", self.model.tool.flutes()));
        }
        if spec.stickout.is_none() && matches!(limit, Limit::Stress | Limit::Deflection) {
            assumed.push(format!("`stickout` is {}", roughly(self.model.stickout)));
        }
        match assumed.is_empty() {
            true => String::new(),
            false => format!("; this assumes that {}", assumed.join(", and ")),
        }
    }
}
