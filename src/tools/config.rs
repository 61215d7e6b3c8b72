//! Reads `camscript.toml`: the machine, tool libraries and material that a shop keeps outside its
//! scripts.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use super::native::{UnitName, parse};
use crate::diagnostic::{Code, Diagnostic, Fault};
use crate::geometry::{Bounds3, Point3, Vector3};
use crate::post::{built_in_post, is_post_file};
use crate::program::{MachineSpec, Material, MaterialFigures, Travel};
use crate::source::{FileId, Sources, Span, World, decode};

/// The name of the file, in any folder.
pub const CONFIG_FILE: &str = "camscript.toml";
/// The largest value that any of the machine's numbers may have.
const MAX_VALUE: f64 = 1e9;
/// No more files than this may each be `based_on` the next. More are surely a circle.
const MAX_CHAIN: usize = 8;

/// The settings of every `camscript.toml` that applies, merged.
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub machine: MachineSpec,
    /// The tool libraries, each with the place that names it. A later one's tools hide an earlier
    /// one's of the same number.
    pub libraries: Vec<(PathBuf, Span)>,
    /// The name of the material that jobs are cut from, unless they say otherwise.
    material: Option<String>,
    /// The materials that the files define.
    pub materials: Vec<Material>,
    /// The folders of script and OpenSCAD libraries, in the order that they are searched.
    pub library_path: Vec<PathBuf>,
}

/// One file as it is written.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: Option<u32>,
    /// Another such file, whose settings this one starts from.
    based_on: Option<Spanned<PathBuf>>,
    #[serde(default)]
    tools: Vec<Spanned<PathBuf>>,
    #[serde(default)]
    library_path: Vec<PathBuf>,
    material: Option<Spanned<String>>,
    #[serde(default)]
    materials: BTreeMap<Spanned<String>, MaterialFigures>,
    #[serde(default)]
    machine: MachineTable,
}

/// A file's `[machine]` table.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct MachineTable {
    post: Option<Spanned<String>>,
    units: Option<UnitName>,
    travel: Option<Spanned<toml::Value>>,
    max_feed: Option<Spanned<f64>>,
    max_speed: Option<Spanned<f64>>,
    rapid_feed: Option<Spanned<f64>>,
    acceleration: Option<Spanned<f64>>,
    spoilboard: Option<Spanned<f64>>,
    spindle_power: Option<Spanned<f64>>,
    max_force: Option<Spanned<f64>>,
    adapt_feeds: Option<bool>,
}

impl Config {
    /// Reads the file in each folder that has one. A later folder's settings replace an earlier
    /// one's, key by key.
    pub fn load(
        folders: &[PathBuf],
        world: &dyn World,
        sources: &mut Sources,
    ) -> Result<Self, Diagnostic> {
        let mut config = Self::default();
        for folder in folders {
            let path = folder.join(CONFIG_FILE);
            match world.read(&path) {
                Ok(bytes) => config.merge_file(&path, &bytes, 1, world, sources)?,
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
                Err(error) => return Err(Fault::unreadable(&path, &error).into()),
            }
        }
        Ok(config)
    }

    /// The material that `name` selects, or else the configured one.
    pub fn material(&self, name: Option<&str>) -> Result<Option<Material>, Fault> {
        name.or(self.material.as_deref())
            .map(|name| Material::named_among(name, &self.materials))
            .transpose()
    }

    /// Overrides these settings with those of the file at `path`, after those that it is based on.
    /// It is the last of a chain of `chain_length` files.
    fn merge_file(
        &mut self,
        path: &Path,
        bytes: &[u8],
        chain_length: usize,
        world: &dyn World,
        sources: &mut Sources,
    ) -> Result<(), Diagnostic> {
        let text = decode(bytes);
        let file = sources.add(path, text.as_str());
        let settings: File = parse(&text, file)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        if let Some(base) = &settings.based_on {
            let named_at = Span::new(file, base.span());
            if chain_length == MAX_CHAIN {
                let message = "these files are based on one another in a circle";
                return Err(Fault::new(Code::BadFile, message).at(named_at));
            }
            let base = folder.join(base.get_ref());
            let bytes = world
                .read(&base)
                .map_err(|error| Fault::unreadable(&base, &error).at(named_at))?;
            self.merge_file(&base, &bytes, chain_length + 1, world, sources)?;
        }
        self.merge(settings, folder, file)
    }

