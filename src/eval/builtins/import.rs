//! The `import` built-in, which reads shapes and solids from files.

use std::path::Path;

use super::fonts::load_font;
use super::prelude::*;
use super::step;
use crate::fingerprint::hash_of;
use crate::geometry::plane::CURVE_TOLERANCE;
use crate::geometry::plane::import::{
    ColourName, Drawing, Extra, FontData, Format, ImportOptions, Overlap, UNITS,
};
use crate::geometry::{Matrix4, solid};

pub const BUILTINS: &[Builtin] = &[IMPORT];

const NAMES: Type = Type::Either(&[Type::Text, Type::ListOf(&Type::Text)]);
const COLOUR: Type = Type::Either(&[Type::Text, Type::Count]);
const EXTRA: Type = Type::Either(&[Type::Bool, Type::Choice(&["only"])]);

pub const IMPORT: Builtin = Builtin::module(
    "import",
    handler!(import),
    "Reads a 2D shape from a DXF or SVG file, or a solid from a STEP, STL, OBJ or 3MF file.",
)
.example("draw() translate([60, 40]) import(\"gasket.svg\", center = true);");

arguments! {
    struct ImportArgs {
        file: Arg<String> = param(Type::Text, "Relative to the script."),
        layer: Arg<Option<OneOrList<String>>> = param(
            NAMES,
            "The layers of a drawing to read, by name or by a pattern with `*` and `?`. By default \
             all that are visible.",
        )
        .optional(),
        center: bool = param(Type::Bool, "Whether the middle of its box is moved to the origin.")
            .or_bool(false),
        units: Arg<Option<String>> = param(
            Type::Choice(&["mm", "cm", "m", "in", "ft"]),
            "What the numbers in a DXF, STL or OBJ file mean. By default what a DXF says, or \
             mm.",
        )
        .optional(),
        join: Arg<f64> = param(
            Type::NonNegative,
            "The widest gap between loose ends that is bridged.",
        )
        .or(0.01),
        strokes: Arg<bool> =
            param(Type::Bool, "Whether lines that close no outline are kept.").or_bool(true),
        dpi: Arg<f64> = param(
            Type::Positive,
            "An SVG's pixels to the inch, where its size is not in real units. Unless it is \
             given, a file from Inkscape before 0.92 has 90.",
        )
        .or(96.0),
        _convexity: Unused = CONVEXITY,
        exclude: Arg<Option<OneOrList<String>>> =
            param(NAMES, "Layers to leave out, by name or by pattern.").optional(),
        color: Arg<Option<Value>> = param(
            Type::Either(&[Type::Text, Type::Count, Type::ListOf(&COLOUR)]),
            "The colours to read, such as `\"red\"`, `\"#ff8000\"` or a DXF's colour number.",
        )
        .optional(),
        linetype: Arg<Option<OneOrList<String>>> = param(
            NAMES,
            "The line types to read, by name or by pattern. `\"continuous\"` is any without dashes.",
        )
        .optional(),
        text: Arg<Option<Value>> = param(
            EXTRA,
            "Whether a drawing's text is read. By default only if there is nothing else.",
        )
        .optional(),
        font: Arg<Option<String>> =
            param(Type::Text, "The font for a drawing's text, in place of its own.").optional(),
        hatches: Arg<Option<Value>> = param(
            EXTRA,
            "Whether the boundaries of a DXF's hatches are read. By default only if there is \
             nothing else.",
        )
        .optional(),
        overlap: Arg<Option<String>> = param(
            Type::Choice(&["union", "evenodd"]),
            "Whether outlines that cross are united, or leave out what they share. By default \
             they are united, with a warning.",
        )
        .optional(),
        background: Arg<Option<bool>> = param(
            Type::Bool,
            "Whether a rectangle that fills an SVG's page is read. By default its colour decides.",
        )
        .optional(),
        repair: Arg<Option<bool>> = param(
            Type::Bool,
            "Whether a faulty mesh is repaired. By default it is, with a warning.",
        )
        .optional(),
        body: Arg<Option<OneOrList<String>>> = step::BODY,
        tolerance: Arg<f64> = step::MESH_TOLERANCE,
    }
}

