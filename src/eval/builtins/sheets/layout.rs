//! Lays a nest's pieces out on its offcuts and sheets.

use std::rc::Rc;

use super::holding::default_spacing;
use super::piece::NestedPiece;
use super::room::{Limits, Room, is_rectangle, offcut_stocks};
use super::{NestArgs, axis_named};
use crate::diagnostic::Diagnostic;
use crate::eval::builtins::nest_layout::{QUARTER_TURNS, read_angles};
use crate::eval::builtins::prelude::*;
use crate::geometry::plane::{Join, Region};
use crate::geometry::{MAX_COORDINATE, Point2, WHOLE_TURN, without_rotation_noise};
use crate::machine::SheetTemplate;
use crate::nesting::{self, Failure, Placement};
use crate::sheets::pins::Pins;
use crate::sheets::{Axis, NestTotals, PlacedPiece, Sheet, offcut};

const HALF_TURN: f64 = WHOLE_TURN / 2.0;

/// A piece's grain lies along the sheet's if they are within this many degrees.
const ALONG_GRAIN: f64 = 1e-6;

/// An offcut begins this many mm beyond the kerfs, which leaves room for a saw.
const SAW_ROOM: f64 = 4.0;

/// The sheets of a nest that have any piece on them, in the order of cutting.
pub(super) struct Layout {
    pub sheets: Vec<LaidSheet>,
    kerf: f64,
    grain: Option<Axis>,
}

pub(super) struct LaidSheet {
    pub room: Rc<Room>,
    pub copies: Vec<PieceCopy>,
}

/// One copy of a piece on its sheet.
pub(super) struct PieceCopy {
    /// Its index among the nest's pieces.
    pub piece: usize,
    pub placement: Placement,
    pub outline: Region,
}

impl LaidSheet {
    /// Its pins, if any piece on it has work on its back.
    pub fn pins(&self, pieces: &[NestedPiece]) -> Option<Pins> {
        let is_turned = |copy: &PieceCopy| pieces[copy.piece].kind.has_work_on_back;
        self.room.pins.filter(|_| self.copies.iter().any(is_turned))
    }

    /// For each copy, the indices of those that it lies within.
    pub fn hosts(&self) -> Vec<Vec<usize>> {
        let boxes: Vec<_> = self
            .copies
            .iter()
            .map(|copy| copy.outline.bounds())
            .collect();
        let mut hosts = vec![Vec::new(); self.copies.len()];
        let has_holes = |(_, copy): &(usize, &PieceCopy)| copy.outline.loops.len() > 1;
        for (host, around) in self.copies.iter().enumerate().filter(has_holes) {
            let solid = around.outline.filled();
            for (guest, copy) in self.copies.iter().enumerate() {
                let is_within = guest != host
                    && boxes[host].contains_bounds(&boxes[guest])
                    && copy.outline.loops[0]
                        .start()
                        .is_some_and(|point| solid.contains(point));
                if is_within {
                    hosts[guest].push(host);
                }
            }
        }
        hosts
    }
}

