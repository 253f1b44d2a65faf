"""Finds the `dxquad` command that this package installed, whether or not it is on PATH."""

from importlib import metadata
from pathlib import Path

__all__ = ["find_command"]


def find_command() -> Path:
    """The path of the executable, to pass to `subprocess` or to a build system."""
    recorded = [Path(file.locate()) for file in metadata.files("dxquad") or ()]
    # `pip install --target` moves the command beside the package, and does not record that.
    moved = Path(__file__).parent.parent.glob("bin/dxquad*")
    for path in [*moved, *recorded]:
        if path.name in ("dxquad", "dxquad.exe") and path.is_file():
            return path.resolve()
    raise FileNotFoundError("the dxquad command is missing; install the package again")
