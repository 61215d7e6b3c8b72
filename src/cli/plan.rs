//! `camscript plan`: writes the script that makes a model, and builds it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;

use super::build::write_and_report;
use super::flags::{MachineFlags, parse_positive};
use super::terminal::{self, ProgressDisplay, print_out};
use super::wildcards;
use crate::diagnostic::{Code, Diagnostic, Fault};
use crate::flat_parts::FileKind;
use crate::geometry::plane::import::UNITS;

use crate::job::{Format, Job, Options, disk, write_atomically};
use crate::panels::{self, Order};
use crate::planner::{self, Hold, Planned, Request, Shop, StockSize};
use crate::source::{Disk, Sources, World};
use crate::tools::CONFIG_FILE;

#[derive(Args)]
pub struct PlanArgs {
    /// The model: a STEP, STL, OBJ or 3MF file. For sheet work, DXF, SVG and STEP files, or folders
    /// of them
    #[arg(value_name = "MODEL", required = true, value_hint = clap::ValueHint::AnyPath)]
    models: Vec<PathBuf>,
    #[command(flatten)]
    machine: MachineFlags,
    /// The blank, as in 100x60x12 or 4x3x0.5in [default: one that suits the model]
    #[arg(long, value_name = "LxWxT")]
    stock: Option<StockSize>,
    /// Nest flat parts on sheets of this size, as in 2440x1220, 2440x1220x17.6 or 96x48x0.75in
    #[arg(long, value_name = "LxW[xT]", conflicts_with = "stock")]
    sheet: Option<StockSize>,
    /// The sheet's measured thickness, as in 17.6 or 0.71in [default: what the files say]
    #[arg(long, value_name = "T", value_parser = StockSize::parse_thickness)]
    thickness: Option<f64>,
    /// What the numbers in a DXF mean [default: what it says]
    #[arg(long, value_name = "UNIT", value_parser = UNITS.map(|(name, _)| name))]
    units: Option<String>,
    /// The pixels to the inch of an SVG that has no real size
    #[arg(long, value_name = "N", value_parser = parse_positive)]
    dpi: Option<f64>,
    /// How the work is held [default: whatever needs the fewest setups]
    #[arg(long, value_name = "HOW")]
    hold: Option<Hold>,
    /// The body to make, where a STEP file has several
    #[arg(long, value_name = "NAME")]
    body: Vec<String>,
    /// The folder to write the script and its outputs to
    #[arg(short, long = "out", value_name = "DIR", default_value = "out", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
    /// The outputs to write besides the script, parted by commas
    #[arg(
        long,
        value_name = "FORMATS",
        value_delimiter = ',',
        ignore_case = true,
        default_value = "nc,png,json,csv"
    )]
    emit: Vec<Format>,
    /// Write a G-code file for each tool
    #[arg(long)]
    split_tools: bool,
    /// Replace a script that is there already, and lose any edits to it
    #[arg(long)]
    overwrite: bool,
}

impl PlanArgs {
    /// The name of the one file or folder, or else `parts`.
    fn job_name(&self) -> OsString {
        let name = match &self.models[..] {
            [folder] if folder.is_dir() => {
                let real = disk::real_path(folder).ok();
                real.and_then(|real| real.file_name().map(ToOwned::to_owned))
            }
            [file] => file.file_stem().map(ToOwned::to_owned),
            _ => None,
        };
        name.unwrap_or("parts".into())
    }

    /// Whether the model is one solid to machine, unless it proves to be an assembly.
    fn may_be_solid(&self) -> bool {
        let asks_for_sheets =
            self.sheet.is_some() || self.thickness.or(self.dpi).is_some() || self.units.is_some();
        let [only] = &self.models[..] else {
            return false;
        };
        let is_drawing = matches!(FileKind::of(only), Some(FileKind::Drawing(_)));
        !asks_for_sheets && !only.is_dir() && (!self.body.is_empty() || !is_drawing)
    }

    /// What is asked of a nest.
    fn sheet_order(&self) -> Result<Order, Fault> {
        let mut files = Vec::new();
        for model in &self.models {
            match model.is_dir() {
                true => files.extend(part_files_in(model)?),
                false => files.push(model.clone()),
            }
        }
        Ok(Order {
            files,
            thickness: self.thickness,
            units: self.units.clone(),
            dpi: self.dpi,
        })
    }

    fn request(&self) -> Request {
        let mut name = self.job_name();
        name.push(".cam");
        Request {
            model: self.models[0].clone(),
            script: self.out.join(name),
            bodies: self.body.clone(),
            stock: self.stock.or(self.sheet),
            hold: self.hold,
            options: Options {
                emit: self.emit.clone(),
                split_tools: self.split_tools,
                ..self.machine.options()
            },
        }
    }
}