    /// Overrides these settings with those that `settings` has. Its paths are relative to `folder`.
    fn merge(&mut self, settings: File, folder: &Path, file: FileId) -> Result<(), Diagnostic> {
        for path in &settings.tools {
            let named_at = Span::new(file, path.span());
            self.libraries.push((folder.join(path.get_ref()), named_at));
        }
        let library_folders = settings.library_path.iter().map(|path| folder.join(path));
        self.library_path.splice(..0, library_folders);
        // In the file's order, so that one may be like another above it.
        let mut definitions = Vec::from_iter(settings.materials);
        definitions.sort_by_key(|(name, _)| name.span().start);
        for (name, figures) in definitions {
            let material = Material::define(name.get_ref(), &figures, &self.materials)
                .map_err(|fault| fault.at(Span::new(file, name.span())))?;
            self.materials.push(material);
        }
        if let Some(name) = settings.material {
            Material::named_among(name.get_ref(), &self.materials)
                .map_err(|fault| fault.at(Span::new(file, name.span())))?;
            self.material = Some(name.into_inner());
        }
        settings.machine.merge_into(&mut self.machine, folder, file)
    }
}

impl MachineTable {
    fn merge_into(
        self,
        machine: &mut MachineSpec,
        folder: &Path,
        file: FileId,
    ) -> Result<(), Diagnostic> {
        if let Some(post) = self.post {
            machine.post = Some(resolve_post(post, folder, file)?);
        }
        machine.units = self.units.map(Into::into).or(machine.units);
        if let Some(value) = self.travel {
            let Some(travel) = parse_travel(value.get_ref()) else {
                let message =
                    "this must be three lengths, `[x, y, z]`, or a lowest and a highest corner";
                return Err(Fault::new(Code::BadFile, message).at(Span::new(file, value.span())));
            };
            machine.travel = Some(travel);
        }
        let at_least = |min: f64, value: Option<Spanned<f64>>| match value {
            Some(value) if !(min..=MAX_VALUE).contains(value.get_ref()) => {
                let message = format!("this must be a number from {min} up");
                Err(Fault::new(Code::BadFile, message).at(Span::new(file, value.span())))
            }
            _ => Ok(value.map(Spanned::into_inner)),
        };
        machine.max_feed = at_least(1.0, self.max_feed)?.or(machine.max_feed);
        machine.max_speed = at_least(1.0, self.max_speed)?.or(machine.max_speed);
        machine.rapid_feed = at_least(1.0, self.rapid_feed)?.unwrap_or(machine.rapid_feed);
        machine.acceleration = at_least(1.0, self.acceleration)?.unwrap_or(machine.acceleration);
        machine.spoilboard = at_least(0.0, self.spoilboard)?.unwrap_or(machine.spoilboard);
        machine.spindle_power = at_least(MachineSpec::MIN_SPINDLE_POWER, self.spindle_power)
            .map_err(|mut error| {
                error.hint = Some("it is in watts".into());
                error
            })?
            .or(machine.spindle_power);
        machine.max_force = at_least(1.0, self.max_force)?.or(machine.max_force);
        machine.adapt_feeds = self.adapt_feeds.unwrap_or(machine.adapt_feeds);
        Ok(())
    }
}

/// Checks the name of a built-in post, or joins the path of a post's file to `folder`.
fn resolve_post(post: Spanned<String>, folder: &Path, file: FileId) -> Result<String, Diagnostic> {
    if is_post_file(post.get_ref()) {
        return Ok(folder.join(post.get_ref()).display().to_string());
    }
    built_in_post(post.get_ref()).map_err(|fault| fault.at(Span::new(file, post.span())))?;
    Ok(post.into_inner())
}

/// Reads a machine's travel, as two corners or as three lengths.
fn parse_travel(value: &toml::Value) -> Option<Travel> {
    let is_valid = |size: &Vector3| size.iter().all(|&side| side > 0.0 && side.is_finite());
    if let Ok([min, max]) = value.clone().try_into::<[[f64; 3]; 2]>() {
        let bounds = Bounds3 {
            min: Point3::from(min),
            max: Point3::from(max),
        };
        return is_valid(&bounds.size()).then_some(Travel::Within(bounds));
    }
    let size = Vector3::from(value.clone().try_into::<[f64; 3]>().ok()?);
    is_valid(&size).then_some(Travel::Extent(size))
}
