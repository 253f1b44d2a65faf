//! Gives a vote its proper name, or turns it into quad reads where the shader model has no votes.

use rustc_hash::FxHashMap;

use super::Change;
use super::builder::with_builder;
use crate::dxil::ops::{VOTE_NAME, at};
use crate::dxil::{DxOp, Dxil};
use crate::ir::{CastOp, Module, Op};
use crate::rules::vote_defect;
use crate::{Rule, ShaderModel};

/// `module` is a copy of `dxil`'s.
pub fn repair(dxil: &Dxil, module: &mut Module, changes: &mut Vec<Change>) {
    let must_lower = dxil.model < ShaderModel::new(6, 7);
    let mut declarations = Default::default();
    for code in dxil.functions() {
        let is_misnamed = |inst| {
            code.body.insts[inst]
                .op
                .callee()
                .is_some_and(|callee| code.module.function_name(callee) != VOTE_NAME.as_bytes())
        };
        let votes = code
            .notable()
            .iter()
            .filter(|&&(inst, op)| op == DxOp::QuadVote && vote_defect(code, inst).is_none());
        let votes: Vec<_> = votes
            .map(|&(inst, _)| inst)
            .filter(|&inst| must_lower || is_misnamed(inst))
            .collect();
        if votes.is_empty() {
            continue;
        }
        with_builder(module, code.id, &mut declarations, |builder| {
            let mut additions = FxHashMap::default();
            for vote in votes {
                builder.model = vote;
                let arguments = &code.body.operands(vote)[at::VALUE..];
                let change = if must_lower {
                    let wide = builder
                        .wide_vote(code.int_operand(vote, at::LANE).unwrap_or(0), arguments[0]);
                    builder
                        .body
                        .redefine(vote, Op::Cast(CastOp::Trunc), &[wide]);
                    additions.insert(vote, std::mem::take(&mut builder.made));
                    Change::new(
                        Rule::QuadVoteShaderModel,
                        "turned a vote into three quad reads",
                    )
                } else {
                    let (op, operands) =
                        builder.dx_call(DxOp::QuadVote, code.body.insts[vote].ty, arguments);
                    builder.body.redefine(vote, op, &operands);
                    Change::new(
                        Rule::QuadVoteMisnamed,
                        format!("named a vote `{VOTE_NAME}`"),
                    )
                };
                changes.push(Change {
                    spot: Some(code.spot(vote)),
                    ..change
                });
            }
            builder.insert_before(&additions);
        });
    }
}
