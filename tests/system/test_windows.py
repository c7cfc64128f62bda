"""Tests the build for Windows under Wine: its files, Ctrl-C, checkpoints from Linux, and the Python package.

`make test-windows` runs these tests in the environment of the cross build.
"""

import os
import re
import subprocess
import sys
import time

import pytest

from tools import ROOT, TARGET, fingerprint_of_hex, fingerprints, run, units, wait_until

BUILT = TARGET / "x86_64-pc-windows-gnu/release"
EXE = BUILT / "bernmm.exe"
WINDOWS = ["wine", EXE]
LINUX = [TARGET.parent / "release/bernmm"]
CC = os.environ.get("CC", "")
SYMBOLS = (ROOT / "packaging/symbols.txt").read_text().split()
CTRL_C, CTRL_BREAK, CLOSE = b"0", b"1", b"2"
STATUS_CONTROL_C_EXIT = 0xC000013A


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    """Returns a function that starts a program, to which `finish` can send events."""
    helper = tmp_path_factory.mktemp("helper") / "console_event.exe"
    run(CC, "-Wall", "-Wextra", "-Werror", ROOT / "tests/support/console_event.c", "-o", helper)
    started = []

    def start(program, *arguments, cwd, stdout=subprocess.PIPE):
        command = ["wine", helper, f"Z:{program}", *map(str, arguments)]
        pipes = {"stdin": subprocess.PIPE, "stdout": stdout, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(command, cwd=cwd, bufsize=0, **pipes))
        return started[-1]

    yield start
    if any(process.poll() is None for process in started):
        run("wineserver", "-k")


def finish(process, events):
    """Sends the console `events` to `process`, and returns its exit status and standard error."""
    process.stdin.write(events)
    process.stdin.close()
    assert process.wait(timeout=30) == 0
    message, _, status = process.stderr.read().decode().rpartition("\n")
    return int(status, 16), message


def is_long(path):
    """Returns whether `path` has contents. The command also creates empty files, and removes them at once."""
    try:
        return path.stat().st_size > 0
    except FileNotFoundError:
        return False


def test_the_libraries_show_only_the_api_and_need_only_gmp_and_windows():
    headers = run("x86_64-w64-mingw32-objdump", "-p", BUILT / "bernmm.dll")
    assert re.findall(r"^\t\[ *\d+\] (\w+)$", headers, re.M) == SYMBOLS
    assert [name for name in re.findall(r"DLL Name: (.*)", headers) if name.startswith("lib")] == [
        "libgmp-10.dll"
    ]
    lines = map(str.split, run(os.environ["NM"], "-g", "--defined-only", BUILT / "libbernmm.a").splitlines())
    assert (
        sorted(line[2] for line in lines if len(line) == 3 and not line[2].startswith("bernmm.")) == SYMBOLS
    )


@pytest.mark.parametrize(("first", "second"), [(LINUX, WINDOWS), (WINDOWS, LINUX)])
def test_a_checkpoint_changes_systems(first, second, tmp_path):
    job = [199966, "--checkpoint", tmp_path / "ζ"]
    run(*first, *job, "--shard", "0/2")
    saved = {path: path.stat().st_ino for path in tmp_path.glob("ζ/*.bernmm")}
    run(*second, *job, "--shard", "1/2")
    assert all(path.stat().st_ino == number for path, number in saved.items())
    both = units(tmp_path / "ζ")
    assert fingerprint_of_hex(run(*second, *job, "-f", "hex")) == fingerprints()[199966]
    assert len(saved) > 2 and units(tmp_path / "ζ") == both


def test_shards_of_both_systems_run_at_once(tmp_path):
    job = ["316228", "--checkpoint", tmp_path]
    shards = [subprocess.Popen([*[WINDOWS, LINUX][i == 0], *job, "--shard", f"{i}/4"]) for i in range(4)]
    assert [shard.wait() for shard in shards] == [0] * 4
    assert fingerprint_of_hex(run(*WINDOWS, *job, "-f", "hex")) == fingerprints()[316228]


