#!/usr/bin/env python3
"""Puts what dxquad writes before Microsoft's validator.

1. Every `fix` row of the test data comes out clean and valid, and so does whatever each strategy writes.
2. Every valid blob under $DXQUAD_CORPUS is still valid after `edit --reencode`, with the same disassembly.
3. Every one that `fix` changes is valid afterwards. The share repaired is printed, with the reasons for the rest.
"""

import json
import tempfile
from collections import Counter
from pathlib import Path

from common import TESTDATA, cases, corpus, dxquad, finish, in_parallel, is_valid, is_valid_and_signed, reference_listing, run

FLOW_RULES = {"derivative-in-divergent-flow", "quad-op-in-divergent-flow"}
failures = []


def rewrite(command, path, output, *options):
    result = run(dxquad(), command, path, "-o", output, "--format", "json", *options)
    if result.returncode > 1:
        failures.append(f"{command} {path.name}: {result.stdout}{result.stderr}")
        return None
    return json.loads(result.stdout)["shaders"][0]


def check_case(job):
    name, strategy, folder = job
    output = folder / f"{strategy}-{Path(name).name}"
    shader = rewrite("fix", TESTDATA / name, output, "--no-config", "--strategy", strategy)
    if shader and strategy == "auto" and shader["unrepaired"]:
        failures.append(f"{name} is not repaired")
    if shader and not is_valid_and_signed(output):
        failures.append(f"{name} is invalid after {strategy}")


def reencode(job):
    path, folder = job
    output = folder / path.name
    if not is_valid(path):
        return "rejected by dxv before"
    if not rewrite("edit", path, output, "--reencode"):
        return "failed"
    if output.read_bytes() == path.read_bytes():
        return "identical"
    listings = [[line for line in reference_listing(file).splitlines() if not line.startswith(";")] for file in (path, output)]
    if not is_valid_and_signed(output) or listings[0] != listings[1]:
        failures.append(f"{path.name} is invalid, or disassembles differently, after --reencode")
    return "different bytes"


def repair(paths, folder):
    found = json.loads(run(dxquad(), "check", "--no-config", "--format", "json", paths[0].parent).stdout)["shaders"]
    totals, reasons = Counter(), Counter()
    for shader in (shader for shader in found if any(finding["level"] != "note" for finding in shader["findings"])):
        path = Path(shader["path"])
        result = rewrite("fix", path, folder / path.name, "--no-config")
        if result and result["changed"] and not is_valid_and_signed(folder / path.name):
            failures.append(f"{path.name} is invalid after fix")
        before = sum(finding["count"] for finding in shader["findings"] if finding["rule"] in FLOW_RULES)
        left = [finding for finding in result["unrepaired"] if finding["rule"] in FLOW_RULES] if result else []
        totals.update(blobs=before > 0, repaired_blobs=before > 0 and not left, ops=before, new_caps=bool(result and result["new_features"]))
        totals.update(repaired_ops=before - sum(finding["count"] for finding in left), changed=bool(result and result["changed"]))
        for finding in result["unrepaired"] if result else []:
            reasons[f"{finding['rule']}: {finding['reason']}"] += finding["count"]
    print("fix: {repaired_blobs} of {blobs} blobs with flow errors, {repaired_ops} of {ops} ops;".format_map(totals), end=" ")
    print("{changed} blobs changed, {new_caps} with a new cap".format_map(totals))
    for reason, count in reasons.most_common():
        print(f"  {count} left by {reason}")


dxquad()
with tempfile.TemporaryDirectory() as scratch:
    scratch = Path(scratch)
    names = [name for name, _, _, expectation in cases() if expectation == "fix"]
    jobs = [(name, strategy, scratch) for name in names for strategy in ("auto", "gradient", "hoist", "quad-any")]
    in_parallel(check_case, jobs)
    print(f"test data: {len(jobs)} repairs of {len(names)} blobs")
    if blobs := corpus():
        print("reencode:", dict(Counter(in_parallel(reencode, [(path, scratch) for path in blobs]))))
        repair(blobs, scratch)
finish(failures)
