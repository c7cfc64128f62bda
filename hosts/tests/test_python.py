"""Tests the Python package, as installed from its wheel."""

import sys
import zipfile
from pathlib import Path

from tools import RELEASE, fingerprints, run


def evaluate(python, script, **variables):
    """Runs `script` in the interpreter `python` with bernmm imported, and returns the words it prints."""
    return run(
        python, "-c", f"from bernmm import *\nfrom fractions import Fraction\n{script}", cwd="/", **variables
    ).split()


def among_hosts(site, script):
    """Runs `script` like `evaluate`, in an interpreter that also has gmpy2, SymPy and tqdm."""
    return evaluate(sys.executable, script, PYTHONPATH=site)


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
    assert run(sys.executable, script, PYTHONPATH=site, cwd="/").split() == ["agreed"] * 7


def test_text(site):
    script = """import gmpy2, sympy
value = bernoulli(31622)
text = to_text(value)
assert text == str(gmpy2.mpq(value.numerator, value.denominator)) and from_text(text) == value
assert all(from_text(start + text + end) == value for start in ("", "\\ufeff") for end in ("\\n", "\\r\\n"))
print(*map(to_text, (0, -5, Fraction(-691, 2730), gmpy2.mpq(1, 6), sympy.Rational(-1, 30))))
"""
    assert among_hosts(site, script) == ["0", "-5", "-691/2730", "1/6", "-1/30"]


def test_results_of_another_type(site):
    script = """from gmpy2 import mpq
ours = [bernoulli(3000, rational=mpq), *bernoulli_range(0, 2, rational=mpq), from_text("1/6", rational=mpq)]
ours += bernoulli_polynomial(2, rational=mpq)
assert all(type(value) is mpq for value in ours) and ours[0] == bernoulli(3000)
print(*ours[1:])
"""
    assert among_hosts(site, script) == ["1", "-1/2", "1/6", "1/6", "1/6", "-1", "1"]


def test_a_rounded_value(python):
    script = """import copy, pickle
value, binary = bernoulli_rounded(12, 5), bernoulli_rounded(12, 9, base=2)
mantissa, exponent = value
assert value == (mantissa, exponent) == (value.mantissa, value.exponent) == (-25311, -5)
assert str(pickle.loads(pickle.dumps(binary))) == str(copy.copy(binary)) == "-259 * 2**-10"
assert eval(repr(binary)).base == 2 and len(str(bernoulli_rounded(2, 10000))) == 10004
print(value, bernoulli_rounded(10**10, 5), bernoulli_rounded(0, 1), bernoulli_rounded(3, 4))
"""
    assert evaluate(python, script) == ["-2.5311e-1", "-1.2203e+87675256503", "1e+0", "0"]


def test_a_rounded_value_compares_and_converts_by_value(site):
    script = Path(__file__).with_name("rounded_numbers.py")
    assert run(sys.executable, script, PYTHONPATH=site, cwd="/") == "agreed\n"


def test_the_cache(site):
    script = """import concurrent.futures, copy, gc, gmpy2, pytest
cache = Cache()
def read(_): return [(cache.bernoulli(k), cache.euler(k)) for k in range(2001)]
expected = list(zip(bernoulli_range(0, 2000), euler_range(0, 2000)))
with concurrent.futures.ThreadPoolExecutor(3) as pool: assert list(pool.map(read, range(3))) == [expected] * 3
def stop(share): raise LookupError
pytest.raises(LookupError, cache.bernoulli, 10**7, progress=stop)
for bad in -1, -2, 10**10, 2**64, 2.0:
    error = TypeError if bad == 2 else ValueError
    pytest.raises(error, cache.bernoulli, bad), pytest.raises(error, cache.euler, bad)
pytest.raises(TypeError, copy.copy, cache)
assert [cache.bernoulli(k) for k in range(9000, 9020)] == list(bernoulli_range(9000, 9019))
kept = cache.bernoulli(2000)
cache.clear()
gc.collect()
assert kept == cache.bernoulli(2000) == expected[2000][0] and type(kept) is Fraction
print(*map(repr, map(Cache(plus=True, rational=gmpy2.mpq).bernoulli, (1, 2, 3))))
"""
    assert among_hosts(site, script) == ["mpq(1,2)", "mpq(1,6)", "mpq(0,1)"]


def test_verify(python):
    script = """value = bernoulli(31622)
assert verify(31622, value) and verify(31622, to_text(value)) and verify(1, "1/2", plus=True)
assert verify(31622, value.numerator, part="numerator") and verify(3, 0)
print(verify(31622, -value), verify(31622, value + 1), verify(31624, value), verify(1, "1/2"))
print(verify(12, "-1382/5460"), verify(12, 691, part="numerator"))
"""
    assert evaluate(python, script) == ["False"] * 6


