//! Runs a program on the tri-dexel stock, stage by stage, and gathers the faults that it finds.

mod cutting;
pub mod loads;

use pulp::Arch;
use rayon::prelude::*;

use self::cutting::Cutting;
use super::cache::Cache;
use super::collision::Hazard;
use super::cutter_shapes::CutterShapes;
use super::gauge::{Gauge, Instruments};
use super::grid::{Grid, TriDexel};
use super::incremental::Reuse;
use super::loose::{self, LoosePiece};
use super::stages::{Stage, stages_of};

use crate::cutter::{Tool, ToolShape, ToolSpec};
use crate::diagnostic::Fault;
use crate::geometry::Bounds2;
use crate::geometry::frame::{Point, Work};
use crate::program::{Action, Program, Step};
use crate::progress::Progress;
use crate::tolerance::checks::COLLISION_SLACK;

/// The most searches for loose pieces that are made in the middle of a setup. Each one reads the
/// whole stock.
const MAX_EARLY_SEARCHES: usize = 16;

/// A disc this many cells across always covers a node, since a cell's diagonal is √2.
const CELLS_TO_MEET_A_RAY: f64 = 1.5;

/// Keeps the placeholder tool a valid one on a very coarse grid, in mm.
const MAX_PLACEHOLDER_DIAMETER: f64 = 1000.0;

/// A move that touched the stock where it must not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Collision {
    pub step: usize,
    pub setup: usize,
    pub tool: Option<usize>,
    pub hazard: Hazard,
    /// The first point touched.
    pub at: Point<Work>,
    /// The height from the top to the bottom of the material in the way, in mm.
    pub depth: f64,
}

/// The stock after some moves, and what they did wrong.
#[derive(Clone, Debug)]
pub struct CutStock {
    pub stock: TriDexel,
    /// The stock before any move. It shares every uncut brick with `stock`.
    pub blank: TriDexel,
    /// At most one for each move, in order.
    pub collisions: Vec<Collision>,
    pub loose: Vec<LoosePiece>,
    /// What each feed move removed. It is measured only along with the checks.
    pub gauge: Gauge,
    /// The first move since the operator last turned the work over.
    reclamped_at: usize,
    /// The box around each stage's through cuts in this setup, since the last search for loose
    /// pieces.
    through_cuts: Vec<Bounds2>,
    /// How many searches for loose pieces have been made in the middle of a setup.
    early_searches: usize,
}

impl CutStock {
    pub(super) fn uncut(blank: TriDexel) -> Self {
        Self {
            stock: blank.clone(),
            gauge: Gauge::new(blank.clone()),
            blank,
            collisions: Vec::new(),
            loose: Vec::new(),
            reclamped_at: 0,
            through_cuts: Vec::new(),
            early_searches: 0,
        }
    }

    /// The volume that the moves removed, in mm³.
    pub fn removed_volume(&self) -> f64 {
        self.removed_volume_by(|brick| self.removed_from(brick))
    }

    /// The volume that the moves removed from one brick, in cubic cells.
    pub fn removed_from(&self, brick: usize) -> f64 {
        self.blank.volume_in(brick) - self.stock.volume_in(brick)
    }

    /// As [`Self::removed_volume`], with a function that stands for [`Self::removed_from`].
    pub fn removed_volume_by(&self, removed_from: impl Fn(usize) -> f64 + Send + Sync) -> f64 {
        // Summing in order, after the parallel part, gives the same bits with any thread count.
        let by_brick: Vec<f64> = (0..self.stock.bricks.len())
            .into_par_iter()
            .filter(|&brick| self.stock.differs(&self.blank, brick))
            .map(removed_from)
            .collect();
        (by_brick.iter().sum::<f64>() * self.stock.grid.cell.powi(3)).max(0.0)
    }

    /// Records the pieces that the moves before `end`, the last of them in `setup`, have cut free.
    fn search_for_loose(
        &mut self,
        program: &Program,
        setup: usize,
        end: usize,
        reuse: Option<Reuse>,
    ) {
        let moves = self.reclamped_at..end;
        let mut found = loose::find(
            program,
            &self.stock,
            &self.blank,
            moves,
            setup,
            &self.loose,
            reuse,
        );
        let first_in_setup = self
            .loose
            .partition_point(|piece| piece.step < self.reclamped_at);
        let known = &self.loose[first_in_setup..];
        loose::keep_new(&mut found, known, self.stock.grid.cell);
        self.loose.extend(found);
        self.through_cuts.clear();
    }