def test_ctrl_c_keeps_the_work_of_a_checkpoint(start, tmp_path):
    job = [3162278, "--checkpoint", "c", "-f", "hex"]
    process = start(EXE, *job, cwd=tmp_path)
    wait_until(lambda: len(list(tmp_path.glob("c/*.bernmm"))) > 2, 60)
    status, message = finish(process, CTRL_C)
    assert status == 130 and "again to resume" in message and not list(tmp_path.glob("c/*.tmp"))
    assert fingerprint_of_hex(run(*WINDOWS, *job, cwd=tmp_path)) == fingerprints()[3162278]


@pytest.mark.parametrize(("event", "expected"), [(CTRL_C, 130), (CTRL_BREAK, 130), (CLOSE, 143)])
def test_an_event_leaves_the_old_output_file(start, tmp_path, event, expected):
    run(*WINDOWS, 2, "-o", "b", cwd=tmp_path)
    run(*WINDOWS, 12, "-o", "b", cwd=tmp_path)
    process = start(EXE, "0..1e5", "-o", "b", cwd=tmp_path)
    wait_until(lambda: any(map(is_long, tmp_path.glob(".bernmm-*.tmp"))), 60)
    assert finish(process, event) == (
        expected,
        "bernmm: stopped. Nothing was written, so all of 0..100000 is left",
    )
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"b": b"-691/2730\n"}


def test_ctrl_c_keeps_the_lines_of_a_range(start, tmp_path):
    with open(tmp_path / "lines", "w") as lines:
        process = start(EXE, "0..1e9", "--mod", 1009, cwd=tmp_path, stdout=lines)
    wait_until(lambda: (tmp_path / "lines").stat().st_size, 60)
    status, message = finish(process, CTRL_C)
    last = int(re.findall(r"left is (\d+)", message)[0]) - 1
    assert status == STATUS_CONTROL_C_EXIT
    assert (tmp_path / "lines").read_text() == run(*LINUX, f"0..{last}", "--mod", 1009)


def test_ctrl_c_ends_a_run_whose_reader_has_stalled(start, tmp_path):
    process = start(EXE, "0..30000", cwd=tmp_path)
    process.stdout.read(1)
    time.sleep(1)
    assert finish(process, CTRL_C)[0] == STATUS_CONTROL_C_EXIT


def test_too_much_memory_is_refused_and_a_device_is_written_in_place(tmp_path):
    refusal = subprocess.run([*WINDOWS, "1e9", "-t", "8"], capture_output=True, text=True, timeout=60)
    assert refusal.returncode == 1 and "of memory, and" in refusal.stderr
    assert run(*WINDOWS, 12, "-o", "NUL", cwd=tmp_path) == "" and not list(tmp_path.iterdir())


def test_an_installation_serves_pkg_config_and_cmake(tmp_path):
    prefix, gmp = tmp_path / "prefix", TARGET / "gmp"
    run("make", "install-strip", f"PREFIX={prefix}")
    assert run("wine", prefix / "bin/bernmm.exe", 12) == "-691/2730\n"
    expected = (ROOT / "examples-c/expected.txt").read_text().splitlines(keepends=True)[0]
    flags = run(
        "pkg-config", "--cflags", "--libs", "bernmm", PKG_CONFIG_PATH=prefix / "lib/pkgconfig"
    ).split()
    run(CC, ROOT / "examples-c/exact.c", *flags, "-o", prefix / "bin/exact.exe")
    settings = ["-DCMAKE_SYSTEM_NAME=Windows", f"-DCMAKE_PREFIX_PATH={prefix};{gmp}"]
    run("cmake", "-S", ROOT / "examples-c", "-B", tmp_path / "build", *settings)
    run("cmake", "--build", tmp_path / "build")
    assert run("wine", tmp_path / "build/exact-static.exe") == expected
    for program in (prefix / "bin/exact.exe", tmp_path / "build/exact.exe"):
        assert run("wine", program, cwd=prefix / "bin") == expected
    (prefix / "bin/exact.exe").unlink()
    run("make", "uninstall", f"PREFIX={prefix}")
    assert not [path for path in prefix.rglob("*") if not path.is_dir()]


