"""The `bernmm` command that pip installs. It starts the native program, which lies in the package's folder.

This module is outside the package, because importing that would take longer than most runs of the command.
"""

import os
import sys
from typing import NoReturn

SITE = os.path.dirname(os.path.abspath(__file__))


def main() -> NoReturn:
    program = os.path.join(SITE, "bernmm", "bernmm")
    if sys.platform != "win32":
        os.execv(program, ["bernmm", *sys.argv[1:]])
    else:
        import ctypes
        import signal
        import subprocess

        # Windows cannot replace a process. The program gets the console's events too, so this one only waits.
        for event in (signal.SIGINT, signal.SIGBREAK):
            signal.signal(event, lambda *_: None)
        os.environ["PATH"] = os.path.join(SITE, "bernmm.libs") + os.pathsep + os.environ.get("PATH", "")
        status = subprocess.call([program + ".exe", *sys.argv[1:]])
        # A status such as 0xC000013A must be passed on as a signed number.
        sys.exit(ctypes.c_int32(status).value)
