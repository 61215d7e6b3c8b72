//! Estimates the force of a cut, and what it does to the tool.
//!
//! By Kienzle's law, a chip `h` mm thick takes `kc1.1 * h^-mc` newtons for each mm² of its section.
//! That times the removal rate is the power, and the power over the cutting speed is the mean force.
//! The force on one tooth is higher than the mean, and it is what breaks the tool.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use super::beam::{self, Response};
use super::engagement::{EngagedEdge, Engagement, SideChip};
use crate::cutter::Tool;
use crate::program::{Material, Program};

/// The tangent of the flutes' helix, which is taken as the usual 30 degrees. A helix brings a tooth
/// into the cut bit by bit.
const HELIX_SLOPE: f64 = 0.577;

/// A drill's thrust, as a fraction of the force that cuts its chips.
const THRUST_FRACTION: f64 = 0.5;

/// Kienzle's law runs to infinity for no chip at all. Below this, in mm, the edge only rubs.
const MIN_CHIP: f64 = 0.001;

/// The tool's edge and beam are worked out once for each of a ladder of depths, from this one, in mm.
const MIN_DEPTH: f64 = 1.0 / 128.0;
/// The rungs are 2% apart.
const DEPTHS_PER_DOUBLING: f64 = 32.0;
/// The ladder ends at 1024 mm.
const DEPTH_COUNT: usize = 17 * DEPTHS_PER_DOUBLING as usize;

/// What a cut asks of the tool and the machine. All is zero in air.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    /// In mm³/s.
    pub removal_rate: f64,
    /// The width of the cut, in mm.
    pub width: f64,
    /// The width as a fraction of the tool's diameter at that depth: 1 for a slot.
    pub immersion: f64,
    /// The thickest chip, in mm.
    pub chip: f64,
    /// The thickest chip as a fraction of the feed per tooth.
    pub thinning: f64,
    /// The mean force in N: sideways, along the tool for a plunge, and both for a ramp.
    pub force: f64,
    /// In W.
    pub power: f64,
    /// In N m.
    pub torque: f64,
    /// How far the mean force bends the tip aside, in mm.
    pub deflection: f64,
    /// The highest stress in the tool, in MPa.
    pub stress: f64,
}

/// One tool, as the estimates see it.
#[derive(Clone, Debug)]
pub(super) struct ToolModel {
    pub tool: Arc<Tool>,
    pub radius: f64,
    pub stickout: f64,
    at_depths: Vec<OnceLock<(EngagedEdge, Response)>>,
}

impl ToolModel {
    /// `reach` is how far below the top of the stock the tool goes, in mm.
    pub fn new(tool: Arc<Tool>, reach: f64) -> Self {
        Self {
            radius: tool.cutter.radius(),
            stickout: beam::stickout(&tool, reach),
            tool,
            at_depths: vec![OnceLock::new(); DEPTH_COUNT],
        }
    }

    pub fn for_each_tool(program: &Program) -> Vec<Self> {
        let tools = program.tools.iter().cloned().zip(program.reach_of_tools());
        tools.map(|(tool, reach)| Self::new(tool, reach)).collect()
    }

    /// The edge from the tip up to about `depth`.
    pub fn edge(&self, depth: f64) -> &EngagedEdge {
        &self.at_depth(depth).0
    }

    fn at_depth(&self, depth: f64) -> &(EngagedEdge, Response) {
        let rung = ((depth / MIN_DEPTH).log2() * DEPTHS_PER_DOUBLING + 0.5) as usize;
        let rung = rung.min(DEPTH_COUNT - 1);
        self.at_depths[rung].get_or_init(|| {
            let Tool { spec, cutter } = &*self.tool;
            let depth = MIN_DEPTH * (rung as f64 / DEPTHS_PER_DOUBLING).exp2();
            let edge = EngagedEdge::new(cutter, depth);
            let substance = spec.substance.unwrap_or_default();
            let response = Response::new(cutter, substance, self.stickout, edge.depth);
            (edge, response)
        })
    }

