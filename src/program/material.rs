//! What the stock is made of: how fast to cut it, and how hard it pushes back.

use serde::Deserialize;

use crate::diagnostic::{Code, Fault, closest_spelling, format_number};

/// The diameter in mm that chip loads are stated for.
pub const TABLE_DIAMETER: f64 = 6.0;
/// Chip loads and stepdowns grow with the diameter, up to this one, in mm.
pub const MAX_SCALED_DIAMETER: f64 = 12.0;

/// The cutting data for one material.
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    /// The names of the built-in material that this one is, or is like.
    pub names: &'static [&'static str],
    /// The name that a user gave it.
    own_name: Option<String>,
    /// The feed per tooth in mm, for a tool of [`TABLE_DIAMETER`].
    pub chip_load: f64,
    /// The cutting speed in m/min.
    pub surface_speed: f64,
    /// The depth of each pass, in diameters.
    pub stepdown: f64,
    /// The plunge feed, as a fraction of the feed.
    pub plunge: f64,
    /// A drill's feed per revolution, as a fraction of its diameter.
    pub drill_feed: f64,
    /// Kienzle's kc1.1: the force in N that cuts a chip 1 mm wide and 1 mm thick.
    pub specific_force: f64,
    /// Kienzle's mc. The force per mm² of chip goes as its thickness to the power of minus this.
    pub force_exponent: f64,
    /// How far the tool may bend, in mm, while it cuts a wall that stays.
    pub finish_tolerance: f64,
}

/// The figures that a user gives for a material. The rest come from the one that it is `like`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MaterialFigures {
    pub like: Option<String>,
    pub chip_load: Option<f64>,
    pub surface_speed: Option<f64>,
    pub stepdown: Option<f64>,
    pub plunge: Option<f64>,
    pub drill_feed: Option<f64>,
    pub specific_force: Option<f64>,
    pub force_exponent: Option<f64>,
    pub finish_tolerance: Option<f64>,
}

// `docs/feeds.md` names the source of each specific force. Drill feeds are near the low end of the
// usual chart for twist drills, 0.002 to 0.004 in for a 1/4 in drill.
const SOFTWOOD: Material = Material {
    names: &[
        "softwood", "pine", "spruce", "fir", "cedar", "larch", "basswood", "poplar",
    ],
    own_name: None,
    chip_load: 0.05,
    surface_speed: 600.0,
    stepdown: 0.5,
    plunge: 0.35,
    drill_feed: 0.012,
    specific_force: 36.9,
    force_exponent: 0.5,
    finish_tolerance: 0.1,
};
const FOAM: Material = Material {
    names: &["foam"],
    chip_load: 0.08,
    stepdown: 1.0,
    plunge: 0.5,
    drill_feed: 0.02,
    specific_force: 4.0,
    finish_tolerance: 0.2,
    ..SOFTWOOD
};
const MDF: Material = Material {
    names: &["mdf", "chipboard", "particleboard"],
    specific_force: 20.0,
    ..SOFTWOOD
};
const HARDWOOD: Material = Material {
    names: &[
        "hardwood", "oak", "maple", "walnut", "ash", "beech", "birch", "cherry", "mahogany",
        "sapele",
    ],
    chip_load: 0.035,
    stepdown: 0.35,
    plunge: 0.3,
    specific_force: 52.5,
    ..SOFTWOOD
};
const PLYWOOD: Material = Material {
    names: &["plywood", "ply", "birch plywood", "baltic birch"],
    chip_load: 0.04,
    specific_force: HARDWOOD.specific_force,
    ..SOFTWOOD
};
const ACRYLIC: Material = Material {
    names: &["acrylic", "polycarbonate", "perspex", "plexiglass"],
    own_name: None,
    chip_load: 0.04,
    surface_speed: 250.0,
    stepdown: 0.25,
    plunge: 0.3,
    drill_feed: 0.012,
    specific_force: 55.0,
    force_exponent: 0.3,
    finish_tolerance: 0.1,
};
const HDPE: Material = Material {
    names: &["hdpe", "acetal", "delrin", "pom"],
    chip_load: 0.06,
    stepdown: 0.35,
    ..ACRYLIC
};
const ALUMINIUM: Material = Material {
    names: &["aluminium", "aluminum", "6061", "6082"],
    own_name: None,
    chip_load: 0.02,
    surface_speed: 250.0,
    stepdown: 0.06,
    plunge: 0.2,
    drill_feed: 0.009,
    specific_force: 641.0,
    force_exponent: 0.27,
    finish_tolerance: 0.05,
};
const BRASS: Material = Material {
    names: &["brass"],
    chip_load: 0.015,
    surface_speed: 180.0,
    stepdown: 0.05,
    specific_force: 700.0,
    ..ALUMINIUM
};
const STEEL: Material = Material {
    names: &["steel", "mild steel"],
    chip_load: 0.012,
    surface_speed: 70.0,
    stepdown: 0.03,
    plunge: 0.15,
    drill_feed: 0.008,
    specific_force: 1350.0,
    force_exponent: 0.21,
    ..ALUMINIUM
};

