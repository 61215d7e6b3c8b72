//! Tool libraries, materials and G-code files.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[];

/// Gives the machine the tools and the material that a script finds in place.
pub fn equip(machine: &mut crate::machine::Machine, inputs: &crate::eval::Inputs) -> Result<(), Fault> {
    inputs.tools.iter().try_for_each(|spec| machine.tooling.define(spec.clone()))
}
