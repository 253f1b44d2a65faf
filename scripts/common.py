"""What the scripts share. They need Python 3.9, and find `dxc` and `dxv` on PATH."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TESTDATA = ROOT / "dxil-testdata"


def tool(name):
    return shutil.which(name) or sys.exit(f"{name} is not on PATH")


def dxquad():
    """$DXQUAD, or a fresh release build."""
    if "DXQUAD" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
        os.environ["DXQUAD"] = str(Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "dxquad")
    return os.environ["DXQUAD"]


def run(*command, cwd=None):
    return subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True, errors="replace")


def in_parallel(work, items):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, items))


def is_valid(path):
    """Microsoft's verdict. `dxv` takes one file, and answers with its exit status."""
    return run(tool("dxv"), path.name, cwd=path.parent).returncode == 0


def is_valid_and_signed(path):
    """`dxv` can accept a container that has no digest yet, so that is read from the file."""
    result = run(tool("dxv"), path.name, cwd=path.parent)
    return result.returncode == 0 and "valid-unsigned" not in result.stdout and any(path.read_bytes()[4:20])


def reference_listing(path):
    return run(tool("dxc"), "-dumpbin", path.name, cwd=path.parent).stdout


def corpus():
    """The blobs under $DXQUAD_CORPUS."""
    if "DXQUAD_CORPUS" not in os.environ:
        print("SKIPPED the public blobs: DXQUAD_CORPUS is not set")
        return []
    return sorted(Path(os.environ["DXQUAD_CORPUS"]).resolve().glob("*.dxil"))


def cases():
    """The rows of expected.tsv: file, options, findings, and whether `fix` must repair it."""
    return [line.split("\t") for line in (TESTDATA / "expected.tsv").read_text().splitlines()[1:]]


def finish(failures):
    for failure in failures:
        print("FAILED", failure)
    sys.exit(1 if failures else 0)
