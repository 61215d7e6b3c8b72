//! Cuts the stock as the program would, and checks each move.
//!
//! ```text
//!            +-> exact: mesh booleans ---------------> Surface
//!   Program -+
//!            +-> dexel: a tri-dexel grid -+-> mesher -> Surface
//!                                         +-> checks -> diagnostics
//! ```
//!
//! Users know the tri-dexel engine as `fast`.

mod cache;
mod checks;
mod dexel;
pub mod exact;
mod memo;
mod mesher;
mod surface;

pub use cache::Cache;
pub use dexel::{LoadCache, measure_loads};
pub use surface::{Surface, UNCUT};

use self::checks::PartComparison;
use self::dexel::{CutStock, Simulator};
use self::mesher::{KeptPatches, Patches};
use crate::diagnostic::{Diagnostic, Fault};
use crate::gcode::read_back;
use crate::load::Loads;
use crate::post::{Controller, PostedFile};
use crate::program::Program;
use crate::progress::Progress;

/// `auto` takes the exact engine where that should need no more CPU seconds than this.
const MAX_AUTO_EXACT_SECONDS: f64 = 0.5;

/// Past this many moves, `auto` does not even estimate how slow the exact engine would be.
const MAX_AUTO_EXACT_MOVES: usize = 20_000;

/// What makes the preview. The checks always run on the fast engine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Engine {
    /// Exact where that will be quick, and fast elsewhere.
    #[default]
    Auto,
    /// Solid geometry: true edges, but slow for many moves.
    Exact,
    /// A grid of rays: quick for any number of moves.
    Fast,
}

impl Engine {
    /// As the command line spells it.
    pub fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Exact => "exact",
            Engine::Fast => "fast",
        }
    }
}

/// What a simulation is to produce, and how.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub engine: Engine,
    /// The side of the fast engine's cells in mm. Without it, it follows the tools and the stock.
    pub resolution: Option<f64>,
    /// Whether to run the checks.
    pub check: bool,
    /// Whether to return the cut stock as a mesh.
    pub surface: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            resolution: None,
            check: true,
            surface: true,
        }
    }
}

/// The result of [`simulate`].
#[derive(Clone, Debug)]
pub struct Simulation {
    /// The cut stock, if the options asked for it.
    pub surface: Option<Surface>,
    /// The volume that was cut away, in mm³.
    pub removed_volume: f64,
    /// The engine that gave the surface and the volume; never `Auto`.
    pub engine: Engine,
    /// The side of the fast engine's cells in mm.
    pub resolution: f64,
    /// What the checks found, in the order of the moves.
    pub diagnostics: Vec<Diagnostic>,
    /// How far the cut goes into the declared part, in mm, if there is one.
    pub worst_gouge: Option<f64>,
    /// The thickest material that is left on the declared part, in mm, if there is one.
    pub most_left: Option<f64>,
    /// The load along the path, if the checks were run.
    pub loads: Option<Loads>,
}

/// What a simulation's surface is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SurfaceUse {
    /// It is one closed mesh, from the engine that the options choose.
    Files,
    /// It is the fast engine's patches side by side, which look the same and need no work on the whole.
    Screen,
}

/// Cuts the program's stock. The fast engine resumes from `cache` where it can, and adds to it.
pub fn simulate(
    program: &Program,
    options: &Options,
    cache: &mut Cache,
    progress: &Progress,
) -> Result<Simulation, Fault> {
    simulate_for(SurfaceUse::Files, program, options, cache, progress)
}

fn simulate_for(
    surface_use: SurfaceUse,
    program: &Program,
    options: &Options,
    cache: &mut Cache,
    progress: &Progress,
) -> Result<Simulation, Fault> {
    let grid = dexel::grid_for(program, options.resolution)?;
    let mut simulation = Simulation {
        surface: None,
        removed_volume: 0.0,
        engine: Engine::Fast,
        resolution: grid.cell,
        diagnostics: Vec::new(),
        worst_gouge: None,
        most_left: None,
        loads: None,
    };
    if surface_use == SurfaceUse::Files
        && let Some(surface) = exact_surface(program, options, progress)?
    {
        simulation.engine = Engine::Exact;
        simulation.removed_volume =
            (program.stock.mesh().volume() - surface.mesh.volume()).max(0.0);
        simulation.surface = Some(surface);
    }
    if simulation.engine == Engine::Fast || options.check || program.part.is_some() {
        let simulator = Simulator {
            program,
            grid,
            check: options.check,
            arch: pulp::Arch::new(),
            progress,
        };
        let cut = simulator.run(&mut cache.dexel)?;
        let brick_keys = cache.dexel.brick_keys(&cut.stock);
        let kept = brick_keys.as_deref().map(|keys| (&*cache, keys));
        let comparison =
            PartComparison::new(program, kept.map(|(cache, keys)| (&cache.part, keys)));
        let is_fast = simulation.engine == Engine::Fast;
        let mut inspect =
            || simulation.inspect(program, options, &cut, comparison.as_ref(), progress);
        if is_fast {
            let mesh = || {
                let kept = kept.map(|(cache, brick_keys)| KeptPatches {
                    patches: &cache.patches,
                    brick_keys,
                });
                let patches = Patches::new(program, &cut.stock, kept, progress)?;
                Ok::<_, Fault>(surface_of(&patches, surface_use, comparison.as_ref()))
            };
            let results =
                || rayon::join(|| options.surface.then(mesh), || removed_volume(&cut, kept));
            // The loads and most checks use one thread, so the mesh is made beside them.
            let (inspected, (surface, volume)) = rayon::join(inspect, results);
            inspected?;
            simulation.surface = surface.transpose()?;
            simulation.removed_volume = volume;
        } else {
            inspect()?;
            if let Some((surface, comparison)) = simulation.surface.as_mut().zip(comparison) {
                surface.deviation = Some(comparison.deviation(&surface.mesh.vertices));
            }
        }
    }
    if !options.surface {
        simulation.surface = None;
    }
    Ok(simulation)
}

