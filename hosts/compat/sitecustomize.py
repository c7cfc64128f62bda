"""`bernmm-run` puts this folder first in PYTHONPATH, so every Python runs this file when it starts.

It begins the takeover, takes the folder out of `sys.path` again, and runs the `sitecustomize` that it has
hidden. Any version of Python can read it.
"""

import os
import sys

try:
    if sys.hexversion >= 0x03090000:
        from _bernmm_run._takeover import HOSTS, State, trace

        State(HOSTS, 1, trace)
finally:
    folder = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != folder]

# Python 2 would empty a module to which nothing refers.
this_module = sys.modules.pop("sitecustomize")
# Where there is no other, `site` gets the ImportError that it expects.
__import__("sitecustomize")