    /// Searches for loose pieces if the work is about to be turned over, or if `stage` could mill
    /// one away.
    fn search_before(
        &mut self,
        program: &Program,
        stage: &Stage,
        previous_setup: usize,
        reuse: Option<Reuse>,
    ) {
        let cuts_through = !stage.through_cuts.is_empty();
        let surrounds_stage =
            |earlier: &Bounds2| cuts_through && earlier.contains_bounds(&stage.through_cuts);
        let changes_setup = previous_setup != stage.setup;
        if changes_setup && program.setups[stage.setup].indexed.is_none() {
            self.search_for_loose(program, previous_setup, stage.moves.start, reuse);
            self.reclamped_at = stage.moves.start;
        } else if changes_setup {
            self.through_cuts.clear();
        } else if self.early_searches < MAX_EARLY_SEARCHES
            && self.through_cuts.iter().any(surrounds_stage)
        {
            self.search_for_loose(program, stage.setup, stage.moves.start, reuse);
            self.early_searches += 1;
        }
        if cuts_through {
            self.through_cuts.push(stage.through_cuts);
        }
    }

    /// Parts what cutting changes from the gauge, so that each can go on without the other.
    fn split(&mut self) -> (Cutting<'_>, &mut Gauge) {
        let cutting = Cutting {
            stock: &mut self.stock,
            blank: &self.blank,
            collisions: &mut self.collisions,
        };
        (cutting, &mut self.gauge)
    }
}

/// One run of the fast engine.
pub struct Simulator<'a> {
    pub program: &'a Program,
    pub grid: Grid,
    /// Whether to look for collisions and loose pieces while cutting, and to measure each move.
    pub check: bool,
    /// The SIMD instructions to use.
    pub arch: Arch,
    pub progress: &'a Progress,
}

impl Simulator<'_> {
    /// Cuts the whole program, starting from the last stage that `cache` holds.
    pub fn run(&self, cache: &mut Cache) -> Result<CutStock, Fault> {
        let program = self.program;
        let stages = stages_of(program, &self.grid, self.check);
        let (stages_done, mut cut) = cache.begin(program, self.grid, self.check, &stages);
        let shapes = self.cutter_shapes()?;

        let mut steps = steps_with_jumps(program);
        steps.by_ref().take(cache.resumed_moves).for_each(drop);
        for (index, stage) in stages.iter().enumerate().skip(stages_done) {
            let instruments = self.instruments(&shapes, cache, index);
            if self.check {
                let previous_setup = stages[index.saturating_sub(1)].setup;
                cut.search_before(program, stage, previous_setup, instruments.reuse);
                cut.gauge
                    .enter_setup(stage.setup, &cut.stock, &cut.blank, &instruments);
            }
            let to_measure = steps.clone().take(stage.moves.len()).map(|(step, _)| step);
            let to_cut = steps.by_ref().take(stage.moves.len());
            let (cutting, gauge) = cut.split();
            if self.check && program.setups[stage.setup].wrap.is_none() {
                // Each has serial parts, which the other's parallel parts fill.
                let (measured, stage_cut) = rayon::join(
                    || gauge.measure(to_measure, stage.moves.end, &instruments),
                    || self.cut_stage(cutting, None, stage, to_cut, &instruments),
                );
                measured.and(stage_cut)?;
            } else {
                let gauge = self.check.then_some(gauge);
                self.cut_stage(cutting, gauge, stage, to_cut, &instruments)?;
            }
            cache.keep(stage.key, &cut);
        }
        cache.end(stages_done);
        if self.check
            && let Some(last) = stages.last()
        {
            cut.search_for_loose(
                program,
                last.setup,
                last.moves.end,
                cache.reuse(stages.len()),
            );
        }
        Ok(cut)
    }

    fn instruments<'s>(
        &'s self,
        shapes: &'s [CutterShapes],
        cache: &'s Cache,
        stage: usize,
    ) -> Instruments<'s> {
        Instruments {
            program: self.program,
            shapes,
            arch: self.arch,
            progress: self.progress,
            reuse: cache.reuse(stage),
            keeps_tiles: cache.keeps_stages(),
        }
    }

    /// The shapes of the program's tools, and then those of a placeholder.
    ///
    /// Before the first tool change only the tip's position is known. The placeholder stands for
    /// the tool there, and is just wide enough to meet a ray.
    fn cutter_shapes(&self) -> Result<Vec<CutterShapes>, Fault> {
        let diameter = (CELLS_TO_MEET_A_RAY * self.grid.cell + 2.0 * COLLISION_SLACK)
            .min(MAX_PLACEHOLDER_DIAMETER);
        let placeholder = Tool::new(ToolSpec::new(0, ToolShape::Square, diameter))?;
        let tools = self.program.tools.iter().map(|tool| &**tool);
        Ok(tools
            .chain([&placeholder])
            .map(|tool| CutterShapes::of_tool(tool, self.grid.cell, COLLISION_SLACK))
            .collect())
    }
}

/// Each step, and whether the tool jumped to where the step starts: that is, it was put there by a
/// change of tool or setup, or by the start of the program, and not by a move.
pub fn steps_with_jumps(program: &Program) -> impl Iterator<Item = (Step<'_>, bool)> + Clone {
    program.steps().scan(true, |jump_pending, step| {
        *jump_pending |= matches!(
            step.program_move.action,
            Action::ToolChange(_) | Action::Setup(_)
        );
        let jumped = *jump_pending;
        *jump_pending &= step.motion.is_none();
        Some((step, jumped))
    })
}
