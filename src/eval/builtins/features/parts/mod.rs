//! The functions that read flat parts from a file, and list the operations that make them.

mod records;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::cutter::Tool;
use crate::eval::builtins::prelude::*;
use crate::eval::builtins::tooling::{ToolChoice, WHICH_TOOL, chosen_tool};
use crate::fingerprint::hash_of;
use crate::flat_parts::{self, FileKind, Settings, StepSettings};
use crate::geometry::plane::import::{Format, UNITS};

pub const FIND_PARTS: Builtin = Builtin::function(
    "find_parts",
    handler!(find_parts),
    "The flat parts in a DXF, SVG or STEP file, each with its pockets, holes and lines.\n\n\
     An entry has `name`, `quantity`, `thickness`, `bounds`, `shape` and `cuts`. Equal parts are \
     one entry. `cut_parts`, in `panels.cam`, cuts them.",
)
.example(
    "table = [[\"CUT_OUTLINE\", \"outline\"], [\"CUT_HOLES\", \"hole\", \"through\"], \
     [\"*\", \"ignore\"]];\n\
     for (p = find_parts(\"bracket.dxf\", [[\"linetype:dashed\", \"ignore\"], each table])) \
     echo(p.name, p.bounds);",
);

arguments! {
    struct FindArgs {
        file: Arg<String> = param(Type::Text, "Relative to the script."),
        table: Arg<Option<Vec<Value>>> = param(
            Type::ListOf(&Type::List),
            "What a drawing's layers and colours mean, in rows such as `[\"POCKET_{depth}\", \
             \"pocket\"]`. Plain outlines and files for a Shaper Origin need none.",
        )
        .optional(),
        thickness: Arg<Option<f64>> =
            param(Type::Positive, "Of the parts, in place of what a drawing says.").optional(),
        units: Arg<Option<String>> = param(
            Type::Choice(&["mm", "cm", "m", "in", "ft"]),
            "What a DXF's numbers mean. By default what it says.",
        )
        .optional(),
        dpi: Arg<Option<f64>> = param(
            Type::Positive,
            "An SVG's pixels to the inch, where its size is not in real units.",
        )
        .optional(),
        join: Arg<Option<f64>> = param(
            Type::NonNegative,
            "The widest gap in an outline that is bridged. By default 0.01 mm.",
        )
        .optional(),
        board: Arg<Option<usize>> = param(
            Type::Count,
            "Reads only what lies on this one of a drawing's boards, counted from 1 at the left.",
        )
        .optional(),
        exclude: Arg<Option<OneOrList<String>>> = param(
            Type::Either(&[Type::Text, Type::ListOf(&Type::Text)]),
            "The bodies of a STEP file to leave out, by name or by pattern.",
        )
        .optional(),
        by_hand: Arg<Option<bool>> = param(
            Type::Bool,
            "`true` if you will make a body's edge holes, bevels and countersinks yourself, so \
             that they need no warning.",
        )
        .optional(),
    }
}

impl FindArgs {
    /// Fails for an argument that this kind of file would ignore.
    fn check_kind(&self, kind: FileKind) -> Result<(), Fault> {
        fn name_if_set<T>(argument: &Arg<Option<T>>) -> Option<&'static str> {
            argument.value.as_ref().map(|_| argument.name)
        }
        let is_step = kind == FileKind::Step;
        let uses = [
            (name_if_set(&self.table), !is_step),
            (name_if_set(&self.thickness), !is_step),
            (
                name_if_set(&self.units),
                kind == FileKind::Drawing(Format::Dxf),
            ),
            (
                name_if_set(&self.dpi),
                kind == FileKind::Drawing(Format::Svg),
            ),
            (name_if_set(&self.join), !is_step),
            (name_if_set(&self.board), !is_step),
            (name_if_set(&self.exclude), is_step),
            (name_if_set(&self.by_hand), is_step),
        ];
        let ignored = |(name, is_used): (Option<&'static str>, bool)| name.filter(|_| !is_used);
        uses.into_iter().find_map(ignored).map_or(Ok(()), |name| {
            let message = format!("`{name}` means nothing for this kind of file");
            Err(Fault::bad_argument(name, message))
        })
    }

    fn settings(&self) -> Result<Settings, Fault> {
        let is_wanted = |unit: &&(&str, f64)| Some(unit.0) == self.units.value.as_deref();
        let excluded = self.exclude.value.clone().map(OneOrList::into_vec);
        Ok(Settings {
            table: self.table.value.as_deref().map(table::rows).transpose()?,
            unit: UNITS.iter().find(is_wanted).map(|unit| unit.1),
            dpi: self.dpi.value,
            join: self.join.value,
            board: self.board.value,
            thickness: self.thickness.value,
            excluded: excluded.unwrap_or_default(),
            is_finished_by_hand: self.by_hand.value.unwrap_or_default(),
        })
    }
}

