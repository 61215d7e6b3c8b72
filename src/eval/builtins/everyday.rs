//! Profiles, pockets, holes and the other everyday operations.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[];
