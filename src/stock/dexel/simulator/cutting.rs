//! Cuts the moves of one stage out of the rays, a batch at a time, and records what they hit.

use std::ops::Range;

use super::{Collision, Simulator};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::frame::{Blank, Frame, Work};
use crate::program::{Program, Step};
use crate::stock::dexel::batch::Batch;
use crate::stock::dexel::collision::Contacts;
use crate::stock::dexel::gauge::{Gauge, Instruments};
use crate::stock::dexel::grid::TriDexel;
use crate::stock::dexel::incremental::{ColumnReuse, Reuse};
use crate::stock::dexel::stages::Stage;
use crate::stock::dexel::sweeps::SweepBuilder;
use crate::stock::dexel::turning::Removed;
use crate::tolerance::checks::{COLLISION_SLACK, MAX_FOIL_THICKNESS};

/// A batch is cut once it has this many sweeps, which bounds the memory that they take.
const SWEEPS_PER_BATCH: usize = 1 << 18;

/// The most memory that the cut stock may take beyond the blank's.
const MAX_STOCK_BYTES: usize = 4 << 30;

/// The parts of a [`super::CutStock`] that cutting needs.
pub struct Cutting<'a> {
    pub stock: &'a mut TriDexel,
    pub blank: &'a TriDexel,
    pub collisions: &'a mut Vec<Collision>,
}

impl Cutting<'_> {
    /// Keeps the first hazard of each move in a batch.
    fn record_collisions(
        &mut self,
        program: &Program,
        contacts: Contacts,
        builder: &SweepBuilder,
        setup: usize,
    ) {
        for ((step, hazard), contact) in contacts {
            let last = self.collisions.last();
            if last.is_some_and(|last| last.step == step as usize) {
                continue;
            }
            let sweep = builder.sweeps.partition_point(|sweep| sweep.step < step);
            let at = match program.setups[setup].wrap {
                Some(_) => {
                    let on_stock = Blank::point(self.stock.grid.to_mm(contact.first));
                    program.setups[setup].point_from_stock(on_stock)
                }
                None => Work::point(builder.frame.point_in_setup(contact.first)),
            };
            self.collisions.push(Collision {
                step: step as usize,
                setup,
                tool: builder.sweeps[sweep].tool,
                hazard,
                at,
                // The tool that was tested is shorter than the real one by the slack.
                depth: (contact.high - contact.low) * self.stock.grid.cell + COLLISION_SLACK,
            });
        }
    }
}

impl Simulator<'_> {
    /// Cuts the `steps` of a stage. Turning work is measured as it is cut, if there is a `gauge`.
    pub(super) fn cut_stage<'s>(
        &self,
        mut cut: Cutting,
        mut gauge: Option<&mut Gauge>,
        stage: &Stage,
        steps: impl Iterator<Item = (Step<'s>, bool)>,
        with: &Instruments,
    ) -> Result<(), Fault> {
        let shapes = with.shapes;
        let mut builder =
            SweepBuilder::new(&self.grid, &self.program.setups[stage.setup], self.check);
        builder
            .sweeps
            .reserve(stage.moves.len().min(SWEEPS_PER_BATCH));
        let placeholder = shapes.len() - 1;
        let mut batch_start = stage.moves.start;
        for (step, jumped) in steps {
            let tool = step.tool.map(|tool| &*self.program.tools[tool]);
            builder.add(
                &step,
                tool,
                &shapes[step.tool.unwrap_or(placeholder)],
                jumped,
            )?;
            let next = step.index + 1;
            if builder.sweeps.len() >= SWEEPS_PER_BATCH || next >= stage.moves.end {
                let (contacts, removed) =
                    self.cut_batch(cut.stock, &mut builder, batch_start..next, with.reuse)?;
                cut.record_collisions(self.program, contacts, &builder, stage.setup);
                self.check_memory(&cut)?;
                if let Some(stretches) = builder.finish_batch(&removed)
                    && let Some(gauge) = &mut gauge
                {
                    gauge.record(stretches);
                }
                batch_start = next;
            }
        }
        Ok(())
    }

    /// Cuts the builder's sweeps, which are those of `moves`.
    fn cut_batch(
        &self,
        stock: &mut TriDexel,
        builder: &mut SweepBuilder,
        moves: Range<usize>,
        reuse: Option<Reuse>,
    ) -> Result<(Contacts, Vec<Removed>), Fault> {
        let total = self.program.moves.len() as f64;
        let report = |fraction: f64| {
            let moves_done = moves.start as f64 + fraction * moves.len() as f64;
            self.progress
                .report("cutting the stock", moves_done / total)
        };
        let reuse =
            reuse.map(|reuse| ColumnReuse::new(reuse, &mut builder.sweeps, &builder.frames));
        let batch = Batch {
            frame: &builder.frame,
            frames: &builder.frames,
            sweeps: &builder.sweeps,
            arch: self.arch,
            foil_thickness: (MAX_FOIL_THICKNESS / self.grid.cell) as f32,
            reuse,
            report: &report,
        };
        let (contacts, removed) = batch.cut(stock)?;

        // Any labels in the sweeps and the contacts become the indices of moves again.
        for sweep in &mut builder.sweeps {
            sweep.step = stock.step_of(sweep.step);
        }
        let by_step = |((label, hazard), contact)| ((stock.step_of(label), hazard), contact);
        Ok((contacts.into_iter().map(by_step).collect(), removed))
    }

    fn check_memory(&self, cut: &Cutting) -> Result<(), Fault> {
        if cut.stock.bytes_beyond(cut.blank) > MAX_STOCK_BYTES {
            let message = format!(
                "the stock takes over 4 GB at a resolution of {} mm",
                format_number(self.grid.cell)
            );
            return Err(Fault::new(Code::Limit, message).hint("use a larger `--resolution`"));
        }
        Ok(())
    }
}
