#!/usr/bin/env python3
"""Puts what dxquad writes before Microsoft's validator.

Usage: verify-rewrites.py [FOLDER]...    (folders of blobs, besides $DXQUAD_CORPUS)

1. Each case comes out clean under the command in its row.
2. Every valid blob under $DXQUAD_CORPUS is still valid after `edit --reencode`, with the same disassembly.
3. Whatever any strategy writes is valid, if its input is. For each folder, the share repaired and the growth are
   printed, with the reasons for the rest.
"""

import json
import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

from common import TESTDATA, cases, corpus, dxquad, finish, in_parallel, is_valid, is_valid_and_signed, reference_listing, run

FLOW_RULES = {"derivative-in-divergent-flow", "quad-op-in-divergent-flow"}
DEFAULTS = ["", "--approximate"]
BY_NAME = [f"--strategy {name}" for name in ("gradient", "hoist", "quad-any", "analytic", "level-zero")]
failures = []


def rewrite(command, path, output, *options):
    result = run(dxquad(), command, path, "-o", output, "--format", "json", *options)
    if result.returncode > 1:
        failures.append(f"{command} {path.name}: {result.stdout}{result.stderr}")
        return None
    return json.loads(result.stdout)["shaders"][0]


def fix(path, options):
    """What `fix` reports, once the validator has seen its output."""
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "fixed.dxil"
        result = rewrite("fix", path, output, "--no-config", *options.split())
        if result and result["changed"] and not is_valid_if_input_is(path, output):
            failures.append(f"{path.name} is invalid after fix {options}")
        return result


def is_valid_if_input_is(path, output):
    """An unlinked library stays unsigned."""
    was_signed = any(path.read_bytes()[4:20])
    return (is_valid_and_signed if was_signed else is_valid)(output) or not is_valid(path)


def check_cases():
    rows = [(TESTDATA / name, repair) for name, options, _, repair in cases() if repair and not options]
    jobs = [(path, repair, options) for path, repair in rows for options in DEFAULTS + BY_NAME]
    results = in_parallel(lambda job: fix(job[0], job[2]), jobs)
    for (path, repair, options), result in zip(jobs, results):
        if result and repair == f"fix {options}".strip() and result["unrepaired"]:
            failures.append(f"{path.name} is not repaired by {repair}")
    print(f"test data: {sum(bool(result and result['changed']) for result in results)} outputs for {len(rows)} blobs")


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


def flow_faults(findings):
    return [finding for finding in findings if finding["rule"] in FLOW_RULES]


def ops(findings):
    return sum(finding["count"] for finding in flow_faults(findings))


def print_shares(shaders, results, options):
    pairs = [(shader, result) for shader, result in zip(shaders, results) if result and ops(shader["findings"])]
    if not pairs:
        return
    before, left = sum(ops(shader["findings"]) for shader, _ in pairs), sum(ops(result["unrepaired"]) for _, result in pairs)
    complete = sum(not ops(result["unrepaired"]) for _, result in pairs)
    print(f"  fix {options}: {before - left} of {before} ops, and {complete} of {len(pairs)} blobs completely;", end=" ")
    print(f"{sum(bool(result['new_features']) for _, result in pairs)} with a new cap")
    growth = [100 * result["instructions_added"] / size(shader["path"]) for shader, result in pairs if result["changed"]]
    if growth:
        print(f"    growth: median {statistics.median(growth):.1f}%, worst {max(growth):.1f}%")
    reasons = Counter()
    for _, result in pairs:
        for finding in flow_faults(result["unrepaired"]):
            reasons[finding["reason"]] += finding["count"]
    for reason, count in reasons.most_common():
        print(f"    {count} left: {reason}")


def size(path):
    return json.loads(run(dxquad(), "inspect", "--format", "json", path).stdout)["shaders"][0]["counts"]["instructions"]


def repair(folder):
    found = json.loads(run(dxquad(), "check", "--no-config", "--format", "json", folder).stdout)["shaders"]
    shaders = [shader for shader in found if any(finding["level"] != "note" for finding in shader["findings"])]
    print(f"{folder}: {len(shaders)} of {len(found)} blobs have errors or warnings")
    outputs = 0
    for options in DEFAULTS + BY_NAME:
        results = in_parallel(lambda shader: fix(Path(shader["path"]), options), shaders)
        outputs += sum(bool(result and result["changed"]) for result in results)
        if options in DEFAULTS:
            print_shares(shaders, results, options)
    print(f"  {outputs} outputs under all strategies")


dxquad()
check_cases()
if blobs := corpus():
    with tempfile.TemporaryDirectory() as scratch:
        print("reencode:", dict(Counter(in_parallel(reencode, [(path, Path(scratch)) for path in blobs]))))
    repair(blobs[0].parent)
for folder in sys.argv[1:]:
    repair(Path(folder).resolve())
finish(failures)
