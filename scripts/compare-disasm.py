#!/usr/bin/env python3
"""Compares the function bodies of `dxquad disasm` with those of `dxc -dumpbin`, comments aside.

Usage: compare-disasm.py [FILE...]    (default: the test data, and the blobs under $DXQUAD_CORPUS)
"""

import re
import sys
from pathlib import Path

from common import TESTDATA, corpus, dxquad, finish, in_parallel, reference_listing, run

CODE = re.compile(r'(?:[^";]|"[^"]*")*')


def bodies(listing):
    functions = re.findall(r"^define .*?^}", listing, re.MULTILINE | re.DOTALL)
    return [CODE.match(line)[0].rstrip() for function in functions for line in function.splitlines()]


def difference(path):
    ours, theirs = bodies(run(dxquad(), "disasm", path).stdout), bodies(reference_listing(path))
    if not theirs:
        return None
    pairs = zip(ours + ["the end"], theirs + ["the end"])
    return next((f"{path}\n  dxquad: {a}\n  dxc:    {b}" for a, b in pairs if a != b), "")


dxquad()
files = [Path(name).resolve() for name in sys.argv[1:]] or sorted(TESTDATA.rglob("*.dxil")) + corpus()
results = in_parallel(difference, files)
print(f"{results.count('')} of {len(files)} match; dxc lists no function for {results.count(None)}")
finish([result for result in results if result])
