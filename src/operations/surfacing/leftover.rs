//! Rest finishing: tells where earlier tools have left material on the model.
//!
//! The workpiece is asked whether a point just off the tool's contact is still in material. A
//! finish always leaves ridges, though, and a small tool is not wanted for those. So where the tool
//! that `after` names can reach the contact, the material has to be thicker to count.
//!
//! ```text
//!   |  |
//!   |##\          # out of the larger tool's reach: anything over the `rest` thickness counts
//!   |###`-.^.^.   ^ its ridges
//!   +-----------
//! ```

use std::f64::consts::TAU;

use super::convex_cutter::ConvexCutter;
use super::finish::{FinishSettings, SLOPE_PROBE_DEPTH};
use super::model::Model;
use super::surface::SurfacePoint;
use crate::diagnostic::Fault;
use crate::geometry::solid::Mesh;
use crate::geometry::{Point3, Vector3, heading};
use crate::operations::Context;
use crate::tolerance::surfacing::EARLIER_RIDGE_RADII;
use crate::workpiece::MaterialMap;

/// A flat end that lies on a floor is tried at this many points around its rim.
const RIM_POINTS: u32 = 8;

/// A normal that leans by this much touches the rim of a flat end, and one that leans less its
/// middle.
const RIM_LEAN: f64 = 1e-6;

/// The earlier tool counts as reaching a point if it comes within this many `rest` thicknesses.
/// What it leaves in a crease is thinner than the gap.
const REACH_THICKNESSES: f64 = 2.0;

/// The tool that `after` names, against the same model.
struct EarlierTool<'a> {
    model: Model<'a>,
    end: ConvexCutter,
    /// Material up to this many mm thick, where it can reach, is taken for its ridges.
    ridge_height: f64,
}

pub struct Leftover<'a> {
    /// Asks a [`MaterialMap`], whose own type would not let `'a` be shortened.
    has_material: Box<dyn Fn(Point3) -> bool + Send + Sync + 'a>,
    /// The end of the present tool, grown by `leave`.
    end: ConvexCutter,
    leave: f64,
    floor: f64,
    /// Material up to this many mm thick is never worth a pass.
    thickness: f64,
    earlier: Option<EarlierTool<'a>>,
}

impl<'a> Leftover<'a> {
    /// It is `None` unless `context` is for rest machining.
    pub fn new(
        mesh: &'a Mesh,
        settings: &FinishSettings,
        context: Context<'a>,
        floor: f64,
    ) -> Result<Option<Self>, Fault> {
        let Some(thickness) = context.rest else {
            return Ok(None);
        };
        let leave = settings.leave;
        let end_of = |cutter| Ok(ConvexCutter::decompose(cutter, leave)?.swap_remove(0));
        let earlier = settings.after.as_ref().map(|cutter| {
            Ok::<_, Fault>(EarlierTool {
                model: Model::new(mesh, cutter, leave, floor - SLOPE_PROBE_DEPTH)?,
                end: end_of(cutter)?,
                ridge_height: thickness.max(EARLIER_RIDGE_RADII * cutter.radius()),
            })
        });
        let material = MaterialMap::new(context.workpiece);
        Ok(Some(Self {
            has_material: Box::new(move |point| material.has_material(point)),
            end: end_of(&context.tool.cutter)?,
            leave,
            floor,
            thickness,
            earlier: earlier.transpose().map_err(|fault| fault.blame("after"))?,
        }))
    }

    /// Whether the tool has material to take off where it touches the model at `point`.
    pub fn is_at(&self, point: &SurfacePoint) -> bool {
        let lies_flat = point.normal.xy().norm() < RIM_LEAN && self.end.radius_at(f64::MIN) > 0.0;
        let toward_rim = |step: u32| {
            let angle = TAU * f64::from(step) / f64::from(RIM_POINTS);
            (heading(angle) * RIM_LEAN).push(1.0)
        };
        let rim = (0..if lies_flat { RIM_POINTS } else { 0 }).map(toward_rim);
        let mut normals = std::iter::once(point.normal).chain(rim);
        normals.any(|normal| self.covers(point.tip - self.end.tip_offset(normal), normal))
    }

    /// Whether there is material worth a pass over `contact`, a point of the model.
    fn covers(&self, contact: Point3, normal: Vector3) -> bool {
        let reaches = |earlier: &&EarlierTool| {
            let gap = normal * (REACH_THICKNESSES * self.thickness);
            let tip = contact + earlier.end.tip_offset(normal) + gap;
            tip.z >= self.floor && earlier.model.is_free(tip.xy(), tip.z)
        };
        let finished_by = self.earlier.as_ref().filter(reaches);
        let thickness = finished_by.map_or(self.thickness, |earlier| earlier.ridge_height);
        (self.has_material)(contact + normal * (self.leave + thickness))
    }
}
