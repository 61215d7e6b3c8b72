//! Plans operations and runs them, keeping the plans for a next build that asks for the same.
//!
//! A plan is kept with the questions that it put to the workpiece, and is used again while its inputs
//! and the answers are the same. Its passes and its links are kept apart, since passes cost much and
//! ask little: after an edit to the roughing, a finishing operation is only linked again.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Eval;
use super::call::Call;

use super::pieces::{Frame, Geometry, Piece, bounds_of, meshes};
use crate::cutter::ToolSpec;
use crate::diagnostic::{Code, Fault};
use crate::fingerprint::Fingerprint;
use crate::geometry::Bounds3;
use crate::memo::Memo;
use crate::operations::{Context, Plan};
use crate::workpiece::{Answers, View};

/// The most plans that are kept for one set of inputs, which a loop may repeat without end.
const MAX_PLANS_PER_KEY: usize = 8;

/// Plans by the hash of their inputs. The default cache keeps no plan, and costs nothing.
#[derive(Default)]
pub struct Cache {
    is_enabled: bool,
    plans: FxHashMap<u64, Vec<CachedPlan>>,
    /// How many operations have had their passes planned afresh, over all runs.
    pub planned: usize,
    /// The number of the last plan that was kept.
    last_number: u64,
    /// The results of slow built-ins, which even the default cache keeps.
    pub(super) memo: Memo,
    /// Results that are too large to keep once a run has succeeded.
    pub(super) scratch: Memo,
}

struct CachedPlan {
    plan: Arc<Plan>,
    /// No other plan has the same.
    number: u64,
    answers: Answers,
    /// Whether the present run has used it.
    is_used: bool,
}

impl Cache {
    /// A cache that keeps plans from one run to the next.
    pub fn enabled() -> Self {
        Self {
            is_enabled: true,
            ..Self::default()
        }
    }

    /// Ends a run: drops the plans that it did not use, and marks the others as unused again.
    pub(super) fn drop_unused(&mut self) {
        self.scratch = Memo::default();
        self.plans.retain(|_, plans| {
            plans.retain_mut(|cached| std::mem::take(&mut cached.is_used));
            !plans.is_empty()
        });
    }

    /// The linked plan for the inputs that hash to `key`. Without a key, nothing is kept.
    fn linked_plan(
        &mut self,
        key: Option<u64>,
        context: Context,
        planner: impl FnOnce(Context) -> Result<Plan, Fault>,
    ) -> Result<Arc<Plan>, Fault> {
        let Some(key) = key else {
            self.planned += 1;
            context.workpiece.forget_questions();
            return Ok(Arc::new(planner(context)?.linked(&context)?));
        };
        let mut is_fresh = false;
        let (passes, number) = self.get_or_plan(key, context.workpiece, || {
            is_fresh = true;
            planner(context)
        })?;
        self.planned += usize::from(is_fresh);
        let (linked, _) =
            self.get_or_plan((key, number).fingerprint(), context.workpiece, || {
                passes.linked(&context)
            })?;
        Ok(linked)
    }

    /// A plan that is kept under `key` and still holds for `workpiece`, or else a new one. Each comes
    /// with its number.
    fn get_or_plan(
        &mut self,
        key: u64,
        workpiece: View,
        planner: impl FnOnce() -> Result<Plan, Fault>,
    ) -> Result<(Arc<Plan>, u64), Fault> {
        let plans = self.plans.entry(key).or_default();
        for cached in plans.iter_mut() {
            if workpiece.confirms(&mut cached.answers) {
                cached.is_used = true;
                return Ok((cached.plan.clone(), cached.number));
            }
        }
        workpiece.forget_questions();
        let plan = Arc::new(planner()?);
        self.last_number += 1;
        plans.truncate(MAX_PLANS_PER_KEY - 1);
        plans.push(CachedPlan {
            plan: plan.clone(),
            number: self.last_number,
            answers: workpiece.take_answers(),
            is_used: true,
        });
        Ok((plan, self.last_number))
    }
}