fn find_parts(call: &mut Call, args: FindArgs) -> Eval<Value> {
    let file = std::path::Path::new(&args.file.value);
    let Some(kind) = FileKind::of(file) else {
        let message = "parts are read from DXF, SVG and STEP files";
        return Err(Fault::new(Code::Unsupported, message)
            .blame(args.file.name)
            .into());
    };
    args.check_kind(kind)?;
    let settings = args.settings()?;
    let (_, bytes) = call.read_file(&args.file)?;
    let in_file = |fault: Fault| Fault {
        message: format!("in `{}`: {}", args.file.value, fault.message),
        argument: fault.argument.or(Some(args.file.name)),
        ..fault
    };
    let progress = call.interpreter.progress;
    let read = || flat_parts::read(file, &bytes, &settings, progress).map_err(in_file);
    // A folder of drawings is quick to read, and would push the slow results out of the memo.
    let found = if kind == FileKind::Step {
        let key = hash_of((
            file,
            &bytes,
            &settings.excluded,
            settings.is_finished_by_hand,
        ));
        (call.interpreter.cache.memo).get_or_compute(key, read)?
    } else {
        Arc::new(read()?)
    };
    for warning in &found.warnings {
        call.warn(in_file(warning.clone()));
    }
    if found.parts.is_empty() {
        let fault = Fault::new(Code::BadFile, "there is no part, and nothing to cut");
        return Err(in_file(fault).into());
    }
    Ok(Value::list(found.parts.iter().map(records::of_part)).within_limits()?)
}

pub const PART_STEPS: Builtin = Builtin::function(
    "part_steps",
    handler!(part_steps),
    "The operations that make flat parts from this stock, each with the tool that suits it.\n\n\
     An entry has `kind`, `tool`, `face`, `depth`, `through`, and a `shape` or else `at` and \
     `diameter`. The kind is `\"drill\"`, `\"engrave\"`, `\"bore\"`, `\"pocket\"`, `\"inside\"` or \
     `\"outside\"`. What no tool can cut gives a warning.",
)
.example("for (s = part_steps(find_parts(\"gasket.svg\"), [102, 112])) echo(s.kind, s.tool);");

arguments! {
    struct StepArgs {
        parts: Arg<Value> = param(Type::Any, "One of those that `find_parts` gives, or a list."),
        tools: Option<OneOrList<ToolChoice>> = param(
            Type::Either(&[WHICH_TOOL.ty, Type::ListOf(&WHICH_TOOL.ty)]),
            "Their numbers or names. The first end mill cuts all that it can. By default the \
             loaded tool.",
        )
        .optional(),
        breakthrough: f64 = param(
            Type::NonNegative,
            "How far a cut that goes through goes into the spoilboard.",
        )
        .or(0.2),
        dogbones: bool = param(
            Type::Bool,
            "Whether inside corners are relieved, so that square parts fit them.",
        )
        .or_bool(false),
    }
}

fn part_steps(call: &mut Call, args: StepArgs) -> Eval<Value> {
    let parts = records::parts(call, &args.parts)?;
    let tool_of = |choice: Option<ToolChoice>| chosen_tool(call, choice).and_then(Tool::new);
    let tools: Result<Vec<Tool>, Fault> = match args.tools {
        None => tool_of(None).map(|tool| vec![tool]),
        Some(choices) => choices
            .into_vec()
            .into_iter()
            .map(Some)
            .map(tool_of)
            .collect(),
    };
    let cuts = parts.iter().flat_map(|part| &part.cuts);
    let numbers = std::collections::BTreeSet::from_iter(cuts.filter_map(|cut| cut.tool));
    let named = numbers.into_iter().map(ToolChoice::Number).map(Some);
    let named_tools: Vec<Tool> = named.map(tool_of).collect::<Result<_, _>>()?;
    let thickness = call.machine().face()?.stock_bounds.size().z;
    let settings = StepSettings {
        tools: &tools?,
        named_tools: &named_tools,
        thickness,
        breakthrough: args.breakthrough,
        spoilboard: call.machine().spec().spoilboard,
        dogbones: args.dogbones,
    };
    let (steps, warnings) = flat_parts::steps(&parts, &settings, call.interpreter.progress)?;
    for warning in warnings {
        call.warn(warning);
    }
    let record = |step| records::of_step(step, thickness);
    Ok(Value::list(steps.iter().map(record)).within_limits()?)
}
