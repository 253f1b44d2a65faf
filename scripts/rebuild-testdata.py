#!/usr/bin/env python3
"""Compiles the test shaders with the `dxc` on PATH.

Usage: rebuild-testdata.py [NAME.hlsl...]    (default: all)

Each gives its arguments in a `// dxc ...` line. No compiler writes the blobs in `edited/`, so they are left alone.
"""

import re
import sys
from pathlib import Path

from common import TESTDATA, dxquad, finish, in_parallel, run, tool

# These are also built with an external PDB, under a name of their own.
WITH_PDB = {"computed-before-branch": "pdb/shader", "allowed-and-faulty": "pdb/allowed"}


def build(source):
    arguments = re.search(r"^// dxc (.*)", source.read_text(), re.MULTILINE)[1].split()
    variants = {f"{source.stem}.dxil": [], f"{source.stem}.debug.dxil": ["-Zi", "-Qembed_debug"]}
    if name := WITH_PDB.get(source.stem):
        variants[f"{name}.dxil"] = ["-Zi", "-Fd", f"{name}.pdb"]
    if source.stem == "computed-before-branch":
        variants["pdb/private.dxil"] = ["-Zi", "-Qpdb_in_private"]
        variants["pdb/slim.dxil"] = ["-Zs", "-Fd", "pdb/slim.pdb"]
    for output, extra in variants.items():
        result = run(tool("dxc"), *arguments, *extra, source.name, "-Fo", output, cwd=TESTDATA)
        if result.returncode == 0 and "-Vd" in arguments:
            result = run(dxquad(), "sign", "--in-place", output, cwd=TESTDATA)
        if result.returncode != 0:
            return f"{source.name}: {result.stdout}{result.stderr}"
    return None


dxquad()
(TESTDATA / "pdb").mkdir(exist_ok=True)
sources = [TESTDATA / Path(name).name for name in sys.argv[1:]] or sorted(TESTDATA.glob("*.hlsl"))
finish([failure for failure in in_parallel(build, sources) if failure])
