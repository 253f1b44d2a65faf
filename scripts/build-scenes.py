#!/usr/bin/env python3
"""Compiles the shaders of the render tests, each beside its source, with the `dxc` on PATH.

Usage: build-scenes.py [FILE.hlsl | FOLDER]...    (default: dxil-testdata/scenes)

Each source gives its arguments in a `// dxc ...` line. Its entry points say what is built of NAME.hlsl:

    faulty, main    NAME.dxil
    correct         NAME.correct.dxil, and NAME.gradient.dxil if defining GRADIENT changes it
    analytic        NAME.analytic.dxil
    level_zero      NAME.level-zero.dxil

In cases.hlsl, each entry point is the `correct` of the case that it is named after.
"""

import os
import re
import sys
from pathlib import Path

from common import TESTDATA, finish, in_parallel, run, tool

SCENES = TESTDATA / "scenes"
SUFFIXES = {"faulty": "", "main": "", "correct": ".correct", "analytic": ".analytic", "level_zero": ".level-zero"}


def jobs(source):
    """The source, an entry point, and the name of its blob."""
    for entry in re.findall(r"(\w+)\([^()]*: SV_|(\w+)\(Pixel p\) : SV_", source.read_text()):
        entry = "".join(entry)
        if source.name == "cases.hlsl":
            yield source, entry, entry.replace("_", "-") + ".correct"
        else:
            yield source, entry, source.stem + SUFFIXES[entry]


def compile_entry(source, entry, output, *defines):
    """Returns what went wrong, if anything did."""
    arguments = re.search(r"^// dxc (.*)", source.read_text(), re.MULTILINE)[1].split()
    for headers in (TESTDATA, SCENES):
        arguments += ["-I", os.path.relpath(headers, source.parent)]
    arguments += ["-Qstrip_reflect", "-E", entry, *defines]
    result = run(tool("dxc"), *arguments, source.name, "-Fo", output.name, cwd=source.parent)
    return f"{source.name}, {entry}: {result.stdout}{result.stderr}" if result.returncode != 0 else None


def build(job):
    source, entry, name = job
    blob = source.with_name(f"{name}.dxil")
    failure = compile_entry(source, entry, blob)
    if failure or not name.endswith(".correct"):
        return failure
    gradient = source.with_name(name.removesuffix(".correct") + ".gradient.dxil")
    failure = compile_entry(source, entry, gradient, "-DGRADIENT")
    if not failure and gradient.read_bytes() == blob.read_bytes():
        gradient.unlink()
    return failure


paths = [Path(argument).resolve() for argument in sys.argv[1:]] or [SCENES]
sources = [source for path in paths for source in (sorted(path.rglob("*.hlsl")) if path.is_dir() else [path])]
finish([failure for failure in in_parallel(build, [job for source in sources for job in jobs(source)]) if failure])
