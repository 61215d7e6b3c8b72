//! Writes the script that nests and cuts the flat parts in drawings and assemblies.
//!
//! | file | job |
//! |---|---|
//! | `conventions`, `words` | what a layer's name most likely means |
//! | `survey` | the rows that one drawing needs, and its scale |
//! | `tables` | one table for all the drawings that agree |
//! | `sheets` | the size of the sheet, and one nest for each thickness |
//! | `cutters` | the fewest tools that cut the parts |
//! | `text` | the script |
//!
//! The script reads the files itself, with `find_parts`. So what a file says is reported by every
//! build. What had to be guessed here is written into the script, and is a warning of this plan.

mod conventions;
mod cutters;
mod sheets;
mod survey;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod words;

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, Fault};
use crate::flat_parts::{self, FileKind, Part, Settings};
use crate::geometry::plane::import::quoted;
use crate::job::Cache;
use crate::planner::{Hold, Planned, Request, Shop};
use crate::progress::Progress;
use crate::source::World;
use survey::Survey;
use tables::Tables;

/// The most files in one plan.
const MAX_FILES: usize = 5000;

/// What the user says of sheet work, besides the [`Request`].
#[derive(Default)]
pub struct Order {
    pub files: Vec<PathBuf>,
    /// That of the sheet, in mm.
    pub thickness: Option<f64>,
    /// The name of the unit of every DXF.
    pub units: Option<String>,
    /// The pixels to the inch of every SVG that is in pixels.
    pub dpi: Option<f64>,
}

/// A file, and what the script will find in it.
struct Source {
    file: PathBuf,
    /// The index of a drawing's table. An assembly has none.
    table: Option<usize>,
    /// The further arguments of `find_parts`, as the script writes them.
    arguments: Vec<String>,
    parts: Vec<Part>,
}

/// The guesses and omissions of a plan. Those with one message are one warning, which names the files.
#[derive(Default)]
struct Doubts(Vec<(Fault, Vec<PathBuf>)>);

impl Doubts {
    fn add(&mut self, warning: Fault, file: Option<&Path>) {
        let known = self.0.iter().position(|(known, _)| *known == warning);
        let position = known.unwrap_or(self.0.len());
        if known.is_none() {
            self.0.push((warning, Vec::new()));
        }
        self.0[position].1.extend(file.map(Path::to_owned));
    }

    fn into_warnings(self) -> impl Iterator<Item = Diagnostic> {
        self.0.into_iter().map(|(mut warning, files)| {
            if let Some((first, others)) = files.split_first() {
                let more = match others.len() {
                    0 => String::new(),
                    count => format!(" and {count} more"),
                };
                warning.message = format!("in `{}`{more}: {}", first.display(), warning.message);
            }
            Diagnostic::from(warning).warning()
        })
    }
}

fn assumed(message: impl Into<String>, hint: &str) -> Fault {
    Fault::new(Code::Assumed, message).hint(hint)
}

fn in_file(file: &Path, fault: Fault) -> Fault {
    Fault {
        message: format!("in `{}`: {}", file.display(), fault.message),
        ..fault
    }
}

/// Writes the script, and builds it.
pub fn plan(
    request: &Request,
    order: &Order,
    shop: &Shop,
    world: &dyn World,
    progress: &Progress,
) -> Result<Planned, Fault> {
    let (text, doubts) = write(request, order, shop, world, progress)?;
    let mut job = request.build(&text, world, &mut Cache::default(), progress);
    job.diagnostics.splice(..0, doubts.into_warnings());
    Ok(Planned { text, job })
}

fn write(
    request: &Request,
    order: &Order,
    shop: &Shop,
    world: &dyn World,
    progress: &Progress,
) -> Result<(String, Doubts), Fault> {
    check(request, order)?;
    let mut doubts = Doubts::default();
    let mut tables = Tables::default();
    let mut sources = Vec::new();
    let mut refusal = None;
    for file in without_twins(&order.files, &mut doubts) {
        let bytes = (world.read(file)).map_err(|error| Fault::unreadable(file, &error))?;
        let source = read(file, &bytes, order, &mut tables, &mut doubts, progress);
        let source = source.map_err(|fault| in_file(file, fault))?;
        if source.parts.iter().any(|part| !part.shape.is_empty()) {
            sources.push(source);
            continue;
        }
        let fault = nothing_to_nest(&source);
        refusal.get_or_insert_with(|| in_file(file, fault.clone()));
        let message = format!("{}, so the file is left out", fault.message);
        doubts.add(Fault::new(Code::Skipped, message), Some(file));
    }
    if let Some(refusal) = refusal.filter(|_| sources.is_empty()) {
        return Err(refusal);
    }
    let mut sheets = sheets::Sheets::of(&sources, request, order, shop, &mut doubts)?;
    cutters::drop_too_thick(&sources, &mut sheets, shop, &mut doubts);
    let cutters = cutters::choose(&sources, &sheets, shop, &mut doubts, progress)?;
    let script = text::Plan {
        request,
        shop,
        sources: &sources,
        tables: &tables,
        sheets: &sheets,
        cutters: &cutters,
    };
    Ok((script.text(), doubts))
}

