//! What `camscript inspect` says of a STEP file.

use std::path::Path;

use super::{Findings, format_length, format_place, format_size, import_line};
use crate::diagnostic::Fault;
use crate::geometry::plane::import::quoted;
use crate::geometry::solid::step;
use crate::progress::Progress;
use crate::tolerance::geometry::STEP_TOLERANCE;

/// Only the names are given for a file with more bodies than this, since meshing all takes long.
const MAX_MEASURED: usize = 8;

pub fn findings(file: &Path, bytes: &[u8]) -> Result<Findings, Fault> {
    let in_file = |fault: Fault| Fault {
        message: format!("in `{}`: {}", file.display(), fault.message),
        ..fault
    };
    let parsed = step::File::parse(bytes).map_err(in_file)?;
    let names = parsed.body_names();
    let mut findings = Findings::default();
    for name in &names {
        findings.lines.push(format!("body       {}", quoted(name)));
        if names.len() > MAX_MEASURED {
            continue;
        }
        let wanted = std::slice::from_ref(name);
        let model = parsed.read(wanted, STEP_TOLERANCE, &Progress::default());
        let step::Model { mesh, warnings } = model.map_err(in_file)?;
        let bounds = mesh.bounds();
        let size = format_size(bounds.size().iter());
        findings.lines.extend([
            format!(
                "size       {size} mm, from {}",
                format_place(bounds.min.iter())
            ),
            format!("volume     {} mm³", format_length(mesh.volume())),
            format!("triangles  {}", mesh.triangles.len()),
        ]);
        findings.warnings.extend(warnings.into_iter().map(in_file));
    }
    let choice = (names.len() > 1).then(|| format!("body = {}", quoted(&names[0])));
    let import = import_line(file, choice.as_slice());
    findings.lines.extend([String::new(), import]);
    Ok(findings)
}
