//! Tests that use the `camscript` command as a person would.

mod build;
mod gcode;
mod support;
mod watch;
