//! How closely adaptive clearing and 3D finishing follow their shapes.
//!
//! Each of these operations takes a `tolerance` argument, and divides it among the steps that
//! approximate. The tables give each step's part as a fraction of it. They cover planning alone:
//! the mesh is taken as exact, and the rounding of G-code comes on top.
//!
//! # `dropcutter`
//!
//! | step | constant | fraction | side |
//! |---|---|--:|---|
//! | contact curves become chords | [`SECTION_FRACTION`] | 0.3 | into the model |
//! | the heights are simplified | [`SIMPLIFY_FRACTION`] | 0.6 | either |
//! | an arc takes its heights from chords | [`ARC_CHORD_FRACTION`] | 0.05 | either |
//! | a nearly straight arc is written as a line | [`ARC_CHORD_FRACTION`] | 0.05 | either |
//! | a very short move is merged with the next | [`MIN_MOVE_DIVISOR`] | 0.01 | either |
//!
//! A straight pass has no arc terms, and sums to 0.91. A curved pass sums to 1.01, with its arc
//! terms lying across the pass and the others along it and in height. A link over the surface, in
//! `dropcutter` or `waterline`, has the first two terms: 0.9.
//!
//! # `waterline`
//!
//! | step | constant | fraction | side |
//! |---|---|--:|---|
//! | a polygon encloses the contact curves | [`CONTACT_FRACTION`] | 0.4 | away from the model |
//! | the polygon is simplified | [`SEAM_FRACTION`] | 0.1 | either |
//! | lines and arcs are fitted | [`ARC_FIT_FRACTION`] | 0.5 | either |
//!
//! A pass is thus at most 0.6 into the model and 1.0 away from it, horizontally. In height, the
//! tool may be [`SAME_LEVEL`] into the model.
//!
//! # `scallop` and `pencil`
//!
//! For `scallop`, `tolerance` is first capped by [`TOLERANCE_PER_RIDGE`]. The path follows the
//! surface by these steps:
//!
//! | step | constant | fraction | side |
//! |---|---|--:|---|
//! | points are found on the surface | [`SURFACE_POINT_FRACTION`] | 0.05 | away from the model |
//! | chords are halved | twice [`TRACK_CHORD_FRACTION`] | 0.4 | either |
//! | points are dropped | [`TRACK_SIMPLIFY_FRACTION`] | 0.4 | either |
//!
//! That is 0.85 away from the model. Into it, each move is proved to be within the sum of
//! [`TRACK_SHIFT_FRACTION`], [`TRACK_PROOF_FRACTION`] and [`TRACK_LIFT_FRACTION`]: 0.95.
//!
//! # `adaptive` and `rough`
//!
//! Here `tolerance` is first capped by [`MIN_STEPOVER_IN_TOLERANCES`], and the fractions are of
//! what results.
//!
//! | step | constant | fraction | side |
//! |---|---|--:|---|
//! | `rough` only: a polygon encloses the contact curves | half of [`ROUGH_OUTLINE_FRACTION`] | 0.25 | away from the model |
//! | `rough` only: the polygon is simplified | the other half | 0.25 | either |
//! | the walls' arcs become chords | [`WALL_CHORD_FRACTION`] | 0.15 | either |
//! | a move may pass those chords | [`WALL_SLACK_FRACTION`] | 0.35 | into the wall |
//!
//! `adaptive` thus passes a wall by at most 0.5, and `rough` by 0.75. At a sharp corner
//! [`WALL_MITRE_LIMIT`] raises the last term to 0.56, and the sums to 0.71 and 0.96.
//!
//! What adaptive clearing may *leave* on a wall depends mostly on the stepover. Its unit is the
//! *reference width*: the stepover, but at most [`MAX_REFERENCE_WIDTH`] tool radii. The *noise
//! floor*, below which material cannot be told from the planner's own error, is
//! [`NOISE_CHORD_ERRORS`] times [`MATERIAL_CHORD_ERROR`] reference widths, plus
//! [`NOISE_TOLERANCE_FRACTION`] of the tolerance. A skin is left uncut up to this thickness:
//!
//! | operation | skin |
//! |---|---|
//! | `adaptive` with a wall pass | the noise floor: 0.03 reference widths and half the tolerance |
//! | `adaptive` without one, and `rough` | the greater of that and [`ROUGH_SKIN`]: 0.1 reference widths |
//!
//! The skin is measured from the planner's disc, which is [`SMOOTHING_ERROR`] smaller than the
//! tool. A stretch of wall with more than a skin is cut along the wall's own lines and arcs.

