"""`python -m bernmm`: runs an unmodified script or module under `takeover()`."""

import builtins
import os
import runpy
import sys
import types
import zipfile
from importlib.machinery import SourceFileLoader

from . import takeover

USAGE = """usage: python -m bernmm SCRIPT [ARGUMENT...]
       python -m bernmm -m MODULE [ARGUMENT...]
Runs it with bernmm behind the Bernoulli numbers of SymPy, mpmath and Sage.
BERNMM_TRACE=1 lists on standard error the calls that bernmm serves."""


def run_script(path: str) -> None:
    """Unlike `runpy`, it leaves the script as `__main__` for threads and exit handlers that outlast it."""
    try:
        with open(path, "rb") as file:
            source = file.read()
    except OSError as error:
        print(f"bernmm: cannot open {path}: {error.strerror}", file=sys.stderr)
        sys.exit(2)
    if not getattr(sys.flags, "safe_path", sys.flags.isolated):
        sys.path[0] = os.path.dirname(os.path.realpath(path))
    path = os.path.abspath(path)
    module = sys.modules["__main__"] = types.ModuleType("__main__")
    vars(module).update(__file__=path, __loader__=SourceFileLoader("__main__", path), __builtins__=builtins)
    exec(compile(source, path, "exec"), vars(module))


def main(arguments: list[str]) -> None:
    if arguments in (["-h"], ["--help"]):
        return print(USAGE)
    is_module = arguments[:1] == ["-m"]
    sys.argv = arguments[is_module:]
    if not sys.argv or sys.argv[0].startswith("-"):
        print(USAGE, file=sys.stderr)
        sys.exit(2)
    name = sys.argv[0]
    takeover()
    if is_module:
        runpy.run_module(name, run_name="__main__", alter_sys=True)
    elif os.path.isdir(name) or (os.path.isfile(name) and zipfile.is_zipfile(name)):
        runpy.run_path(name, run_name="__main__")
    else:
        run_script(name)


if __name__ == "__main__":
    main(sys.argv[1:])
