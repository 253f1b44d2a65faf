//! The widest scope across which a value is the same, or a block is run together.

use super::calls::{InstanceId, Site};
use super::cause::Cause;
use super::run::Run;
use super::sources::Taint;
use crate::dxil::Scope;
use crate::ir::{BlockId, Value};

#[derive(Debug, Clone, Copy)]
pub struct Scoped {
    pub scope: Scope,
    /// Why it is no wider. `None` for a group.
    pub cause: Option<Cause>,
}

impl Run<'_> {
    /// Among the lanes that run `user` together.
    pub fn value_scope(&self, user: Site, value: Value) -> Scoped {
        self.scope(user, |taint| self.value_cause(taint, user, value))
    }

    /// If one lane of the scope runs `block`, all of them do.
    pub fn flow_scope(&self, instance: InstanceId, block: BlockId) -> Scoped {
        let inst = self.facts(instance).code.body.terminator(block);
        let site = Site { instance, inst };
        self.scope(site, |taint| self.flow_cause(taint, instance, block))
    }

    fn scope(&self, site: Site, cause: impl Fn(Taint) -> Option<Cause>) -> Scoped {
        let scoped = |scope, cause| Scoped { scope, cause };
        let Some(within_group) = cause(self.group_taint(site)) else {
            return scoped(Scope::Group, None);
        };
        let Some(within_wave) = cause(Taint::WithinWave) else {
            return scoped(Scope::Wave, Some(within_group));
        };
        if self.quads.is_none() {
            return scoped(Scope::Lane, Some(within_wave));
        }
        match cause(Taint::PerLane) {
            None => scoped(Scope::Quad, Some(within_wave)),
            within_quad => scoped(Scope::Lane, within_quad),
        }
    }
}
