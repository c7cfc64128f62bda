"""Runs a host with and without us, and compares all that it shows."""

import subprocess
import sys

from tools import ENVIRONMENT, RELEASE

LAUNCHER = str(RELEASE / "bernmm-run")
PYTHON = [sys.executable, "-W", "ignore", "-"]
GP = ["gp", "-q", "-f", "-s", "200M", "-D", "nbthreads=2"]
TAKE_OVER = f'read("{RELEASE}/bernmm.gp");\nbernmmtakeover();\n'

SAGE = "import passagemath_flint, passagemath_ntl; from sage.arith.misc import bernoulli; "
FLINT = "import flint; "
PARI = "import cypari2; pari = cypari2.Pari(1 << 27); "
SHOW = """
import sys, zlib
sys.set_int_max_str_digits(0)
def show(call):
    try: value = eval(call)
    except Exception as error: value = error
    print(call, type(value), zlib.crc32(str(value).encode()))
"""


def outcome(command, script, **variables):
    """The status, the output and the other messages, and apart from them our trace."""
    done = subprocess.run(
        command,
        input=script,
        text=True,
        capture_output=True,
        env=ENVIRONMENT | {"BERNMM_TRACE": "1"} | {name: str(value) for name, value in variables.items()},
        timeout=300,
    )
    lines = done.stderr.splitlines()
    served = [line.removeprefix("bernmm: served ") for line in lines if line.startswith("bernmm: ")]
    return (done.returncode, done.stdout, [line for line in lines if not line.startswith("bernmm: ")]), served


def served_unnoticed(command, script="", **variables):
    """The calls that we served. All else is as without us."""
    stock, none = outcome(command, script, **variables)
    ours, served = outcome([LAUNCHER, *command], script, **variables)
    assert ours == stock and stock[0] == 0 and not none
    return served


def showing(*expressions):
    """A script that prints the type of each value or error, and a digest of it."""
    return SHOW + "".join(f"show({text!r})\n" for text in expressions)


def calls(imports, *expressions):
    return served_unnoticed(PYTHON, imports + showing(*expressions))
