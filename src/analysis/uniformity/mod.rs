//! Which values differ within a quad, a wave or a group, which blocks run without part of it, and why.
//!
//! This is a uniformity analysis like LLVM's, with the quad in place of the wave. What LLVM calls a
//! divergent value is called *per-lane* here and in every message.
//!
//! # The lattice
//!
//! A value is *uniform*, *quad-uniform* or *per-lane*. Apart from that it may be undefined on helper
//! lanes. Each of these distinctions is a [`Taint`], and each taint is a lattice of two points: a
//! value has it or does not. Values start without. A taint begins at its sources, and propagates
//! until nothing changes:
//!
//! 1. *Data dependence*: from an operand to the result, unless the op makes the lanes agree.
//! 2. *Control dependence*: from the condition of a branch, which is then *divergent*, to the blocks
//!    that depend on it, which are then in *divergent flow*.
//! 3. *Sync dependence*: from a divergent branch to the phis at its joins.
//! 4. *Temporal divergence*: from a *divergent exit*, by which lanes can leave a loop in different
//!    iterations, to the uses after the loop of values that change in it.
//! 5. From a store's value, address or flow to the loads of that memory.
//! 6. From a call's arguments and flow into the callee, and from its result back.
//!
//! ```text
//! if (uv.x > 0.5)                  // a divergent branch (1), since uv is a source
//!     a = 1;                       // in divergent flow (2)
//! use(a);                          // a phi of 1 and the old a: per-lane (3)
//! for (i = 0; i < uv.y; i++) {}    // the lanes still in the loop agree on i
//! use(i);                          // but left with different ones: per-lane (4)
//! ```
//!
//! # Scopes
//!
//! The same six steps find what differs within a wave or a thread group. Only the sources change, and
//! the ops that make the lanes agree: a flat input differs within a wave, and a wave's vote within a
//! group. A value's [`Scope`](crate::dxil::Scope) is the widest of these whose taint it lacks.
//!
//! # Why it is sound
//!
//! Take the first instruction at which two lanes of a quad, running it together, get different
//! results. Its operands have agreed whenever the lanes computed them together. So it is a source
//! (which includes every op that we do not know); or an operand was computed in different iterations
//! of a loop (4); or it is a phi that they reach by different edges (3); or a load of what they
//! stored apart (5). In each case they diverged at a branch on differing values, which by the same
//! argument has the taint. A block outside divergent flow depends on no such branch, so the whole
//! quad reaches it together.
//!
//! This assumes that lanes reconverge where [`Convergence`](super::Convergence) says that they can.
//!
//! # The files
//!
//! Each uses only those listed before it.
//!
//! | File | What it gives |
//! |---|---|
//! | `quad_expressions`, `elements` | Expressions of quad reads, and vector elements, that need fewer operands to be uniform. |
//! | `derivative_votes` | Quad votes that are made of derivatives. |
//! | `uses`, `facts` | The def-use edges of one function, and its graphs. |
//! | `sync_dependence` | The phis at the joins of a branch. |
//! | `guards` | What the branches above a block have established. |
//! | `ranges`, `screen_tiles` | Comparisons that a known range decides, and `SV_Position` rounded to a tile. |
//! | `thread_ids` | The bits of a thread id that differ within a quad or a group. |
//! | `calls`, `common_stores`, `memory` | An instance of a function for each call, and alias classes. |
//! | `path`, `lane_counts` | The blocks that a helper lane, or a wave of a given size, can reach. |
//! | `cause`, `sources` | Why something has a taint, and where each taint begins. |
//! | `solution`, `propagate` | The fixed point, and the worklist that finds it. |
//! | `slice` | A short way to show that one value or block lacks a taint. |
//! | `run`, `scopes` | The questions that rules and repairs ask of one entry point. |
//! | `descriptors` | Descriptor indices that differ among the lanes that use them. |
//! | `helper_loops`, `elections` | Loops that a helper lane may never leave, and writes that it may drop. |

mod calls;
mod cause;
mod common_stores;
mod derivative_votes;
mod descriptors;
mod elections;
mod elements;
mod facts;
mod guards;
mod helper_loops;
mod lane_counts;
mod memory;
mod path;
mod propagate;
mod quad_expressions;
mod ranges;
mod run;
mod scopes;
mod screen_tiles;
mod slice;
mod solution;
mod sources;
mod sync_dependence;
mod thread_ids;
mod uses;

pub use calls::{InstanceId, Site};
pub use cause::{Cause, Link};
pub use descriptors::{DivergentIndex, may_have_divergent_index};
pub use elections::Election;
pub use elements::Element;
pub use facts::Facts;
pub use guards::Guard;
pub use helper_loops::HelperTrap;
pub use run::Run;
pub use scopes::Scoped;
pub use slice::Criterion;
pub use sources::Taint;