def test_estimates(python):
    script = """cost = estimate(10**5, threads=1)
assert cost.threads == 1 and 0 < cost.seconds < estimate(bernoulli, 10**7, threads=1).seconds
assert 0 < cost.bytes < cost.available_bytes and cost.shard_bytes > 0 and cost.disk_bytes > 0
for function, small, large in [
    (bernoulli_range, (0, 2000), (0, 10**5)),
    (bernoulli_mod, (10**6, 10**7 + 19), (10**6, 10**7 + 19, 50)),
    (bernoulli_residues, (0, 100, 10**9 + 7), (0, 10**7, 10**9 + 7)),
    (irregular_pairs, (3, 100), (3, 10**6)),
    (cyclotomic_pairs, (3, 100), (3, 10**6)),
    (residues_at_primes, ("p-3", 3, 100), ("p-3", 3, 10**7)),
    (bernoulli_rounded, (10**9, 10), (10**9, 10**6)),
    (bernoulli_polynomial, (100,), (10**5,)),
    (verify, (10**4, None), (10**9, None)),
]:
    assert 10 * estimate(function, *small).seconds < estimate(function, *large).seconds, function
print(cost.digits, len(to_text(abs(bernoulli(10**5).numerator))))
"""
    assert evaluate(python, script) == ["376772", "376772"]


def test_searches_with_shards(python, tmp_path):
    script = f"""for name, search, arguments in [
    ("pairs", irregular_pairs, (3, 3000)),
    ("tests", cyclotomic_pairs, (3, 3000)),
    ("residues", residues_at_primes, ("p - 3", 0, 3000)),
]:
    folder = "{tmp_path}/" + name
    shares = [search(*arguments, checkpoint=folder, shard=(index, 3)) for index in range(3)]
    assert estimate(search, *arguments, checkpoint=folder).seconds == 0
    assert sorted(sum(shares, [])) == search(*arguments, checkpoint=folder) == search(*arguments), name
assert all(pair.passes for pair in cyclotomic_pairs(3, 500))
assert not CyclotomicPair(37, 32, 149, 15, 21).passes
print(residues_at_primes(1, 2, 5, plus=True)[-1][1])
print(len(residues_at_primes("p-3", 3, 300, euler=True, zeros=True)))
"""
    assert evaluate(python, script) == ["3", "2"]


def test_checkpoints_and_shards(python, tmp_path):
    script = f"""import pathlib
folder, k = pathlib.Path("{tmp_path}/work"), 316228
whole = estimate(k, threads=1).seconds
for shard in range(2): compute_shard(k, shard, 2, checkpoint=folder)
assert estimate(k, threads=1, checkpoint=folder).seconds < whole / 2
print(-bernoulli(k, checkpoint=folder).numerator % (2**61 - 1))
for other_k, place in (k + 2, folder), (k, "/dev/null/work"):
    try: bernoulli(other_k, checkpoint=place)
    except Exception as error: print(type(error).__name__)
"""
    assert evaluate(python, script) == [str(fingerprints()[316228][3]), "ValueError", "OSError"]


def test_progress(site):
    script = """import io, threading, tqdm
seen = []
bernoulli(316228, threads=1, progress=lambda share: seen.append((share, threading.current_thread().name)))
assert seen == sorted(seen) and seen[-1][0] == 1 and {name for _, name in seen} == {"MainThread"}
for total in None, 7:
    with tqdm.tqdm(total=total, file=io.StringIO()) as bar:
        bernoulli(100000, progress=bar)
        print(bar.n, bar.total)
shares = []
def stop_once_begun(share):
    shares.append(share)
    if share > 0: raise LookupError
try: bernoulli(10**7, progress=stop_once_begun)
except LookupError: print(shares[-1] < 1)
"""
    assert among_hosts(site, script) == ["100", "100", "7", "7", "True"]


def test_a_positional_thread_count_works_with_a_warning(python, tmp_path):
    calls = {
        "bernoulli(10, 2)": "5/66",
        "euler(10, 2)": "-50521",
        "euler_mod(10, 37, 2)": "21",
        "bernoulli_mod(2, 5, 2, 2)": "21",
        "len([*bernoulli_range(0, 10, 2)])": "11",
        "len([*euler_range(0, 10, 2)])": "11",
        "len(bernoulli_polynomial(2, 2))": "3",
        "len(bernoulli_mod_all(7, 2))": "3",
        "len(bernoulli_residues(0, 4, 35, 2))": "5",
        "len(irregular_pairs(3, 60, 2))": "2",
        "bernoulli_rounded(12, 5, 2)": "-2.5311e-1",
        "verify(2, '1/6', 2)": "True",
        "to_text(17, 16)": "17",
        "from_text('17', 16)": "17",
        f"compute_shard(2000, 0, 2, 2, checkpoint='{tmp_path}/b')": "None",
        f"euler_shard(2000, 0, 2, 2, checkpoint='{tmp_path}/e')": "None",
        "estimate(10**6, 1).threads": "1",
        "estimate(bernoulli_range, 0, 10**5, 1).threads": "1",
    }
    script = f"""import warnings
for call in {list(calls)!r}:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        print(eval(compile(call, "caller", "eval")))
    (warning,) = caught
    assert (warning.category, warning.filename) == (DeprecationWarning, "caller"), call
    assert "is the number of threads" in str(warning.message), call
warnings.simplefilter("error")
bernoulli(10, threads=2), bernoulli_mod(2, 5, 2), estimate(10**6, threads=1)
"""
    assert evaluate(python, script) == list(calls.values())


