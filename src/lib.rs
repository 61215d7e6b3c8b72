//! CAD/CAM as code for CNC mills and routers.
#![allow(dead_code, unused_imports)]

mod cutter;
mod diagnostic;
mod drawing;
mod eval;
mod gcode;
mod geometry;
mod machine;
mod operations;
mod picture;
mod post;
mod program;
mod progress;
mod source;
mod stock;
mod syntax;
mod tools;
mod watch;