# Without GMP's folder on the path, the wheel must bring its own.
BARE = {"WINEPATH": ""}


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    """Returns the folder Scripts of a new Windows virtual environment with our wheel, mpmath and SymPy."""
    folder = tmp_path_factory.mktemp("python")
    run(sys.executable, "-m", "pip", "download", "-q", "--dest", folder, "sympy")
    run(
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "-x",
        "--outdir",
        folder,
        ROOT / "hosts/python",
    )
    run("wine", os.environ["WINDOWS_PYTHON"], "-m", "venv", "env", cwd=folder)
    wheels = [wheel.name for wheel in folder.glob("*.whl")]
    assert any(name.endswith("py3-none-win_amd64.whl") for name in wheels)
    run(
        "wine",
        "env/Scripts/python.exe",
        "-m",
        "pip",
        "install",
        "--no-compile",
        "--no-index",
        *wheels,
        cwd=folder,
    )
    return folder / "env/Scripts"


def test_the_python_package(scripts):
    script = """import bernmm, doctest, sys, threading
names = [name for name in sys.modules if name.startswith("bernmm")]
outcomes = [doctest.testmod(sys.modules[name], extraglobs=vars(bernmm)) for name in names]
assert sum(o.attempted for o in outcomes) > 30 and not any(o.failed for o in outcomes)
b, p = bernmm.bernoulli(100000, threads=2), 2**61 - 1
assert bernmm.bernoulli_mod(100000, p) == b.numerator * pow(b.denominator, -1, p) % p
assert bernmm.bernoulli_residues(2**40, 2**40, 101**2) == [bernmm.bernoulli_mod(2**40, 101, 2)]
assert bernmm.bernoulli_mod_all(691)[6] == 0 and bernmm.irregular_pairs(3, 60) == [(37, 32), (59, 44)]
seen = []
other = threading.Thread(target=lambda: bernmm.bernoulli(10**6, progress=seen.append))
other.start(), other.join()
assert len(seen) > 2 and seen[-1] == 1
print(f"{b.numerator:x}/{b.denominator:x}")
"""
    assert (
        fingerprint_of_hex(run("wine", scripts / "python.exe", "-", stdin=script, **BARE))
        == fingerprints()[100000]
    )


def test_the_takeover_of_mpmath_and_sympy(scripts, tmp_path):
    (tmp_path / "a.py").write_text(
        "import mpmath, sympy; mpmath.mp.dps = 1000\n"
        "print(sympy.bernoulli(3000).p % 10**30, mpmath.psi(1, 3.5))"
    )
    python = ["wine", scripts / "python.exe"]
    environment = os.environ | BARE | {"BERNMM_TRACE": "1"}
    served = subprocess.run(
        [*python, "-m", "bernmm", "a.py"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        stdin=subprocess.PIPE,
    )
    assert served.stdout == run(*python, "a.py", cwd=tmp_path) and "B_3000" in served.stderr


def test_ctrl_c_raises_in_python(scripts, start, tmp_path, monkeypatch):
    (tmp_path / "a.py").write_text("""import bernmm, pathlib, sys
try:
    bernmm.bernoulli(10**7, progress=lambda _: pathlib.Path("running").touch())
except KeyboardInterrupt:
    sys.exit(7 if bernmm.bernoulli(2000).denominator == bernmm.denominator(2000) else 8)
""")
    # The python.exe of a virtual environment only starts the real one, which would not get our event.
    monkeypatch.setenv("PYTHONPATH", f"Z:{scripts.parent}/Lib/site-packages")
    process = start(os.environ["WINDOWS_PYTHON"], "a.py", cwd=tmp_path)
    wait_until((tmp_path / "running").exists, 60)
    assert finish(process, CTRL_C)[0] == 7


def test_pip_installs_the_command(scripts):
    assert run("wine", scripts / "bernmm.exe", 12, **BARE) == "-691/2730\n"
    assert (
        subprocess.run(
            ["wine", scripts / "bernmm.exe", "1.5"], input="", capture_output=True, text=True
        ).returncode
        == 2
    )
