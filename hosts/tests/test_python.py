"""The Python package, from its wheel."""

import sys
import zipfile
from pathlib import Path

import pexpect
from interrupts import interrupt_often

from tools import RELEASE, fingerprints, run


def evaluate(python, script):
    return run(
        python, "-c", f"from bernmm import *\nfrom fractions import Fraction\n{script}", cwd="/"
    ).split()


def test_values(python):
    script = """
print(type(bernoulli(0)) is Fraction, *map(bernoulli, (0, 1, 3, 12, 2**63 - 1)))
print(denominator(2**62), bernoulli_mod(2, 5, 2), bernoulli_mod(1000, 2**61 - 1), *bernoulli_mod_all(7))
print(list(bernoulli_range(5, 900)) == [bernoulli(k) for k in range(5, 901)], bernoulli_mod_all(2))
print(-bernoulli(316228, threads=2).numerator % (2**61 - 1))
"""
    _, _, _, residue, denominator = fingerprints()[1000]
    modular = -residue * pow(denominator, -1, 2**61 - 1) % (2**61 - 1)
    expected = f"True 1 -1/2 0 -691/2730 0 8589934590 21 {modular} 1 6 3 True [] {fingerprints()[316228][3]}"
    assert evaluate(python, script) == expected.split()


def test_against_peers(site):
    script = Path(__file__).with_name("against_peers.py")
    assert run(sys.executable, script, PYTHONPATH=site, cwd="/").split() == ["agreed"] * 6


def test_errors(python):
    calls = {
        "bernoulli(-1)": "ValueError",
        "bernoulli(2**64 + 2)": "ValueError",
        "bernoulli(10**10)": "ValueError",
        "bernoulli(2, threads=-2**40)": "ValueError",
        "bernoulli(2.0)": "TypeError",
        "bernoulli_mod(10, 11)": "ZeroDivisionError",
        "bernoulli_mod(10, 12)": "ValueError",
        "bernoulli_mod_all(2**61 - 1)": "ValueError",
        "bernoulli_mod_all(2**32 - 1)": "ValueError",
        "bernoulli_residues(3, 2, 7)": "ValueError",
        "bernoulli_residues(-2, 2, 7)": "ValueError",
        "bernoulli_residues(2, 2, -7)": "ValueError",
        "bernoulli_residues(2, 2, 2**89 - 1)": "ValueError",
        "bernoulli_residues(2, 2, 7, part='top')": "ValueError",
        "bernoulli_residues(10**10001, 10**10001, 7)": "ValueError",
        "bernoulli_rounded(2, 0)": "ValueError",
        "bernoulli_rounded(2, 5, base=2**32 + 2)": "ValueError",
        "bernoulli_polynomial(-1)": "ValueError",
        "irregular_pairs(3, 2**33)": "ValueError",
        "bernoulli_range(3, 2)": "ValueError",
        "bernoulli_range(0, 10**10)": "ValueError",
    }
    script = "\n".join(
        f"try: {call}\nexcept Exception as error: print(type(error).__name__)" for call in calls
    )
    assert evaluate(python, script) == list(calls.values())


def test_errors_name_their_cause(python):
    causes = {
        "bernoulli_mod(10, 7, 50001)": "from 1 to 50000, not 50001",
        "bernoulli_rounded(2, 0)": "the digits must be",
        "bernoulli_residues(3, 2, 7)": "must not end before it starts",
        "bernoulli_residues(2, 2, 1)": "at least 2",
        "bernoulli_residues(2, 2, 2**127 - 1)": "has a prime above",
        "irregular_pairs(-3, 7)": "must not be negative",
        "irregular_pairs(3, 2**33)": "8589934592 is too large",
        "resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30)); bernoulli(10**9)": "GB of memory, and",
    }
    attempts = [f"try: {call}\nexcept Exception as error: print(error, '|')" for call in causes]
    *messages, _ = " ".join(evaluate(python, "\n".join(["import resource", *attempts]))).split("|")
    assert all(cause in message for cause, message in zip(causes.values(), messages, strict=True)), messages


def test_the_wheel_needs_no_other_library(python):
    paths = evaluate(python, "print(open('/proc/self/maps').read())")
    libraries = {path for path in paths if "libgmp" in path or "libbernmm" in path}
    assert len(libraries) == 2 and all(
        "site-packages/bernmm" in path and str(RELEASE) not in path for path in libraries
    )


def test_the_wheel_is_manylinux_and_has_its_licences(packages):
    (wheel,) = packages.glob("*.whl")
    tag = wheel.stem.split("-")[-1].split(".")[0]
    report = " ".join(run(sys.executable, "-m", "auditwheel", "show", wheel).split())
    assert tag.startswith("manylinux") and f'consistent with the following platform tag: "{tag}"' in report
    with zipfile.ZipFile(wheel) as archive:
        texts = {name.partition("licenses/")[2]: archive.read(name) for name in archive.namelist()}
    assert (
        b"LESSER GENERAL PUBLIC" in texts["gmp-mpfr-sys/LICENSE-LGPL.md"].upper()
        and b"GMP" in texts["NOTICE"]
    )
    assert all(
        texts[name]
        for name in ("bernmm/LICENSE", "gmp-mpfr-sys/LICENSE-GPL.md", "rayon/LICENSE-MIT", "rust/LICENSE-MIT")
    )


def test_the_gil_is_released_and_forks_work(python):
    script = """
import multiprocessing, threading, time
worker = threading.Thread(target=bernoulli, args=(316228, 1))
worker.start()
naps = 0
while worker.is_alive():
    time.sleep(0.001)
    naps += 1
expected = bernoulli(31622, 2)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(naps > 20, pool.apply(bernoulli, (31622, 2)) == expected)
"""
    assert evaluate(python, script) == ["True", "True"]


def test_ctrl_c(python):
    with pexpect.spawn(
        str(python), ["-q", "-i", "-c", "from bernmm import *"], encoding="utf-8", echo=False
    ) as host:
        host.expect_exact(">>> ")
        check = f"41 + (bernoulli(31622).numerator % (2**61 - 1) == {fingerprints()[31622][3]})"
        for call in (
            "bernoulli(3000000)",
            "bernoulli_mod(2**40, 2**44 - 17)",
            "list(bernoulli_range(0, 10**5))",
        ):
            interrupt_often(host, ">>> ", f"b = {call}", check, times=2)
