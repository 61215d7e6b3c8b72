//! A parsed STEP file, and messages that name an entity and its line.

use std::collections::BTreeMap;

use ogeom_io::step::parse::parse;
pub use ogeom_io::step::parse::{Arg as Attribute, Instance as Entity};

use crate::diagnostic::{Code, Fault};
use crate::geometry::Vector3;

/// The number of an entity, which the file writes after `#`.
pub type Id = u64;

/// The most characters of a type's name that a message shows.
const MAX_TYPE_LENGTH: usize = 60;

pub struct Entities {
    text: String,
    by_id: BTreeMap<Id, Entity>,
}

impl Entities {
    pub fn parse(text: String) -> Result<Self, Fault> {
        let exchange = parse(&text).map_err(|error| syntax_fault(&text, &error.to_string()))?;
        let by_id = exchange.data.into_iter().collect();
        Ok(Self { text, by_id })
    }

    pub fn get(&self, id: Id) -> Option<&Entity> {
        self.by_id.get(&id)
    }

    /// Every entity, in the order of their numbers.
    pub fn all(&self) -> impl Iterator<Item = (Id, &Entity)> {
        self.by_id.iter().map(|(&id, entity)| (id, entity))
    }

    /// The attributes that an entity has as one of this type.
    pub fn part(&self, id: Id, kind: &str) -> Option<&[Attribute]> {
        self.get(id)?.part(kind)
    }

    /// An attribute of a simple entity, whatever its type.
    pub fn attribute(&self, id: Id, position: usize) -> Option<&Attribute> {
        self.get(id)?.parts.first()?.1.get(position)
    }

    /// The entity that an attribute refers to.
    pub fn follow(&self, id: Id, position: usize) -> Option<Id> {
        self.attribute(id, position)?.reference()
    }

    /// An attribute that is text, unless it is blank or a placeholder.
    pub fn label(&self, id: Id, position: usize) -> Option<String> {
        let Attribute::Str(text) = self.attribute(id, position)? else {
            return None;
        };
        let text: String = text.trim().chars().filter(|c| !c.is_control()).collect();
        (!text.is_empty() && text != "NONE").then_some(text)
    }

    /// The coordinates of a point or a direction in space.
    pub fn vector(&self, id: Id) -> Option<Vector3> {
        triple(self.attribute(id, 1)?)
    }

    /// As in "#12 (PLANE, line 20)".
    pub fn describe(&self, id: Id) -> String {
        let Some(entity) = self.get(id) else {
            return format!("#{id}");
        };
        let kind: String = entity.keyword().chars().take(MAX_TYPE_LENGTH).collect();
        let name = format!("#{id}");
        let is_definition =
            |&(at, _): &(usize, &str)| self.text[at + name.len()..].trim_start().starts_with('=');
        match self.text.match_indices(&name).find(is_definition) {
            Some((at, _)) => format!("#{id} ({kind}, line {})", line_at(&self.text, at)),
            None => format!("#{id} ({kind})"),
        }
    }

    /// The error that an entity is damaged. `predicate` goes on from its name.
    pub fn fault(&self, id: Id, predicate: impl AsRef<str>) -> Fault {
        let message = format!("{} {}", self.describe(id), predicate.as_ref());
        Fault::new(Code::BadFile, message)
    }
}

/// A list of three numbers.
pub fn triple(attribute: &Attribute) -> Option<Vector3> {
    let [x, y, z] = attribute.list()? else {
        return None;
    };
    Some(Vector3::new(x.number()?, y.number()?, z.number()?))
}

/// The entities that a list refers to.
pub fn references(list: Option<&Attribute>) -> impl Iterator<Item = Id> + '_ {
    let items = list.and_then(Attribute::list).unwrap_or_default();
    items.iter().filter_map(Attribute::reference)
}

/// The number at the start of `text`, and what follows it.
pub fn leading_number(text: &str) -> Option<(u64, &str)> {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

/// An error of `ogeom` without the class that it begins with, such as "construction failed".
pub fn cause(error: &str) -> &str {
    error.split_once(": ").map_or(error, |(_, cause)| cause)
}

fn line_at(text: &str, offset: usize) -> usize {
    let before = text.bytes().take(offset);
    before.filter(|&byte| byte == b'\n').count() + 1
}

/// Rewords the parser's error, which counts in bytes.
fn syntax_fault(text: &str, error: &str) -> Fault {
    if !text.contains("ISO-10303-21") {
        return Fault::new(Code::BadFile, "it does not begin with `ISO-10303-21;`")
            .hint("STEP is read as plain text, and not as XML or compressed");
    }
    let place = cause(error).split_once(" at byte ");
    let place = place.and_then(|(cause, rest)| Some((cause, leading_number(rest)?.0 as usize)));
    let (cause, offset) = place.unwrap_or((cause(error), text.len()));
    let before = String::from_utf8_lossy(&text.as_bytes()[..offset.min(text.len())]);
    let statement = before.rsplit(';').next().unwrap_or_default().trim_start();
    let entity = statement.strip_prefix('#').and_then(leading_number);
    let entity = entity.map_or(String::new(), |(id, _)| format!(", in #{id}"));
    let cause = if text.contains("END-ISO-10303-21") {
        cause.replace(char::is_control, "?")
    } else {
        "the file is cut short".into()
    };
    let message = format!("on line {}{entity}: {cause}", line_at(text, offset));
    Fault::new(Code::BadFile, message)
}
