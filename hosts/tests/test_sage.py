"""The real Sage extension, unchanged, with libbernmm-compat.so preloaded."""

import subprocess
import sys

import pexpect
from interrupts import interrupt_often

from tools import BERNMM, ENVIRONMENT, RELEASE, fingerprints, run

COMPAT = str(RELEASE / "libbernmm-compat.so")
IMPORTS = (
    "import passagemath_ntl; from sage.arith.misc import bernoulli; "
    "from sage.rings.bernoulli_mod_p import bernoulli_mod_p, bernoulli_mod_p_single; "
)
VALUES = """
for k in [*range(40), 1000, 5040, 10000]:
    for threads in (1, 2):
        b = bernoulli(k, algorithm="bernmm", num_threads=threads)
        print(hex(b.numerator()), b.denominator())
print([bernoulli_mod_p_single(p, k) for p in (37, 1009, 65537, 1000003) for k in (0, 1, 3, 32, 998, 10**9)])
"""


def sage(script, **variables):
    return run(sys.executable, "-c", IMPORTS + script, **variables)


def test_our_code_agrees_with_the_stock_code():
    assert sage(VALUES, LD_PRELOAD=COMPAT) == sage(VALUES)


def test_our_code_is_what_runs():
    environment = ENVIRONMENT | {"LD_PRELOAD": COMPAT, "LD_DEBUG": "bindings"}
    done = subprocess.run(
        [sys.executable, "-c", IMPORTS + VALUES], env=environment, capture_output=True, text=True
    )
    for symbol in ("_ZN6bernmm8bern_ratEP12__mpq_structli", "_ZN6bernmm9bern_modpEll"):
        bindings = [line for line in done.stderr.splitlines() if symbol in line and "/sage/rings/" in line]
        assert bindings and all(f"to {COMPAT}" in line for line in bindings)


def test_an_error_is_an_exception():
    script = """
try: bernoulli(2 * 10**9, algorithm="bernmm")
except RuntimeError: print(bernoulli(12, algorithm="bernmm"))
"""
    assert sage(script, LD_PRELOAD=COMPAT) == "-691/2730\n"


def test_forked_workers():
    script = """
import multiprocessing
def residue(k): return int(abs(bernoulli(k, algorithm="bernmm", num_threads=2).numerator()) % (2**61 - 1))
residue(31622)
with multiprocessing.get_context("fork").Pool(2) as pool: print(*pool.map(residue, [31622, 55440]))
"""
    assert sage(script, LD_PRELOAD=COMPAT).split() == [str(fingerprints()[k][3]) for k in (31622, 55440)]


def test_ctrl_c():
    value = "bernoulli(31622, algorithm='bernmm', num_threads=2)"
    check = f"41 + ({value}.numerator() % (2**61 - 1) == {fingerprints()[31622][3]})"
    environment = ENVIRONMENT | {"LD_PRELOAD": COMPAT, "PYTHON_BASIC_REPL": "1"}
    with pexpect.spawn(
        sys.executable, ["-q", "-i", "-c", IMPORTS], env=environment, encoding="utf-8", echo=False
    ) as host:
        host.expect_exact(">>> ")
        for threads, times in ((2, 20), (1, 3)):
            interrupt_often(
                host,
                ">>> ",
                f"b = bernoulli(3000000, algorithm='bernmm', num_threads={threads})",
                check,
                times,
            )


def test_sage_reads_the_decimal_file_and_has_the_same_irregular_indices(tmp_path):
    run(BERNMM, 5040, "--output", tmp_path / "b")
    script = f"""
from sage.rings.rational_field import QQ
print(QQ(open("{tmp_path}/b").read()) == bernoulli(5040, algorithm="bernmm"))
"""
    assert sage(script) == "True\n"
    script = "print(*(2 * i for i, b in enumerate(bernoulli_mod_p(12613)) if b == 0))"
    assert sage(script).split() == run(BERNMM, "--irregular", 12613).split() != []
