//! Graphs for Graphviz.

use super::graph::{DIVERGENT_FILL, Graph, Mark};

/// Graphviz reads entities and backslashes in a quoted label.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}

pub fn draw(graphs: &[Graph]) -> String {
    let mut dot =
        String::from("digraph shader {\n  node [shape=box, style=filled, fontname=monospace];\n");
    for (id, graph) in graphs.iter().enumerate() {
        dot += &format!(
            "  subgraph cluster_{id} {{\n    label=\"{}\";\n",
            escape(&graph.function)
        );
        for (at, node) in graph.nodes.iter().enumerate() {
            let lines: String = node
                .lines
                .iter()
                .map(|(_, line)| escape(line) + "\\l")
                .collect();
            let (fill, flow) = if node.is_divergent {
                (DIVERGENT_FILL, " (divergent)")
            } else {
                ("white", "")
            };
            let mark = [Mark::Fault, Mark::PerLaneBranch]
                .into_iter()
                .find(|&mark| node.has(mark));
            let (colour, width) = mark.map_or((Mark::Plain.colour(), 1), |mark| (mark.colour(), 3));
            let name = escape(&node.title());
            let style = if node.is_fold() {
                ", style=\"filled,dashed\""
            } else {
                ""
            };
            dot += &format!(
                "    n{id}_{at} [label=\"{name}{flow}\\l{lines}\", fillcolor=\"{fill}\", color=\"{colour}\", penwidth={width}{style}];\n"
            );
            let edge = if node.has(Mark::PerLaneBranch) {
                Mark::PerLaneBranch
            } else {
                Mark::Plain
            };
            for to in &node.successors {
                dot += &format!(
                    "    n{id}_{at} -> n{id}_{to} [color=\"{}\"];\n",
                    edge.colour()
                );
            }
        }
        dot += "  }\n";
    }
    dot + "}\n"
}
