//! Tests that use the `camscript` command as a person would.

mod authoring;
mod build;
mod gcode;
mod support;
mod watch;
