//! Finishing a model.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[];
