//! Tests that use the `camscript` command and library as a person would.

mod authoring;
mod build;
mod drawings;
mod gcode;
mod library;
mod nesting;
mod support;
mod systems;
mod watch;
