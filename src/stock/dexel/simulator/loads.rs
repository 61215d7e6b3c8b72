//! Measures a program's loads for its feeds to follow, with no checks and no surface.
//!
//! The gauge reads the rays only when a setup begins. So a setup's moves are cut from the rays only if
//! another setup follows, and in a job with one setup they never are.

use pulp::Arch;

use super::{Simulator, steps_with_jumps};
use crate::diagnostic::Fault;
use crate::load::Loads;
use crate::load::adapt::Measurements;
use crate::program::Program;
use crate::progress::Progress;

use crate::stock::dexel::cache::Cache;

use crate::stock::dexel::grid::Grid;
use crate::stock::dexel::resolution::{finer_grid, grid_for};
use crate::stock::dexel::stages::stages_of;

/// What earlier builds measured. Its rays are not cut to the end, so the checks cannot share it.
#[derive(Debug, Default)]
pub struct LoadCache {
    usual: Cache,
    fine: Cache,
}

impl LoadCache {
    /// As [`crate::stock::Cache::incremental`].
    pub fn incremental() -> Self {
        Self {
            usual: Cache::incremental(),
            fine: Cache::incremental(),
        }
    }

    /// Gives this cache its part of the memory, where `count` of them are in use.
    pub fn share_memory_among(&mut self, count: usize) {
        // Together its two halves take as much as the checks' cache.
        (self.usual.sharers, self.fine.sharers) = (2 * count, 2 * count);
    }
}

/// The loads of a program on the grid of its checks, and on a finer one too if that is too coarse
/// for some operation.
pub fn measure_loads(
    program: &Program,
    resolution: Option<f64>,
    cache: &mut LoadCache,
    progress: &Progress,
) -> Result<Measurements, Fault> {
    let grid = grid_for(program, resolution)?;
    let usual = measure_on(grid, program, &mut cache.usual, progress)?;
    let fine = usual
        .cell_for_fine_cuts()
        .and_then(|wanted| finer_grid(program, &grid, wanted))
        .map(|grid| measure_on(grid, program, &mut cache.fine, progress))
        .transpose()?;
    Ok(Measurements::new(usual, fine))
}

fn measure_on(
    grid: Grid,
    program: &Program,
    cache: &mut Cache,
    progress: &Progress,
) -> Result<Loads, Fault> {
    let simulator = |check: bool| Simulator {
        program,
        grid,
        check,
        arch: Arch::new(),
        progress,
    };
    let (measuring, cutting) = (simulator(true), simulator(false));
    let is_wrapped = |setup: usize| program.setups[setup].wrap.is_some();
    let stages = stages_of(program, &grid, true);
    let (stages_done, mut cut) = cache.begin(program, grid, true, &stages);
    let shapes = measuring.cutter_shapes()?;

    // The rays have yet to be cut by the stages from this one on.
    let setup_so_far = stages[stages_done.saturating_sub(1)].setup;
    let mut first_uncut = match is_wrapped(setup_so_far) {
        true => stages_done,
        false => stages.partition_point(|stage| stage.setup < setup_so_far),
    };
    let first_move = |stage: usize| {
        stages
            .get(stage)
            .map_or(program.moves.len(), |stage| stage.moves.start)
    };
    let mut to_cut = steps_with_jumps(program).skip(first_move(first_uncut));
    let mut to_measure = program.steps();
    to_measure
        .by_ref()
        .take(first_move(stages_done))
        .for_each(drop);
    for (index, stage) in stages.iter().enumerate().skip(stages_done) {
        let instruments = measuring.instruments(&shapes, cache, index);
        while stages[first_uncut].setup != stage.setup {
            let earlier = &stages[first_uncut];
            cutting.cut_stage(
                cut.split().0,
                None,
                earlier,
                to_cut.by_ref().take(earlier.moves.len()),
                &instruments,
            )?;
            first_uncut += 1;
        }
        cut.gauge
            .enter_setup(stage.setup, &cut.stock, &cut.blank, &instruments);
        if is_wrapped(stage.setup) {
            // Turning work is measured as it is cut.
            let (cutting, gauge) = cut.split();
            measuring.cut_stage(
                cutting,
                Some(gauge),
                stage,
                to_cut.by_ref().take(stage.moves.len()),
                &instruments,
            )?;
            first_uncut += 1;
        } else {
            cut.gauge.measure(
                to_measure.clone().take(stage.moves.len()),
                stage.moves.end,
                &instruments,
            )?;
        }
        to_measure.by_ref().take(stage.moves.len()).for_each(drop);
        cache.keep(stage.key, &cut);
    }
    cache.end(stages_done);
    Ok(cut.gauge.loads(program))
}
