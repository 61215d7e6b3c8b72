//! Reads camscript's own TOML library: `[[tool]]` tables whose keys are the parameters of `tool`.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use super::LibraryBuilder;
use super::entry::in_mm;
use crate::cutter::ToolSpec;
use crate::diagnostic::{BACKSLASH_HINT, Code, Diagnostic, Fault};
use crate::geometry::MM_PER_INCH;
use crate::program::Units;
use crate::source::{FileId, Span};

/// The newest version of libraries and of `camscript.toml`. A file that states none is the first.
pub const FORMAT_VERSION: u32 = 1;

/// The value of a `units` key.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum UnitName {
    Mm,
    #[serde(alias = "in", alias = "inches")]
    Inch,
}

impl From<UnitName> for Units {
    fn from(name: UnitName) -> Self {
        match name {
            UnitName::Mm => Units::Millimetres,
            UnitName::Inch => Units::Inches,
        }
    }
}

/// The top level of a library.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: Option<u32>,
    units: Option<UnitName>,
    /// The tools are left as tables, so that a mistake in one does not lose the others.
    #[serde(default)]
    tool: Vec<Spanned<toml::Table>>,
}

/// Parses one of camscript's TOML files. Its `format` is checked first, so that a newer file is
/// refused for that and not for a key that it adds.
pub fn parse<T: DeserializeOwned>(text: &str, file: FileId) -> Result<T, Diagnostic> {
    #[derive(Deserialize)]
    struct Versioned {
        format: Option<Spanned<u32>>,
    }
    let to_diagnostic = |error: toml::de::Error| {
        let span = Span::new(file, error.span().unwrap_or_default());
        let mut fault = Fault::new(Code::BadFile, error.message().trim_end());
        let before = text.get(..span.start as usize).unwrap_or_default();
        let line = before.rsplit('\n').next().unwrap_or_default();
        if line.contains('\\') && line.contains('"') {
            fault = fault.hint(BACKSLASH_HINT);
        }
        fault.at(span)
    };
    let Versioned { format } = toml::from_str(text).map_err(to_diagnostic)?;
    if let Some(format) = format
        && !(1..=FORMAT_VERSION).contains(format.get_ref())
    {
        let version = format.get_ref();
        let message = format!("this camscript reads format {FORMAT_VERSION}, not {version}");
        return Err(Fault::new(Code::BadFile, message)
            .hint("a newer camscript may read it")
            .at(Span::new(file, format.span())));
    }
    toml::from_str(text).map_err(to_diagnostic)
}

pub fn read(library: &mut LibraryBuilder, text: &str) -> Result<(), Diagnostic> {
    let file: File = parse(text, library.file)?;
    let mm_per_unit = match file.units {
        Some(UnitName::Inch) => MM_PER_INCH,
        Some(UnitName::Mm) | None => 1.0,
    };
    for table in file.tool {
        let bytes = table.span();
        let table = table.into_inner();
        let title = title(&table);
        let entry = table
            .try_into::<ToolSpec>()
            .map(|spec| in_mm(spec, mm_per_unit))
            .map_err(|error| error.to_string().trim_end().replace('\n', " "));
        library.add(&title, Some(bytes), entry);
    }
    Ok(())
}

/// What a warning calls a tool: its name, or else its number.
fn title(table: &toml::Table) -> String {
    let name = table.get("name").and_then(toml::Value::as_str);
    match (name, table.get("number")) {
        (Some(name), _) => name.to_owned(),
        (None, Some(number)) => format!("tool {number}"),
        (None, None) => String::new(),
    }
}
