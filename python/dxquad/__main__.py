"""`python -m dxquad` runs the command."""

import os
import subprocess
import sys

from dxquad import find_command

if __name__ == "__main__":
    command = [str(find_command()), *sys.argv[1:]]
    # On Windows, exec neither waits for the command nor passes on its status.
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)
