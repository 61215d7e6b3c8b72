//! The outputs of nested sheets, besides those of any blank: the cut list and the offcuts.

use std::collections::BTreeMap;

use super::{Blank, Job};
use crate::drawing::{self, Layer};
use crate::eval::Cell;
use crate::geometry::MM_PER_INCH;
use crate::geometry::plane::Region;
use crate::program::{Drawing, DrawingEntry, Program, Units};
use crate::sheets::{PieceKind, Sheet};

fn headings(units: Units) -> Vec<Cell> {
    let unit = units.symbol();
    let headings = [
        "piece",
        "quantity",
        &format!("length ({unit})"),
        &format!("width ({unit})"),
        &format!("thickness ({unit})"),
        "grain",
        "faces",
        "sheets",
    ];
    headings.map(|heading| Cell::Text(heading.into())).into()
}

/// All the copies of one piece.
struct Line<'a> {
    kind: &'a PieceKind,
    thickness: f64,
    /// The name of each copy's sheet, in the order of the sheets.
    sheets: Vec<&'a str>,
}

impl Job {
    /// What lies on `blank`, if it is a nested sheet.
    pub(super) fn sheet_of(&self, blank: &Blank) -> Option<&Sheet> {
        let is_its = |sheet: &&Sheet| {
            self.blanks
                .get(sheet.blank)
                .is_some_and(|its| std::ptr::eq(its, blank))
        };
        self.sheets.iter().find(is_its)
    }
}

/// A row of headings, and a row for each piece of each nest in the script's order. Sizes are in
/// the machine's units.
pub(super) fn cut_list(job: &Job) -> Vec<Vec<Cell>> {
    let mut lines: BTreeMap<(usize, usize), Line> = BTreeMap::new();
    for sheet in &job.sheets {
        let blank = &job.blanks[sheet.blank];
        let first_of_nest = sheet.blank + 1 - sheet.number;
        for piece in &sheet.pieces {
            let line = lines
                .entry((first_of_nest, piece.kind.index))
                .or_insert(Line {
                    kind: &piece.kind,
                    thickness: sheet.thickness,
                    sheets: Vec::new(),
                });
            line.sheets.extend(blank.program.name.as_deref());
        }
    }
    let first_sheet = job.sheets.first().map(|sheet| &job.blanks[sheet.blank]);
    let units = first_sheet
        .and_then(|blank| {
            blank
                .posted
                .first()
                .map(|file| file.units)
                .or(blank.program.machine.units)
        })
        .unwrap_or_default();
    std::iter::once(headings(units))
        .chain(lines.values().map(|line| line.cells(units)))
        .collect()
}

impl Line<'_> {
    fn cells(&self, units: Units) -> Vec<Cell> {
        let length = |millimetres: f64| match units {
            Units::Millimetres => Cell::Number(millimetres),
            Units::Inches => Cell::Number(millimetres / MM_PER_INCH),
        };
        let places = self
            .sheets
            .chunk_by(|a, b| a == b)
            .map(|alike| match alike.len() {
                1 => alike[0].to_owned(),
                count => format!("{} ({count})", alike[0]),
            });
        vec![
            Cell::Text(self.kind.name.clone()),
            Cell::Number(self.sheets.len() as f64),
            length(self.kind.length),
            length(self.kind.width),
            length(self.thickness),
            Cell::Text(if self.kind.has_grain { "length" } else { "any" }.into()),
            Cell::Number(if self.kind.has_work_on_back { 2.0 } else { 1.0 }),
            Cell::Text(places.collect::<Vec<_>>().join(", ")),
        ]
    }
}

/// A DXF of nothing but the outline of an `offcut` of the sheet that `program` cuts.
pub(super) fn offcut_drawing(program: &Program, offcut: &Region) -> Vec<u8> {
    let mut outline = program.without_moves();
    outline
        .drawings
        .extend(offcut.loops.iter().map(|path| DrawingEntry {
            drawing: Drawing::Free(path.clone()),
            tool: None,
            setup: 0,
        }));
    drawing::dxf(&outline, 0, None, &[Layer::Drawing])
}
