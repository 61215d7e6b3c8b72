//! Adaptive clearing and 3D roughing.

use super::prelude::*;

pub const BUILTINS: &[Builtin] = &[];
