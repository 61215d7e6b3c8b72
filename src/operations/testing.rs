//! Gives the planners' tests a workpiece, without a script or a machine.

use super::{Context, Plan};
use crate::cutter::Tool;
use crate::geometry::Bounds3;
use crate::program::builder::ProgramBuilder;
use crate::program::{Program, Stock};
use crate::progress::Progress;
use crate::tolerance::workpiece::REST_THICKNESS;
use crate::workpiece::Workpiece;

const SAFE_Z: f64 = 5.0;

/// The context on a block whose top is at Z0, after each of the `earlier` plans has been cut with its
/// tool. If there are any, it is for rest machining.
pub fn context_after<'a>(
    earlier: &[(&Plan, &Tool)],
    tool: &'a Tool,
    stock: Bounds3,
    progress: &'a Progress,
) -> Context<'a> {
    let mut builder = ProgramBuilder::block(1.0, 1.0, 1.0);
    for (plan, tool) in earlier {
        builder = builder.tool(tool.spec.clone());
        for motion in plan.toolpath.motions() {
            builder = builder.push(motion.action());
        }
    }
    let blank = Program::new(Stock::block(stock), SAFE_Z);
    let program = Program {
        stock: blank.stock,
        setups: blank.setups,
        ..builder.program
    };
    // The context borrows the workpiece, and a test is soon over.
    let workpiece = Box::leak(Box::new(Workpiece::new(program.stock.clone())));
    workpiece.update(&program);
    let face = workpiece.face_index(&program.setups[0]);
    Context {
        tool,
        stock,
        safe_z: SAFE_Z,
        workpiece: workpiece.view(face, stock.min.z, &[]),
        rest: (!earlier.is_empty()).then_some(REST_THICKNESS),
        is_captured: false,
        memo: Box::leak(Box::default()),
        progress,
    }
}

/// The context on an uncut block whose top is at Z0.
pub fn context_on<'a>(tool: &'a Tool, stock: Bounds3, progress: &'a Progress) -> Context<'a> {
    context_after(&[], tool, stock, progress)
}
