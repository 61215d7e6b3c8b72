//! Describes a setup to the operator in words: how to place the work, and where its zero is.

use super::tilt::Tilt;
use crate::diagnostic::format_number;
use crate::geometry::frame::{Frame, Rigid, Work};
use crate::geometry::{Bounds3, Isometry3, Vector3};
use crate::program::{Setup, Units};

/// Lengths in mm, angles in radians and components of directions count as equal within this.
const EPSILON: f64 = 1e-4;

const AXIS_LETTERS: [&str; 3] = ["X", "Y", "Z"];

/// The words for turning the work about one axis. Positive follows the right-hand rule.
struct TurnWords {
    negative: &'static str,
    positive: &'static str,
    half_turn: &'static str,
}

const TURN_WORDS: [TurnWords; 3] = [
    TurnWords {
        negative: "so that its top goes away from you",
        positive: "so that its top comes toward you",
        half_turn: "front to back",
    },
    TurnWords {
        negative: "so that its top goes to the left",
        positive: "so that its top goes to the right",
        half_turn: "left to right",
    },
    TurnWords {
        negative: "clockwise from above",
        positive: "counter-clockwise from above",
        half_turn: "end for end",
    },
];

/// The words for the blank's two sides on one axis, and for the two directions along it.
struct SideWords {
    low_side: &'static str,
    high_side: &'static str,
    negative: &'static str,
    positive: &'static str,
}

const SIDE_WORDS: [SideWords; 3] = [
    SideWords {
        low_side: "left side",
        high_side: "right side",
        negative: "left of",
        positive: "right of",
    },
    SideWords {
        low_side: "front",
        high_side: "back",
        negative: "in front of",
        positive: "behind",
    },
    SideWords {
        low_side: "bottom",
        high_side: "top",
        negative: "below",
        positive: "above",
    },
];

/// The same for a tilted blank, which has only an edge or a corner on each side.
const EXTREME_WORDS: [SideWords; 3] = [
    SideWords {
        low_side: "leftmost point",
        high_side: "rightmost point",
        ..SIDE_WORDS[0]
    },
    SideWords {
        low_side: "point nearest to you",
        high_side: "point furthest from you",
        ..SIDE_WORDS[1]
    },
    SideWords {
        low_side: "lowest point",
        high_side: "highest point",
        ..SIDE_WORDS[2]
    },
];

/// The names, as the blank first lay, of the faces that are on the left, in front and on top in
/// this setup. A name is empty if no face points squarely that way.
pub fn faces(setup: &Setup) -> [&'static str; 3] {
    [-Vector3::x(), -Vector3::y(), Vector3::z()].map(|direction| {
        let normal = (setup.to_stock * Work::vector(direction)).plain();
        let names = [["left", "right"], ["front", "back"], ["bottom", "top"]][normal.iamax()];
        if normal.amax() > 1.0 - EPSILON {
            names[usize::from(normal[normal.iamax()] > 0.0)]
        } else {
            ""
        }
    })
}

/// Tells the operator how to get to this setup from the one before, if there is one.
pub fn placing(setup: &Setup, before: Option<&Setup>, blank: Bounds3, units: Units) -> String {
    let instructions = setup.instructions.join(" ");
    let lies_as =
        |before: &Setup| before.to_stock.plain().rotation == setup.to_stock.plain().rotation;
    if instructions.is_empty() {
        turning(setup, before, blank, units)
    } else if before.is_some_and(lies_as) {
        instructions
    } else {
        format!("{} {instructions}", turning(setup, before, blank, units))
    }
}

/// Says which way to turn the work for this setup, from the one before if there is one.
fn turning(setup: &Setup, before: Option<&Setup>, blank: Bounds3, units: Units) -> String {
    if let Some((letter, _)) = setup.table_angle_at(setup.start) {
        let stays = before.map_or("", |_| " It stays clamped, and zero stays as it is.");
        return format!("The {letter} axis turns the work as it is cut.{stays}");
    }
    if let Some(indexed) = &setup.indexed {
        let angles: Vec<String> = indexed
            .angles
            .iter()
            .map(|&(axis, angle)| format!("{axis}{}", format_number(angle)))
            .collect();
        return format!(
            "The machine turns to {}. The work stays clamped.",
            angles.join(" ")
        );
    }
    if let Some(tilt) = tilt_of(setup) {
        return tilting(&tilt, blank, units);
    }
    let orientation = orientation(setup);
    let rotation = before.and_then(|before| {
        (setup.to_stock.plain().rotation.inverse() * before.to_stock.plain().rotation).axis_angle()
    });
    let Some((axis, angle)) = rotation.filter(|&(_, angle)| angle > EPSILON) else {
        return format!("Clamp the work. {orientation}");
    };
    if axis.amax() < 1.0 - EPSILON {
        return format!("Turn the work. {orientation}");
    }
    let words = &TURN_WORDS[axis.iamax()];
    let direction = if angle > std::f64::consts::PI - EPSILON {
        words.half_turn
    } else if axis[axis.iamax()] > 0.0 {
        words.positive
    } else {
        words.negative
    };
    let degrees = format_number(angle.to_degrees());
    let letter = AXIS_LETTERS[axis.iamax()];
    format!("Turn the work {degrees}° about {letter}, {direction}. {orientation}")
}

