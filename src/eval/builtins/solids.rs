//! Solids.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[];
