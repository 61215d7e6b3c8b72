//! Writes the script that makes a solid model, and proves it by building it.
//!
//! # Method
//!
//! This is generative process planning by features, with accessibility analysis to choose the setups
//! (Spyridi and Requicha, "Accessibility analysis for the automatic inspection of mechanical parts",
//! 1990, has the idea), and generate-and-test to mend what was not foreseen.
//!
//! ```text
//!   model -> approach -> sequence -> write -> trial -> leftovers
//!                           ^                   |
//!                           +--- corrections ---+
//! ```
//!
//! | files | job |
//! |---|---|
//! | `request`, `shop`, `script` | what any planner needs: the user's wishes, their tools, and script text |
//! | `model`, `samples`, `view` | the solid, points that stand for its surface, and what a tool reaches of them |
//! | `approach`, `grip`, `stock` | which side is up first, what holds the work, and the blank |
//! | `sequence`, `sheet` | the setups in a vice, and in a sheet |
//! | `survey`, `toolset`, `setup`, `step` | one setup's features, and the tools and operations for them |
//! | `write` | the script |
//! | `trial`, `leftovers` | building it, correcting it, and naming what it leaves |
//!
//! # Guarantee
//!
//! The planner makes no toolpaths. What it returns is the build of the very script that it wrote, with
//! every check. What is left on the model is measured on that build's cut stock, and not predicted.

mod approach;
mod grip;
mod leftovers;
mod model;
mod request;
mod samples;
pub mod script;
mod sequence;
mod setup;
mod sheet;
pub mod shop;
mod step;
mod stock;
mod survey;
#[cfg(test)]
mod tests;
mod toolset;
mod trial;
mod view;
mod write;

pub use request::{Hold, Planned, Request, StockSize};
pub use shop::Shop;

use crate::diagnostic::{Code, Fault};
use crate::job::Cache;
use crate::progress::Progress;
use crate::source::World;
use approach::{Accessibility, Approach};
use model::Model;
use sequence::{Sequencer, Views};
use toolset::Toolset;

/// The most approaches that are tried, where the best has a fault that no correction cures.
const MAX_APPROACHES: usize = 3;

/// Plans a solid model. It gives `None` for an assembly of several bodies, of which the request chooses none.
pub fn plan(
    request: &Request,
    shop: &Shop,
    world: &dyn World,
    progress: &Progress,
) -> Result<Option<Planned>, Fault> {
    let mut cache = Cache::persistent();
    progress.report("reading the model", 0.0)?;
    let Some(model) = Model::read(request, world, &mut cache, progress)? else {
        return Ok(None);
    };
    if !matches!(request.hold, None | Some(Hold::Tabs | Hold::Vice)) {
        let fault = Fault::new(
            Code::BadArgument,
            "a solid part is held on tabs or in a vice",
        );
        return Err(fault.hint("give `--hold tabs` or `--hold vice`"));
    }
    let size = model.mesh.bounds().size();
    let tools = Toolset::new(shop, size.sum() - size.min() - size.max())?;
    progress.report("choosing the setups", 0.0)?;
    let accessibility = Accessibility::new(&model, &tools);
    let approaches = approach::rank(&model, &tools, &accessibility, request);

    let mut best: Result<(Planned, f64), Fault> =
        Err(stock::no_way_to_hold(size, request.stock, &tools));
    let mut effort = trial::Effort::default();
    for approach in distinct(approaches).into_iter().take(MAX_APPROACHES) {
        progress.report("choosing the operations", 0.0)?;
        let views = Views::default();
        let sequencer = Sequencer {
            model: &model,
            tools: &tools,
            accessibility: &accessibility,
            approach,
            stock: request.stock,
            views: &views,
            progress,
            surveys: Default::default(),
        };
        let trial = trial::best_trial(request, &sequencer, world, &mut cache, &mut effort)?;
        let (cost, is_sound) = (trial.cost, trial.is_sound());
        if !best.as_ref().is_ok_and(|(_, least)| *least <= cost) {
            best = Ok((trial.into_planned(&sequencer)?, cost));
        }
        if is_sound || effort.is_spent(false) {
            break;
        }
    }
    best.map(|(planned, _)| Some(planned))
}

/// The best approach of each way of holding, and then the best with another side up. A quarter turn
/// on the table seldom cures a fault.
fn distinct(ranked: Vec<Approach>) -> Vec<Approach> {
    let mut distinct: Vec<Approach> = Vec::new();
    for next in ranked {
        let is_alike =
            |known: &Approach| known.hold == next.hold && known.angles[..2] == next.angles[..2];
        if !distinct.iter().any(is_alike) {
            distinct.push(next);
        }
    }
    let other_hold = distinct
        .iter()
        .position(|each| each.hold != distinct[0].hold);
    if let Some(index) = other_hold.filter(|&index| index > 2) {
        distinct.swap(2, index);
    }
    distinct
}
