//! Functions that a script takes from a rhai file with `use <file.rhai>`.

use std::path::Path;

use super::Eval;
use super::value::Value;
use crate::diagnostic::{Code, Fault};
use crate::progress::Progress;
use crate::source::{Sources, World};

pub struct Plugin;

impl Plugin {
    pub fn load(_: &Path, _: &dyn World, _: &mut Sources, _: &Progress) -> Eval<Self> {
        Err(Fault::new(Code::Unsupported, "plug-ins are not supported").into())
    }

    pub fn functions(&self) -> impl Iterator<Item = &str> {
        std::iter::empty()
    }

    pub fn call(&self, name: &str, _: &[Value]) -> Eval<Value> {
        Err(Fault::new(Code::UnknownName, format!("the plug-in has no function `{name}`")).into())
    }
}
