//! 2D shapes, and the operators that serve both dimensions.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[];
