//! Folded graphs.

use std::collections::BTreeSet;

use dxquad::shader::Shader;
use dxquad::view::graph::{Graph, Mark, graphs};

use crate::common::{self, blob};
use crate::sandbox::Sandbox;

/// The first blocks of the nodes that can be reached from that of `start`.
fn reach(graph: &Graph, start: &str) -> BTreeSet<String> {
    let first = graph.nodes.iter().find(|node| node.name == start).unwrap();
    let (mut seen, mut pending) = (BTreeSet::new(), first.successors.clone());
    while let Some(at) = pending.pop() {
        if seen.insert(graph.nodes[at].name.clone()) {
            pending.extend(&graph.nodes[at].successors);
        }
    }
    seen
}

#[test]
fn folding_keeps_every_block_every_fault_and_the_paths_between_faults() {
    let mut folds = 0;
    for entry in std::fs::read_dir(common::project("dxil-testdata")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if !name.ends_with(".debug.dxil") {
            continue;
        }
        let bytes = blob(&name);
        for whole in graphs(&Shader::load(&bytes).unwrap(), &Default::default()).unwrap() {
            let folded = whole.clone().fold();
            let blocks: usize = folded.nodes.iter().map(|node| node.blocks).sum();
            assert_eq!(blocks, whole.nodes.len(), "{name}");
            folds += folded.nodes.iter().filter(|node| node.is_fold()).count();
            let kept: Vec<_> = whole
                .nodes
                .iter()
                .filter(|node| node.bears_on_finding || node.has(Mark::Fault))
                .collect();
            for node in &kept {
                assert!(
                    folded
                        .nodes
                        .iter()
                        .any(|other| other.name == node.name && other.lines == node.lines),
                    "{name}"
                );
                let (before, after) = (reach(&whole, &node.name), reach(&folded, &node.name));
                for other in &kept {
                    assert_eq!(
                        before.contains(&other.name),
                        after.contains(&other.name),
                        "{name}"
                    );
                }
            }
        }
    }
    assert!(folds > 20);
}

#[test]
fn cfg_folds_only_when_asked() {
    let sandbox = Sandbox::with(&[("a.dxil", "many-branches.dxil")]);
    sandbox.run("cfg a.dxil").ends(0).lacks("more blocks");
    for format in ["dot", "svg"] {
        sandbox
            .run(&format!("cfg a.dxil --fold --format {format}"))
            .ends(0)
            .says("more blocks")
            .says("per-lane branch")
            .says("derivative-in-divergent-flow");
    }
}
