//! STEP files in scripts: what `import` does with one, and the `bodies` function.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[BODIES];

pub const BODY: Param = Param::new(
    "body",
    Type::Either(&[Type::Text, Type::ListOf(&Type::Text)]),
    "The bodies, parts or assemblies of a STEP file to read, by name or by a pattern with `*` and \
     `?`. By default all.",
)
.optional();

pub const MESH_TOLERANCE: Param = Param::new(
    "tolerance",
    Type::Positive,
    "How far facets may lie from a STEP file's curved faces.",
)
.or(crate::tolerance::geometry::STEP_TOLERANCE);

pub const BODIES: Builtin = Builtin::function(
    "bodies",
    handler!(bodies),
    "The names of the solids in a STEP file, as `import` takes them for `body`.",
)
.example(if cfg!(feature = "step") {
    "echo(bodies(\"pump-cover.step\"));"
} else {
    ""
});

arguments! {
    struct BodiesArgs {
        file: Arg<String> = param(Type::Text, "Relative to the script."),
    }
}

fn bodies(call: &mut Call, args: BodiesArgs) -> Eval<Value> {
    let (_, bytes) = call.read_file(&args.file)?;
    let names = reader::body_names(call, &bytes).map_err(|fault| in_file(&args.file, fault))?;
    Ok(Value::list(names))
}

/// The solid of the chosen bodies in a STEP file.
pub fn import(
    call: &mut Call,
    file: &Arg<String>,
    bytes: &[u8],
    body: &Arg<Option<OneOrList<String>>>,
    tolerance: &Arg<f64>,
) -> Eval<Pieces> {
    /// In mm. It bounds the triangles of a curved face, which grow as its inverse.
    const MIN_TOLERANCE: f64 = 0.0005;
    if tolerance.value < MIN_TOLERANCE {
        let message = format!("`tolerance` must be at least {MIN_TOLERANCE}");
        return Err(tolerance.error(message).into());
    }
    let wanted = body.value.clone().map(OneOrList::into_vec);
    if wanted.as_ref().is_some_and(Vec::is_empty) {
        return Err(body.error("`body` names no body").into());
    }
    let (mesh, warnings) = reader::read(call, bytes, &wanted.unwrap_or_default(), tolerance.value)
        .map_err(|fault| in_file(file, fault))?;
    for warning in warnings {
        call.warn_of_file(in_file(file, warning));
    }
    call.piece(mesh)
}

fn in_file(file: &Arg<String>, fault: Fault) -> Fault {
    Fault {
        message: format!("in `{}`: {}", file.value, fault.message),
        argument: fault.argument.or(Some(file.name)),
        ..fault
    }
}

#[cfg(feature = "step")]
mod reader {

    use std::sync::Arc;

    use super::{Call, Fault};
    use crate::fingerprint::hash_of;
    use crate::geometry::solid::{Mesh, step};

    /// The names of the bodies in one file.
    struct BodyNames(Vec<String>);

    /// The parsed file. It is large, so only the last is kept, for a script that goes through its bodies.
    fn parsed(call: &Call, bytes: &[u8]) -> Result<Arc<step::File>, Fault> {
        let scratch = &call.interpreter.cache.scratch;
        scratch.get_or_compute_among(1, hash_of(bytes), || step::File::parse(bytes))
    }

    pub fn body_names(call: &Call, bytes: &[u8]) -> Result<Vec<String>, Fault> {
        let list = || parsed(call, bytes).map(|file| BodyNames(file.body_names()));
        let names = call
            .interpreter
            .cache
            .memo
            .get_or_compute(hash_of(bytes), list)?;
        Ok(names.0.clone())
    }

    /// The mesh, and the warnings about it.
    pub fn read(
        call: &mut Call,
        bytes: &[u8],
        wanted: &[String],
        tolerance: f64,
    ) -> Result<(Mesh, Vec<Fault>), Fault> {
        let key = hash_of((bytes, wanted, tolerance.to_bits()));
        let progress = call.interpreter.progress;
        let read = || parsed(call, bytes)?.read(wanted, tolerance, progress);
        let model = call.interpreter.cache.memo.get_or_compute(key, read)?;
        Ok((model.mesh.clone(), model.warnings.clone()))
    }
}

#[cfg(not(feature = "step"))]
mod reader {
    use super::{Call, Code, Fault};
    use crate::geometry::solid::Mesh;

    fn left_out() -> Fault {
        Fault::new(Code::Unsupported, "this camscript was built without STEP")
            .hint("build it with the Cargo feature `step`, or export the model as STL")
    }

    pub fn body_names(_: &Call, _: &[u8]) -> Result<Vec<String>, Fault> {
        Err(left_out())
    }

    pub fn read(_: &mut Call, _: &[u8], _: &[String], _: f64) -> Result<(Mesh, Vec<Fault>), Fault> {
        Err(left_out())
    }
}
