//! Finds the pieces of the stock that nothing holds any more, and the move that cut each one free.
//!
//! A loose piece is a connected component, as the `components` module finds them, that is not held
//! and is too large to be a chip. The move that is blamed is a good guess and no more: of the moves
//! that cut the piece's outermost faces or went around it again, it is the last of the deepest. If
//! all of those were made in an earlier setup, any operation that reached the piece will do.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::components::{Component, components_of};
use super::grid::TriDexel;
use super::grip::Grip;
use super::incremental::Reuse;
use super::rays::{BLANK_FACE, BRICK_SIDE};
use crate::geometry::Bounds3;
use crate::geometry::frame::{Frame, Rigid, Work};
use crate::program::{Program, Step};
use crate::tolerance::checks::{MIN_HOLDING_SKIN, MIN_SAFE_SKIN};

/// A piece with less volume than this, in mm³, is a chip whatever the tool.
const ALWAYS_CHIP_VOLUME: f64 = 1.0;

/// A piece with this much volume, in mm³, is never a chip. Between the two limits, a chip has less
/// than half the cube of the tool's diameter.
const NEVER_CHIP_VOLUME: f64 = 100.0;

/// A piece that has kept this fraction of its area on the bed is held as it was.
const SAME_AREA: f64 = 0.95;

/// A piece of the stock that has been cut free.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LoosePiece {
    /// The move that cut it free.
    pub step: usize,
    /// Index into [`Program::setups`].
    pub setup: usize,
    /// The bounding box in the stock's frame, in mm.
    pub bounds: Bounds3,
    /// The area on which it lies on the bed, in mm².
    pub bed_area: f64,
    /// Whether it lies within a piece that was free before. A vacuum may hold that one and not this.
    pub is_fragment: bool,
}

/// Leaves out of `found` the pieces that are `known` already, and marks those that are a part of one.
pub fn keep_new(found: &mut Vec<LoosePiece>, known: &[LoosePiece], cell: f64) {
    found.retain_mut(|piece| {
        let bounds = piece.bounds;
        let is_around = |known: &&LoosePiece| known.bounds.grown(cell).contains_bounds(&bounds);
        let mut around = known.iter().filter(is_around);
        piece.is_fragment = around.clone().next().is_some();
        around.all(|known| piece.bed_area < SAME_AREA * known.bed_area)
    });
}

/// A move that may have cut a piece free.
#[derive(Clone, Copy)]
struct Candidate {
    step: u32,
    /// How far the tip stays above the stock's bottom, in mm. 0 for a through cut.
    above_bottom: f64,
    tool_diameter: f64,
}

impl Candidate {
    fn of(step: &Step, program: &Program) -> Option<Self> {
        let (motion, tool) = step.motion.zip(step.tool)?;
        let bottom = program.setups[step.setup].stock_bounds.min.z;
        Some(Self {
            step: step.index as u32,
            above_bottom: (motion.from.z.min(motion.to.z) - bottom).max(0.0),
            tool_diameter: program.tools[tool].cutter.diameter(),
        })
    }

    fn last_of_deepest(candidates: impl IntoIterator<Item = Self>) -> Option<Self> {
        let order = |a: &Self, b: &Self| {
            b.above_bottom
                .total_cmp(&a.above_bottom)
                .then(a.step.cmp(&b.step))
        };
        candidates.into_iter().max_by(order)
    }
}

/// All the cuts of one operation.
struct OperationCuts {
    /// The box around the paths of the tool's tip, in the stock's frame.
    bounds: Bounds3,
    deepest: Candidate,
}

impl OperationCuts {
    fn reaches(&self, piece: Bounds3) -> bool {
        self.bounds
            .grown(self.deepest.tool_diameter / 2.0)
            .intersects(&piece)
    }

    /// Whether it goes through the stock all around `piece`, and nowhere else.
    fn outlines(&self, piece: Bounds3) -> bool {
        let diameter = self.deepest.tool_diameter;
        self.deepest.above_bottom <= MIN_HOLDING_SKIN
            && self.bounds.xy().contains_bounds(&piece.xy())
            && piece
                .xy()
                .grown(diameter)
                .contains_bounds(&self.bounds.xy())
    }
}

