//! The `camscript` command.

fn main() -> std::process::ExitCode {
    camscript::command_line()
}
