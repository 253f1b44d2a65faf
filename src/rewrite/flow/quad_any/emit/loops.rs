//! A loop that the whole quad runs, until its last lane is done.

use super::{Emitter, State};
use crate::ir::{BlockId, Value};
use crate::rewrite::flow::quad_any::nest::Destination;

/// The top of a shared loop.
pub(super) struct Header {
    block: BlockId,
    preheader: BlockId,
    live_at_entry: Value,
    /// Whether this lane has not left the loop yet.
    active: Value,
    /// The new phis for the original's.
    phis: Vec<Value>,
    /// The state of the loop's outputs after the earlier iterations.
    earlier: Vec<State>,
}

impl Emitter<'_, '_> {
    pub(super) fn open_loop(&mut self, unit: BlockId, initial: &[Value]) -> Header {
        let (preheader, block) = (self.out.block, self.out.new_block());
        self.out.jump(block);
        self.out.enter(block);
        let phis: Vec<_> = initial
            .iter()
            .map(|&value| self.out.phi(&[(value, preheader)]))
            .collect();
        self.replace_phis(unit, &phis);
        let active = self.out.phi(&[(self.out.yes, preheader)]);
        let mut earlier = Vec::new();
        for &merge in &self.nest.outputs[unit] {
            for index in 0..self.states[merge].values.len() {
                let undef = self.out.builder.undef(self.type_of_carried(merge, index));
                let value = self.states[merge].values[index].unwrap_or(undef);
                self.states[merge].values[index] = Some(self.out.phi(&[(value, preheader)]));
            }
            let taken = self.out.phi(&[(self.out.no, preheader)]);
            earlier.push(State {
                taken,
                values: self.states[merge].values.clone(),
            });
        }
        let live_at_entry = self.live;
        self.live = self.out.and(live_at_entry, active);
        Header {
            block,
            preheader,
            live_at_entry,
            active,
            phis,
            earlier,
        }
    }

    pub(super) fn close_loop(&mut self, unit: BlockId, header: Header) {
        let nest = self.nest;
        let sharing = self.plan.sharing[unit].unwrap_or_default();
        let Some(latch) = nest.merge_to(Destination::Repeat(unit)) else {
            return;
        };
        let repeats = self.states[latch].taken;
        // Then all lanes leave together, and the last iteration has the values of all.
        let is_lockstep = self.out.is_uniform(repeats);
        let mut goes_on = repeats;
        if !is_lockstep {
            goes_on = self.out.and(header.active, repeats);
            for (&merge, earlier) in nest.outputs[unit].iter().zip(&header.earlier) {
                let this_time = self.states[merge].clone();
                let takes = self.out.and(header.active, this_time.taken);
                self.arrive(merge, earlier, takes, &this_time.values);
            }
        }
        let riders_count = sharing.riders_finish && self.plan.has_flag(latch);
        let voters = if riders_count || (is_lockstep && sharing.is_entered_live) {
            goes_on
        } else {
            self.out.and(header.live_at_entry, goes_on)
        };
        let again = self.out.vote(voters);

        let mut back = vec![(
            header.active,
            if is_lockstep { self.out.yes } else { goes_on },
        )];
        back.extend(header.phis.iter().copied().zip(self.values(latch)));
        for (&merge, earlier) in nest.outputs[unit].iter().zip(&header.earlier) {
            back.push((earlier.taken, self.states[merge].taken));
            back.extend(
                earlier
                    .values
                    .iter()
                    .flatten()
                    .copied()
                    .zip(self.values(merge)),
            );
        }
        for (phi, value) in back {
            let first = phi
                .inst()
                .map_or(phi, |phi| self.out.builder.body.operands(phi)[0]);
            self.out
                .builder
                .set_incoming(phi, &[(first, header.preheader), (value, self.out.block)]);
        }
        let after = self.out.new_block();
        self.out.branch(again, header.block, after);
        self.out.enter(after);
    }
}