impl ImportArgs {
    /// Fails for an unknown kind of file, and for an argument that this kind would ignore.
    fn check_kind(&self, extension: &str) -> Result<(), Fault> {
        const DRAWINGS: &[&str] = &["dxf", "svg"];
        let kinds = [DRAWINGS, &solid::STEP_EXTENSIONS, &solid::EXTENSIONS].concat();
        if !kinds.contains(&extension) {
            let message = format!("`{}` is not of a kind that `import` reads", self.file.value);
            let hint = format!("it reads {}", kinds.join(", "));
            return Err(Fault::new(Code::Unsupported, message)
                .blame(self.file.name)
                .hint(hint));
        }
        let kinds_by_argument: [(Option<&'static str>, &[&str]); 16] = [
            (self.layer.name_if_given(), DRAWINGS),
            (self.units.name_if_given(), &["dxf", "stl", "obj"]),
            (self.join.name_if_given(), DRAWINGS),
            (self.strokes.name_if_given(), DRAWINGS),
            (self.dpi.name_if_given(), &["svg"]),
            (self.exclude.name_if_given(), DRAWINGS),
            (self.color.name_if_given(), DRAWINGS),
            (self.linetype.name_if_given(), DRAWINGS),
            (self.text.name_if_given(), DRAWINGS),
            (self.font.name_if_given(), DRAWINGS),
            (self.hatches.name_if_given(), &["dxf"]),
            (self.overlap.name_if_given(), DRAWINGS),
            (self.background.name_if_given(), &["svg"]),
            (self.repair.name_if_given(), &solid::EXTENSIONS),
            (self.body.name_if_given(), &solid::STEP_EXTENSIONS),
            (self.tolerance.name_if_given(), &solid::STEP_EXTENSIONS),
        ];
        let ignored = |(name, kinds): (Option<&'static str>, &[&str])| {
            name.filter(|_| !kinds.contains(&extension))
        };
        let Some(name) = kinds_by_argument.into_iter().find_map(ignored) else {
            return Ok(());
        };
        let message = format!("`{name}` means nothing for a file of kind {extension}");
        Err(Fault::bad_argument(name, message))
    }

    /// The millimetres in one of the file's units, if the script says what those are.
    fn unit(&self) -> Option<f64> {
        let wanted = self.units.value.as_deref()?;
        let (_, millimetres) = UNITS.iter().find(|(name, _)| *name == wanted)?;
        Some(*millimetres)
    }

    fn colours(&self) -> Result<Vec<ColourName>, Fault> {
        let Some(value) = &self.color.value else {
            return Ok(Vec::new());
        };
        let colour = |value: &Value| {
            let index = u32::from_value(value).and_then(|number| u8::try_from(number).ok());
            let colour = value
                .as_text()
                .and_then(ColourName::parse)
                .or(index.map(ColourName::Index));
            colour.ok_or_else(|| {
                self.color.error("a colour is a name such as \"red\", a code such as \"#ff8000\", or a number up to 255")
            })
        };
        value
            .as_list()
            .unwrap_or(std::slice::from_ref(value))
            .iter()
            .map(colour)
            .collect()
    }

    fn drawing_options(&self, magnification: f64) -> Result<ImportOptions, Fault> {
        let names = |names: &Option<OneOrList<String>>| {
            names.clone().map(OneOrList::into_vec).unwrap_or_default()
        };
        let extra = |value: &Option<Value>| match value {
            None => Extra::Unstated,
            Some(Value::Bool(false)) => Extra::Skip,
            Some(Value::Bool(true)) => Extra::Read,
            Some(_) => Extra::Only,
        };
        let text = match extra(&self.text.value) {
            // To name a font is to ask for the text.
            Extra::Unstated if self.font.value.is_some() => Extra::Read,
            stated => stated,
        };
        let overlap = |name: &str| {
            if name == "union" {
                Overlap::Union
            } else {
                Overlap::EvenOdd
            }
        };
        Ok(ImportOptions {
            layers: names(&self.layer.value),
            excluded_layers: names(&self.exclude.value),
            colours: self.colours()?,
            line_types: names(&self.linetype.value),
            text,
            hatches: extra(&self.hatches.value),
            font: self.font.value.clone(),
            keeps_background: self.background.value,
            overlap: self.overlap.value.as_deref().map(overlap),
            join: self.join.value,
            unit: self.unit(),
            dpi: self.dpi.is_given.then_some(self.dpi.value),
            tolerance: CURVE_TOLERANCE / magnification,
        })
    }

    /// The fault with the file's name before its message.
    fn in_file(&self, fault: Fault) -> Fault {
        Fault {
            message: format!("in `{}`: {}", self.file.value, fault.message),
            argument: fault.argument.or(Some(self.file.name)),
            ..fault
        }
    }
}

fn import(call: &mut Call, args: ImportArgs) -> Eval<Pieces> {
    let extension = Path::new(&args.file.value).extension().unwrap_or_default();
    let extension = extension.to_string_lossy().to_lowercase();
    args.check_kind(&extension)?;
    let (path, bytes) = call.read_file(&args.file)?;
    let pieces = match Format::of_extension(&extension) {
        Some(format) => import_drawing(call, &args, format, &bytes)?,
        None if solid::STEP_EXTENSIONS.contains(&extension.as_str()) => {
            step::import(call, &args.file, &bytes, &args.body, &args.tolerance)?
        }
        None => import_mesh(call, &args, &path, &bytes)?,
    };
    if !args.center {
        return Ok(pieces);
    }
    let centered = |piece: Piece| {
        let shift = Matrix4::new_translation(&-piece.bounds().center().coords);
        piece.transformed(&shift)
    };
    Ok(pieces.into_iter().map(centered).collect::<Result<_, _>>()?)
}

fn import_mesh(call: &mut Call, args: &ImportArgs, path: &Path, bytes: &[u8]) -> Eval<Pieces> {
    let is_repaired = args.repair.value != Some(false);
    let read = || -> Result<_, Fault> {
        let mesh = solid::read(bytes, path).map_err(|fault| fault.blame(args.file.name))?;
        if !is_repaired {
            return Ok((mesh, None));
        }
        let (mesh, repairs) = solid::repair(mesh);
        Ok((mesh, repairs.describe()))
    };
    let key = hash_of((bytes, path, is_repaired));
    let memo = &call.interpreter.cache.memo;
    let (mesh, repairs) = &*memo.get_or_compute(key, read)?;
    if let Some(done) = repairs.as_ref().filter(|_| args.repair.value.is_none()) {
        let warning = Fault::new(Code::Assumed, format!("repaired the mesh: {done}"));
        let hint = "say so with `repair = true`; `repair = false` takes it as it is";
        call.warn_of_file(args.in_file(warning.hint(hint)));
    }
    let to_millimetres = Matrix4::new_scaling(args.unit().unwrap_or(1.0));
    call.piece(mesh.clone().transformed(&to_millimetres))
}

fn import_drawing(
    call: &mut Call,
    args: &ImportArgs,
    format: Format,
    bytes: &[u8],
) -> Eval<Pieces> {
    let options = args.drawing_options(call.frame().magnification())?;
    let in_file = |fault: Fault| args.in_file(fault);
    let drawing = Drawing::read(format, bytes, &options, &|name| find_font(call, args, name));
    let mut imported = drawing
        .and_then(|drawing| drawing.shape(&options))
        .map_err(in_file)?;
    for warning in imported.warnings {
        call.warn_of_file(in_file(warning));
    }
    let shape = &mut imported.shape;
    let area_warning = shape.drawn.area_warning.take();
    shape.drawn.area_warning = area_warning.map(|warning| Box::new(in_file(*warning)));
    if !args.strokes.value {
        // Where dropping the strokes would leave nothing, asking for the area says why.
        if shape.region.is_empty() {
            shape.require_region().map_err(in_file)?;
        }
        shape.strokes.clear();
        shape.drawn.open_hint = None;
    }
    call.piece(imported.shape)
}

/// Finds a font as `text` does. Only the script may name a font's file, and not the drawing.
fn find_font(call: &Call, args: &ImportArgs, name: &str) -> Result<FontData, Fault> {
    let is_scripts = args.font.value.is_some();
    let font = Arg {
        name: args.font.name,
        // A name with a colon at its end is a family, whatever comes before that.
        value: if is_scripts || !name.contains('.') {
            name.to_owned()
        } else {
            format!("{name}:")
        },
        is_given: is_scripts,
    };
    let file = load_font(call, &font).map_err(|fault| {
        if is_scripts {
            fault
        } else {
            fault.hint("install it, or give another as `font`")
        }
    })?;
    Ok(FontData {
        bytes: file.bytes,
        face_index: file.face_index,
    })
}
