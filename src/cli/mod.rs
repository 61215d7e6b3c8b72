//! The command line.

mod build;
mod flags;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// CAD/CAM as code for CNC mills and routers
#[derive(Parser)]
#[command(name = "camscript", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a script, check the cut, and write G-code, drawings and a preview
    Build(build::BuildArgs),
    /// Run a script and check the cut, writing nothing
    Check(build::CheckArgs),
}

/// Runs the command that the process's arguments ask for.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    // Ctrl-C waits for files that are being written, so that none is left in part.
    let _ = ctrlc::set_handler(|| {
        let _writing = crate::job::writing();
        std::process::exit(130)
    });
    let succeeded = match command {
        Command::Build(arguments) => build::build(&arguments),
        Command::Check(arguments) => build::check(&arguments),
    };
    if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