// Drop-cutter and waterline.

/// How far the chords of a drop-cutter pass or a link may lie from the exact contact curves, as a
/// fraction of `tolerance`.
pub const SECTION_FRACTION: f64 = 0.3;

/// How far the polygon that stands for a waterline's exact contact curves may lie from them, as a
/// fraction of `tolerance`.
pub const CONTACT_FRACTION: f64 = 0.4;

/// How far dropping points may move a drop-cutter pass or a link, as a fraction of `tolerance`.
/// The larger it is, the fewer moves are written.
pub const SIMPLIFY_FRACTION: f64 = 0.6;

/// How far an arc of a drop-cutter pass may lie from a chord that stands for it, as a fraction of
/// `tolerance`. Heights can only be found along straight lines.
pub const ARC_CHORD_FRACTION: f64 = 0.05;

/// A drop-cutter move that is shorter than `tolerance` divided by this is merged with the next, so
/// that the corner which two segments share is not written twice.
pub const MIN_MOVE_DIVISOR: f64 = 100.0;

/// How far dropping points may move a waterline outline, as a fraction of `tolerance`. It smooths
/// the small steps where ribbons overlap, so that arcs can fit across them.
pub const SEAM_FRACTION: f64 = 0.1;

/// How far the lines and arcs of a waterline pass may lie from its outline, as a fraction of
/// `tolerance`.
pub const ARC_FIT_FRACTION: f64 = 0.5;

/// A push-cutter ribbon reaches past its curve by at most the outline's tolerance divided by this,
/// at the first attempt. The width comes out of that tolerance, and is not added to it.
pub const RIBBON_WIDTH_DIVISOR: f64 = 25.0;

/// The least that the widest ribbon reaches past its curve, as a fraction of the model's size. The
/// polygon library rounds to about a thousandth of this. Where it is over half of the outline's
/// tolerance, the excess puts the outline further from the model.
pub const MIN_RIBBON_WIDTH: f64 = 2e-7;

/// A face within this many mm above a level is at that level, and does not block the tool. Without
/// it, rounding would decide whether the tool can cut along a flat face.
pub const SAME_LEVEL: f64 = 1e-4;

/// How far a shank or a holder that is wider than the flutes keeps from the model, in mm. It is
/// added to `leave`, since these parts would rub and not cut.
pub const NON_CUTTING_CLEARANCE: f64 = 0.25;

/// How far a finishing link may stray outside `boundary`, as the divisor of the tool's radius. It
/// lets a link between two passes cut a corner of the boundary without lifting.
pub const LINK_OVERRUN_DIVISOR: f64 = 10.0;

/// A level with less flat area than this, in mm², is a chance facet of a curved surface.
pub const MIN_FLAT_AREA: f64 = 1.0;

/// How far the outline of the model at a floor of `flats` may be off, as a fraction of `tolerance`.
/// Half of that may be into the model.
pub const FLAT_OUTLINE_FRACTION: f64 = 1.0;

/// With `after`, material up to this many of the earlier tool's radii thick is taken for its ridges,
/// wherever it can reach. A ball leaves that at a stepover of three tenths of its diameter.
pub const EARLIER_RIDGE_RADII: f64 = 0.05;

// Scallop and pencil.

/// How far from the surface a point on a wall may be, as a fraction of `tolerance`.
pub const SURFACE_POINT_FRACTION: f64 = 0.05;

/// How far from the surface the middle of a chord may be, as a fraction of `tolerance`. Across a
/// crease, the rest of the chord may be twice as far.
pub const TRACK_CHORD_FRACTION: f64 = 0.2;

/// How far dropping points may move a pass, as a fraction of `tolerance`.
pub const TRACK_SIMPLIFY_FRACTION: f64 = 0.4;

/// A move is shifted away from the model by this fraction of `tolerance`, and must then be free.
pub const TRACK_SHIFT_FRACTION: f64 = 0.6;

/// The tolerance of the section that shows it to be free, as a fraction of `tolerance`.
pub const TRACK_PROOF_FRACTION: f64 = 0.3;

/// How far that section may rise above the move, as a fraction of `tolerance`.
pub const TRACK_LIFT_FRACTION: f64 = 0.05;