def test_an_index_of_any_size(python):
    """Kummer's congruence reduces each index to 100."""
    script = """for p, s, multiple in (37, 1, 10**18), (37, 14, 1), (37, 14, 10**20000), (2**61 - 1, 1, 3):
    k = 100 + (p - 1) * p**s * multiple
    value = bernoulli(100) * k / 100
    print(bernoulli_mod(k, p, s) == value.numerator * pow(value.denominator, -1, p**s) % p**s)
print([bernoulli_mod(10**20, 37)] == bernoulli_residues(10**20, 10**20, 37), bernoulli_mod(10**20 + 1, 2))
"""
    assert evaluate(python, script) == ["True"] * 5 + ["0"]


def test_many_indices_are_pointed_to_the_range_functions(python):
    script = """import array
for call, name in [
    (bernoulli, "bernoulli_range"),
    (denominator, "bernoulli_range"),
    (estimate, "bernoulli_range"),
    (euler, "euler_range"),
    (lambda k: bernoulli_mod(k, 7), "bernoulli_residues"),
    (lambda k: euler_mod(k, 7), "euler_residues"),
]:
    for indices in [2, 4], range(5), array.array("l", [2]):
        try: call(indices)
        except TypeError as error: print(name in str(error))
"""
    assert evaluate(python, script) == ["True"] * 18


def test_errors(python):
    calls = {
        "bernoulli(-1)": "ValueError",
        "bernoulli(2**64 + 2)": "ValueError",
        "bernoulli(10**10)": "ValueError",
        "bernoulli(2, threads=-2**40)": "ValueError",
        "bernoulli(2.0)": "TypeError",
        "bernoulli_mod(10, 11)": "ZeroDivisionError",
        "bernoulli_mod(10, 12)": "ValueError",
        "bernoulli_mod(10**20, 11)": "ZeroDivisionError",
        "bernoulli_mod(10**20, 2)": "ZeroDivisionError",
        "bernoulli_mod(10**20, 12)": "ValueError",
        "bernoulli_mod(10**20, 7, 10**15)": "ValueError",
        "bernoulli_mod(-10**20, 7)": "ValueError",
        "bernoulli(2, 1, threads=1)": "TypeError",
        "bernoulli(2, 1, True)": "TypeError",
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
        "irregular_pairs(3, 100, shard=(0, 2))": "ValueError",
        "residues_at_primes('p+1', 3, 100)": "ValueError",
        "residues_at_primes(-2, 3, 100)": "ValueError",
        "residues_at_primes(2.0, 3, 100)": "TypeError",
        "bernoulli_range(3, 2)": "ValueError",
        "bernoulli_range(0, 10**10)": "ValueError",
        "bernoulli(2, algorithm='fast')": "ValueError",
        "compute_shard(10**5, 2, 2, checkpoint='unused')": "ValueError",
        "estimate(print)": "ValueError",
        "estimate(10**10)": "ValueError",
        "from_text('1/0')": "ValueError",
        "from_text('1/6\\0 7')": "ValueError",
        "to_text(0.5)": "TypeError",
        "verify(2, 'one sixth')": "ValueError",
        "verify(2, Fraction(1, 6), part='numerator')": "ValueError",
        "takeover(-1)": "ValueError",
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
    assert len(libraries) == 3 and all(
        "site-packages/bernmm" in path and str(RELEASE) not in path for path in libraries
    )


def test_pip_installs_the_command_and_the_module_points_to_it(python):
    command = python.with_name("bernmm")
    assert run(command, 12) == "-691/2730\n"
    assert "bernmm.libs/libgmp" in run(
        "ldd", next(python.parents[1].glob("lib/*/site-packages/bernmm/bernmm"))
    )
    assert run("sh", "-c", f"{command} 1.5 2>/dev/null; echo $?") == "2\n"
    assert run("sh", "-c", f"{python} -m bernmm 30 --mod 7 2>&1; echo $?").endswith(
        "run: bernmm 30 --mod 7\n2\n"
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
        for name in (
            "bernmm/LICENSE",
            "gmp-mpfr-sys/LICENSE-GPL.md",
            "rayon/LICENSE-MIT",
            "clap/LICENSE-MIT",
            "rust/LICENSE-MIT",
        )
    )
