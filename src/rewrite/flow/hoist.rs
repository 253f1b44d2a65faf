//! The `hoist` strategy: the op moves to its anchor, with all that it is computed from.
//!
//! Every lane then runs it. A read of a resource keeps the quad-uniform tests that it stood under.

use super::anchor::{Attempt, Outcome, Planner};
use super::obstacle::Obstacle;
use crate::ir::Value;

pub fn plan(planner: &mut Planner) -> Attempt<Outcome> {
    // With its quad whole, the op is a target only because of what it differences.
    if planner.code.block(planner.target) == planner.anchor {
        return Err(Obstacle::WaveValue.into());
    }
    Ok(Outcome::Moved(planner.value(Value::Inst(planner.target))?))
}
