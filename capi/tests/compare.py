#!/usr/bin/env python3
"""The C interface gives the command's text, status and bytes, and the manual shows the example's code.

Usage: compare.py PRINT DXQUAD [SHADER...]    (default: a sample of the test data)
"""

import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# In the order of `dxquad_format`.
FORMATS = ["human", "json", "sarif", "msvc", "github"]
CLOSING_LINES = re.compile(r"^(checked|would change \d+ of) \d+ shaders?\b.*", re.MULTILINE | re.DOTALL)


def run(*command):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    # Otherwise standard error has only the closing lines of a format that is for tools.
    failure = done.stderr if done.returncode == 2 else ""
    return done.returncode, CLOSING_LINES.sub("", done.stdout) + CLOSING_LINES.sub("", failure)


def require_same(what, ours, theirs):
    if ours != theirs:
        sys.exit(f"{what} differs:\n{ours}\n{theirs}")


def sample():
    data = ROOT / "dxil-testdata"
    odd = [*data.glob("edited/*.dxil"), *data.glob("pdb/*.dxil"), data / "formats/1/device.toml"]
    return sorted(data.glob("*.dxil"))[::7] + odd


def compare(printer, command, shader, scratch):
    for number, name in enumerate(FORMATS):
        ours = run(printer, "check", str(number), shader)
        require_same(f"{shader} as {name}", ours, run(command, "check", "--format", name, shader))
    outputs = scratch / "ours.dxil", scratch / "theirs.dxil"
    for number, name in enumerate(FORMATS[:2]):
        ours = run(printer, "fix", str(number), shader, outputs[0])
        require_same(f"the repair of {shader}", ours, run(command, "fix", "--dry-run", "--format", name, shader))
    run(command, "fix", shader, "-o", outputs[1])
    require_same(f"the repaired {shader}", *(path.exists() and path.read_bytes() for path in outputs))


def main(printer, command, *shaders):
    require_same("the version", run(printer), run(command, "--version"))
    shaders = shaders or sample()
    for shader in shaders:
        with tempfile.TemporaryDirectory() as scratch:
            compare(printer, command, shader, Path(scratch))
    shown = (ROOT / "docs/c-interface.md").read_text("utf-8").split("```cpp\n")[1].split("```")[0]
    if textwrap.indent(shown, "    ") not in (ROOT / "capi/example/compile-shader.cpp").read_text("utf-8"):
        sys.exit("docs/c-interface.md does not show the code of compile-shader.cpp")
    print(f"the interface and the command agree on {len(shaders)} files")


main(*sys.argv[1:])
