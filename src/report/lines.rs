//! What the formats that are lines of text have in common: groups as they fall due, and a closing.

use super::closing::Closing;
use super::groups::{self, Group, Groups, Item, Reach};
use super::{Reporter, Summary};
use crate::Report;
use crate::address::Address;

/// How one format spells things.
pub trait Style {
    fn group(&mut self, group: &Group) -> String;

    /// Says that a group which has been printed reaches more shaders.
    fn postscript(&self, reach: &Reach, text: &str) -> String;

    /// Whether [`Report::notes`] go on the shader's first finding.
    fn has_notes_on_findings(&self) -> bool {
        false
    }

    /// What follows a shader's findings.
    fn after_shader(&self, address: &Address, report: &Report) -> String;

    fn error(&self, address: &Address, message: &str) -> Option<String>;
}

pub struct Lines<S> {
    style: S,
    groups: Groups,
    closing: Closing,
}

impl<S: Style> Lines<S> {
    pub fn new(style: S) -> Self {
        Self {
            style,
            groups: Groups::default(),
            closing: Closing::default(),
        }
    }

    fn draw(&mut self, items: Vec<Item>) -> String {
        groups::draw(items, |group| {
            self.closing.count(group);
            self.style.group(group)
        })
    }
}

impl<S: Style> Reporter for Lines<S> {
    fn shader(&mut self, address: &Address, report: &Report) -> String {
        let ids = self.groups.add(address, &report.findings);
        if let Some(&first) = ids.first()
            && self.style.has_notes_on_findings()
            && !report.notes.is_empty()
        {
            self.groups.add_notes(first, &report.notes);
        }
        self.groups
            .add_text(self.style.after_shader(address, report));
        self.closing.note_textures(address, &report.findings);
        let due = self.groups.take_due();
        self.draw(due)
    }

    fn error(&mut self, address: &Address, message: &str) -> Option<String> {
        self.style.error(address, message)
    }

    fn finish(&mut self, _: &Summary) -> String {
        let rest = self.groups.take_all();
        let mut text = self.draw(rest);
        for reach in self.groups.reaches() {
            if let Some(postscript) = reach.postscript() {
                text += &self.style.postscript(reach, &postscript);
            }
        }
        text
    }

    fn closing(&self) -> String {
        self.closing.text(&self.groups)
    }

    fn shown(&self) -> Option<usize> {
        Some(self.groups.count())
    }
}