fn check(request: &Request, order: &Order) -> Result<(), Fault> {
    let refuse = |code, message: &str, hint| Err(Fault::new(code, message).hint(hint));
    if order.files.is_empty() {
        let hint = "it reads those in the folder itself, and not in folders within it";
        return refuse(Code::Io, "there is no DXF, SVG or STEP file to plan", hint);
    }
    if order.files.len() > MAX_FILES {
        let message = format!("a plan has at most {MAX_FILES} files");
        return refuse(
            Code::Limit,
            &message,
            "plan one room or one product at a time",
        );
    }
    if request.hold == Some(Hold::Vice) {
        let hint = "`--hold` may be `tabs`, `skin` or `vacuum`";
        return refuse(Code::BadArgument, "a sheet cannot be held in a vice", hint);
    }
    if !request.bodies.is_empty() {
        let hint = "plan them all, and delete the pieces that you do not want from the script";
        return refuse(Code::BadArgument, "`--body` is not for sheet work", hint);
    }
    Ok(())
}

/// The files, less those that are the same part in another format. The DXF is kept.
fn without_twins<'a>(files: &'a [PathBuf], doubts: &mut Doubts) -> Vec<&'a Path> {
    let rank = |file: &Path| {
        let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
        ["dxf", "svg"].map(|preferred| extension != preferred)
    };
    let mut kept: Vec<&Path> = Vec::new();
    for file in files {
        let stem = file.with_extension("");
        let Some(twin) = kept.iter_mut().find(|it| it.with_extension("") == stem) else {
            kept.push(file);
            continue;
        };
        let dropped = match rank(file) < rank(twin) {
            true => std::mem::replace(twin, file),
            false => file,
        };
        let message = "another file has the same name, so this one is left out as its copy";
        let hint = "if it is another part, rename it";
        doubts.add(Fault::new(Code::Skipped, message).hint(hint), Some(dropped));
    }
    kept
}

fn nothing_to_nest(source: &Source) -> Fault {
    let (message, hint) = match source.table {
        None => (
            "no body is a flat panel",
            "to machine a solid, plan its file alone, and name it with `--body`",
        ),
        Some(_) => (
            "no closed outline of a part was found",
            "`camscript inspect` shows what closes; `cut_parts` cuts a drawing where it lies",
        ),
    };
    Fault::new(Code::BadFile, message).hint(hint)
}

fn read(
    file: &Path,
    bytes: &[u8],
    order: &Order,
    tables: &mut Tables,
    doubts: &mut Doubts,
    progress: &Progress,
) -> Result<Source, Fault> {
    let Some(FileKind::Drawing(format)) = FileKind::of(file) else {
        return read_assembly(file, bytes, doubts, progress);
    };
    let survey = Survey::of(format, bytes, order)?;
    let found = flat_parts::read(file, bytes, &survey.settings, progress)?;
    let mut source = Source {
        file: file.to_owned(),
        table: Some(0),
        arguments: survey.arguments.clone(),
        parts: found.parts,
    };
    if source.parts.iter().any(|part| !part.shape.is_empty()) {
        for doubt in survey.doubts() {
            doubts.add(doubt, Some(file));
        }
        source.table = Some(tables.add(survey));
    }
    Ok(source)
}

fn read_assembly(
    file: &Path,
    bytes: &[u8],
    doubts: &mut Doubts,
    progress: &Progress,
) -> Result<Source, Fault> {
    let found = flat_parts::read(file, bytes, &Settings::default(), progress)?;
    let mut arguments = Vec::new();
    if !found.other_bodies.is_empty() {
        let names: Vec<String> = found.other_bodies.iter().map(|it| quoted(it)).collect();
        let message = format!(
            "left out what is no flat panel: {}",
            flat_parts::listed(names, ", ")
        );
        let hint = "the script names those bodies in `exclude`";
        doubts.add(Fault::new(Code::Skipped, message).hint(hint), Some(file));
        arguments.push(format!("exclude = {}", text::strings(&found.other_bodies)));
    }
    if found.warnings.iter().any(|it| it.code == Code::Uncut) {
        arguments.push("by_hand = false".into());
    }
    Ok(Source {
        file: file.to_owned(),
        table: None,
        arguments,
        parts: found.parts,
    })
}
