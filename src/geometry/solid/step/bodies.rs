//! Lists the bodies of a file, with their names and their places in its assemblies.

use std::collections::{BTreeMap, BTreeSet};

use super::assembly::{Component, SOLIDS, SURFACES, Structure, is_one_of};
use super::entities::{Entities, Id};
use super::units::Units;
use crate::diagnostic::{Code, Fault};
use crate::geometry::Matrix4;

/// How deep assemblies may nest. One that holds itself ends here too.
const MAX_NESTING: usize = 32;
/// The most times that components and bodies may be placed, in all.
const MAX_PLACEMENTS: usize = 10_000;

/// Solids that are given as a recipe, and not by their faces.
const PROCEDURAL_SOLIDS: [&str; 6] = [
    "CSG_SOLID",
    "EXTRUDED_AREA_SOLID",
    "EXTRUDED_FACE_SOLID",
    "REVOLVED_AREA_SOLID",
    "REVOLVED_FACE_SOLID",
    "SOLID_REPLICA",
];

/// One placing of a solid or a surface model.
#[derive(Clone)]
pub struct Body {
    pub id: Id,
    pub name: String,
    /// What else it can be chosen by: its own name, and those of the products that it is in.
    pub aliases: Vec<String>,
    pub units: Units,
    /// From its own frame to the file's, in mm.
    pub placement: Matrix4,
    /// Whether it need not enclose a volume.
    pub is_surface: bool,
}

/// The solids of the file, or if it has none its surfaces.
pub fn list(entities: &Entities) -> Result<Vec<Body>, Fault> {
    let mut structure = Structure::read(entities)?;
    structure.place_by_relationships()?;
    let components = &structure.components;
    let usages = components.values().flat_map(|parent| &parent.children);
    let used: BTreeSet<Id> = usages.map(|usage| usage.component).collect();
    let mut walk = Walk {
        structure: &structure,
        bodies: Vec::new(),
        placements: 0,
    };
    // Annotations have representations too, which name a product's bodies a second time.
    for is_product in [true, false] {
        let known: BTreeSet<Id> = walk.bodies.iter().map(|body| body.id).collect();
        let first_new = walk.bodies.len();
        for (id, component) in components {
            if !used.contains(id) && component.product.is_some() == is_product {
                walk.visit(component, Matrix4::identity(), &[])?;
            }
        }
        let mut new = walk.bodies.split_off(first_new);
        new.retain(|body| !known.contains(&body.id));
        walk.bodies.extend(new);
    }
    let mut bodies = walk.bodies;
    let found: BTreeSet<Id> = bodies.iter().map(|body| body.id).collect();
    for (id, entity) in entities.all() {
        if is_one_of(entity, &PROCEDURAL_SOLIDS) {
            let fault = entities.fault(id, "is a kind of solid that is not read");
            let code = Code::Unsupported;
            return Err(Fault { code, ..fault }.hint("export it as a B-rep"));
        }
        if is_one_of(entity, &SOLIDS[..3]) && !found.contains(&id) {
            return Err(entities.fault(id, "has no place in any product"));
        }
    }
    if bodies.iter().any(|body| !body.is_surface) {
        bodies.retain(|body| !body.is_surface);
    }
    if bodies.is_empty() {
        let hint = "export solids, not a wireframe, and an assembly as one file";
        return Err(Fault::new(Code::BadFile, "it holds no solid").hint(hint));
    }
    number_namesakes(&mut bodies);
    Ok(bodies)
}

/// Tells bodies of one name apart, as `bolt:1` and `bolt:2`.
fn number_namesakes(bodies: &mut [Body]) {
    let mut by_name: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for (index, body) in bodies.iter().enumerate() {
        by_name.entry(body.name.clone()).or_default().push(index);
    }
    for (name, namesakes) in by_name.iter().filter(|(_, all)| all.len() > 1) {
        for (number, &index) in (1..).zip(namesakes) {
            bodies[index].name = format!("{name}:{number}");
            bodies[index].aliases.push(name.clone());
        }
    }
}

/// A descent through the assemblies, which gathers their bodies.
struct Walk<'a> {
    structure: &'a Structure<'a>,
    bodies: Vec<Body>,
    placements: usize,
}

impl Walk<'_> {
    /// `outer` has the product, if any, of each component around this one.
    fn visit(
        &mut self,
        component: &Component,
        placement: Matrix4,
        outer: &[Option<&str>],
    ) -> Result<(), Fault> {
        let structure = self.structure;
        let entities = structure.entities;
        self.placements += component.children.len() + component.bodies.len();
        if self.placements > MAX_PLACEMENTS {
            let message = format!("it places parts more than {MAX_PLACEMENTS} times");
            return Err(Fault::new(Code::Limit, message).hint("export only the part to be cut"));
        }
        let path = [outer, &[component.product.as_deref()]].concat();
        let products = || path.iter().flatten().map(|&name| name.to_owned());
        for (&id, &units) in &component.bodies {
            let own_name = entities.label(id, 0);
            let name = match (products().next_back(), &own_name) {
                (Some(product), Some(own)) if component.bodies.len() > 1 => {
                    format!("{product}/{own}")
                }
                (product, own) => product.or(own.clone()).unwrap_or("body".into()),
            };
            self.bodies.push(Body {
                id,
                name,
                aliases: products().chain(own_name).collect(),
                units,
                placement,
                is_surface: (entities.get(id)).is_some_and(|entity| is_one_of(entity, &SURFACES)),
            });
        }
        for usage in &component.children {
            if path.len() > MAX_NESTING {
                let predicate = format!("nests assemblies more than {MAX_NESTING} deep");
                let code = Code::Limit;
                return Err(Fault {
                    code,
                    ..entities.fault(usage.source, predicate)
                });
            }
            let child = &structure.components[&usage.component];
            self.visit(child, placement * usage.placement, &path)?;
        }
        Ok(())
    }
}
