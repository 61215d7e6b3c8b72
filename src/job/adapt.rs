//! Gives a program feeds that follow its load, where the options or its machine ask for that.

use super::Job;
use crate::diagnostic::{Code, Fault};
use crate::load::adapt::{Measurements, adapt_feeds};
use crate::program::{Action, Move, Program, seconds_of_moves};
use crate::progress::Progress;
use crate::stock::{self, LoadCache};

impl Job {
    /// The program to post, and the time that it took before if its feeds were adapted.
    pub(super) fn adapt_feeds(
        &self,
        mut program: Program,
        cache: &mut LoadCache,
        progress: &Progress,
    ) -> Result<(Program, Option<f64>), Fault> {
        if !self.options.adapt_feeds && !program.machine.adapt_feeds {
            return Ok((program, None));
        }
        // A wrong guess at either would quicken a heavy cut.
        if self.guesses.stock {
            let message = "feeds can follow the load only if the stock is known";
            let hint = "give it with `--stock=XMIN,YMIN,ZMIN,XMAX,YMAX,ZMAX`";
            return Err(Fault::new(Code::NoStock, message).hint(hint));
        }
        if let Some(&tool) = self.guesses.tools.first() {
            let number = program.tools[tool].number();
            let message = format!("feeds can follow the load only if tool {number} is known");
            let hint =
                format!("describe it, as in `--tool {number}=square:6`, or give `--tools FILE`");
            return Err(Fault::new(Code::NoTool, message).hint(hint));
        }
        let measurements = self.measure(&mut program, cache, progress)?;
        let plain_seconds = seconds_of_moves(&program).iter().sum();
        Ok((adapt_feeds(&program, &measurements), Some(plain_seconds)))
    }

    /// The loads of `program`. If it cuts before it loads a tool, it is made to load it meanwhile.
    fn measure(
        &self,
        program: &mut Program,
        cache: &mut LoadCache,
        progress: &Progress,
    ) -> Result<Measurements, Fault> {
        let resolution = self.options.resolution;
        let Some((tool, first)) = self.guesses.unloaded_tool.zip(program.moves.first()) else {
            return stock::measure_loads(program, resolution, cache, progress);
        };
        let change = Move {
            action: Action::ToolChange(tool),
            ..*first
        };
        program.moves.insert(0, change);
        let measurements = stock::measure_loads(program, resolution, cache, progress);
        program.moves.remove(0);
        Ok(measurements?.without_first_move())
    }
}
