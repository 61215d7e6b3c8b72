//! What the user asks of a plan, and how its script finds their files and is built before it is saved.

use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::flat_parts::Length;
use crate::geometry::MAX_COORDINATE;
use crate::job::{Cache, Job, Options, disk};
use crate::progress::Progress;
use crate::source::{World, normalize_path, relative_path};

/// A way to hold the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Hold {
    /// In a sheet or a plate, on tabs
    Tabs,
    /// In a vice, on a carrier that is faced off after the flip
    Vice,
    /// In a sheet, on an onion skin
    Skin,
    /// In a sheet, on a vacuum table
    Vacuum,
}

/// The size of a blank or a sheet, in mm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StockSize {
    pub length: f64,
    pub width: f64,
    pub thickness: Option<f64>,
}

impl FromStr for StockSize {
    type Err = &'static str;

    /// Reads `100x60x12`, `100,60,12` or `4x3x3/4in`. A figure with no unit has that of the next one
    /// that has any, or else is in mm. The thickness may be left out.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const USAGE: &str = "give the length, width and thickness, as in 100x60x12 or 4x3x0.5in";
        let text = text.to_lowercase();
        let mut unit = 1.0;
        let figures = text.rsplit(['x', '×', ',']);
        let sizes: Option<Vec<f64>> = figures.map(|figure| read_size(figure, &mut unit)).collect();
        let mut sizes = sizes.ok_or(USAGE)?;
        sizes.reverse();
        match sizes[..] {
            [length, width, ref rest @ ..] if rest.len() <= 1 => Ok(Self {
                length,
                width,
                thickness: rest.first().copied(),
            }),
            _ => Err(USAGE),
        }
    }
}

impl StockSize {
    /// Reads a thickness alone, such as `17.6` or `23/32in`, and gives it in mm.
    pub fn parse_thickness(text: &str) -> Result<f64, &'static str> {
        read_size(text, &mut 1.0).ok_or("give a thickness above 0, as in 17.6 or 0.71in")
    }
}

/// Reads `12`, `0.5in` or `2-1/2in`, and gives it in mm. `unit` is the mm in a figure that has no unit,
/// and is set by one that has.
fn read_size(text: &str, unit: &mut f64) -> Option<f64> {
    let text = text.trim();
    let (whole, rest) = match text.split_once(['-', ' ']) {
        Some((whole, fraction)) if fraction.contains('/') => (whole.parse::<u32>().ok()?, fraction),
        _ => (0, text),
    };
    let length = Length::parse(rest)?;
    *unit = length.unit.unwrap_or(*unit);
    let size = (f64::from(whole) + length.number) * *unit;
    (size > 0.0 && size <= MAX_COORDINATE).then_some(size)
}

pub struct Request {
    pub model: PathBuf,
    /// Where the script is to be saved. Its folder need not exist yet.
    pub script: PathBuf,
    /// The bodies of a STEP file to make, as `import` takes them. With none, it is all of them.
    pub bodies: Vec<String>,
    pub stock: Option<StockSize>,
    pub hold: Option<Hold>,
    /// The tools, the material and the post, which go into the script, and the outputs to make.
    pub options: Options,
}

/// A script, and its build.
pub struct Planned {
    pub text: String,
    pub job: Job,
}

impl Request {
    /// The folder of the script.
    pub fn folder(&self) -> &Path {
        self.script.parent().unwrap_or(Path::new(""))
    }

    /// The name by which the script finds a file. It is relative if the two are in one tree of
    /// folders, so that they can be moved together.
    pub fn path_to(&self, file: &Path) -> String {
        let folder = real_path(self.folder());
        // The file itself may be a link, and keeps its name.
        let file = real_path(file.parent().unwrap_or(Path::new("")))
            .join(file.file_name().unwrap_or_default());
        let shared = folder.ancestors().find(|above| file.starts_with(above));
        let path = match shared.and_then(Path::parent) {
            Some(_) => relative_path(&folder, &file),
            None => file,
        };
        path.to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/")
    }

    /// Builds `text` as if it were saved. It must name its own tools and material, as
    /// [`Shop::declare`](super::Shop::declare) does, so that the saved script builds alike.
    pub fn build(
        &self,
        text: &str,
        world: &dyn World,
        cache: &mut Cache,
        progress: &Progress,
    ) -> Job {
        let options = Options {
            emit: self.options.emit.clone(),
            resolution: self.options.resolution,
            split_tools: self.options.split_tools,
            ..Options::default()
        };
        self.build_with(text, &options, world, cache, progress)
    }

    /// Like [`Self::build`], with other options.
    pub fn build_with(
        &self,
        text: &str,
        options: &Options,
        world: &dyn World,
        cache: &mut Cache,
        progress: &Progress,
    ) -> Job {
        let world = WithDraft {
            request: self,
            text,
            world,
        };
        Job::rebuild(&self.script, options, &world, cache, progress)
    }
}

/// The absolute path of a folder, with its links followed as far as it exists.
fn real_path(folder: &Path) -> PathBuf {
    let here = Path::new(".").join(folder);
    let absolute = std::path::absolute(&here).unwrap_or(here);
    let resolved = absolute.ancestors().find_map(|existing| {
        let rest = absolute.strip_prefix(existing).ok()?;
        Some(disk::real_path(existing).ok()?.join(rest))
    });
    normalize_path(&resolved.unwrap_or(absolute))
}

/// The user's files, and a script that is not saved yet.
struct WithDraft<'a> {
    request: &'a Request,
    text: &'a str,
    world: &'a dyn World,
}

impl World for WithDraft<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == self.request.script {
            return Ok(self.text.into());
        }
        // No path leads through the script's folder until that has been made.
        self.world.read(path).or_else(|error| {
            let Ok(name) = path.strip_prefix(self.request.folder()) else {
                return Err(error);
            };
            let direct = normalize_path(&real_path(self.request.folder()).join(name));
            self.world.read(&direct)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_a_shop_writes_them() {
        for (text, want) in [
            ("100x60x12", [100.0, 60.0, 12.0]),
            ("100, 60, 12mm", [100.0, 60.0, 12.0]),
            ("4x3x.5in", [101.6, 76.2, 12.7]),
            ("4in x 3in x 1/2in", [101.6, 76.2, 12.7]),
            ("2-1/2x1 1/4x3/4\"", [63.5, 31.75, 19.05]),
            ("96x48inx18mm", [2438.4, 1219.2, 18.0]),
        ] {
            let size: StockSize = text.parse().unwrap();
            let found = [size.length, size.width, size.thickness.unwrap()];
            assert!(
                (0..3).all(|axis| (found[axis] - want[axis]).abs() < 1e-9),
                "{text}"
            );
        }
        for bad in [
            "", "100", "100x0", "100x-60", "1x2x3x4", "1/0x2", "4ftx2", "4-3x2",
        ] {
            assert!(bad.parse::<StockSize>().is_err(), "{bad}");
        }
        assert_eq!(StockSize::parse_thickness("1/2in"), Ok(12.7));
    }
}
