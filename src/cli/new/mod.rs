//! `camscript new`: writes a starter script, and a `camscript.toml` for the user's machine.

mod machines;

use std::io::{BufRead, IsTerminal};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::terminal::{print_err, print_out, show_error};
use crate::diagnostic::{Code, Fault};

use crate::job::config::config_folders;
use crate::post::{BUILT_IN_POSTS, built_in_post};
use crate::program;
use crate::source::{Disk, Sources};
use crate::tools::{CONFIG_FILE, Config, Material};
use machines::{PROFILES, Profile};

#[derive(Args)]
pub struct NewArgs {
    /// The script's name; `.cam` is added
    name: PathBuf,
    #[command(flatten)]
    shop: Shop,
    /// Ask nothing, even on a terminal
    #[arg(long, short)]
    yes: bool,
}

/// What goes into `camscript.toml`.
#[derive(Args, Clone, Default, PartialEq)]
struct Shop {
    /// A machine such as shapeoko-3 or longmill-30x30, or a controller such as grbl or linuxcnc
    #[arg(long, value_name = "NAME")]
    machine: Option<String>,
    /// The units of the script and of the G-code
    #[arg(long)]
    units: Option<Units>,
    /// What you cut, such as plywood or aluminium; it sets the feeds
    #[arg(long, value_name = "NAME")]
    material: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Units {
    Mm,
    #[value(alias = "in", alias = "inches")]
    Inch,
}

pub fn new(arguments: &NewArgs) -> bool {
    write_project(arguments).map_err(show_error).is_ok()
}

fn write_project(arguments: &NewArgs) -> Result<(), Fault> {
    let mut script = arguments.name.clone();
    if !script
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("cam"))
    {
        script.as_mut_os_string().push(".cam");
    }
    crate::job::check_name(&script)?;
    refuse_existing(&script, "choose another name")?;
    let config = script.with_file_name(CONFIG_FILE);

    let mut shop = arguments.shop.clone();
    let has_terminal = std::io::stdin().is_terminal() && std::io::stderr().is_terminal();
    if shop == Shop::default() && has_terminal && !arguments.yes && !is_configured(&script) {
        shop = ask_about_shop(&mut std::io::stdin().lock());
    }

    let starter = shop.with_settings_of(&script).starter();
    let settings = shop.settings()?;
    let mut files = vec![(script.clone(), starter.as_bytes())];
    if shop != Shop::default() {
        refuse_existing(&config, "edit it, or start the job in a new folder")?;
        files.push((config, settings.as_bytes()));
    }
    crate::job::write_atomically(&files, &[])?;
    for (path, _) in &files {
        print_out(format!("wrote {}", path.display()));
    }
    print_out(format!(
        "\n  camscript watch {0}    see the cut as you edit\n  camscript build {0}    write the G-code",
        as_argument(&script)
    ));
    Ok(())
}

/// A path as it is typed. Double quotes keep its spaces in every system's shell.
fn as_argument(path: &Path) -> String {
    let name = path.display().to_string();
    match name.contains(' ') {
        true => format!("\"{name}\""),
        false => name,
    }
}

/// Whether there are settings beside the script, or in the user's configuration folder.
fn is_configured(script: &Path) -> bool {
    let folders = config_folders(script.parent().unwrap_or(Path::new("")));
    folders
        .iter()
        .any(|folder| folder.join(CONFIG_FILE).exists())
}

fn refuse_existing(path: &Path, hint: &str) -> Result<(), Fault> {
    match path.symlink_metadata() {
        Ok(_) => {
            Err(Fault::new(Code::Io, format!("`{}` already exists", path.display())).hint(hint))
        }
        Err(_) => Ok(()),
    }
}

fn ask_about_shop(input: &mut dyn BufRead) -> Shop {
    print_err("Three questions. Press Enter to skip one.\n");
    print_err(known_machines());
    let machine = ask(input, "Which machine or controller?", |name| {
        machine_named(name).map(|_| name.to_owned())
    });
    let units = ask(input, "mm or inch?", |name| {
        Units::from_str(name, true).map_err(|_| Fault::new(Code::BadArgument, "type mm or inch"))
    });
    let material = ask(
        input,
        "Which material, such as plywood, oak or aluminium?",
        |name| Material::named_among(name, &[]).map(|_| name.to_owned()),
    );
    Shop {
        machine,
        units,
        material,
    }
}

/// Asks until `read` takes the answer. An empty answer, or the end of the input, gives `None`.
fn ask<T>(
    input: &mut dyn BufRead,
    question: &str,
    read: impl Fn(&str) -> Result<T, Fault>,
) -> Option<T> {
    loop {
        print_err(question);
        let mut line = String::new();
        input.read_line(&mut line).ok()?;
        if line.trim().is_empty() {
            return None;
        }
        match read(line.trim()) {
            Ok(answer) => return Some(answer),
            Err(fault) => show_error(fault),
        }
    }
}

