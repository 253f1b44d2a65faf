//! `allow`, `warn` and `deny`.

use std::str::FromStr;

use crate::coded::same_name;
use crate::{Finding, Level, Rule, UnknownName};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Selector {
    Rule(Rule),
    /// The rules that have this level by then.
    Level(Level),
}

const GROUPS: [(&str, Level); 2] = [("warnings", Level::Warning), ("notes", Level::Note)];

impl FromStr for Selector {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let group = GROUPS
            .iter()
            .find(|(name, _)| same_name(name, text))
            .map(|&(_, level)| Self::Level(level));
        let names = || {
            Rule::all()
                .map(Rule::name)
                .chain(GROUPS.map(|(name, _)| name))
        };
        group
            .or_else(|| text.parse().ok().map(Self::Rule))
            .ok_or_else(|| UnknownName::new("rule", text, names()))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Allow,
    Warn,
    Deny,
}

pub type Directive = (Action, Selector);

/// The level of each rule; `None` if it is allowed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Levels([Option<Level>; Rule::ALL.len()]);

impl Default for Levels {
    fn default() -> Self {
        Self(std::array::from_fn(|index| Some(Rule::ALL[index].level())))
    }
}

impl Levels {
    /// A later directive wins.
    pub fn apply(&mut self, directives: &[Directive]) {
        for &(action, selector) in directives {
            let is_selected = |(rule, level): &(Rule, &mut Option<Level>)| {
                selector == Selector::Rule(*rule) || level.map(Selector::Level) == Some(selector)
            };
            for (_, level) in Rule::all().zip(&mut self.0).filter(is_selected) {
                *level = match action {
                    Action::Allow => None,
                    Action::Warn => Some(Level::Warning),
                    Action::Deny => Some(Level::Error),
                };
            }
        }
    }

    pub fn allowed(&self) -> Vec<Rule> {
        Rule::all()
            .filter(|&rule| self.0[rule as usize].is_none())
            .collect()
    }

    /// Gives a finding its level, and returns whether it is to be reported.
    pub fn relevel(&self, finding: &mut Finding) -> bool {
        self.0[finding.rule as usize]
            .map(|level| finding.level = level)
            .is_some()
    }
}
