//! What a plan has to work with: the user's tools, material and machine.

use super::Request;
use super::script::{Script, quoted};
use crate::cutter::{TOOL_HEIGHT, Tool, ToolShape};
use crate::diagnostic::{Code, Diagnostic, Fault};
use crate::flat_parts::DRILL_MATCH;
use crate::job::config::load_config;
use crate::program::{MachineSpec, Material};
use crate::source::{Sources, World};
use crate::tools;

/// A holder, or a shank that is wider than the flutes, stays this far above the work, in mm.
pub const HOLDER_CLEARANCE: f64 = 1.0;

/// A tool that gives neither its flutes' length nor its stickout is trusted to this many diameters.
const ASSUMED_REACH_DIAMETERS: f64 = 4.0;
/// The same for a drill. A jobber drill's flutes are eight to twelve diameters long.
const ASSUMED_DRILL_REACH_DIAMETERS: f64 = 8.0;

/// A V bit cuts a bevel whose included angle is within this of its own, in degrees.
const ANGLE_MATCH: f64 = 1.0;

pub struct Shop {
    /// Each has its speed, feeds and stepdown for the material. The widest come first, and of those
    /// that are as wide, the one with the longest reach.
    pub tools: Vec<Tool>,
    pub material: Material,
    pub machine: MachineSpec,
}

impl Shop {
    /// Reads the request's tool libraries, and the configuration that its script will be built with.
    /// What is assumed in them is reported by that build.
    pub fn load(
        request: &Request,
        world: &dyn World,
        sources: &mut Sources,
    ) -> Result<Self, Diagnostic> {
        let (config, mut library) = load_config(request.folder(), world, sources)?;
        library.append(tools::read_all(&request.options.tools, world, sources)?);
        let Some(material) = config.material(request.options.material.as_deref())? else {
            let fault = Fault::new(Code::BadArgument, "a plan needs to know the material");
            return Err(fault
                .hint("give one, such as `--material aluminium`")
                .into());
        };
        let mut tools: Vec<Tool> = Vec::new();
        for spec in library.tools {
            let spec = spec.for_material(material.name(), material.names[0]);
            // A later tool hides an earlier one of the same number.
            tools.retain(|earlier| earlier.number() != spec.number);
            tools.push(Tool::new(tools::advise(&material, spec, &config.machine))?);
        }
        if tools.is_empty() {
            let fault = Fault::new(Code::NoTool, "a plan needs to know your tools");
            return Err(fault.hint("give a library with `--tools FILE`; `camscript tools -o tools.toml` writes one to start from").into());
        }
        tools.sort_by(|a, b| {
            (b.cutter.diameter().total_cmp(&a.cutter.diameter()))
                .then(reach(b).total_cmp(&reach(a)))
                .then(a.number().cmp(&b.number()))
        });
        Ok(Self {
            tools,
            material,
            machine: config.machine,
        })
    }

    pub fn of_shape(&self, shape: ToolShape) -> impl Iterator<Item = &Tool> {
        let is_plain = move |tool: &&Tool| {
            tool.spec.shape == shape && tool.spec.outer_angle.is_none() && !tool.cutter.undercuts()
        };
        self.tools.iter().filter(is_plain)
    }

    /// The square end mills, the widest first. Where there are none, the bull noses.
    pub fn end_mills(&self) -> Vec<&Tool> {
        let square: Vec<&Tool> = self.of_shape(ToolShape::Square).collect();
        if square.is_empty() {
            return self.of_shape(ToolShape::Bull).collect();
        }
        square
    }

    /// The drills that make a hole of this diameter, the nearest in size first.
    pub fn drills_for(&self, diameter: f64) -> Vec<&Tool> {
        let error = |tool: &Tool| (tool.cutter.diameter() - diameter).abs();
        let mut drills: Vec<&Tool> = self.of_shape(ToolShape::Drill).collect();
        drills.retain(|drill| error(drill) <= DRILL_MATCH);
        drills.sort_by(|a, b| error(a).total_cmp(&error(b)));
        drills
    }

    /// The V bits of this included angle, in degrees, the widest first.
    pub fn v_bits_for(&self, angle: f64) -> Vec<&Tool> {
        let matches = |own: f64| (own - angle).abs() <= ANGLE_MATCH;
        (self.of_shape(ToolShape::V))
            .filter(|tool| tool.spec.angle.is_some_and(matches))
            .collect()
    }

    /// Writes the lines that give a script these tools and this material, and the request's post.
    pub fn declare(&self, request: &Request, script: &mut Script) {
        for library in &request.options.tools {
            script.line(format!("tools({});", quoted(&request.path_to(library))));
        }
        script.line(format!("material({});", quoted(self.material.name())));
        if let Some(post) = &request.options.post {
            let name = match crate::post::is_post_file(post) {
                true => request.path_to(post.as_ref()),
                false => post.clone(),
            };
            script.line(format!("machine(post = {});", quoted(&name)));
        }
        if request.options.adapt_feeds {
            script.line("machine(adapt_feeds = true);");
        }
    }
}

/// How deep a tool can cut beside a wall, in passes: until its holder or a wider shank would touch.
pub fn reach(tool: &Tool) -> f64 {
    /// In mm. A shank that is no wider than the flutes by this much follows them.
    const SAME_RADIUS: f64 = 1e-3;
    let Tool { spec, cutter } = tool;
    let widening = cutter.underside(cutter.radius() + SAME_RADIUS);
    let flutes = Some(cutter.flute_length()).filter(|&length| length < TOOL_HEIGHT);
    if spec.shape == ToolShape::Drill {
        // Its chips must get out along its flutes.
        let length = flutes.unwrap_or(ASSUMED_DRILL_REACH_DIAMETERS * cutter.diameter());
        return length.min(widening.unwrap_or(length) - HOLDER_CLEARANCE);
    }
    match widening {
        Some(height) => height - HOLDER_CLEARANCE,
        None => flutes.unwrap_or(ASSUMED_REACH_DIAMETERS * cutter.diameter()),
    }
}
