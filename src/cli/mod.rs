//! The command line: parses the arguments and dispatches to one module for each command. Each
//! command returns whether it succeeded. Doc comments on clap's types are the `--help` text.

mod build;
mod doc;
mod flags;
mod fmt;
mod inspect;
mod install;
#[cfg(feature = "lsp")]
mod lsp;
mod new;
mod plan;
mod post;
mod sim;
mod terminal;
mod tools;
#[cfg(feature = "watch")]
mod watch;
mod wildcards;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// The exit status that shells use for a process ended by Ctrl-C: 128 plus the number of SIGINT.
const EXIT_INTERRUPTED: i32 = 130;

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
    /// Write the script that makes a model, and build it
    Plan(plan::PlanArgs),
    /// Build on every save, and show the cut on a live page
    #[cfg(feature = "watch")]
    Watch(watch::WatchArgs),
    /// Check any G-code file, and write its preview and report
    Sim(sim::SimArgs),
    /// Translate a G-code file into another dialect, or print a built-in post
    Post(post::PostArgs),
    /// List tools, draw them, or convert a tool library
    Tools(tools::ToolsArgs),
    /// List and draw what is in a drawing or a mesh, and say how to import it
    Inspect(inspect::InspectArgs),
    /// Write a starter script, and the settings for your machine
    New(new::NewArgs),
    /// Explain a name, or weave a literate script into a document
    Doc(doc::DocArgs),
    /// Lay scripts out in the standard way
    Fmt(fmt::FmtArgs),
    /// Serve an editor, over standard input and output
    #[cfg(feature = "lsp")]
    Lsp {
        /// Accepted for editors that pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man,
}

/// Runs the command that the process's arguments ask for.
pub fn main() -> ExitCode {
    keep_freed_memory();
    // Windows gives the main thread 1 MiB of stack, and the other systems give it 8.
    let succeeded = match cfg!(windows) {
        true => crate::syntax::on_deep_stack(run).map_err(terminal::show_error) == Ok(true),
        false => run(),
    };
    if succeeded {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

fn run() -> bool {
    let command = Cli::parse().command;
    // Ctrl-C waits for files that are being written, so that none is left in part.
    let _ = ctrlc::set_handler(|| {
        let _lock = crate::job::lock_writes();
        std::process::exit(EXIT_INTERRUPTED)
    });
    match command {
        Command::Build(arguments) => build::build(&arguments),
        Command::Check(arguments) => build::check(&arguments),
        Command::Plan(arguments) => plan::plan(arguments),
        #[cfg(feature = "watch")]
        Command::Watch(arguments) => watch::watch(&arguments),
        Command::Sim(arguments) => sim::sim(&arguments),
        Command::Post(arguments) => post::post(&arguments),
        Command::Tools(arguments) => tools::tools(&arguments),
        Command::Inspect(arguments) => inspect::inspect(&arguments),
        Command::New(arguments) => new::new(&arguments),
        Command::Doc(arguments) => doc::doc(&arguments),
        Command::Fmt(arguments) => fmt::fmt(&arguments),
        #[cfg(feature = "lsp")]
        Command::Lsp { .. } => lsp::lsp(),
        Command::Completions { shell } => install::completions(shell),
        Command::Man => install::man(),
    }
}

/// Makes the C library keep freed blocks for the next stage of a build, which saves a third of a
/// short build's page faults.
///
/// glibc gives large blocks back to the system, but counts as large only what is larger than the
/// largest so far freed: see `M_MMAP_THRESHOLD` in `man mallopt`. This block is never touched, so it
/// takes no memory, and other allocators lose nothing by it.
fn keep_freed_memory() {
    const LARGEST_KEPT_BYTES: usize = 16 << 20;
    drop(std::hint::black_box(Vec::<u8>::with_capacity(
        LARGEST_KEPT_BYTES,
    )));
}
