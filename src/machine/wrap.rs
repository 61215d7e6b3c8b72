//! The faces that are wrapped around a table's axis. [`Wrap`] says how their coordinates lie.

use super::faces::Face;
use super::{Kinematics, Machine, Rotary, SetupZero};
use crate::diagnostic::{Code, Fault, format_number};
use crate::geometry::frame::Rigid;
use crate::geometry::{Bounds3, Isometry3, Point3, SAME_POINT, WHOLE_TURN};
use crate::operations::Plan;
use crate::program::{Clamp, Indexed, MAX_TABLE_TURNS, Program, Setup, Stock, Units, Wrap};
use crate::tolerance::workpiece::MIN_DAMAGE;

/// Angles that differ by less than this, in degrees, differ only by rounding.
const SAME_ANGLE: f64 = 1e-6;

/// The greatest distance of the blank from a line along X through `pivot`.
pub(super) fn swing_radius(stock: &Stock, pivot: Point3) -> f64 {
    let mesh = stock.mesh();
    let radii = mesh.vertices.iter().map(|at| (at - pivot).yz().norm());
    radii.fold(0.0, f64::max)
}

/// The `pivot` of an axis through the middle of the `blank`, as a script writes it.
fn pivot_through(blank: Bounds3) -> String {
    let middle = blank.center();
    let [y, z] = [middle.y, middle.z].map(|mm| Units::Millimetres.figure(mm));
    format!("[0, {y}, {z}]")
}

/// The warning for an axis that lies in a side of the `blank`. That is where work zero is, so `pivot`
/// has most likely been left at zero. An axis elsewhere off the middle may be meant, as in offset turning.
fn axis_in_side_warning(blank: Bounds3, pivot: Point3) -> Option<Fault> {
    let sides = [
        ("top", blank.max.z - pivot.z),
        ("bottom", blank.min.z - pivot.z),
        ("front", blank.min.y - pivot.y),
        ("back", blank.max.y - pivot.y),
    ];
    let (side, _) = sides.iter().find(|(_, offset)| offset.abs() < SAME_POINT)?;
    let message = format!("the table's axis lies in the {side} of the blank, and not within it");
    let size = blank.size();
    let hint = match size.x < size.y.max(size.z) {
        true => "the axis runs along X: lay a `cylinder` that way with `rotate([0, 90, 0])`".into(),
        false => format!(
            "for its middle, give `machine` `pivot = {}`",
            pivot_through(blank)
        ),
    };
    Some(Fault::new(Code::Assumed, message).hint(hint))
}

impl Machine {
    /// A point on the axis of the table, in the stock's frame, and the limits of its angle.
    pub fn table(&self) -> Result<(Point3, Option<[f64; 2]>), Fault> {
        match &self.rotary {
            Some(Rotary {
                kinematics: Kinematics::Table { pivot },
                limits,
            }) => Ok((*pivot, limits.first().copied())),
            _ => {
                let blank = self.program().map(|program| program.stock.bounds);
                let pivot = blank.map_or("[0, 0, 0]".into(), pivot_through);
                let hint = format!(
                    "begin with `machine(rotary = \"A\", pivot = {pivot});`, where `pivot` is on its axis"
                );
                Err(
                    Fault::new(Code::BadArgument, "this needs a table that turns the work")
                        .hint(hint),
                )
            }
        }
    }

    /// The index of the face that is wrapped on `diameter`, where feeds are measured too.
    pub fn wrapped_face(&mut self, diameter: f64) -> Result<usize, Fault> {
        Ok(self.face_around_axis(diameter / 2.0, diameter / 2.0)?.0)
    }

    /// The index of the face on which a solid is turned, and its wrap. It is wrapped around all of the blank, and feeds
    /// are measured at the tip.
    pub fn turning_face(&mut self) -> Result<(usize, Wrap), Fault> {
        let radius = swing_radius(&self.program()?.stock, self.table()?.0);
        self.face_around_axis(radius, Wrap::MIN_FEED_RADIUS)
    }

    fn face_around_axis(&mut self, radius: f64, feed_radius: f64) -> Result<(usize, Wrap), Fault> {
        let (pivot, limits) = self.table()?;
        let wrap = Wrap {
            radius,
            feed_radius,
            beside: 0.0,
            limits,
        };
        let origin = Isometry3::translation(0.0, pivot.y, pivot.z + radius);
        let to_stock = Rigid::new(origin);
        let work = self.work()?;
        let faces = &work.recorder.faces;
        let is_wanted =
            |face: &Face| face.setup.wrap == Some(wrap) && face.setup.to_stock == to_stock;
        if let Some(known) = faces.iter().position(is_wanted) {
            return Ok((known, wrap));
        }
        let is_first = faces.iter().all(|face| face.setup.wrap.is_none());
        let warning = axis_in_side_warning(work.recorder.program.stock.bounds, pivot);
        let blank = work.recorder.program.stock.mesh();
        let rolled = |point: &Point3| origin.inverse_transform_point(point);
        let stock_bounds = wrap.one_turn_around(blank.vertices.iter().map(rolled));
        let safe_z = stock_bounds.max.z.max(0.0) + work.retract;
        let setup = Setup {
            name: "wrapped".into(),
            to_stock,
            stock_bounds,
            safe_z,
            start: Point3::new(stock_bounds.center().x, 0.0, safe_z),
            clamps: Vec::new(),
            indexed: Some(Indexed {
                angles: vec![('A', 0.0)],
                to_words: Rigid::new(origin),
                turning_z: 0.0,
            }),
            wrap: Some(wrap),
            ..faces[0].setup.clone()
        };

        let face = self.add_face(Face {
            setup,
            zero: SetupZero::AsSetUp(work.zero),
            is_zero_stated: false,
        })?;
        self.warnings.extend(warning.filter(|_| is_first));
        Ok((face, wrap))
    }

