//! The booleans and the other operators that serve both 2D shapes and solids.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::prelude::*;
use crate::fingerprint::Fingerprint;
use crate::geometry::plane::{self, Region, Shape};
use crate::geometry::solid::{self, Mesh};
use crate::geometry::{Matrix4, SAME_POINT, Vector3};
use crate::progress::Progress;

pub const BUILTINS: &[Builtin] = &[UNION, DIFFERENCE, INTERSECTION, HULL, MINKOWSKI, RESIZE];

/// A solid is kept if its operands have about this many triangles. With fewer it is quick to make again,
/// and with more it would hold too much memory.
const KEPT_TRIANGLES: RangeInclusive<usize> = 500..=500_000;

pub const UNION: Builtin = Builtin::module(
    "union",
    no_arguments(|call| {
        combine(
            call,
            EmptyChild::IsIgnored,
            |shapes| Ok(Shape::union_all(shapes)),
            solid::union,
        )
    }),
    "All that is in any of its children.",
)
.children(Children::Shapes)
.example("draw() union() { square(30); translate([30, 15]) circle(10); }");

pub const DIFFERENCE: Builtin = Builtin::module(
    "difference",
    no_arguments(|call| {
        combine(
            call,
            EmptyChild::EmptiesIfFirst,
            difference_2d,
            solid::difference,
        )
    }),
    "Its first child, less all the others.",
)
.children(Children::Shapes)
.example("draw() difference() { square(30); translate([30, 15]) circle(10); }");

fn difference_2d(mut shapes: Vec<Shape>) -> Result<Shape, Fault> {
    let removed = Shape::union_all(shapes.split_off(1));
    Ok(shapes[0].difference(removed.require_region()?))
}

pub const INTERSECTION: Builtin = Builtin::module(
    "intersection",
    no_arguments(|call| {
        combine(
            call,
            EmptyChild::Empties,
            intersection_2d,
            solid::intersection,
        )
    }),
    "What is in every one of its children. A path is kept where it crosses the \
     others' areas.",
)
.children(Children::Shapes)
.example("draw() intersection() { square(30); translate([30, 15]) circle(10); }");

fn intersection_2d(shapes: Vec<Shape>) -> Result<Shape, Fault> {
    let common = shapes
        .into_iter()
        .reduce(|common, next| common.intersection(&next));
    Ok(common.unwrap_or_default())
}

pub const HULL: Builtin = Builtin::module(
    "hull",
    no_arguments(hull),
    "The least convex shape around its children. In 2D, arcs stay arcs.",
)
.children(Children::Shapes)
.example("draw() hull() { translate([20, 20]) circle(10); translate([60, 30]) circle(5); }");

fn hull(call: &mut Call) -> Eval<Pieces> {
    let moves_before = call.machine().move_count();
    let mut pieces = call.children()?;
    if call.machine().move_count() > moves_before {
        let fault = Fault::new(
            Code::Skipped,
            "`hull` joins shapes, not moves: what lies between these moves is not cut",
        );
        call.warn(fault.hint("to clear it, give the hull of some shapes to `pocket`"));
    }
    if pieces.is_empty() {
        return Ok(pieces);
    }
    if keep_one_dimension(call, std::slice::from_mut(&mut pieces))? {
        let hull = |mut children: Vec<Pieces>| Ok(solid::hull(&into_meshes(children.remove(0))));
        let solid = kept_solid(call, vec![pieces], hull)?;
        return call.piece(solid);
    }
    let points: Vec<_> = flat_shapes(&pieces)
        .flat_map(|shape| shape.points.iter().copied())
        .collect();
    let lines = flat_shapes(&pieces).flat_map(Shape::lines);
    call.piece(Shape::from(plane::hull(lines, &points)))
}

pub const MINKOWSKI: Builtin = Builtin::module(
    "minkowski",
    handler!(minkowski),
    "Sweeps each child over all of the one before.",
)
.children(Children::Shapes)
.example("draw() minkowski() { translate([20, 20]) square(30); circle(5, $fn = 8); }");

arguments! {
    struct MinkowskiArgs {
        _convexity: Unused = CONVEXITY,
    }
}

fn minkowski(call: &mut Call, _args: MinkowskiArgs) -> Eval<Pieces> {
    combine(
        call,
        EmptyChild::EmptiesIfFirstIn2d,
        minkowski_2d,
        solid::minkowski,
    )
}

fn minkowski_2d(shapes: Vec<Shape>) -> Result<Shape, Fault> {
    let mut sum: Region = shapes[0].require_region()?.clone();
    for next in shapes[1..].iter().filter(|shape| !shape.is_empty()) {
        sum = sum.minkowski(next.require_region()?)?;
    }
    Ok(sum.into())
}

pub const RESIZE: Builtin = Builtin::module(
    "resize",
    handler!(resize),
    "Scales its children about the origin, so that their box has a given size.",
)
.children(Children::Shapes)
.example("draw() resize([100, 0], auto = true) text(\"Workshop\");");

arguments! {
    struct ResizeArgs {
        newsize: Arg<Vec<f64>> =
            param(Type::Vector(1, 3), "The size along each axis; 0 for one that is not set."),
        auto: OneOrList<bool> = param(
            Type::Either(&[Type::Bool, Type::ListOf(&Type::Bool)]),
            "Whether the axes that are not set keep their proportion.",
        )
        .or_bool(false),
        _convexity: Unused = CONVEXITY,
    }
}

