//! Why an op cannot be repaired.

use thiserror::Error;

use crate::dxil::DxOp;
use crate::{Feature, Strategy};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Error)]
pub enum Obstacle {
    #[error("its function is called in divergent flow, so no place in it has the whole quad")]
    DivergentCall,
    #[error("its function has irreducible control flow")]
    Irreducible,
    #[error(
        "it depends on a value that changes in a loop, and lanes that have skipped or left the loop have no such value"
    )]
    LoopValue,
    #[error("it depends on a loop that no running lane may enter, and that is not known to end")]
    UnboundedLoop,
    #[error("it depends on another fetch, which would have to run for lanes that skip it")]
    Fetch,
    #[error("it depends on an index or a division that the branch may be guarding")]
    GuardedRead,
    #[error("the branch may be guarding the index of a resource")]
    GuardedResource,
    #[error("a condition that may be guarding the resource cannot be computed before the branch")]
    LostGuard,
    #[error("a read would move across a write")]
    CrossesWrite,
    #[error("it depends on `{}`, which cannot run for more lanes", .0.hlsl_name())]
    Pinned(DxOp),
    #[error("it depends on a call, an atomic or a pointer, which cannot run for more lanes")]
    PinnedInst,
    #[error("it depends on a choice between values that lanes which skip the branch cannot make")]
    Choice,
    #[error("it depends on a wave result that helper lanes do not have")]
    WaveValue,
    #[error("it depends on a value that only some lanes of the quad have set")]
    PartialValue,
    #[error("its result is used in a way that cannot leave a branch")]
    WholeResult,
    #[error("the branch around it passes on a handle or a pointer, or has a path that never ends")]
    Unstructured,
    #[error("the texture's shape is not known")]
    UnknownShape,
    #[error("the op has no form that takes gradients")]
    NoGradientForm,
    #[error("the op has no form that takes a level")]
    NoLevelForm,
    #[error("`SampleCmpGrad` needs shader model 6.8")]
    NoCompareGradient,
    #[error("on Vulkan a vote counts only as the op of shader model 6.7")]
    VulkanVote,
    #[error("a vote would leave other ops in flow that is not known to be uniform")]
    SpoilsOthers,
    #[error("the device lacks `{0}`")]
    Device(Feature),
    #[error("the repair would be too large")]
    TooLarge,
}

/// Names the strategies only where they fail for different reasons.
pub fn explain(obstacles: &[(Strategy, Obstacle)]) -> String {
    let mut reasons: Vec<(Obstacle, Vec<&str>)> = Vec::new();
    for &(strategy, obstacle) in obstacles {
        match reasons.iter_mut().find(|(known, _)| *known == obstacle) {
            Some((_, strategies)) => strategies.push(strategy.name()),
            None => reasons.push((obstacle, vec![strategy.name()])),
        }
    }
    if let [(only, _)] = reasons[..] {
        return only.to_string();
    }
    let parts = reasons
        .iter()
        .map(|(obstacle, strategies)| format!("{}: {obstacle}", strategies.join(", ")));
    parts.collect::<Vec<_>>().join("; ")
}
