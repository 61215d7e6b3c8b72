//! CAD/CAM as code for CNC mills and routers.
//!
//! There are two ways in. The [`cam`] module plans, checks and posts toolpaths with no script, and
//! offers the drop-cutter and waterline kernels on their own.
//!
//! A [`Job`] runs a `.cam` script, checks the cut, and gives G-code, drawings and a preview. It
//! reads files only through a [`World`], and writes none.
//!
//! ```
//! use camscript::{Format, Job, Memory, Options, Verdict};
//!
//! let script = "setupstock(60, 40, 10);
//!     toolchange(102, 16000);
//!     feeds(feed = 600, plunge = 200);
//!     rapid(10, 20);
//!     cut(z = -depth);
//!     cut(x = 50);";
//! let mut options = Options::default();
//! options.defines.push("depth = 2".into());
//! options.emit = vec![Format::Nc];
//!
//! let job = Job::build("slot.cam".as_ref(), &options, &Memory::default().with("slot.cam", script));
//! assert_eq!(job.verdict(), Verdict::Built, "{:?}", job.messages());
//! let gcode = &job.files()[0];
//! assert_eq!(gcode.name, "slot.nc");
//! assert!(String::from_utf8_lossy(&gcode.bytes).contains("Z-2"));
//! ```
//!
//! # Cargo features
//!
//! All three are on by default, and only the `camscript` command uses them. A library needs none:
//! `default-features = false`.
//!
//! | feature | adds |
//! |---|---|
//! | `cli` | the command |
//! | `watch` | the command, with `camscript watch` |
//! | `lsp` | the command, with `camscript lsp` |
#![warn(missing_docs)]
// The shared modules hold items that only a feature uses. The full build still finds dead code.
#![cfg_attr(
    not(all(feature = "watch", feature = "lsp")),
    allow(dead_code, unused_imports)
)]

pub mod cam;
#[cfg(feature = "cli")]
mod cli;
mod cutter;
mod diagnostic;
mod drawing;
#[cfg(feature = "lsp")]
mod editor;
mod eval;
mod fingerprint;
mod flat_parts;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod gcode;
mod geometry;
mod holding;
mod job;
mod load;
mod machine;
#[cfg(feature = "cli")]
mod manual;
mod memo;
mod nesting;
mod operations;
#[cfg(feature = "cli")]
mod panels;
mod picture;
#[cfg(feature = "cli")]
mod planner;
mod post;
mod program;
mod progress;
mod report;
mod sheets;
mod source;
mod stock;
mod syntax;
mod tolerance;
mod tools;
mod viewer;
#[cfg(feature = "watch")]
mod watch;
mod workpiece;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
pub use job::{Format, Job, Options, OutputFile, Verdict};
pub use report::Message;
pub use source::{Disk, Memory, World};