/// The pieces that `moves`, which end in `setup`, have cut free, in the order of the moves to blame.
/// `known` are those that were found before.
pub fn find(
    program: &Program,
    stock: &TriDexel,
    blank: &TriDexel,
    moves: Range<usize>,
    setup: usize,
    known: &[LoosePiece],
    reuse: Option<Reuse>,
) -> Vec<LoosePiece> {
    if !may_divide_stock(program, moves.end) {
        return Vec::new();
    }
    let grid = stock.grid;
    let grip = Grip::new(&program.setups[setup], program.stock.bounds, grid);
    let components = components_of(stock, Some(&grip), min_skin(program), reuse);
    if components.len() < 2 {
        return Vec::new();
    }
    let (mut held, mut free): (Vec<_>, Vec<_>) = components
        .into_iter()
        .partition(|component| grip.holds(component.pushes));
    if held.is_empty() {
        held = take_widest(&mut free, program, blank, reuse);
    }
    let volume_of = |component: &Component| component.volume * grid.cell.powi(3);
    for components in [&mut held, &mut free] {
        components.retain(|component| volume_of(component) >= ALWAYS_CHIP_VOLUME);
    }

    // The waste around a held part may have no cut on its outer sides. The moves around that part
    // are then the ones that freed it.
    let around_held: Vec<u32> = held
        .iter()
        .flat_map(|component| moves_around(component, stock))
        .collect();
    let steps_for = |component: &Component| {
        let own = moves_around(component, stock);
        if own.is_empty() {
            around_held.clone()
        } else {
            own
        }
    };
    let steps: Vec<Vec<u32>> = free.iter().map(steps_for).collect();
    let candidates = describe_moves(program, moves.clone(), steps.iter().flatten());
    let operations = if free.is_empty() {
        Vec::new()
    } else {
        cuts_by_operation(program, moves)
    };

    let mut found = Vec::new();
    for (component, steps) in free.iter().zip(&steps) {
        let bounds = Bounds3::of(component.corners().map(|corner| grid.to_mm(corner)));
        let is_new = || {
            !known
                .iter()
                .any(|known| known.bounds.grown(grid.cell).contains_bounds(&bounds))
        };
        let around = steps.iter().filter_map(|step| candidates[step]);
        let outlines = operations
            .iter()
            .filter(|cuts| cuts.outlines(bounds))
            .map(|cuts| cuts.deepest);
        let blamed = match Candidate::last_of_deepest(around) {
            Some(around) => Candidate::last_of_deepest(outlines.chain([around])),
            None if is_new() => {
                let reaching = operations.iter().filter(|cuts| cuts.reaches(bounds));
                Candidate::last_of_deepest(reaching.map(|cuts| cuts.deepest))
            }
            None => None,
        };
        if let Some(blamed) = blamed
            && volume_of(component) >= (blamed.tool_diameter.powi(3) / 2.0).min(NEVER_CHIP_VOLUME)
        {
            found.push(LoosePiece {
                step: blamed.step as usize,
                setup,
                bounds,
                bed_area: grip.bed_area(component) * grid.cell.powi(2),
                is_fragment: false,
            });
        }
    }
    found.sort_by_key(|piece| piece.step);
    found
}

/// The thickness up to which a skin holds nothing. In foil or veneer that is a quarter of the sheet.
fn min_skin(program: &Program) -> f64 {
    (program.stock.bounds.size().min() / 4.0).clamp(MIN_HOLDING_SKIN, MIN_SAFE_SKIN)
}

/// False where the first `count` moves plainly leave a block's whole bottom in place.
fn may_divide_stock(program: &Program, count: usize) -> bool {
    let floor = program.stock.bounds.min.z + min_skin(program);
    program.stock.solid.is_some()
        || program
            .setups
            .iter()
            .any(|setup| setup.to_stock != Rigid::identity() || setup.wrap.is_some())
        || program.tools.iter().any(|tool| tool.cutter.undercuts())
        || program
            .steps()
            .take(count)
            .any(|step| step.motion.is_some_and(|motion| motion.to.z <= floor))
}

