//! The size of the blank, and the room that holding it takes. Lengths are in mm.
//!
//! ```text
//!     on tabs                              in a vice
//!     ==+                    +==              . . . . . . . . .  skim
//!    +--+--+  +--------+  +--+--+             :  +---------+  :
//!    |frame|  |  part  |  |frame|             :  |  part   |  :
//!    |     +==+        +==+     |             +--+---------+--+
//!    +-----+--+--------+--+-----+        jaw ]|    carrier    |[ jaw
//! ```

use super::toolset::Toolset;
use super::{Hold, StockSize};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::{MM_PER_INCH, Vector3};

/// A sheet is this much wider at each side than the widest cut around the part: room for a clamp.
pub const FRAME: f64 = 15.0;
/// A sheet that the user gives may have as little frame as this.
pub const MIN_FRAME: f64 = 6.0;

/// A sawn blank is this much larger at each side than the part.
const SIDE_ALLOWANCE: f64 = 1.5;
/// This much is faced off the top of a blank in a vice.
const SKIM: f64 = 0.5;
/// The jaws hold at least this much of a blank's height.
pub const MIN_GRIP: f64 = 3.0;

/// A size this close to a round one is that one.
const SAME_SIZE: f64 = 0.005;

/// The least whole number that is not under `size`, but for rounding.
fn round_up(size: f64) -> f64 {
    (size - SAME_SIZE).ceil()
}

/// How much of the given stock lies beyond the part at its tightest side.
pub fn margin(part: Vector3, stock: StockSize) -> f64 {
    (stock.length - part.x).min(stock.width - part.y) / 2.0
}

/// The thickness of sheet for a part: its own if sheets are sold in that, and else the next mm.
pub fn sheet_thickness(part: f64, stock: Option<StockSize>) -> f64 {
    let is_multiple = |step: f64| (part - (part / step).round() * step).abs() < SAME_SIZE;
    let is_sold = is_multiple(0.5) || is_multiple(MM_PER_INCH / 16.0) || part < 2.0;
    let own = if is_sold {
        (part * 1000.0).ceil() / 1000.0
    } else {
        round_up(part)
    };
    let nearest = (part * 1000.0).round() / 1000.0;
    let chosen = if is_sold && nearest >= part - 1e-6 {
        nearest
    } else {
        own
    };
    stock.and_then(|stock| stock.thickness).unwrap_or(chosen)
}

/// What is faced off the top of a blank in a vice.
pub fn skim(part: f64, stock: Option<StockSize>) -> f64 {
    let spare = stock
        .and_then(|stock| stock.thickness)
        .map(|thickness| thickness - part);
    let skim = spare.map_or(SKIM, |spare| SKIM.min(spare / 2.0));
    (skim * 100.0).floor().max(0.0) / 100.0
}

/// The blank for a part: `around` larger at each side and `thickness` thick, unless one is given.
pub fn blank(
    part: Vector3,
    around: Option<f64>,
    thickness: f64,
    stock: Option<StockSize>,
) -> Vector3 {
    let around = 2.0 * around.unwrap_or(SIDE_ALLOWANCE);
    match stock {
        Some(given) => Vector3::new(
            given.length,
            given.width,
            given.thickness.unwrap_or(thickness),
        ),
        None => Vector3::new(
            round_up(part.x + around),
            round_up(part.y + around),
            thickness,
        ),
    }
}

/// Whether a part can be held so, in the stock if one is given.
pub fn fits(part: Vector3, hold: Hold, stock: Option<StockSize>, tools: &Toolset) -> bool {
    let thickness = sheet_thickness(part.z, stock);
    let narrowest = tools
        .mills
        .last()
        .map_or(0.0, |tool| tool.cutter.diameter());
    let least_margin = match hold {
        Hold::Vice => -SAME_SIZE,
        // The kerf may be cut from both sides.
        _ if thickness > 2.0 * (tools.longest_reach() - 1.0) => return false,
        _ => narrowest + MIN_FRAME,
    };
    thickness > part.z - SAME_SIZE && stock.is_none_or(|stock| margin(part, stock) >= least_margin)
}

/// Whether a part fits in `stock` some way up, if each of the stock's figures is `unit` mm.
fn has_room_for(part: Vector3, stock: StockSize, unit: f64) -> bool {
    let mut needed: [f64; 3] = part.into();
    let mut room = [
        stock.length,
        stock.width,
        stock.thickness.unwrap_or(f64::INFINITY),
    ];
    needed.sort_by(f64::total_cmp);
    room.sort_by(f64::total_cmp);
    (0..3).all(|axis| needed[axis] < room[axis] * unit + SAME_SIZE)
}

/// Says why there is no approach to a model of this size.
pub fn no_way_to_hold(part: Vector3, stock: Option<StockSize>, tools: &Toolset) -> Fault {
    let [x, y, z] = <[f64; 3]>::from(part).map(format_number);
    if let Some(stock) = stock.filter(|&stock| !has_room_for(part, stock, 1.0)) {
        let sides = [stock.length, stock.width]
            .into_iter()
            .chain(stock.thickness);
        let sides = Vec::from_iter(sides.map(format_number));
        let message = format!(
            "the model is {x} x {y} x {z} mm, and does not fit in a blank of {} mm",
            sides.join(" x ")
        );
        let hint = match has_room_for(part, stock, MM_PER_INCH) && stock.length < part.min() {
            true => format!("for inches, write `--stock {}in`", sides.join("x")),
            false => "give a larger one, or leave out `--stock` and one is chosen".into(),
        };
        return Fault::new(Code::BadArgument, message).hint(hint);
    }
    let reach = format_number(tools.longest_reach());
    let on = if stock.is_some() {
        " in this stock"
    } else {
        ""
    };
    let message = format!("there is no way to hold a model of {x} x {y} x {z} mm{on}");
    let hint = format!(
        "on tabs it needs a kerf and {MIN_FRAME} mm of frame at each side, and the end mills reach \
         {reach} mm from each face. In a vice it needs two opposite upright walls"
    );
    Fault::new(Code::BadArgument, message).hint(hint)
}
