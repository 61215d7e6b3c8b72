//! The components of a file, and how they are placed in one another.
//!
//! A body is an item of a *shape representation*. A plain relationship makes two representations
//! one component, in one frame. One component is placed in another by a relationship with a
//! transformation, or by a mapped item. Either names an axis placement in each of the two, and
//! these are made to coincide (ISO 10303-43). A component has the name of the product that it shapes.

use std::collections::BTreeMap;

use nalgebra::Matrix3;

use super::entities::{Attribute, Entities, Entity, Id, references};
use super::units::Units;
use crate::diagnostic::Fault;
use crate::geometry::{Matrix4, Vector3};

/// Unit vectors with a shorter cross product than this are parallel.
const PARALLEL: f64 = 1e-9;

pub const SOLIDS: [&str; 4] = [
    "MANIFOLD_SOLID_BREP",
    "BREP_WITH_VOIDS",
    "FACETED_BREP",
    "TESSELLATED_SOLID",
];
pub const SURFACES: [&str; 2] = ["SHELL_BASED_SURFACE_MODEL", "TESSELLATED_SHELL"];
#[derive(Default)]
pub struct Component {
    pub product: Option<String>,
    pub bodies: BTreeMap<Id, Units>,
    pub children: Vec<Usage>,
}

/// A component, as it is placed in another.
pub struct Usage {
    /// The entity that places it.
    pub source: Id,
    pub component: Id,
    pub placement: Matrix4,
}

pub fn is_one_of(entity: &Entity, kinds: &[&str]) -> bool {
    entity.parts().any(|(kind, _)| kinds.contains(&kind))
}

/// The name, items and context of a shape representation.
fn representation(entity: &Entity) -> Option<&[Attribute]> {
    let is_shape = |kind: &str| kind.contains("SHAPE_REPRESENTATION") && !kind.contains("RELATION");
    let mut attributes = entity.parts().map(|(_, attributes)| attributes);
    let has_shape = entity.parts().any(|(kind, _)| is_shape(kind));
    attributes.find(|list| has_shape && matches!(list, [_, Attribute::List(_), _]))
}

/// The two representations that a relationship joins.
fn related(entity: &Entity) -> Option<[Id; 2]> {
    let mut parts = entity.parts();
    parts.find_map(|(kind, attributes)| match attributes {
        [_, _, first, second, ..] if kind.contains("REPRESENTATION_RELATIONSHIP") => {
            Some([first.reference()?, second.reference()?])
        }
        _ => None,
    })
}

/// The transformation of a relationship that has one.
fn transformation(entity: &Entity) -> Option<Id> {
    let attributes = entity.part("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION")?;
    attributes.last()?.reference()
}

pub struct Structure<'a> {
    pub entities: &'a Entities,
    /// Of each shape representation.
    units: BTreeMap<Id, Units>,
    /// For each shape representation, the one that stands for its component.
    component_of: BTreeMap<Id, Id>,
    /// The component that shapes each product definition.
    shape_of: BTreeMap<Id, Id>,
    pub components: BTreeMap<Id, Component>,
}

impl<'a> Structure<'a> {
    pub fn read(entities: &'a Entities) -> Result<Self, Fault> {
        let mut structure = Self {
            entities,
            units: BTreeMap::new(),
            component_of: BTreeMap::new(),
            shape_of: BTreeMap::new(),
            components: BTreeMap::new(),
        };
        let representations: Vec<(Id, &[Attribute])> = entities
            .all()
            .filter_map(|(id, entity)| Some((id, representation(entity)?)))
            .collect();
        for &(id, attributes) in &representations {
            let units = Units::of_context(entities, attributes[2].reference())?;
            structure.units.insert(id, units);
        }
        structure.group_representations();
        for &(id, attributes) in &representations {
            for item in references(attributes.get(1)) {
                structure.add_item(id, item)?;
            }
        }
        for (id, entity) in entities.all() {
            if entity.keyword() == "SHAPE_DEFINITION_REPRESENTATION" {
                structure.name_component(id);
            }
        }
        for component in structure.components.values_mut() {
            // AP242 may give a mesh beside the exact shape, for viewers.
            let is_mesh = |id: &Id| entities.part(*id, "TESSELLATED_SOLID").is_some();
            if !component.bodies.keys().all(is_mesh) {
                component.bodies.retain(|id, _| !is_mesh(id));
            }
        }
        Ok(structure)
    }

    fn group_representations(&mut self) {
        let mut links: BTreeMap<Id, Vec<Id>> = BTreeMap::new();
        for (_, entity) in self.entities.all() {
            if let Some([first, second]) = related(entity)
                && transformation(entity).is_none()
            {
                links.entry(first).or_default().push(second);
                links.entry(second).or_default().push(first);
            }
        }
        for &first in self.units.keys() {
            let mut waiting = vec![first];
            while let Some(id) = waiting.pop() {
                if self.units.contains_key(&id) && !self.component_of.contains_key(&id) {
                    self.component_of.insert(id, first);
                    self.components.entry(first).or_default();
                    waiting.extend(links.get(&id).into_iter().flatten());
                }
            }
        }
    }

