//! What a script finds in place: the shop's machine, tool libraries and material.

use super::Job;
use crate::diagnostic::Diagnostic;
use crate::eval::Inputs;
use crate::source::World;

pub(crate) fn inputs(job: &mut Job, _: &dyn World) -> Result<Inputs, Diagnostic> {
    Ok(Inputs { defines: job.options.defines.clone(), ..Inputs::default() })
}
