//! The command, as users run it.

mod advice;
mod build_step;
mod check;
#[path = "../common/mod.rs"]
mod common;
mod compatibility;
mod docs;
mod forensics;
mod graphs;
mod messages;
mod names;
mod overrides;
mod packed;
mod packing;
mod page;
mod project;
mod rewrite;
mod sandbox;
mod settings;
mod snapshots;
mod waves;

const FAULTY: &str = "computed-before-branch.dxil";
const FAULTY_DEBUG: &str = "computed-before-branch.debug.dxil";
const CLEAN: &str = "hoisted-sample.dxil";
const WARNED: &str = "wave-guard-without-attribute.dxil";
const BEYOND_REPAIR: &str = "clustered-decal.dxil";
