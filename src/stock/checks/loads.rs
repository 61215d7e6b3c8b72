//! Reports the cuts that overload the tool or the machine, bend the tool, or rub.

use std::cell::LazyCell;

use super::findings::{Finding, Findings};
use crate::geometry::frame::{Frame, Work};
use crate::load::{Cut, Loads};
use crate::program::Program;
use crate::stock::dexel::CutStock;

/// A cut on one side of the tool makes a wall if more than this fraction of that wall is left.
const MIN_WALL_LEFT: f64 = 0.3;

/// A cut that is wider than this fraction of the tool is a slot, and has two walls.
const SLOT_IMMERSION: f64 = 0.75;

/// A slot makes a wall if more than this many of its two are left. After a finishing pass, only
/// the one on the waste is.
const MIN_SLOT_WALLS_LEFT: f64 = 1.4;

pub fn check(program: &Program, cut: &CutStock, loads: &Loads, findings: &mut Findings) {
    // Few programs bend a tool too far, and only those need the walls.
    let walls = LazyCell::new(|| walls_of_moves(program, cut));
    let slots_make_walls = LazyCell::new(|| slots_make_walls(loads, &walls));
    let makes_wall = |cut: &Cut| match is_slot(cut) {
        true => slots_make_walls[cut.operation],
        false => wall_left(cut, &walls) > MIN_WALL_LEFT * one_wall(cut),
    };
    for overload in loads.overloads(program, makes_wall) {
        let finding = match overload.is_error {
            true => Finding::error(overload.fault),
            false => Finding::warning(overload.fault),
        };
        let cut = overload.cut;
        findings.add(*cut.steps.end(), finding, cut.setup, Work::point(cut.end));
    }
}

fn is_slot(cut: &Cut) -> bool {
    cut.estimate.immersion > SLOT_IMMERSION && !cut.engagement.is_plunge
}

/// The area of the wall on one side of a cut, in mm².
fn one_wall(cut: &Cut) -> f64 {
    cut.length * cut.engagement.mean_depth
}

/// A cut's share of the area that is left of its moves' walls, in mm².
fn wall_left(cut: &Cut, walls: &[Wall]) -> f64 {
    let of_moves = &walls[cut.steps.clone()];
    let area: f64 = of_moves.iter().map(|wall| wall.area).sum();
    let length: f64 = of_moves.iter().map(|wall| wall.length).sum();
    area * cut.length / length
}

/// For each operation, whether both walls of its slots are left. They are taken together, since at
/// a corner the outer wall alone is as long as two.
fn slots_make_walls(loads: &Loads, walls: &[Wall]) -> Vec<bool> {
    let mut excess = vec![0.0; loads.operations.len()];
    for cut in loads.cuts.iter().filter(|cut| is_slot(cut)) {
        excess[cut.operation] += wall_left(cut, walls) - MIN_SLOT_WALLS_LEFT * one_wall(cut);
    }
    excess.into_iter().map(|excess| excess > 0.0).collect()
}

/// What is left at the end of the walls that one move made.
struct Wall {
    /// In mm².
    area: f64,
    /// The length of the move.
    length: f64,
    /// The grid axis that is nearest to the tool's.
    tool_axis: usize,
}

/// Each ray remembers the move that cut each of its ends, which gives the surface that a move left.
fn walls_of_moves(program: &Program, cut: &CutStock) -> Vec<Wall> {
    let mut walls: Vec<Wall> = program
        .steps()
        .map(|step| Wall {
            area: 0.0,
            length: step.feed_length(program),
            tool_axis: program.setups[step.setup]
                .tool_frame_at(step.from)
                .z_axis()
                .iamax(),
        })
        .collect();
    let stock = &cut.stock;
    for brick in (0..stock.bricks.len()).filter(|&brick| stock.differs(&cut.blank, brick)) {
        stock.for_each_sample(brick, |sample| {
            if let Some(wall) = walls.get_mut(sample.end.step as usize)
                && wall.tool_axis != sample.axis
            {
                let cosine = sample.end.normal.cos_squared(sample.axis).sqrt();
                wall.area += f64::from(cosine) * stock.grid.cell.powi(2);
            }
        });
    }
    walls
}