/// The drawings and STEP files in a folder, by name. Hidden files are passed over.
fn part_files_in(folder: &Path) -> Result<Vec<PathBuf>, Fault> {
    let unreadable = |error| Fault::unreadable(folder, &error);
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let is_hidden = entry.file_name().to_string_lossy().starts_with('.');
        let path = entry.path();
        if !is_hidden && !path.is_dir() && FileKind::of(&path).is_some() {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

pub fn plan(mut arguments: PlanArgs) -> bool {
    arguments.models = wildcards::expand(&arguments.models);
    let request = arguments.request();
    let mut sources = Sources::default();
    match plan_and_save(&arguments, &request, &mut sources) {
        Ok(job) => {
            print_out(format!("planned {}", request.script.display()));
            write_and_report(&job, &job.files(), &arguments.out)
        }
        Err(error) => {
            terminal::show_diagnostics([&error], &sources);
            false
        }
    }
}

fn plan_and_save(
    arguments: &PlanArgs,
    request: &Request,
    sources: &mut Sources,
) -> Result<Job, Diagnostic> {
    if let Some(warning) = pass_on_settings(request)? {
        terminal::show_diagnostics([&Diagnostic::from(warning).warning()], sources);
    }
    let planned = make_plan(arguments, request, sources)?;
    save(&planned.text, &request.script, arguments.overwrite)?;
    Ok(planned.job)
}

/// A script reads the `camscript.toml` beside it, so this writes one there that is based on the
/// current folder's. It gives a warning instead if that would change other scripts' settings.
fn pass_on_settings(request: &Request) -> Result<Option<Fault>, Fault> {
    let here = Path::new(CONFIG_FILE);
    let there = request.folder().join(CONFIG_FILE);
    if !here.exists() || there.symlink_metadata().is_ok() {
        return Ok(None);
    }
    let base = toml::Value::from(request.path_to(here));
    let files = std::fs::read_dir(request.folder()).into_iter().flatten();
    let has_other_scripts = files.flatten().map(|entry| entry.path()).any(|path| {
        let is_script = path
            .extension()
            .is_some_and(|kind| kind.eq_ignore_ascii_case("cam"));
        is_script && path.file_name() != request.script.file_name()
    });
    if has_other_scripts {
        let message = format!(
            "the machine in `{CONFIG_FILE}` is not used, since the script goes among others in `{}`",
            request.folder().display()
        );
        let hint = format!(
            "to use it for them all, put `based_on = {base}` in `{}`",
            there.display()
        );
        return Ok(Some(Fault::new(Code::Assumed, message).hint(hint)));
    }
    let text = format!("format = 1\nbased_on = {base}\n");
    write_atomically(&[(there, text.as_bytes())], &[])?;
    Ok(None)
}

fn make_plan(
    arguments: &PlanArgs,
    request: &Request,
    sources: &mut Sources,
) -> Result<Planned, Diagnostic> {
    let shop = Shop::load(request, &Disk, sources)?;
    let bar = ProgressDisplay::new();
    if arguments.may_be_solid()
        && let Some(planned) = planner::plan(request, &shop, &Disk, &bar.progress())?
    {
        return Ok(planned);
    }
    let order = arguments.sheet_order()?;
    let mut planned = panels::plan(request, &order, &shop, &Disk, &bar.progress())?;
    warn_if_sheet_is_too_large(&mut planned.job);
    Ok(planned)
}

/// The checks say where a move leaves the machine's travel. In a plan, the cure is another flag.
fn warn_if_sheet_is_too_large(job: &mut Job) {
    if job.all_diagnostics().any(|it| it.code == Code::OutOfTravel) {
        let hint = "saw it smaller and give that as `--sheet`, or leave that out to take what the machine reaches";
        let fault = Fault::new(
            Code::OutOfTravel,
            "the machine cannot reach all of this sheet",
        );
        job.diagnostics
            .push(Diagnostic::from(fault.hint(hint)).warning());
    }
}

/// Writes the script. One that is there and differs may have been edited, so it stays.
fn save(text: &str, path: &Path, overwrite: bool) -> Result<(), Fault> {
    if Disk.read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    if !overwrite && path.symlink_metadata().is_ok() {
        let message = format!(
            "`{}` is there already and differs from this plan, so nothing was written",
            path.display()
        );
        let hint = "choose another folder with `-o`, or replace it with `--overwrite`";
        return Err(Fault::new(Code::Io, message).hint(hint));
    }
    write_atomically(&[(path.to_owned(), text.as_bytes())], &[])
}
