//! Writes that are left to one lane, which a wave op has chosen from lanes that include helpers.

use std::cell::LazyCell;

use smallvec::SmallVec;

use super::calls::Site;
use super::guards::Guard;
use super::path::{Path, Paths};
use super::run::Run;
use crate::container::Stage;
use crate::dxil::DxOp;
use crate::dxil::ops::at;
use crate::ir::{InstId, Op, Value};

/// Bounds the search from a lane's number back to the wave op that gave it.
const MOST_STEPS: usize = 64;

#[derive(Debug, Clone, Copy)]
pub struct Election {
    pub write: Site,
    pub wave_op: Site,
}

impl Run<'_> {
    /// The writes that can be lost if helper lanes take part in wave ops, whether or not they do.
    pub fn helper_elections(&self) -> Vec<Election> {
        let mut elections = Vec::new();
        if self.entry.stage != Stage::Pixel || !self.has_wave_ops {
            return elections;
        }
        let paths = LazyCell::new(|| self.helper_paths());
        for (instance, facts) in self.instances() {
            for inst in facts.insts() {
                let write = Site { instance, inst };
                if facts.code.op(inst).is_some_and(DxOp::writes_resource)
                    && let Some(wave_op) = self.election_of(&paths, write)
                {
                    elections.push(Election { write, wave_op });
                }
            }
        }
        elections
    }

    fn election_of(&self, paths: &Paths, write: Site) -> Option<Site> {
        self.call_stack(write).take(MOST_STEPS).find_map(|site| {
            let facts = self.facts(site.instance);
            let code = facts.code;
            let mut guards = facts.guards(code.block(site.inst));
            // As in `InterlockedAdd(total, WaveIsFirstLane() ? sum : 0)`.
            if site == write {
                for select in code
                    .body
                    .operands(site.inst)
                    .iter()
                    .filter_map(|at| at.inst())
                {
                    if code.body.insts[select].op == Op::Select {
                        guards.extend(facts.implied_by(code.body.operands(select)[0]));
                    }
                }
            }
            let path = &paths[site.instance];
            let inst = guards.into_iter().find_map(|guard| election(path, guard))?;
            Some(Site { inst, ..site })
        })
    }
}

/// The wave op by which `guard` singles out a lane, if that can be a helper.
fn election(path: &Path, guard: Guard) -> Option<InstId> {
    let code = path.facts.code;
    let test = guard.value.inst()?;
    let wave_op = match (code.op(test), guard.holds) {
        (Some(DxOp::WaveIsFirstLane), true) => test,
        (Some(DxOp::WavePrefixBitCount | DxOp::WaveMultiPrefixBitCount), false) => test,
        _ => match guard.equality(code)? {
            [lane, chosen] | [chosen, lane] if code.op_of(lane) == Some(DxOp::WaveGetLaneIndex) => {
                wave_op_behind(path, chosen)?
            }
            _ => return None,
        },
    };
    (path.reaches(wave_op) && !rules_out_helpers(path, wave_op)).then_some(wave_op)
}

/// `None` also if one of several wave ops keeps helpers out, as a ballot of `!IsHelperLane()` does.
fn wave_op_behind(path: &Path, lane: Value) -> Option<InstId> {
    let code = path.facts.code;
    let mut seen = SmallVec::<[InstId; 16]>::from_iter(lane.inst());
    let (mut found, mut next) = (None, 0);
    while let Some(&inst) = seen.get(next) {
        next += 1;
        if code.op(inst).is_some_and(DxOp::skips_helpers) {
            if rules_out_helpers(path, inst) {
                return None;
            }
            found = found.or(Some(inst));
            continue;
        }
        for operand in code
            .body
            .operands(inst)
            .iter()
            .take(MOST_STEPS)
            .filter_map(|at| at.inst())
        {
            if seen.len() < MOST_STEPS && !seen.contains(&operand) {
                seen.push(operand);
            }
        }
    }
    found
}

/// Whether helpers give the op a fixed value of their own.
fn rules_out_helpers(path: &Path, wave_op: InstId) -> bool {
    let operand = path.facts.code.operand(wave_op, at::VALUE);
    operand.is_some_and(|value| value.inst().is_some() && path.value(value).is_some())
}
