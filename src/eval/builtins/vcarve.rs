//! V-carving.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[];