impl Layout {
    pub fn new(
        call: &mut Call,
        args: &NestArgs,
        template: &SheetTemplate,
        pieces: &[NestedPiece],
    ) -> Eval<Self> {
        let limits = Limits::new(call, args, template, pieces)?;
        let spacing = spacing(args, &limits)?;
        let whole = Rc::new(limits.room(template.stock().clone())?);
        let mut offcuts = Vec::new();
        for stock in offcut_stocks(call, &args.offcuts, template)? {
            offcuts.push(Rc::new(limits.room(stock)?));
        }
        let grain = axis_named(&args.grain);
        let nest_angles = angle_list(&args.angles)?;
        let mut parts = Vec::new();
        let mut piece_of_part = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            let degrees = allowed_angles(piece, nest_angles.as_deref(), grain)?;
            let part = nesting::Part {
                region: piece.outline.footprint.clone(),
                angles: degrees.iter().map(|angle| angle.to_radians()).collect(),
            };
            parts.extend(std::iter::repeat_n(part, piece.quantity));
            piece_of_part.extend(std::iter::repeat_n(index, piece.quantity));
        }
        let usable = |room: &Room| room.usable.clone();
        let has_whole_sheets = args.sheets.value != Some(0);
        let available = nesting::Sheets {
            offcuts: offcuts.iter().map(|room| usable(room)).collect(),
            repeating: if has_whole_sheets {
                usable(&whole)
            } else {
                Region::default()
            },
        };
        let settings = nesting::Settings {
            spacing,
            effort: args.effort.in_range(0.0..=nesting::MAX_EFFORT)?,
        };
        let placements =
            call.layout(&parts, &available, &settings)
                .map_err(|failure| match failure {
                    Failure::TooLarge { part } if has_whole_sheets => {
                        fits_no_sheet(&pieces[piece_of_part[part]], &whole, &limits)
                    }
                    Failure::TooLarge { part } | Failure::NoRoom { part } => {
                        let piece = &pieces[piece_of_part[part]];
                        let fault = Failure::NoRoom { part }
                            .into_fault(|_| format!("the piece {:?}", piece.kind.name));
                        fault.at(piece.span)
                    }
                    Failure::Other(fault) => fault.into(),
                })?;

        let count = placements
            .iter()
            .map(|placement| placement.sheet + 1)
            .max()
            .unwrap_or(0);
        let room = |index: usize| offcuts.get(index).unwrap_or(&whole).clone();
        let mut sheets: Vec<LaidSheet> = (0..count)
            .map(|index| LaidSheet {
                room: room(index),
                copies: Vec::new(),
            })
            .collect();
        for (placement, &index) in placements.iter().zip(&piece_of_part) {
            sheets[placement.sheet].copies.push(PieceCopy {
                piece: index,
                placement: *placement,
                outline: pieces[index]
                    .outline
                    .region
                    .transformed(&placement.transform()),
            });
        }
        check_sheet_count(args, &whole, count.saturating_sub(offcuts.len()))?;
        sheets.retain(|sheet| !sheet.copies.is_empty());
        Ok(Self {
            sheets,
            kerf: limits.kerf,
            grain: pieces
                .iter()
                .any(|piece| piece.grain.is_some())
                .then_some(grain),
        })
    }

    /// What the outputs say of `sheet`, which is the current blank. The nest's totals are left empty.
    pub fn describe(
        &self,
        call: &mut Call,
        sheet: &LaidSheet,
        pieces: &[NestedPiece],
        number: usize,
    ) -> Sheet {
        let pins = sheet.pins(pieces);

        let used = sheet.copies.iter().map(|copy| {
            let footprint = pieces[copy.piece].outline.footprint.filled();
            footprint
                .offset_with(self.kerf + SAW_ROOM, Join::Mitre)
                .transformed(&copy.placement.transform())
        });
        let placed = |copy: &PieceCopy| PlacedPiece {
            kind: pieces[copy.piece].kind.clone(),
            outline: copy.outline.clone(),
            origin: Point2::new(copy.placement.x, copy.placement.y),
            angle: without_rotation_noise(copy.placement.angle.to_degrees()),
        };
        let offcut = offcut::largest(&sheet.room.outline, &Region::union_all(used));
        let holes = pins.map(|pins| pins.holes(0.0)).unwrap_or_default();
        Sheet {
            blank: call.machine().blank_number() - 1,
            number,
            outline: sheet.room.outline.clone(),
            thickness: sheet.room.stock.bounds.size().z,
            grain: self.grain,
            pieces: sheet.copies.iter().map(placed).collect(),
            pins,

            offcut: offcut.map(|offcut| offcut.difference(&holes)),
            nest: NestTotals::default(),
        }
    }
}

