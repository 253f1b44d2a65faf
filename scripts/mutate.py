#!/usr/bin/env python3
"""Breaks a copy of the project in one place after another, and confirms that a property test fails each time."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from common import ROOT, finish

# What is broken, the file, the text, what it becomes, and the test that has to notice.
MUTATIONS = [
    ("the join rule", "src/analysis/uniformity/sync_dependence.rs", "visit.is_join |= visit.label != label", "visit.is_join |= false", "sound_on_generated"),
    ("the loop-exit rule", "src/analysis/uniformity/propagate.rs", "self.propagate_temporal_divergence(instance, branch, cause);", "", "sound_on_generated"),
    ("the joins of a slice", "src/analysis/uniformity/slice.rs", "self.add_joins(block)?;", "", "slices_agree"),
    ("the loop exits of a slice", "src/analysis/uniformity/slice.rs", "self.add_exits(code.block(inst), loops.innermost[user])", "Ok(())", "slices_agree"),
    ("the bias scaling", "src/rewrite/flow/explicit.rs", "DxOp::Exp", "DxOp::FAbs", "faithful_on_generated"),
    ("the guard on reads", "src/rewrite/flow/speculation.rs", "_ => guarded.extend(address.iter().copied()),", "_ => {}", "faithful_on_generated"),
    ("the order of reads and writes", "src/rewrite/flow/speculation.rs", "Err(Obstacle::CrossesWrite)", "Ok(())", "cases_behave"),
    ("the order of arms", "src/rewrite/flow/quad_any/plan.rs", "&nest.memory", "&nest.info.memory", "cases_behave"),
    ("a read in a later round", "src/rewrite/flow/quad_any/plan.rs", "plan.refuse_reads_after_writes();", "", "cases_behave"),
    ("the vote of riding lanes", "src/rewrite/flow/quad_any/plan.rs", "!self.live_lanes_must_pass(unit, funnel, merge)", "self.live_lanes_must_pass(unit, funnel, merge) && false", "cases_behave"),
    ("the mask on stores", "src/rewrite/flow/quad_any/emit/shared.rs", "self.out.branch(self.live, inside, after);", "self.out.branch(self.out.yes, inside, after);", "faithful_on_generated"),
    ("what a finished lane keeps", "src/rewrite/flow/quad_any/emit/loops.rs", "self.out.and(header.active, repeats)", "repeats", "faithful_on_generated"),
    ("the derivative of a cosine", "src/rewrite/flow/analytic/chain_rule.rs", "self.scaled(sine, -1.0)", "self.scaled(sine, 1.0)", "central_differences"),
]

failures = []
with tempfile.TemporaryDirectory() as scratch:
    copy = Path(scratch) / "dxquad"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("target", ".git", "fuzz"))
    for name, file, text, replacement, test in MUTATIONS:
        original = (copy / file).read_text()
        assert original.count(text) == 1, f"{file} no longer has `{text}`"
        (copy / file).write_text(original.replace(text, replacement))
        command = ["cargo", "test", "--no-default-features", "--test", "proof", test]
        result = subprocess.run(command, cwd=copy, capture_output=True, text=True, env={**os.environ, "RUST_BACKTRACE": "0", "DXQUAD_SHRINK": "0"})
        (copy / file).write_text(original)
        if "test result: FAILED" in result.stdout:
            print(f"caught: {name}", flush=True)
        else:
            failures.append(f"{name} can be broken unnoticed\n{result.stderr[-500:]}")
finish(failures)
