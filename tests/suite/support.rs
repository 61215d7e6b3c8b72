//! A scratch folder to run the command in.

use std::path::PathBuf;
use std::process::Command;

/// The first three lines of most scripts: a stock, a 6.35 mm square end mill and its feeds.
pub const SETUP: &str =
    "setupstock(120, 80, 12);\ntoolchange(201, 16000);\nfeeds(feed = 900, plunge = 300);\n";

/// A drawing of one flat part, 40 mm square.
pub const SQUARE_SVG: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" width="40mm" height="40mm"
    viewBox="0 0 40 40"><rect width="40" height="40"/></svg>"#;

/// The path of the examples' tool library.
pub const SHOP_TOOLS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/data/shop.toml");

/// A temporary folder, which is removed when this is dropped.
pub struct Folder(tempfile::TempDir);

/// The result of a command that has ended.
#[derive(Debug)]
pub struct Run {
    /// The exit status, or -1 if a signal ended the command.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, creating its folders if needed.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names in a folder, sorted, without the hidden ones.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.retain(|name| !name.starts_with('.'));
        names.sort();
        names
    }

    /// The command, to be run here and with no user's configuration.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_camscript"));
        command
            .args(arguments)
            .current_dir(self.path(""))
            .env("HOME", self.path(""))
            .env("XDG_CONFIG_HOME", self.path(".config"))
            .env("APPDATA", self.path(".config"));
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn succeed(&self, arguments: &[&str]) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.status, 0, "{arguments:?}\n{}", run.stderr);
        run
    }
}
