//! The `quad-any` strategy: arms and loops run in place, for the whole quad, under a vote.
//!
//! A lane is *live* where it would have run the original. The others *ride along*: they compute, so
//! that their neighbours have something to difference, and they change nothing.
//!
//! ```text
//! if (c) {                       if (QuadAny(c)) {
//!     y = Sample(x * 2);             y = Sample(x * 2);
//!     store(y);                      if (c) store(y);
//! }                              }
//! z = phi(y, 0);                 z = c ? y : 0;
//!
//! do {                           do {
//!     x += Sample(x);                x += Sample(x);
//! } while (x < 1);                   kept = active ? x : kept;
//! use(x);                            active &= x < 1;
//!                                } while (QuadAny(active));
//!                                use(kept);
//! ```
//!
//! This is partial control-flow linearization, for four lanes. It takes three steps:
//!
//! 1. [`nest`] cuts the code below an anchor into *units* that can run one after another, and finds
//!    the *merges* through which lanes and values pass from unit to unit.
//! 2. [`plan`] decides which units the whole quad runs, and which instructions stay with live lanes.
//! 3. [`emit`] writes the units out in order. Branches become flags, and phis become selects.

mod emit;
mod logic;
mod nest;
mod operands;
mod plan;

pub use emit::emit;
pub use logic::VoteKind;
pub use nest::Nest;
pub use plan::{Goal, Plan};