/// A sentence that says which way a blank faces that lies square.
fn orientation(setup: &Setup) -> String {
    let [_, front, top] = faces(setup);
    format!("Its {top} face is up, and its {front} face is toward you.")
}

/// The way to a setup in which the operator holds the blank askew.
fn tilt_of(setup: &Setup) -> Option<Tilt> {
    let tilt = Tilt::of(setup.to_stock.plain().rotation.inverse());
    (setup.indexed.is_none() && !tilt.turns.is_empty()).then_some(tilt)
}

/// The letter of the axis that the blank is last tilted about, if it is.
pub fn tilt_axis(setup: &Setup) -> Option<&'static str> {
    Some(AXIS_LETTERS[tilt_of(setup)?.turns.last()?.0])
}

/// Tells the operator how to lay the `blank` square, and how to turn and tilt it from there.
fn tilting(tilt: &Tilt, blank: Bounds3, units: Units) -> String {
    let square = Setup {
        to_stock: Rigid::new(Isometry3::from_parts(
            Default::default(),
            tilt.square.inverse(),
        )),
        ..Setup::upright(blank, 0.0)
    };
    let mut text = format!("Lay the work flat. {}", orientation(&square));
    for &(axis, angle) in &tilt.turns {
        let words = &TURN_WORDS[axis];
        let direction = if angle > 0.0 {
            words.positive
        } else {
            words.negative
        };
        let degrees = format_number(to_hundredths(angle.abs().to_degrees()));
        text += &match axis {
            2 => format!(" Turn it {degrees}° {direction}."),
            _ => format!(
                " Tilt it {degrees}° about {}, {direction}.",
                AXIS_LETTERS[axis]
            ),
        };
    }
    if let [(axis @ (0 | 1), angle)] = tilt.turns[..] {
        let across = 1 - axis;
        let rise = (tilt.square * blank.size())[across].abs() * angle.abs().sin();
        let rise = units.length(to_hundredths(rise));
        let words = &SIDE_WORDS[across];
        let is_high_side_up = (angle > 0.0) == (axis == 0);
        let raised = if is_high_side_up {
            words.high_side
        } else {
            words.low_side
        };
        text += &format!(" That lifts the lower edge of its {raised} by {rise}.");
    }
    text + " Clamp it so."
}

fn to_hundredths(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

/// The G-code's Z at the setup's Z0. They differ where a table has turned the work, or wraps the cuts.
pub fn z_in_gcode(setup: &Setup) -> f64 {
    let to_words = setup
        .indexed
        .as_ref()
        .map(|indexed| indexed.to_words.plain());
    let upright = to_words.filter(|to_words| (to_words.rotation * Vector3::z()).z > 1.0 - EPSILON);
    upright.map_or(0.0, |to_words| to_words.translation.z)
}

/// Says where the work zero is. `earlier` holds the setups before this one. Nobody sets a zero when
/// the machine turns the work, so then it is the one that was set before.
pub fn zero(setup: &Setup, earlier: &[Setup], units: Units) -> String {
    let is_unturned = |setup: &&Setup| {
        let mut angles = setup.indexed.iter().flat_map(|indexed| &indexed.angles);
        setup.wrap.is_none() && angles.all(|&(_, degrees)| degrees == 0.0)
    };
    let clamped_by_hand = earlier.iter().rfind(|setup| setup.indexed.is_none());
    match clamped_by_hand.or_else(|| earlier.iter().find(is_unturned)) {
        Some(zeroed) if setup.indexed.is_some() => {
            format!(
                "As set before the work turned: {}",
                zero_on_stock(zeroed.stock_bounds, units)
            )
        }
        _ if tilt_of(setup).is_some() => {
            let zero = zero_by(setup.stock_bounds, &EXTREME_WORDS, units);
            format!("On the work as it is tilted: {zero}")
        }
        _ => zero_on_stock(setup.stock_bounds, units),
    }
}

/// Says where the work zero is on a blank that a table turns as it is cut.
pub fn zero_on_table(blank: Bounds3, units: Units) -> String {
    format!("With the table at zero: {}", zero_on_stock(blank, units))
}

/// Locates zero against the sides of what is left of the blank when this setup begins.
fn zero_on_stock(blank: Bounds3, units: Units) -> String {
    zero_by(blank, &SIDE_WORDS, units)
}

fn zero_by(blank: Bounds3, words: &[SideWords; 3], units: Units) -> String {
    [0, 1, 2]
        .map(|axis| zero_on_axis(blank, axis, &words[axis], units))
        .join(", ")
}

/// Locates the zero of one axis from the nearer side of the blank.
fn zero_on_axis(blank: Bounds3, axis: usize, words: &SideWords, units: Units) -> String {
    let letter = AXIS_LETTERS[axis];
    let (low, high) = (blank.min[axis], blank.max[axis]);
    let (side, offset) = if low.abs() <= high.abs() {
        (words.low_side, -low)
    } else {
        (words.high_side, -high)
    };
    if offset.abs() < EPSILON {
        format!("{letter}0 at the {side}")
    } else if (low + high).abs() < EPSILON {
        format!("{letter}0 in the middle")
    } else {
        let direction = if offset > 0.0 {
            words.positive
        } else {
            words.negative
        };
        format!(
            "{letter}0 {} {direction} the {side}",
            units.length(offset.abs())
        )
    }
}