/// How far a pass may lie beside its contour, in stepovers. It takes out the wiggles of the mesh,
/// and can raise a ridge by four times as much of its height.
pub const CONTOUR_SMOOTHING: f64 = 0.02;

/// `scallop` keeps its tolerance to this fraction of the ridges' height, since it adds to them.
pub const TOLERANCE_PER_RIDGE: f64 = 0.5;

/// But it asks for no less than this many mm by itself, which is what G-code is rounded to.
pub const MIN_RIDGE_TOLERANCE: f64 = 0.001;

/// A ridge gets a further pass if it is this many times as high as was asked. Even passes stay
/// under that, with [`CONTOUR_SMOOTHING`] and the tolerance.
pub const MAX_RIDGE_RATIO: f64 = 1.35;

// Adaptive clearing: how far the tool may pass a wall.

/// The tolerance of adaptive clearing is at most the stepover divided by this, so that it stays
/// small beside the width of cut.
pub const MIN_STEPOVER_IN_TOLERANCES: f64 = 10.0;

/// How far the outline of the model at a level of `rough` may be off, as a fraction of the
/// tolerance. It is what [`WALL_CHORD_FRACTION`] and [`WALL_SLACK_FRACTION`] leave over.
pub const ROUGH_OUTLINE_FRACTION: f64 = 0.5;

/// How far the chords that the tool slides along may lie from a wall's arcs, as a fraction of the
/// tolerance.
pub const WALL_CHORD_FRACTION: f64 = 0.15;

/// How far a move may pass those chords, as a fraction of the tolerance. It keeps a point on a
/// chord inside whatever the rounding, and gives smoothed arcs room to bulge.
pub const WALL_SLACK_FRACTION: f64 = 0.35;

/// At a sharp corner of a wall, a move may pass it by this many times the slack. A full mitre would
/// grow without bound as the corner sharpens.
pub const WALL_MITRE_LIMIT: f64 = 1.6;

/// An arc of an adaptive pass that bulges by less than this many mm is written as a line, and is
/// tested against the walls as one.
pub const STRAIGHT_ARC_SAGITTA: f64 = 4e-4;

/// Heights of `rough` that are within this many mm are one level, so that a flat face which is all
/// but on a step gets no level of its own.
pub const SAME_ROUGH_LEVEL: f64 = 1e-3;

/// How far below a level `rough` looks for the model's outline, in mm and in turn, if it does not
/// close at the level. A lower outline blocks no less, so this only leaves more material.
pub const ROUGH_RETRY_DEPTHS: [f64; 3] = [0.003, 0.011, 0.03];

// Adaptive clearing: the material model, and what is left on a wall.

/// The reference width is the stepover, but at most this many tool radii, so that a coarse stepover
/// does not coarsen the material model without limit.
pub const MAX_REFERENCE_WIDTH: f64 = 0.5;

/// How far the written arcs may lie from the planned steps, in reference widths. The planner's disc
/// is smaller than the tool by as much, so that what it counts as cut surely is.
pub const SMOOTHING_ERROR: f64 = 0.012;

/// How far a chord of the material's outline may lie from its arc, in reference widths. It sets the
/// step length too: halving it makes about 1.4 times as many edges and steps.
pub const MATERIAL_CHORD_ERROR: f64 = 0.01;

/// The part of the noise floor that comes from the material model, in chord errors.
pub const NOISE_CHORD_ERRORS: f64 = 3.0;

/// The part of the noise floor that comes from the walls, as a fraction of the tolerance. It equals
/// [`WALL_CHORD_FRACTION`] plus [`WALL_SLACK_FRACTION`].
pub const NOISE_TOLERANCE_FRACTION: f64 = 0.5;

/// The skin that may stay on a wall when no wall pass is asked for, in reference widths. It saves
/// a pass for each small cusp.
pub const ROUGH_SKIN: f64 = 0.1;

/// What the clearing passes may leave for the wall pass, in reference widths. It keeps that pass
/// well lighter than the others.
pub const FINISH_ALLOWANCE: f64 = 0.25;

// Adaptive clearing: the width of cut.

/// A step is accepted if its measured width of cut is at most this many times the stepover. The
/// heading comes from one point of the material, so the area does not match exactly.
pub const MAX_STEP_WIDTH: f64 = 1.08;

/// A cut of more than this many times the stepover is slowed, and is reported if it lasts. It is
/// above [`MAX_STEP_WIDTH`], so an ordinary step is never slowed.
pub const WIDE_CUT_WIDTH: f64 = 1.15;
