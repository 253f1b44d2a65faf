//! The shape of a function's control flow: dominance, loops, reconvergence and control dependence.
//!
//! Nothing here knows of lanes or values. Each file uses only those listed before it.
//!
//! | File | What it gives |
//! |---|---|
//! | `tree` | Ancestor queries, for the dominator, post-dominator and loop trees. |
//! | `cfg` | Edges, reverse postorder, dominators and reducibility. |
//! | `loops` | Natural loops and their nesting. |
//! | `convergence` | Post-dominators that hold within one iteration of each loop. |
//! | `control_dependence` | The blocks that a branch controls. |

mod cfg;
mod control_dependence;
mod convergence;
mod loops;
#[cfg(test)]
mod tests;
mod tree;

pub use cfg::Cfg;
pub use control_dependence::ControlDependence;
pub use convergence::{Convergence, Node, Place};
pub use loops::{LoopId, Loops};
pub use tree::{Skips, Tree};
