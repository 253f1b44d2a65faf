//! The settings that hold for one shader, and for single ops in it.

use std::path::Path;

use super::config::{OpScope, Settings};
use super::levels::{Action, Levels, Selector};
use crate::check::OpIdentity;
use crate::{Finding, FixOptions, Options, Rule};

/// Layers of settings, of which a later one wins.
pub struct Policy<'a> {
    /// That of the config.
    folder: &'a Path,
    layers: Vec<Layer<'a>>,
}

struct Layer<'a> {
    settings: &'a Settings,
    /// `None` if it holds for the whole shader.
    scope: Option<&'a OpScope>,
}

impl<'a> Policy<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Self {
            folder,
            layers: Vec::new(),
        }
    }

    pub fn add(&mut self, settings: &'a Settings, scope: Option<&'a OpScope>) {
        self.layers.push(Layer { settings, scope });
    }

    /// The layers that hold for `op`. For the default, those of the whole shader.
    fn settings(&self, op: OpIdentity) -> impl Iterator<Item = &'a Settings> {
        let holds =
            move |layer: &&Layer| layer.scope.is_none_or(|scope| scope.has(op, self.folder));
        self.layers.iter().filter(holds).map(|layer| layer.settings)
    }

    pub fn apply(&self, options: &mut Options) {
        for settings in self.settings(OpIdentity::default()) {
            settings.apply(options);
        }
    }

    fn levels(&self, op: OpIdentity) -> Levels {
        let mut levels = Levels::default();
        for settings in self.settings(op) {
            levels.apply(&settings.directives);
        }
        levels
    }

    /// Gives a finding its level, and returns whether it is to be reported.
    pub fn relevel(&self, finding: &mut Finding) -> bool {
        self.levels(finding.identity()).relevel(finding)
    }

    /// The rules whose faults `fix` leaves alone at `op`.
    fn allowed(&self, op: OpIdentity) -> Vec<Rule> {
        // Asking for direct inputs outweighs allowing their note.
        let levels = self.levels(op);
        levels
            .allowed()
            .filter(|&rule| rule != Rule::QuadVoteOpportunity)
            .collect()
    }

    pub fn has_scopes(&self) -> bool {
        self.layers.iter().any(|layer| layer.scope.is_some())
    }

    /// `asked`, with the settings for `op` on top.
    pub fn fix_options(&self, asked: &FixOptions, op: OpIdentity) -> FixOptions {
        let mut options = asked.clone();
        for settings in self.settings(op) {
            settings.apply(&mut options.check);
            options.strategy = settings.strategy.unwrap_or(options.strategy);
            options.approximate = settings.approximate.unwrap_or(options.approximate);
        }
        options.allowed.extend(self.allowed(op));
        options.denied.extend(self.levels(op).raised_notes());
        options
    }

    /// The options for the whole shader. They allow only what is allowed for every op.
    pub fn shader_fix_options(&self, asked: &FixOptions) -> FixOptions {
        let mut allowed = self.allowed(OpIdentity::default());
        for layer in self.layers.iter().filter(|layer| layer.scope.is_some()) {
            for &(action, selector) in &layer.settings.directives {
                allowed.retain(|&rule| action == Action::Allow || selector != Selector::Rule(rule));
            }
        }
        allowed.extend(&asked.allowed);
        FixOptions {
            allowed,
            ..self.fix_options(asked, OpIdentity::default())
        }
    }
}