fn known_machines() -> String {
    let machines: Vec<&str> = PROFILES.iter().map(|profile| profile.name).collect();
    let posts: Vec<&str> = BUILT_IN_POSTS.iter().map(|(name, _)| *name).collect();
    format!(
        "machines: {}\ncontrollers, for any other machine: {}",
        machines.join(", "),
        posts.join(", ")
    )
}

/// The post for a machine or a controller, and the machine's profile if there is one.
fn machine_named(name: &str) -> Result<(String, Option<&'static Profile>), Fault> {
    let key = name.to_lowercase().replace(' ', "-");
    match PROFILES.iter().find(|profile| profile.name == key) {
        Some(profile) => Ok((profile.post.into(), Some(profile))),
        None if built_in_post(&key).is_ok() => Ok((key, None)),
        None => Err(Fault::new(
            Code::UnknownName,
            format!("there is no machine named `{name}`"),
        )
        .hint(known_machines())),
    }
}

impl Shop {
    /// These answers, with the units and the material that the settings for `script` have already.
    fn with_settings_of(&self, script: &Path) -> Self {
        let folders = config_folders(script.parent().unwrap_or(Path::new("")));
        // A faulty file is reported by the first build.
        let config = Config::load(&folders, &Disk, &mut Sources::default()).unwrap_or_default();
        let is_in_inches = config.machine.units == Some(program::Units::Inches);
        let material = config.material(None).ok().flatten();
        Self {
            machine: self.machine.clone(),
            units: self.units.or(is_in_inches.then_some(Units::Inch)),
            material: (self.material.clone()).or(material.map(|material| material.name().into())),
        }
    }

    /// The starter script. With a material it states no speed, feed or stepdown, so that the
    /// material's are used.
    fn starter(&self) -> String {
        let script = match self.units {
            Some(Units::Inch) => include_str!("starter-inch.cam"),
            _ => include_str!("starter.cam"),
        };
        if self.material.is_none() {
            return script.into();
        }
        let lines = script
            .split_inclusive('\n')
            .filter(|line| !line.starts_with("feeds("));
        lines
            .collect::<String>()
            .replace(
                "Set the feeds for your machine and material.",
                "The material in camscript.toml sets the feeds.",
            )
            .replace("(201, 16000)", "(201)")
            .replace(", stepdown = 3", "")
            .replace(", stepdown = 1/8in", "")
    }

    /// The text of `camscript.toml`.
    fn settings(&self) -> Result<String, Fault> {
        let mut text = String::from(
            "# The settings for every script in this folder. Figures here are always mm.\nformat = 1\n",
        );
        if let Some(name) = &self.material {
            Material::named_among(name, &[])?;
            text += &format!("material = {}\n", toml::Value::from(name.as_str()));
        }
        text += "# tools = [\"tools.toml\"]  # your own; `camscript tools -o tools.toml` begins the file\n";
        text += "\n[machine]\n";
        if self.units == Some(Units::Inch) {
            text += "units = \"inch\"  # of the G-code\n";
        }
        let Some(name) = &self.machine else {
            return Ok(text);
        };
        let (post, profile) = machine_named(name)?;
        text += &format!("post = \"{post}\"\n");
        match profile {
            Some(profile) => {
                text += &format!(
                    "# A {} as it is sold. Correct these if yours differs.\n",
                    profile.name
                );
                text += &format!("travel = {:?}\n", profile.travel);
            }
            None => {
                text += "# Fill these in, and jobs are held to them.\n# travel = [400, 400, 80]\n"
            }
        }
        text += &match profile.and_then(|profile| profile.motion) {
            Some((feed, acceleration)) => format!(
                "max_feed = {feed}  # mm/min\nrapid_feed = {feed}\nacceleration = {acceleration}  # mm/s²\n"
            ),
            None => "# max_feed = 2000  # mm/min\n".into(),
        };
        Ok(text + "# max_speed = 24000  # rpm\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::testing::{check_with, rendered};
    use crate::source::Memory;

    #[test]
    fn a_wrong_answer_is_asked_again_and_an_empty_one_is_skipped() {
        let shop = ask_about_shop(&mut &b"bridgeport\nShapeoko 3\n\nOak\n"[..]);
        assert_eq!(
            (shop.machine.as_deref(), shop.material.as_deref()),
            (Some("Shapeoko 3"), Some("Oak"))
        );
        assert!(shop.units.is_none());
        assert!(shop.settings().unwrap().contains("post = \"carbide\""));
    }

    #[test]
    fn the_starter_builds_with_no_message_on_each_kind_of_machine() {
        for profile in PROFILES {
            built_in_post(profile.post).unwrap();
        }
        for (machine, units, material) in [
            ("3018", Units::Mm, Some("mdf")),
            ("shapeoko-3", Units::Inch, None),
            ("altmill-4x4", Units::Inch, Some("oak")),
            ("linuxcnc", Units::Mm, Some("plywood")),
        ] {
            let shop = Shop {
                machine: Some(machine.into()),
                units: Some(units),
                material: material.map(String::from),
            };
            let files = Memory::default().with(CONFIG_FILE, shop.settings().unwrap());
            assert_eq!(
                rendered(&check_with(&shop.starter(), files)),
                "",
                "{machine}"
            );
        }
    }
}
