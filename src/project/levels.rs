//! `allow`, `warn` and `deny`.

use std::str::FromStr;

use crate::coded::same_name;
use crate::{Finding, Level, Rule, UnknownName};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(hidden)]
pub enum Selector {
    Rule(Rule),
    /// The rules that have this level by then.
    Level(Level),
}

const GROUPS: [(&str, Level); 2] = [("warnings", Level::Warning), ("notes", Level::Note)];

impl FromStr for Selector {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        if let Some(&(_, level)) = GROUPS.iter().find(|(name, _)| same_name(name, text)) {
            return Ok(Self::Level(level));
        }
        if let Ok(rule) = text.parse() {
            return Ok(Self::Rule(rule));
        }
        let names = Rule::all()
            .map(Rule::name)
            .chain(GROUPS.map(|(name, _)| name));
        Err(UnknownName::new("rule", text, names))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(hidden)]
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
            for (rule, level) in Rule::all().zip(&mut self.0) {
                let is_selected = match selector {
                    Selector::Rule(selected) => rule == selected,
                    Selector::Level(selected) => *level == Some(selected),
                };
                if !is_selected {
                    continue;
                }
                *level = match action {
                    Action::Allow => None,
                    Action::Warn => Some(Level::Warning),
                    Action::Deny => Some(Level::Error),
                };
            }
        }
    }

    pub fn allowed(&self) -> impl Iterator<Item = Rule> {
        Rule::all().filter(|&rule| self.0[rule as usize].is_none())
    }

    /// The rules that are notes by default, and now warnings or errors.
    pub fn raised_notes(&self) -> impl Iterator<Item = Rule> {
        Rule::all().filter(|&rule| {
            rule.level() == Level::Note && self.0[rule as usize] > Some(Level::Note)
        })
    }

    /// Gives a finding its level, and returns whether it is to be reported.
    pub fn relevel(&self, finding: &mut Finding) -> bool {
        let Some(level) = self.0[finding.rule as usize] else {
            return false;
        };
        finding.level = level;
        true
    }
}