/// The fast engine's surface, with its deviation if there is a part.
fn surface_of(
    patches: &Patches,
    surface_use: SurfaceUse,
    part: Option<&PartComparison>,
) -> Surface {
    let mut surface = match surface_use {
        SurfaceUse::Files => patches.welded(),
        SurfaceUse::Screen => patches.side_by_side(),
    };
    let vertices = &surface.mesh.vertices;
    surface.deviation = part.map(|part| match surface_use {
        SurfaceUse::Files => part.deviation(vertices),
        SurfaceUse::Screen => part.deviation_of_patches(&patches.split(vertices)),
    });
    surface
}

/// The volume that is cut away, in mm³. A cache that is `kept` comes with the keys of the stock's bricks.
fn removed_volume(cut: &CutStock, kept: Option<(&Cache, &[u64])>) -> f64 {
    let Some((Cache { dexel, volumes, .. }, brick_keys)) = kept else {
        return cut.removed_volume();
    };
    let blank_keys = dexel.brick_keys(&cut.blank).unwrap_or_default();
    let total = cut.removed_volume_by(|brick| {
        let [before, after] = [(&cut.blank, &blank_keys[..]), (&cut.stock, brick_keys)]
            .map(|(stock, keys)| *volumes.get_or_compute(keys[brick], || stock.volume_in(brick)));
        before - after
    });
    volumes.drop_unused();
    total
}

/// As [`simulate`], but if there are checks to run and `written` files of G-code, it cuts the stock as
/// their controller would.
pub fn simulate_as_written(
    planned: &Program,
    written: Option<(&[PostedFile], &Controller)>,
    surface_use: SurfaceUse,
    options: &Options,
    cache: &mut Cache,
    progress: &Progress,
) -> Result<Simulation, Fault> {
    let Some((files, controller)) = written.filter(|_| options.check) else {
        return simulate_for(surface_use, planned, options, cache, progress);
    };
    let read = read_back(planned, files, controller, progress)?;
    let mut simulation = simulate_for(
        surface_use,
        read.program.as_ref().unwrap_or(planned),
        options,
        cache,
        progress,
    )?;
    simulation.diagnostics.splice(..0, read.diagnostics);
    Ok(simulation)
}

impl Simulation {
    /// Measures the tri-dexel stock against the part, and runs the checks if they are wanted.
    fn inspect(
        &mut self,
        program: &Program,
        options: &Options,
        cut: &CutStock,
        comparison: Option<&PartComparison>,
        progress: &Progress,
    ) -> Result<(), Fault> {
        let measurements = comparison
            .map(|comparison| comparison.measure(cut, progress))
            .transpose()?;
        if let Some(measurements) = &measurements {
            self.worst_gouge = Some(measurements.worst_gouge);
            self.most_left = Some(measurements.most_left);
        }
        if options.check {
            let part = comparison.zip(measurements.as_ref());
            let loads = cut.gauge.loads(program);
            self.diagnostics = checks::run(program, cut, &loads, part, progress)?;
            self.loads = Some(loads);
        }
        Ok(())
    }
}

/// The exact engine's surface, if the options call for it.
fn exact_surface(
    program: &Program,
    options: &Options,
    progress: &Progress,
) -> Result<Option<Surface>, Fault> {
    // A resolution asks for the grid, and so does a part, whose colours need small triangles.
    let auto_may_choose = options.surface
        && options.resolution.is_none()
        && program.part.is_none()
        && program.moves.len() <= MAX_AUTO_EXACT_MOVES;
    match options.engine {
        Engine::Exact => exact::cut(program, progress).map(Some),
        // The fast engine can stand in after any failure but a cancellation.
        Engine::Auto if auto_may_choose => {
            exact::cut_within(MAX_AUTO_EXACT_SECONDS, program, progress)
                .or_else(|_| progress.check().map(|()| None))
        }
        Engine::Auto | Engine::Fast => Ok(None),
    }
}