impl Call<'_, '_> {
    /// Plans an operation, unless an earlier build already has, and makes its moves. For `rest`, see
    /// [`Context::rest`].
    ///
    /// The plan must depend on nothing but the call's arguments and frame, `pieces`, the context
    /// and `other_inputs`, since those make its key in the cache.
    pub fn run_operation(
        &mut self,
        pieces: &[Piece],
        rest: Option<f64>,
        other_inputs: impl Fingerprint,
        planner: impl FnOnce(Context) -> Result<Plan, Fault>,
    ) -> Eval<()> {
        let machine = &self.interpreter.machine;
        let wrap = machine.face()?.wrap;
        machine.tooling.loaded()?;
        // A `!` on a shape keeps the operation that cuts it.
        let muted = machine.muted;
        if muted && self.interpreter.solo.found == self.solos_before {
            return Ok(self.machine().lift()?);
        }
        if let Some(wrap) = wrap {
            self.warn_of_wrapped_shapes(wrap, pieces)?;
        }
        let is_cached = self.interpreter.cache.is_enabled;
        let call_key = is_cached.then(|| self.cache_key(pieces, other_inputs));
        let interpreter = &mut *self.interpreter;
        interpreter.machine.keep_results_in(&interpreter.cache.memo);
        let mut context = interpreter.machine.context(rest, interpreter.progress)?;
        if wrap.is_some() {
            context.stock = wrapped_stock(&context, pieces)?;
        }
        let key = call_key.map(|call_key| key_in(call_key, context));
        let plan = interpreter.cache.linked_plan(key, context, planner)?;
        for warning in &plan.warnings {
            self.warn(warning.clone());
        }
        let name = self.builtin.name;
        self.machine().muted = false;
        self.machine().run_plan(name, &plan)?;
        self.machine().muted = muted;
        Ok(())
    }

    /// Hashes everything that a plan may take from the call.
    fn cache_key(&self, pieces: &[Piece], other_inputs: impl Fingerprint) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.builtin.name.feed(&mut hasher);
        other_inputs.feed(&mut hasher);
        let Frame { to_work, top } = self.frame();
        (to_work.plain(), top).feed(&mut hasher);
        for slot in &self.arguments {
            (&slot.value, slot.written.is_some()).hash(&mut hasher);
        }
        for piece in pieces {
            match &piece.geometry {
                Geometry::Solid(mesh) => mesh.feed(&mut hasher),
                Geometry::Flat(shape) => shape.feed(&mut hasher),
            }
        }
        hasher.finish()
    }
}

/// The box of wrapped stock for an operation on `pieces`: one turn, and as much more as they need.
fn wrapped_stock(context: &Context, pieces: &[Piece]) -> Result<Bounds3, Fault> {
    if meshes(pieces).next().is_some() {
        let message = "this would take the tool to bend with the work, and so cut into the model";
        let hint = "inside a `wrap`, use `rotary_rough` and `rotary_finish` for a solid";
        return Err(Fault::new(Code::BadArgument, message).hint(hint));
    }
    let mut stock = context.stock;
    let shapes = bounds_of(pieces).grown(context.tool.cutter.diameter());
    stock.min.y = stock.min.y.min(shapes.min.y);
    stock.max.y = stock.max.y.max(shapes.max.y);
    Ok(stock)
}

/// Hashes `call_key` with everything that a plan may take from `context`, but for the workpiece.
fn key_in(call_key: u64, context: Context) -> u64 {
    // The feeds are given to a plan afterwards, so a change of feed plans nothing again.
    let spec = ToolSpec {
        speed: None,
        feed: None,
        plunge: None,
        ..context.tool.spec.clone()
    };
    let place = (context.stock, context.safe_z);
    (
        (call_key, spec),
        (place, (context.rest, context.is_captured)),
    )
        .fingerprint()
}
