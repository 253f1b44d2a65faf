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
    #[error("it depends on `{}`, which cannot move", .0.hlsl_name())]
    Pinned(DxOp),
    #[error("it depends on a call, an atomic or a pointer, which cannot move")]
    PinnedInst,
    #[error("it depends on a choice between values that cannot be made before the branch")]
    Choice,
    #[error("it depends on a wave result that helper lanes do not have")]
    WaveValue,
    #[error("its result is used in a way that cannot leave a branch")]
    WholeResult,
    #[error("the texture's shape is not known")]
    UnknownShape,
    #[error("`SampleCmpGrad` needs shader model 6.8")]
    NoCompareGradient,
    #[error("on Vulkan a vote counts only as the op of shader model 6.7")]
    VulkanVote,
    #[error("the device lacks `{0}`")]
    Device(Feature),
    #[error("too much would have to be computed before the branch")]
    TooLarge,
}

/// Why an arm cannot run under a vote.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Error)]
pub enum Refusal {
    #[error("holds `{}`", .0.hlsl_name())]
    Op(DxOp),
    #[error("holds a store, an atomic or a call")]
    Write,
    #[error("holds a read or a division that it may be guarding")]
    Guarded,
    #[error("holds a loop that lanes leave at different times")]
    PartingLoop,
    #[error("is entered or left in more than one way")]
    Shape,
}

/// Names the strategies only where they fail for different reasons.
pub fn explain(obstacles: &[(Strategy, Obstacle)], refusal: Option<Refusal>) -> String {
    let mut reasons: Vec<(Obstacle, Vec<&str>)> = Vec::new();
    for &(strategy, obstacle) in obstacles {
        match reasons.iter_mut().find(|(known, _)| *known == obstacle) {
            Some((_, strategies)) => strategies.push(strategy.name()),
            None => reasons.push((obstacle, vec![strategy.name()])),
        }
    }
    let text = match &reasons[..] {
        [(only, _)] => only.to_string(),
        _ => reasons
            .iter()
            .map(|(obstacle, strategies)| format!("{}: {obstacle}", strategies.join(", ")))
            .collect::<Vec<_>>()
            .join("; "),
    };
    match refusal.filter(|_| reasons.iter().any(|reason| reason.0 == Obstacle::LoopValue)) {
        Some(refusal) => {
            format!(
                "{text}; the branch around the loop cannot run under a vote, since it {refusal}"
            )
        }
        None => text,
    }
}
