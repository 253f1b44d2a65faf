//! Holds the scopes, and the rules about waves and groups, against what the lanes really do.

use std::collections::{BTreeMap, BTreeSet};

use dxquad::analysis::{Analysis, InstanceId, Run, Site};
use dxquad::dxil::{Code, DxOp, Scope, Spot};
use dxquad::ir::{InstId, Value};
use dxquad::rules::{self, Subject};
use dxquad::shader::Shader;
use dxquad::{Options, Rule};

use super::layout::Layout;
use super::machine::{self, Event};
use crate::interpreter::{Data, Shape};
use crate::judge::Verdict;

/// How much was really compared. A test that compares nothing proves nothing.
#[derive(Debug, Default)]
pub struct Tally {
    pub shaders: usize,
    pub runs: usize,
    /// Results of the scope that several of its lanes computed.
    pub group_values: usize,
    pub wave_values: usize,
    /// Those of `wave_values` that differed from one wave to the next.
    pub values_that_tell_waves_apart: usize,
    /// Runs of a barrier that is not reported.
    pub safe_barriers: usize,
    /// Runs of an op under a screen tile that some quads skipped, and none was split by.
    pub partial_tiles: usize,
    pub barriers: Findings,
    pub unmarked_indices: Findings,
    pub split_descriptors: Findings,
}

#[derive(Debug, Default, Clone, Copy)]
pub struct Findings {
    pub reported: usize,
    /// Those whose fault some run showed.
    pub confirmed: usize,
}

struct Judge<'a> {
    run: &'a Run<'a>,
    layout: &'a Layout,
    reported: &'a BTreeSet<(Rule, Spot)>,
    /// The faults that have happened.
    seen: &'a mut BTreeSet<(Rule, Spot)>,
    tally: &'a mut Tally,
}

/// The first two lanes of one set of `size` lanes whose values differ.
fn disagreement<'a>(
    lanes: &[usize],
    size: usize,
    values: impl Iterator<Item = &'a Data>,
) -> Option<[usize; 2]> {
    let mut firsts = BTreeMap::new();
    lanes.iter().zip(values).find_map(|(&lane, value)| {
        let &mut (first, expected) = firsts.entry(lane / size).or_insert((lane, value));
        (!value.is_close(expected)).then_some([first, lane])
    })
}

fn needs_whole_group(op: DxOp, operands: &[Data]) -> bool {
    use DxOp::*;
    let syncs = |position: usize| operands[position].int() & 1 != 0;
    match op {
        Barrier => syncs(1),
        BarrierByMemoryType | BarrierByMemoryHandle | BarrierByNodeRecordHandle => syncs(2),
        _ => matches!(
            op,
            AllocateNodeOutputRecords | IncrementOutputCount | OutputComplete
        ),
    }
}

/// The op that creates `handle`, unless its index has the mark.
fn unmarked_creation(code: Code, handle: Value) -> Option<InstId> {
    let inst = handle.inst()?;
    let operands = code.body.operands(inst);
    let is_marked = match code.op(inst)? {
        DxOp::AnnotateHandle => return unmarked_creation(code, operands[1]),
        DxOp::CreateHandleForLib => {
            let load = operands[1].inst()?;
            let address = code.body.operands(load)[0].inst()?;
            !code.body.attachments_of(Some(address)).is_empty()
        }
        DxOp::CreateHandle | DxOp::CreateHandleFromBinding | DxOp::CreateHandleFromHeap => {
            code.module.int(operands[operands.len() - 1]) != Some(0)
        }
        _ => return None,
    };
    (!is_marked).then_some(inst)
}

