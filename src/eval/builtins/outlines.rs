//! Outlines as lists.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[];
