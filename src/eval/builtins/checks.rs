//! What the checks are told: clamps, and the intended part.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[];