/// With no clamp to go by, the widest components are held: one for each part of the blank. This
/// takes them out of `components`.
fn take_widest(
    components: &mut Vec<Component>,
    program: &Program,
    blank: &TriDexel,
    reuse: Option<Reuse>,
) -> Vec<Component> {
    let diagonal = |component: &Component| {
        let [low, high] = component.corners();
        (high - low).norm()
    };
    components.sort_by(|a, b| diagonal(b).total_cmp(&diagonal(a)));
    let blank_parts = if program.stock.solid.is_some() {
        components_of(blank, None, min_skin(program), reuse).len()
    } else {
        1
    };
    components
        .drain(..blank_parts.min(components.len()))
        .collect()
}

/// The moves that cut a component's four outermost sides, sampled at three heights on each.
fn moves_around(component: &Component, stock: &TriDexel) -> Vec<u32> {
    let mut moves = Vec::new();
    for (side, dexel) in component.outermost[..4].iter().enumerate() {
        let axis = side / 2;
        let is_low_side = side % 2 == 0;
        let lowest = dexel.low.ceil() as usize;
        let highest = dexel.high as usize;
        for z in [lowest, lowest.midpoint(highest), highest] {
            // The edge from this node leads out of the component, or into it on the low side.
            let mut node = [dexel.x, dexel.y, z];
            node[axis] = node[axis].saturating_sub(usize::from(is_low_side));
            let start = (node[axis] % BRICK_SIDE) as f32;
            for end in stock.ends(axis, node) {
                let is_cut_face = end.is_surface() && end.step != BLANK_FACE;
                if is_cut_face && (start..=start + 1.0).contains(&end.at) {
                    moves.push(stock.step_of(end.step));
                }
            }
        }
    }
    moves
}

/// Looks up the `wanted` steps in one walk of the program. Those outside `moves` map to `None`.
fn describe_moves<'a>(
    program: &Program,
    moves: Range<usize>,
    wanted: impl Iterator<Item = &'a u32>,
) -> FxHashMap<u32, Option<Candidate>> {
    let mut candidates: FxHashMap<_, _> = wanted.map(|&step| (step, None)).collect();
    for step in program.steps().take(moves.end).skip(moves.start) {
        if let Some(candidate) = candidates.get_mut(&(step.index as u32)) {
            *candidate = Candidate::of(&step, program);
        }
    }
    candidates
}

/// The cuts of each operation among `moves`.
fn cuts_by_operation(program: &Program, moves: Range<usize>) -> Vec<OperationCuts> {
    let mut operations: Vec<OperationCuts> = Vec::new();
    let mut last_operation = None;
    for step in program.steps().take(moves.end).skip(moves.start) {
        let Some((motion, candidate)) = step
            .motion
            .filter(|motion| !motion.is_rapid())
            .zip(Candidate::of(&step, program))
        else {
            continue;
        };
        let setup = &program.setups[step.setup];
        let mut path = motion.bounds();
        if let Some(wrap) = setup.wrap {
            // The box around the whole cylinder that the tip may be on.
            let radius = (wrap.radius + path.max.z).abs();
            (path.min.y, path.max.y) = (-radius, radius);
            (path.min.z, path.max.z) = (-wrap.radius - radius, radius - wrap.radius);
        }
        let on_stock = |corner| (setup.to_stock * Work::point(corner)).plain();
        let bounds = Bounds3::of(path.corners().map(on_stock));
        let operation = Some(step.program_move.operation);
        let is_same = std::mem::replace(&mut last_operation, operation) == operation;
        match operations.last_mut().filter(|_| is_same) {
            Some(cuts) => {
                cuts.bounds = cuts.bounds.union(bounds);
                if candidate.above_bottom <= cuts.deepest.above_bottom {
                    cuts.deepest = candidate;
                }
            }
            None => operations.push(OperationCuts {
                bounds,
                deepest: candidate,
            }),
        }
    }
    operations
}
