"""`python -m bernmm`: runs an unmodified script or module under `takeover()`."""

import builtins
import importlib.util
import marshal
import os
import pkgutil
import runpy
import sys
import types
from importlib.machinery import BuiltinImporter, SourceFileLoader, SourcelessFileLoader
from typing import Any, NoReturn

from . import takeover

USAGE = """usage: python -m bernmm SCRIPT [ARGUMENT...]
       python -m bernmm -m MODULE [ARGUMENT...]
Runs it with bernmm behind the Bernoulli numbers of SymPy, mpmath and Sage.
BERNMM_TRACE=1 lists on standard error the calls that bernmm serves.
To print a number, use the command `bernmm` instead, as in `bernmm 30`."""


# True under -P or -I. Otherwise `python -m` has put the current directory first in sys.path.
HAS_SAFE_PATH = getattr(sys.flags, "safe_path", sys.flags.isolated)
# The header of a .pyc file holds the magic number, flags, and a time and a size or a hash.
PYC_HEADER_BYTES = 16


def fail(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)


def new_main_namespace() -> dict[str, Any]:
    """Installs an empty module as `__main__`, and returns its globals.

    The module stays installed, because threads and exit handlers may use it after the program ends.
    """
    module = sys.modules["__main__"] = types.ModuleType("__main__")
    vars(module).update(__loader__=BuiltinImporter, __builtins__=builtins)
    if sys.version_info < (3, 14):
        vars(module).update(__annotations__={})
    return vars(module)


def run_module(name: str, sets_argv: bool) -> None:
    """Runs the module `name` as `python -m` does. `sets_argv` puts its path into sys.argv[0].

    The public `runpy.run_module` will not do, because it restores the old `__main__` when it returns.
    """
    new_main_namespace()
    runpy._run_module_as_main(name, sets_argv)  # type: ignore[attr-defined]


def run_file(path: str) -> None:
    """Runs the source file or the .pyc file at `path` as `python PATH` does."""
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError as error:
        fail(f"bernmm: cannot open {path}: {error.strerror}", 2)
    if not HAS_SAFE_PATH:
        sys.path[0] = os.path.dirname(os.path.realpath(path))
    is_compiled = path.endswith(".pyc") or data[:2] == importlib.util.MAGIC_NUMBER[:2]
    if is_compiled and not data.startswith(importlib.util.MAGIC_NUMBER):
        fail("RuntimeError: Bad magic number in .pyc file", 1)
    code = marshal.loads(data[PYC_HEADER_BYTES:]) if is_compiled else compile(data, path, "exec")
    loader = (SourcelessFileLoader if is_compiled else SourceFileLoader)("__main__", path)
    namespace = new_main_namespace()
    namespace.update(__file__=path, __cached__=None, __loader__=loader)
    exec(code, namespace)


def main(arguments: list[str]) -> None:
    if arguments in (["-h"], ["--help"]):
        return print(USAGE)
    is_module = bool(arguments) and arguments[0].startswith("-m")
    if is_module:
        arguments = arguments[1:] if arguments[0] == "-m" else [arguments[0][2:], *arguments[1:]]
    if not arguments or arguments[0].startswith("-"):
        fail(USAGE, 2)
    if not is_module and arguments[0][:1].isdigit() and not os.path.exists(arguments[0]):
        command = " ".join(["bernmm", *arguments])
        fail(f"bernmm: there is no script {arguments[0]}. To print a number, run: {command}", 2)
    takeover()
    if is_module:
        sys.argv = ["-m", *arguments[1:]]
        return run_module(arguments[0], sets_argv=True)
    sys.argv = arguments
    # The interpreter makes the path absolute, but does not normalise it.
    path = os.path.join(os.getcwd(), arguments[0])
    if pkgutil.get_importer(path) is None:
        return run_file(path)
    # The path is a directory or a zip file.
    sys.path[: not HAS_SAFE_PATH] = [path]
    run_module("__main__", sets_argv=False)


if __name__ == "__main__":
    main(sys.argv[1:])
