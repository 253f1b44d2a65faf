//! What the user has asked for single ops: that one stays where it is, or gets another strategy.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

use super::FixOptions;
use super::flow::Request;
use super::lineage::{Ordinal, ordinals};
use crate::Rule;
use crate::check::OpIdentity;
use crate::check::locate::Locator;
use crate::dxil::DebugInfo;
use crate::shader::Shader;

/// Gives the options for one op. Of those, `strategy`, `approximate` and `allowed` count.
pub type Wishes<'a> = &'a dyn Fn(OpIdentity) -> FixOptions;

#[derive(Debug, Default)]
pub struct Pins {
    allowed: HashSet<(Ordinal, Rule)>,
    requests: HashMap<Ordinal, Request>,
}

impl Pins {
    /// From the comments in the source, and from what `wishes` says of each op.
    pub fn new(shader: &Shader, debug: Option<&DebugInfo>, wishes: Option<Wishes>) -> Self {
        let mut pins = Self::default();
        let names = LazyCell::new(|| shader.resource_names(debug));
        let resource_name = |binding| names.get(binding).map(str::to_owned);
        let locator = Locator::new(&shader.dxil, debug, &resource_name);
        for (op, spot) in ordinals(&shader.dxil) {
            let mut allowed = locator.allowed_at(spot);
            if let Some(wishes) = wishes {
                let (_, resource) = locator.describe(Some(spot));
                let place = locator.places(spot).next();
                let options = wishes(OpIdentity {
                    resource: resource.as_deref(),
                    register: locator.resource(Some(spot)).binding,
                    file: place.as_ref().map(|place| place.file.as_str()),
                });
                let request = Request {
                    strategy: options.strategy,
                    approximate: options.approximate,
                };
                pins.requests.insert(op, request);
                allowed.extend(options.allowed);
            }
            pins.allowed
                .extend(allowed.into_iter().map(|rule| (op, rule)));
        }
        pins
    }

    pub fn is_empty(&self) -> bool {
        self.allowed.is_empty()
    }

    /// How to repair `op` for breaking `rule`, where `usual` holds for the shader. `None` if it is to stay.
    pub fn request(&self, op: Ordinal, rule: Rule, usual: Request) -> Option<Request> {
        (!self.allowed.contains(&(op, rule)))
            .then(|| self.requests.get(&op).copied().unwrap_or(usual))
    }
}