static BUILT_IN: [Material; 10] = [
    FOAM, SOFTWOOD, MDF, PLYWOOD, HARDWOOD, HDPE, ACRYLIC, ALUMINIUM, BRASS, STEEL,
];

impl Material {
    /// What loads are worked out for when no material is named. Few are easier to cut, so what fails
    /// in it fails in nearly all.
    pub fn assumed() -> &'static Self {
        static ASSUMED: Material = SOFTWOOD;
        &ASSUMED
    }

    /// Finds a built-in material by any of its names, in either case.
    #[cfg(test)]
    pub fn named(name: &str) -> Result<Self, Fault> {
        Self::named_among(name, &[])
    }

    /// Finds a material among a user's own, the latest first, and then among the built-in ones.
    pub fn named_among(name: &str, defined: &[Self]) -> Result<Self, Fault> {
        let all = || defined.iter().rev().chain(&BUILT_IN);
        let is_name = |known: &str| known.to_lowercase() == name.to_lowercase();
        if let Some(found) = all().find(|material| material.all_names().any(is_name)) {
            return Ok(found.clone());
        }
        let kinds: Vec<&str> = all().map(Self::name).collect();
        let choice = format!(
            "choose the nearest of {}, or define your own, as in `material(\"ipe\", like = \"hardwood\");`",
            kinds.join(", ")
        );
        let hint = match closest_spelling(name, all().flat_map(Self::all_names)) {
            Some(similar) => format!("did you mean {similar:?}?"),
            None => choice,
        };
        Err(Fault::new(Code::UnknownName, format!("there is no material {name:?}")).hint(hint))
    }

    /// A user's material. Without `like`, it alters the one that has this name already.
    pub fn define(name: &str, figures: &MaterialFigures, defined: &[Self]) -> Result<Self, Fault> {
        let mut material = match &figures.like {
            Some(like) => Self::named_among(like, defined).map_err(|fault| fault.blame("like"))?,
            None => Self::named_among(name, defined).map_err(|fault| fault.blame("name"))?,
        };
        material.own_name = Some(name.into());
        // Each range holds every real material, and leaves out figures in the wrong unit.
        let checked = |name: &'static str, given: Option<f64>, [low, high]: [f64; 2], old: f64| {
            let value = given.unwrap_or(old);
            if (low..=high).contains(&value) {
                return Ok(value);
            }
            let [low, high, value] = [low, high, value].map(format_number);
            let message = format!("`{name}` must be from {low} to {high}, not {value}");
            Err(Fault::bad_argument(name, message))
        };
        macro_rules! take {
            ($($field:ident in $range:expr),*) => {
                $(material.$field =
                    checked(stringify!($field), figures.$field, $range, material.$field)?;)*
            };
        }
        take!(
            chip_load in [0.001, 2.0],
            surface_speed in [1.0, 10_000.0],
            stepdown in [0.001, 10.0],
            plunge in [0.01, 1.0],
            drill_feed in [0.0005, 0.2],
            specific_force in [0.1, 10_000.0],
            force_exponent in [0.0, 0.9],
            finish_tolerance in [0.001, 10.0]
        );
        Ok(material)
    }

    /// The name to show.
    pub fn name(&self) -> &str {
        self.own_name.as_deref().unwrap_or(self.names[0])
    }

    fn all_names(&self) -> impl Iterator<Item = &str> {
        let built_in = self.names.iter().filter(|_| self.own_name.is_none());
        self.own_name
            .as_deref()
            .into_iter()
            .chain(built_in.copied())
    }

    /// The advised feed per tooth in mm, for an end mill of this diameter.
    pub fn chip_load_for(&self, diameter: f64) -> f64 {
        self.chip_load * (diameter.min(MAX_SCALED_DIAMETER) / TABLE_DIAMETER)
    }

    /// The advised feed per revolution in mm, for a drill of this diameter.
    pub fn drill_feed_for(&self, diameter: f64) -> f64 {
        self.drill_feed * diameter.min(MAX_SCALED_DIAMETER)
    }
}
