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
    ("the bias scaling", "src/rewrite/flow/emit.rs", "DxOp::Exp", "DxOp::FAbs", "faithful_on_generated"),
    ("the guard on reads", "src/rewrite/flow/values.rs", "false => READ,", "false => Risk::Nothing,", "faithful_on_generated"),
    ("the vote on a nested arm", "src/rewrite/flow/arm.rs", "wanted = logic(builder, BinaryOp::And, outer, wanted);", "", "cases_behave"),
    ("the order of reads and writes", "src/rewrite/flow/survey.rs", "end != self.writes_before[", "end < self.writes_before[", "cases_behave"),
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
        result = subprocess.run(command, cwd=copy, capture_output=True, text=True, env={**os.environ, "RUST_BACKTRACE": "0"})
        (copy / file).write_text(original)
        if "test result: FAILED" in result.stdout:
            print(f"caught: {name}", flush=True)
        else:
            failures.append(f"{name} can be broken unnoticed\n{result.stderr[-500:]}")
finish(failures)
