//! One self-contained page for a whole folder.
//!
//! Everything from a blob is JSON, which the page shows as text. Details stand in elements of their own, and
//! are parsed only when their row is opened.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use super::graph::{self, Mark};
use super::svg;
use crate::address::Address;
use crate::report::groups::{self, Groups, Item};
use crate::report::{Diagnostics, Summary};
use crate::shader::Shader;
use crate::{Options, Report, Rule};

const PAGE: &str = include_str!("page.html");
const SPLIT: &str = "<!-- data -->";
/// A graph with more blocks is folded.
const MOST_UNFOLDED: usize = 10;
/// A folded graph with more nodes is cut down to those near its first fault.
const MOST_NODES: usize = 120;
const MOST_GRAPHS: usize = 4;

/// JSON in which nothing can end its element.
fn script(id: &str, value: &Value) -> String {
    format!(
        "<script type=\"application/json\" id=\"{id}\">{}</script>\n",
        value.to_string().replace('<', "\\u003c")
    )
}

/// The graphs of the functions that have faults, as SVG.
pub fn picture(shader: &Shader, options: &Options) -> Option<String> {
    let mut graphs = graph::graphs(shader, options).ok()?;
    graphs.sort_by_key(|graph| !graph.nodes.iter().any(|node| node.has(Mark::Fault)));
    let faulty = graphs
        .iter()
        .filter(|graph| graph.nodes.iter().any(|node| node.has(Mark::Fault)))
        .count();
    Some(svg::draw(
        &graphs
            .into_iter()
            .take(faulty.clamp(1, MOST_GRAPHS))
            .map(|graph| {
                if graph.nodes.len() > MOST_UNFOLDED {
                    graph.fold().excerpt(MOST_NODES)
                } else {
                    graph
                }
            })
            .collect::<Vec<_>>(),
    ))
}

/// An element for each fault, which all its shaders share.
fn draw(items: Vec<Item>) -> String {
    let diagnostics = Diagnostics::new(false);
    groups::draw(items, |group| {
        let text = diagnostics.draw(group, None);
        script(
            &format!("fault-{}", group.id),
            &json!([group.finding.level, text.trim_end()]),
        )
    })
}

#[derive(Default)]
pub struct Page {
    rows: Vec<Value>,
    groups: Groups,
    problems: Vec<Value>,
    /// Findings, and shaders that have them.
    totals: BTreeMap<Rule, (usize, usize, crate::Level)>,
    /// Many shaders have the same graph.
    pictures: HashMap<String, usize>,
}

impl Page {
    pub fn opening() -> &'static str {
        PAGE.split_once(SPLIT).map_or(PAGE, |(before, _)| before)
    }

    /// Returns the elements that hold the shader's details.
    pub fn shader(
        &mut self,
        address: &Address,
        hash: &str,
        report: &Report,
        picture: Option<String>,
    ) -> String {
        let mut summary = Summary::default();
        summary.add(&report.findings);
        let mut rules = BTreeMap::new();
        for finding in &report.findings {
            let total = self
                .totals
                .entry(finding.rule)
                .or_insert((0, 0, finding.level));
            *total = (
                total.0 + 1,
                total.1 + usize::from(rules.insert(finding.rule, ()).is_none()),
                total.2.max(finding.level),
            );
        }
        let faults = self.groups.add(address, &report.findings);
        if let Some(&first) = faults.first().filter(|_| !report.notes.is_empty()) {
            self.groups.add_notes(first, &report.notes);
        }
        let (id, rules) = (self.rows.len(), rules.into_keys().collect::<Vec<_>>());
        self.rows.push(json!([
            address.to_string(),
            report.stage,
            report.shader_model,
            summary.errors,
            summary.warnings,
            summary.notes,
            rules,
            hash,
            faults
        ]));
        let mut html = draw(self.groups.take_due());
        if report.findings.is_empty() {
            return html;
        }

        let count = self.pictures.len();
        let picture = picture.map(|svg| {
            *self.pictures.entry(svg).or_insert_with_key(|svg| {
                html += &script(&format!("graph-{count}"), &json!(svg));
                count
            })
        });
        html + &script(&format!("shader-{id}"), &json!({ "graph": picture }))
    }

    pub fn problem(&mut self, address: &Address, message: &str) {
        self.problems.push(json!(format!("{address}: {message}")));
    }

    pub fn closing(mut self, summary: &Summary) -> String {
        let faults = draw(self.groups.take_all());
        let mut lines: Vec<_> = self.groups.reaches().iter().collect();
        lines.sort_by_key(|reach| Reverse((reach.level, reach.shaders.len(), reach.ops)));
        let lines = lines.iter().map(|reach| {
            let place = format!("{}:{}", reach.place.file, reach.place.line);
            json!([
                reach.id,
                place,
                reach.rule,
                reach.level,
                reach.shaders.len(),
                reach.ops
            ])
        });
        let total = |(rule, &(findings, shaders, level)): (&Rule, _)| {
            json!([rule, level, findings, shaders, rule.manual().summary])
        };
        let headline = format!(
            "{}: {}",
            crate::text::count(summary.shaders, "shader"),
            summary.outcome()
        );
        let index = json!({ "headline": headline, "totals": self.totals.iter().map(total).collect::<Vec<_>>(), "lines": lines.collect::<Vec<_>>(), "rows": self.rows, "problems": self.problems });
        faults + &script("index", &index) + PAGE.split_once(SPLIT).map_or("", |(_, after)| after)
    }
}