    /// The face that is up, for something that has no meaning on a wrapped one.
    pub fn flat_face(&self) -> Result<&Setup, Fault> {
        let face = self.face()?;
        if face.wrap.is_some() {
            let fault = Fault::new(Code::BadArgument, "this cannot be inside a `wrap`");
            return Err(fault.hint("put it before the `wrap`, or after it"));
        }
        Ok(face)
    }

    /// Warns if `plan` goes so far round wrapped work that it comes to the far side of its own parts. Its
    /// planner saw them flat, with nothing there.
    pub(super) fn warn_if_round_into_part(&mut self, plan: &Plan) -> Result<(), Fault> {
        let Some(wrap) = self.face()?.wrap.filter(|_| plan.intent.makes_parts()) else {
            return Ok(());
        };
        let cutter = &self.tooling.loaded()?.cutter;
        let parts = plan.intent.shape.bounds();
        let mut overlap: f64 = 0.0;
        for motion in plan.toolpath.motions().filter(|motion| !motion.is_rapid()) {
            let depth = (plan.intent.top - motion.to.z).max(0.0);
            let cut = motion.xy().bounds().grown(cutter.radius_within(depth));
            if cut.min.x < parts.max.x && parts.min.x < cut.max.x {
                let span = (cut.max.y - parts.min.y).max(parts.max.y - cut.min.y);
                overlap = overlap.max(span - wrap.circumference());
            }
        }
        if overlap > MIN_DAMAGE {
            let message = format!(
                "this goes right round the work, and may cut {} mm into the other end of its own shape",
                format_number((overlap * 100.0).round() / 100.0)
            );
            let hint = format!(
                "one turn is {} mm in Y: keep the shape and the tool's path within that",
                format_number(wrap.circumference())
            );
            self.warnings
                .push(Fault::new(Code::PartDamage, message).hint(hint));
        }
        Ok(())
    }
}

/// `clamp`, which is in the rolled frame, with the unrolled box that it sweeps as it turns.
pub(super) fn turning_clamp(clamp: Clamp, wrap: Wrap) -> Clamp {
    let one_turn = wrap.one_turn_around(clamp.mesh.vertices.iter().copied());
    Clamp {
        bounds: Wrap::every_turn_of(one_turn),
        ..clamp
    }
}

/// Adds whole turns to each wrapped setup's angle, if that brings its moves within the table's limits.
/// The checks report those that still do not fit. It fails if the table turns too much in all.
pub(super) fn fit_turns_to_limits(program: &mut Program) -> Result<(), Fault> {
    if !program.has_wraps() {
        return Ok(());
    }
    let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; program.setups.len()];
    let mut turns = 0.0;
    for step in program.steps() {
        let Some((motion, wrap)) = step.motion.zip(program.setups[step.setup].wrap) else {
            continue;
        };
        let path = motion.xy().bounds();
        turns += path.size().y / wrap.circumference();
        // A rapid's start is the end of the move before, or else is only assumed.
        let ends = match motion.is_rapid() {
            true => [motion.to.y; 2],
            false => [path.min.y, path.max.y],
        };
        let [low, high] = &mut ranges[step.setup];
        for degrees in ends.map(|y| wrap.angle_at(y).to_degrees()) {
            *low = low.min(degrees);
            *high = high.max(degrees);
        }
    }
    if turns > MAX_TABLE_TURNS {
        let message = format!("the table makes more than {MAX_TABLE_TURNS} turns");
        return Err(Fault::new(Code::Limit, message));
    }
    for (setup, [low, high]) in program.setups.iter_mut().zip(ranges) {
        let limits = setup.wrap.and_then(|wrap| wrap.limits);
        let Some(([min, max], indexed)) = limits.zip(setup.indexed.as_mut()) else {
            continue;
        };
        let fewest = ((min - low - SAME_ANGLE) / WHOLE_TURN).ceil();
        let most = ((max - high + SAME_ANGLE) / WHOLE_TURN).floor();
        if fewest <= most {
            indexed.angles[0].1 = WHOLE_TURN * 0f64.clamp(fewest, most) + 0.0;
        }
    }
    Ok(())
}
