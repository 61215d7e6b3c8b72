//! Loads the machine, material and tool libraries that `camscript.toml` and the options name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Job;
use crate::cutter::ToolSpec;
use crate::diagnostic::Diagnostic;
use crate::eval::Inputs;
use crate::gcode::{self, ReadOptions};
use crate::program::{MachineSpec, Program};
use crate::progress::Progress;
use crate::source::{Sources, World};
use crate::tools::{self, Config, Library};

/// Reads the user's configuration, then the one in `folder`, then the tool libraries they name.
pub(crate) fn load_config(
    folder: &Path,
    world: &dyn World,
    sources: &mut Sources,
) -> Result<(Config, Library), Diagnostic> {
    let config = Config::load(&config_folders(folder), world, sources)?;
    let mut library = Library::default();
    for (path, named_at) in &config.libraries {
        library.append(tools::read(path, world, sources).map_err(|error| error.or_at(*named_at))?);
    }
    Ok((config, library))
}

/// The folders whose `camscript.toml` applies to the scripts in `folder`: the user's, and that one.
pub(crate) fn config_folders(folder: &Path) -> Vec<PathBuf> {
    let user_folder = user_config_folder().map(|folder| folder.join("camscript"));
    user_folder.into_iter().chain([folder.into()]).collect()
}

/// Where the user's programs keep their settings. `dirs` heeds each system's variable but Windows's.
fn user_config_folder() -> Option<PathBuf> {
    let app_data = std::env::var_os("APPDATA").map(PathBuf::from);
    app_data
        .filter(|folder| cfg!(windows) && folder.is_absolute())
        .or_else(dirs::config_dir)
}

/// The library folders for the scripts in `folder`. A faulty configuration adds none.
#[cfg(feature = "lsp")]
pub(crate) fn library_path_of(folder: &Path, world: &dyn World) -> Vec<PathBuf> {
    let config = Config::load(&config_folders(folder), world, &mut Sources::default());
    with_openscad_folders(config.unwrap_or_default().library_path)
}

/// The `configured` library folders, and then those that OpenSCAD searches: the ones in
/// `OPENSCADPATH`, the user's, and the ones that it is installed with.
fn with_openscad_folders(configured: Vec<PathBuf>) -> Vec<PathBuf> {
    const INSTALLED: [&str; 2] = [
        "/usr/local/share/openscad/libraries",
        "/usr/share/openscad/libraries",
    ];
    let listed = std::env::var_os("OPENSCADPATH").unwrap_or_default();
    let listed = std::env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
    let user_data = if cfg!(any(windows, target_os = "macos")) {
        dirs::document_dir()
    } else {
        dirs::home_dir().map(|home| home.join(".local/share"))
    };
    let mut folders = configured;
    folders.extend(listed);
    folders.extend(user_data.map(|folder| folder.join("OpenSCAD").join("libraries")));
    folders.extend(INSTALLED.iter().filter(|_| cfg!(unix)).map(PathBuf::from));
    folders
}

/// The machine and tools that are available to a job before its input is read.
struct Equipment {
    config: Config,
    /// The tools of the libraries that the configuration names.
    config_tools: Vec<ToolSpec>,
    /// The tools of the libraries that the options name. These override `config_tools`.
    option_tools: Vec<ToolSpec>,
}

impl Equipment {
    /// Loads the equipment, and adds the libraries' warnings to the job.
    fn load(job: &mut Job, world: &dyn World) -> Result<Self, Diagnostic> {
        let folder = job.input.parent().unwrap_or(Path::new(""));
        let (config, from_config) = load_config(folder, world, &mut job.sources)?;
        let from_options = tools::read_all(&job.options.tools, world, &mut job.sources)?;
        job.diagnostics.extend(from_config.warnings);
        job.diagnostics.extend(from_options.warnings);
        Ok(Self {
            config,
            config_tools: from_config.tools,
            option_tools: from_options.tools,
        })
    }
}

/// Gathers the state that a job's script starts with.
pub(crate) fn script_inputs(job: &mut Job, world: &dyn World) -> Result<Inputs, Diagnostic> {
    let equipment = Equipment::load(job, world)?;
    Ok(Inputs {
        defines: job.options.defines.clone(),
        material: equipment.config.material(job.options.material.as_deref())?,
        materials: equipment.config.materials,
        library_path: with_openscad_folders(equipment.config.library_path),
        machine: MachineSpec {
            adapt_feeds: job.options.adapt_feeds || equipment.config.machine.adapt_feeds,
            ..equipment.config.machine
        },
        tools: [equipment.config_tools, equipment.option_tools].concat(),
    })
}

/// Reads a job whose input is G-code, using the configured machine and tools.
pub(crate) fn read_gcode(
    job: &mut Job,
    options: ReadOptions,
    world: &dyn World,
    progress: &Progress,
) -> Result<Program, Diagnostic> {
    let equipment = Equipment::load(job, world)?;
    let options = ReadOptions {
        tools: [equipment.option_tools, options.tools].concat(),
        shop_tools: equipment.config_tools,
        ..options
    };
    let parsed = gcode::read(&job.input, &options, world, &mut job.sources, progress)?;
    job.diagnostics.extend(parsed.warnings);
    job.guesses = parsed.guesses;
    let material = equipment.config.material(job.options.material.as_deref())?;
    let material = material.map(Arc::new);
    let mut program = parsed.program;
    program.machine = equipment.config.machine;
    // Another program's feeds are changed only on request.
    program.machine.adapt_feeds = false;
    for operation in &mut program.operations {
        operation.conditions.get_or_insert_default().material = material.clone();
    }
    Ok(program)
}