/// The least gap between outlines.
fn spacing(args: &NestArgs, limits: &Limits) -> Result<f64, Fault> {
    let spacing = args.spacing.value.unwrap_or(default_spacing(limits.kerf));
    if spacing < limits.kerf {
        let [spacing, kerf] = [spacing, limits.kerf].map(format_number);
        let message =
            format!("a kerf is {kerf} mm wide, so at {spacing} mm it would cut the next piece");
        let hint = format!("leave `spacing` out, or give {kerf} or more");
        return Err(args.spacing.error(message).hint(hint));
    }
    for (name, length) in [
        (args.spacing.name, spacing),
        (args.margin.name, limits.margin),
    ] {
        if length > MAX_COORDINATE {
            return Err(Fault::bad_argument(
                name,
                format!("`{name}` is more than 1 km"),
            ));
        }
    }
    Ok(spacing)
}

/// Fails if the pieces have taken more whole sheets than there are.
fn check_sheet_count(args: &NestArgs, whole: &Room, needed: usize) -> Result<(), Fault> {
    let (available, hint) = match args.sheets.value {
        Some(count) => (count, "add sheets or `offcuts`, or try more `effort`"),
        None if is_rectangle(&whole.outline) => return Ok(()),
        None => (
            1,
            "a stock of this shape is taken to be the only one: give `sheets`, or nest on whole sheets with this one among the `offcuts`",
        ),
    };
    if needed <= available {
        return Ok(());
    }
    let message = format!("the pieces take {needed} of this stock, and the job has {available}");
    Err(args.sheets.error(message).hint(hint))
}

/// The angles, in degrees, that an argument of the type [`super::ANGLES`] gives.
pub(super) fn angle_list(argument: &Arg<Option<Value>>) -> Result<Option<Vec<f64>>, Fault> {
    let read = |value| read_angles(value, argument.name);
    argument.value.as_ref().map(read).transpose()
}

/// The angles by which `piece` may be turned on a sheet with this `grain`.
fn allowed_angles(piece: &NestedPiece, of_nest: Option<&[f64]>, grain: Axis) -> Eval<Vec<f64>> {
    let asked = piece.angles.as_deref().or(of_nest);
    let Some(own_grain) = piece.grain else {
        return Ok(asked.unwrap_or(&QUARTER_TURNS).to_vec());
    };
    let aligning =
        without_rotation_noise(QUARTER_TURNS[grain.index()] - own_grain).rem_euclid(HALF_TURN);
    let is_aligned = |angle: &f64| (angle - aligning).to_radians().sin().abs() < ALONG_GRAIN;
    let mut angles = asked.map_or(vec![aligning, aligning + HALF_TURN], <[f64]>::to_vec);
    angles.retain(is_aligned);
    if angles.is_empty() {
        let message = format!(
            "none of the `angles` lays the grain of {:?} along the sheet's",
            piece.kind.name
        );
        let hint = format!("allow {}, or leave `angles` out", format_number(aligning));
        return Err(Fault::new(Code::BadArgument, message)
            .hint(hint)
            .at(piece.span));
    }
    Ok(angles)
}

/// The error for a piece that fits no sheet.
fn fits_no_sheet(piece: &NestedPiece, whole: &Room, limits: &Limits) -> Diagnostic {
    let sheet = whole
        .outline
        .bounds()
        .size()
        .add_scalar(-2.0 * limits.margin);
    let own = piece.outline.footprint.bounds().size();
    let [length, width, room_x, room_y] =
        [own.x, own.y, sheet.x.max(0.0), sheet.y.max(0.0)].map(format_number);
    let message = format!(
        "the piece {:?} fits no sheet: it needs {length} x {width} mm, and there is {room_x} x {room_y} mm within the margins",
        piece.kind.name
    );
    let is_small_enough = own.max() <= sheet.max() && own.min() <= sheet.min();
    let has_obstacles = !is_rectangle(&whole.usable);
    let hint = match (is_small_enough, has_obstacles) {
        (false, _) => "use a larger sheet or a smaller `margin`, or divide the piece",
        (true, false) => "it would fit if it were turned, which its `grain` or the `angles` forbid",
        (true, true) => {
            "clamps, pins, `keep_clear` or the sheet's shape are in the way, or its `grain` or the `angles` keep it from turning"
        }
    };
    Fault::new(Code::OffStock, message)
        .hint(hint)
        .at(piece.span)
}