fn resize(call: &mut Call, args: ResizeArgs) -> Eval<Pieces> {
    let mut new_size = Vector3::zeros();
    for (axis, &size) in args.newsize.value.iter().enumerate() {
        new_size[axis] = size;
    }
    if new_size.min() < 0.0 {
        call.tolerate_quietly(args.newsize.error("`newsize` cannot be negative"))?;
    }
    let is_auto = match args.auto {
        OneOrList::One(all) => vec![all; 3],
        OneOrList::List(each) => each,
    };
    let pieces = call.children()?;
    let scale = resize_factors(bounds_of(&pieces).size(), new_size, &is_auto);
    Ok(transform_all(
        pieces,
        &Matrix4::new_nonuniform_scaling(&scale),
    )?)
}

/// The factor along each axis that takes `size` to `new_size`, in which 0 is an axis that is not
/// set. As in OpenSCAD, such an axis follows the one with the largest new size if it `is_auto`.
fn resize_factors(size: Vector3, new_size: Vector3, is_auto: &[bool]) -> Vector3 {
    let own_factor = |axis: usize| {
        let is_set = new_size[axis] > 0.0 && size[axis] > SAME_POINT;
        is_set.then(|| new_size[axis] / size[axis])
    };
    // `max_by` gives the last of equals, so going backward gives a tie to the first axis.
    let leading_axis = (0..3)
        .rev()
        .filter(|&axis| own_factor(axis).is_some())
        .max_by(|&a, &b| new_size[a].total_cmp(&new_size[b]));
    let auto_factor = leading_axis.and_then(own_factor).unwrap_or(1.0);
    Vector3::from_fn(|axis, _| match own_factor(axis) {
        Some(factor) => factor,
        None if is_auto.get(axis) == Some(&true) => auto_factor,
        None => 1.0,
    })
}

/// What a child that makes no shape does to the result of a boolean.
#[derive(Clone, Copy)]
enum EmptyChild {
    IsIgnored,
    EmptiesIfFirst,
    /// OpenSCAD's `minkowski` has one rule for 2D shapes and another for solids.
    EmptiesIfFirstIn2d,
    Empties,
}

/// Unites each child's pieces, and then combines the children with the operator for their kind.
/// The operator gets at least one, and none that makes no shape.
fn combine(
    call: &mut Call,
    empty_child: EmptyChild,
    combine_2d: fn(Vec<Shape>) -> Result<Shape, Fault>,
    combine_3d: fn(Vec<Mesh>, &Progress) -> Result<Mesh, Fault>,
) -> Eval<Pieces> {
    let mut children = call.each_child()?;
    let are_solids = keep_one_dimension(call, &mut children)?;
    let is_first_empty = children.first().is_some_and(Vec::is_empty);
    let is_emptied = match empty_child {
        EmptyChild::IsIgnored => false,
        EmptyChild::EmptiesIfFirst => is_first_empty,
        EmptyChild::EmptiesIfFirstIn2d => is_first_empty && !are_solids,
        EmptyChild::Empties => children.iter().any(Vec::is_empty),
    };
    children.retain(|pieces| !pieces.is_empty());
    let progress = call.interpreter.progress;
    progress.check()?;
    if is_emptied || children.is_empty() {
        return Ok(Vec::new());
    }
    if are_solids {
        let unite = |pieces: Pieces| solid::union(into_meshes(pieces), progress);
        let solid = kept_solid(call, children, |children| {
            let operands = children.into_iter().map(unite).collect::<Result<_, _>>()?;
            combine_3d(operands, progress)
        })?;
        return call.piece(solid);
    }
    let operands = children.iter().map(|pieces| union_2d(pieces)).collect();
    call.piece(combine_2d(operands)?)
}

/// What `make` gives for the solids of `children`, from the last time that this built-in had the same ones.
pub(super) fn kept_solid(
    call: &mut Call,
    children: Vec<Pieces>,
    make: impl FnOnce(Vec<Pieces>) -> Result<Mesh, Fault>,
) -> Result<Mesh, Fault> {
    let operands: Vec<Vec<_>> = children
        .iter()
        .map(|pieces| meshes(pieces).collect())
        .collect();
    let triangles = operands.iter().flatten().map(|mesh| mesh.triangles.len());
    if !KEPT_TRIANGLES.contains(&triangles.sum::<usize>()) {
        return make(children);
    }
    let key = (call.builtin.name, operands).fingerprint();
    let memo = &call.interpreter.cache.memo;
    Ok(Mesh::clone(&*memo.get_or_compute(key, || make(children))?))
}

/// Whether the children are solids. It fails unless they are all of one kind; by OpenSCAD's rules,
/// those that are not of the first one's kind are dropped.
fn keep_one_dimension(call: &mut Call, children: &mut [Pieces]) -> Eval<bool> {
    let is_solid = |piece: &Piece| matches!(piece.geometry, Geometry::Solid(_));
    let mut pieces = children.iter().flatten();
    let first_is_solid = pieces.next().is_some_and(is_solid);
    let Some(mismatch) = pieces.find(|piece| is_solid(piece) != first_is_solid) else {
        return Ok(first_is_solid);
    };
    let dimension = |solid: bool| if solid { "3D" } else { "2D" };
    let message = format!(
        "this is {}, but the first child of `{}` is {}",
        dimension(!first_is_solid),
        call.builtin.name,
        dimension(first_is_solid)
    );
    let hint = "`linear_extrude` and `projection` lead from one to the other";
    call.tolerate(
        Fault::new(Code::BadArgument, message)
            .hint(hint)
            .at(mismatch.span),
        "it is left out",
    )?;
    for pieces in children {
        pieces.retain(|piece| is_solid(piece) == first_is_solid);
    }
    Ok(first_is_solid)
}

/// Takes the solids out of `pieces`, copying only those that something else still holds.
pub(super) fn into_meshes(pieces: Pieces) -> Vec<Mesh> {
    let shared: Vec<Arc<Mesh>> = meshes(&pieces).cloned().collect();
    drop(pieces);
    shared.into_iter().map(Arc::unwrap_or_clone).collect()
}