impl Judge<'_> {
    fn observe(&mut self, event: &Event) -> Verdict {
        let callee = |instance, &inst| self.run.callee(Site { instance, inst }).unwrap();
        let instance = event.calls.iter().fold(InstanceId::default(), callee);
        let site = Site {
            instance,
            inst: event.inst,
        };
        self.scopes(site, event)?;
        self.barrier(site, event)?;
        self.tile(site, event)?;
        self.descriptors(site, event)
    }

    /// How many lanes a scope has. The interpreter of one quad judges the smaller scopes.
    fn size(&self, scope: Scope) -> usize {
        match scope {
            Scope::Group => self.layout.lanes(),
            Scope::Wave => self.layout.wave_size.min(self.layout.lanes()),
            Scope::Quad | Scope::Lane => 1,
        }
    }

    fn scopes(
        &mut self,
        site: Site,
        &Event {
            inst,
            lanes,
            results,
            ..
        }: &Event,
    ) -> Verdict {
        let code = self.run.facts(site.instance).code;
        let flow = self.run.flow_scope(site.instance, code.block(inst)).scope;
        let size = self.size(flow);
        for set in lanes.chunk_by(|a, b| a / size == b / size) {
            if set.len() < size.min(self.layout.lanes() - set[0] / size * size) {
                return Err(format!(
                    "{inst:?} is said to run on a whole {flow}, and ran on {lanes:?}"
                ));
            }
        }
        if code.module.types.is_void(code.body.insts[inst].ty) {
            return Ok(());
        }
        let scope = self.run.value_scope(site, Value::Inst(inst)).scope;
        if let Some(pair) = disagreement(lanes, self.size(scope), results.iter()) {
            return Err(format!(
                "{inst:?} is said to be the same in a {scope}, and lanes {pair:?} differ"
            ));
        }
        match scope {
            Scope::Group if lanes.len() > 1 => self.tally.group_values += 1,
            Scope::Wave if lanes.len() > 1 => {
                let differs = disagreement(lanes, self.layout.lanes(), results.iter()).is_some();
                self.tally.wave_values += 1;
                self.tally.values_that_tell_waves_apart += usize::from(differs);
            }
            _ => {}
        }
        Ok(())
    }

    fn tile(&mut self, site: Site, event: &Event) -> Verdict {
        if !self
            .reported
            .contains(&(Rule::DerivativeAssumesAlignedQuads, self.run.spot(site)))
        {
            return Ok(());
        }
        if event
            .lanes
            .chunk_by(|a, b| a / 4 == b / 4)
            .any(|quad| quad.len() < 4)
        {
            return Err(format!("a screen tile splits a quad at {:?}", event.inst));
        }
        self.tally.partial_tiles += usize::from(event.lanes.len() < self.layout.lanes());
        Ok(())
    }

    fn barrier(&mut self, site: Site, event: &Event) -> Verdict {
        let op = self.run.facts(site.instance).code.op(site.inst);
        let has_group = self.run.entry.threads.is_some() && !self.run.entry.is_thread_launch;
        if !has_group || !op.is_some_and(|op| needs_whole_group(op, &event.operands[0])) {
            return Ok(());
        }
        let fault = (Rule::BarrierInDivergentFlow, self.run.spot(site));
        if event.lanes.len() < self.layout.lanes() {
            return self.happened(fault);
        }
        self.tally.safe_barriers += usize::from(!self.reported.contains(&fault));
        Ok(())
    }

    fn descriptors(&mut self, site: Site, event: &Event) -> Verdict {
        let (code, spot) = (self.run.facts(site.instance).code, self.run.spot(site));
        let Some(op) = code.op(site.inst).filter(|&op| op != DxOp::AnnotateHandle) else {
            return Ok(());
        };
        let picks_level = matches!(op, DxOp::Sample | DxOp::SampleBias | DxOp::SampleCmp);
        let has_flow_error = self
            .reported
            .contains(&(Rule::DerivativeInDivergentFlow, spot));
        for (position, &handle) in code.body.operands(site.inst).iter().enumerate() {
            let differs_within = |size| {
                let handles = event.operands.iter().map(|operands| &operands[position]);
                code.is_handle(handle) && disagreement(event.lanes, size, handles).is_some()
            };
            if differs_within(self.layout.wave_size)
                && let Some(creation) = unmarked_creation(code, handle)
            {
                self.happened((Rule::NonUniformIndexUnmarked, code.spot(creation)))?;
            }

            if picks_level && !has_flow_error && differs_within(4) {
                self.happened((Rule::ResourceIndexSplitsQuad, spot))?;
            }
        }
        Ok(())
    }

    fn happened(&mut self, fault: (Rule, Spot)) -> Verdict {
        if !self.reported.contains(&fault) {
            return Err(format!("{fault:?} happens, and is not reported"));
        }
        self.seen.insert(fault);
        Ok(())
    }
}

/// Runs each entry point with `seeds` inputs, at those of `wave_sizes` that it allows.
pub fn soundness(shader: &[u8], wave_sizes: &[usize], seeds: u64, tally: &mut Tally) -> Verdict {
    let dxil = &Shader::load(shader).unwrap().dxil;
    let faults = rules::check(Subject::new(dxil, None, &Options::default())).unwrap();
    let reported: BTreeSet<_> = faults
        .iter()
        .filter_map(|fault| Some((fault.rule, fault.spot()?)))
        .collect();
    let shapes = dxil
        .functions()
        .map(|code| (code.id, Shape::new(code.body)))
        .collect();
    let (mut seen, mut verdict) = (BTreeSet::new(), Ok(()));
    let judge_entry = |run: Run| {
        let allowed = run.entry.wave_sizes(&dxil.module).unwrap_or(4..=128);
        let sizes = wave_sizes
            .iter()
            .filter(|&&size| allowed.contains(&(size as u64)));
        for &size in sizes.filter(|_| !run.entry.is_exported()) {
            for seed in 0..seeds {
                let layout = Layout::new(&run.entry, size, seed * 256 + size as u64);
                tally.runs += 1;
                let mut judge = Judge {
                    run: &run,
                    layout: &layout,
                    reported: &reported,
                    seen: &mut seen,
                    tally,
                };
                machine::run(dxil, &shapes, &run.entry, &layout, &mut |event| {
                    if verdict.is_ok() {
                        let result = judge.observe(&event);
                        verdict = result
                            .map_err(|problem| format!("waves of {size}, seed {seed}: {problem}"));
                    }
                });
            }
        }
    };
    Analysis::new(dxil)
        .unwrap()
        .for_each_run(false, judge_entry)
        .unwrap();
    tally.shaders += 1;
    for (wanted, findings) in [
        (Rule::BarrierInDivergentFlow, &mut tally.barriers),
        (Rule::NonUniformIndexUnmarked, &mut tally.unmarked_indices),
        (Rule::ResourceIndexSplitsQuad, &mut tally.split_descriptors),
    ] {
        let count = |faults: &BTreeSet<(Rule, Spot)>| {
            faults.iter().filter(|fault| fault.0 == wanted).count()
        };
        findings.reported += count(&reported);
        findings.confirmed += count(&seen);
    }
    verdict
}