    fn component_mut(&mut self, representation: Id) -> &mut Component {
        let id = self.component_of[&representation];
        self.components.entry(id).or_default()
    }

    fn add_item(&mut self, representation: Id, item: Id) -> Result<(), Fault> {
        let entities = self.entities;
        let Some(entity) = entities.get(item) else {
            let predicate = format!("refers to #{item}, which is not in the file");
            return Err(entities.fault(representation, predicate));
        };
        if is_one_of(entity, &SOLIDS) || is_one_of(entity, &SURFACES) {
            let units = self.units[&representation];
            self.component_mut(representation)
                .bodies
                .insert(item, units);
        } else if entity.keyword() == "MAPPED_ITEM"
            && let Some(map) = entities.follow(item, 1)
            && let Some(child) = entities.follow(map, 1)
            && self.units.contains_key(&child)
        {
            let from = (child, entities.follow(map, 0));
            self.place(item, from, (representation, entities.follow(item, 2)))?;
        }
        Ok(())
    }

    /// Names a component after the product that `link` gives it to, if it gives it to one.
    fn name_component(&mut self, link: Id) -> Option<()> {
        let entities = self.entities;
        let definition = entities.follow(entities.follow(link, 0)?, 2)?;
        let product = entities.follow(entities.follow(definition, 2)?, 2)?;
        entities.part(product, "PRODUCT")?;
        let component = *self.component_of.get(&entities.follow(link, 1)?)?;
        let name = entities.label(product, 1).or(entities.label(product, 0));
        self.shape_of.insert(definition, component);
        self.component_mut(component).product = Some(name.unwrap_or("part".into()));
        Some(())
    }

    pub fn place_by_relationships(&mut self) -> Result<(), Fault> {
        let entities = self.entities;
        // The child should be the first of the two, but some programs write it second. The
        // products tell which it is.
        let child_by_product = |(link, entity): (Id, &Entity)| {
            entity.part("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION")?;
            let usage = entities.follow(entities.follow(link, 1)?, 2)?;
            let child = self.shape_of.get(&entities.follow(usage, 4)?)?;
            Some((entities.follow(link, 0)?, *child))
        };
        let children: BTreeMap<Id, Id> = entities.all().filter_map(child_by_product).collect();
        for (id, entity) in entities.all() {
            if let Some(pair) = related(entity)
                && let Some(transformation) = transformation(entity)
                && pair.iter().all(|side| self.units.contains_key(side))
            {
                let first = (pair[0], entities.follow(transformation, 2));
                let second = (pair[1], entities.follow(transformation, 3));
                if children.get(&id) == Some(&self.component_of[&second.0]) {
                    self.place(id, second, first)?;
                } else {
                    self.place(id, first, second)?;
                }
            }
        }
        Ok(())
    }

    /// Places `child` in `parent`. Each is a representation and an axis placement in it.
    fn place(
        &mut self,
        source: Id,
        child: (Id, Option<Id>),
        parent: (Id, Option<Id>),
    ) -> Result<(), Fault> {
        let frame = |(representation, axes): (Id, Option<Id>)| {
            axis_placement(self.entities, axes?, self.units[&representation])
        };
        let placement = || Some(frame(parent)? * frame(child)?.try_inverse()?);
        let unread = || {
            self.entities
                .fault(source, "has no axis placements that can be read")
        };
        let usage = Usage {
            source,
            component: self.component_of[&child.0],
            placement: placement().ok_or_else(unread)?,
        };
        self.component_mut(parent.0).children.push(usage);
        Ok(())
    }
}

/// The transform from an `AXIS2_PLACEMENT_3D` to the frame that it stands in, in mm.
pub fn axis_placement(entities: &Entities, id: Id, units: Units) -> Option<Matrix4> {
    entities.part(id, "AXIS2_PLACEMENT_3D")?;
    let origin = entities.vector(entities.follow(id, 1)?)? * units.millimetres;
    let direction = |position: usize, default: Vector3| match entities.follow(id, position) {
        Some(direction) => entities.vector(direction)?.try_normalize(0.0),
        None => Some(default),
    };
    let z = direction(2, Vector3::z())?;
    let is_along_x = z.cross(&Vector3::x()).norm() < PARALLEL;
    let default_x = if is_along_x {
        Vector3::y()
    } else {
        Vector3::x()
    };
    let y = z.cross(&direction(3, default_x)?).try_normalize(PARALLEL)?;
    let axes = Matrix3::from_columns(&[y.cross(&z), y, z]);
    let matrix = axes.to_homogeneous().append_translation(&origin);
    matrix
        .iter()
        .all(|entry| entry.is_finite())
        .then_some(matrix)
}