    /// With the spindle stopped, only the removal rate is known.
    pub fn estimate(&self, cut: &Engagement, material: &Material) -> Estimate {
        let mut estimate = self.estimate_at_depth(cut, material);
        // A pointed tool is thinner lower down, where its share of the cut may stress it more.
        if cut.mean_depth < cut.depth {
            let lower_part = Engagement {
                depth: cut.mean_depth,
                secondary_area: 0.0,
                ..*cut
            };
            let lower_stress = self.estimate_at_depth(&lower_part, material).stress;
            estimate.stress = estimate.stress.max(lower_stress);
        }
        estimate
    }

    /// The estimate for the tool above the cut's depth.
    fn estimate_at_depth(&self, cut: &Engagement, material: &Material) -> Estimate {
        let mut estimate = Estimate {
            removal_rate: cut.area * cut.feed / 60.0,
            ..Estimate::default()
        };
        if cut.speed == 0.0 || cut.area == 0.0 {
            return estimate;
        }
        let (edge, response) = self.at_depth(cut.depth);
        let feed_per_revolution = cut.feed / cut.speed;
        let feed_per_tooth = feed_per_revolution / self.tool.flutes();
        let specific_force = |thinning: f64| {
            let chip = (thinning * feed_per_tooth).max(MIN_CHIP);
            material.specific_force * chip.powf(-material.force_exponent)
        };
        // A cut that is finer than the gauge's grid may be measured as larger than the tool.
        let primary_area = (cut.area - cut.secondary_area).min(match cut.is_plunge {
            true => edge.end_area(),
            false => edge.side_area(cut.depth),
        });
        let (end_area, side_area) = match cut.is_plunge {
            true => (primary_area, cut.secondary_area),
            false => (cut.secondary_area, primary_area),
        };
        let side_chip = (!cut.is_plunge || side_area > 0.0).then(|| SideChip::new(edge, side_area));
        let mean_thinning;
        if let Some(chip) = side_chip.filter(|_| !cut.is_plunge) {
            estimate.thinning = chip.thickest;
            estimate.width = chip.width;
            estimate.immersion = chip.width / (2.0 * edge.widest_radius);
            mean_thinning = chip.mean;
        } else {
            estimate.thinning = edge.plunge_thinning;
            estimate.width = 2.0 * edge.widest_radius;
            estimate.immersion = end_area / edge.end_area();
            mean_thinning = edge.plunge_thinning;
        }

        // The work of one turn is the specific force times the volume that the turn removes. The
        // secondary area is taken at the same specific force, since its own chip is too thin for the law.
        let torque_per_area = specific_force(mean_thinning) * feed_per_revolution / TAU;
        let torque = torque_per_area * (end_area + side_area);
        // The end's edges cut at half the radius on average, and their sideways forces cancel.
        let thrust = THRUST_FRACTION * torque_per_area * end_area / (edge.widest_radius / 2.0);
        let side_force = torque_per_area * side_area / edge.mean_radius;
        estimate.force = (thrust * thrust + side_force * side_force).sqrt();
        estimate.deflection = side_force * response.compliance;

        let bending_stress = side_chip.map_or(0.0, |chip| {
            // How far the helix winds within the cut, as a fraction of the arc that cuts.
            let winding = edge.depth * HELIX_SLOPE / (edge.widest_radius * chip.arc);
            let thickest = chip.thickest.min(edge.depth / edge.length);
            let thinning = thickest + (chip.mean - thickest) * winding.min(1.0);
            let length_in_cut = edge.length / winding.max(1.0);
            let on_tooth = specific_force(thinning) * thinning * feed_per_tooth * length_in_cut;
            on_tooth.max(side_force) * response.stress_per_force
        });
        // A brittle tool breaks at its highest principal stress.
        let shear_stress = torque * response.stress_per_torque;
        let half_bending = bending_stress / 2.0;
        estimate.stress = half_bending + (half_bending.powi(2) + shear_stress.powi(2)).sqrt();
        estimate.chip = estimate.thinning * feed_per_tooth;
        estimate.torque = torque / 1000.0;
        estimate.power = estimate.torque * TAU * cut.speed / 60.0;
        estimate
    }
}
