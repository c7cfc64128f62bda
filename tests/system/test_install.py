"""Tests `make install`, pkg-config and CMake, from a source tarball that is unpacked outside the checkout."""

import os
import re
from pathlib import Path

import pytest

from tools import ROOT, run, unpack

EXPECTED = (ROOT / "examples-c/expected.txt").read_text()
EXAMPLES = ["exact.c", "irregular.c", "progress.c", "legacy.cpp"]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("dist"))


def make(source, *arguments):
    return run("make", *arguments, cwd=source, CARGO_TARGET_DIR=source / "target")


@pytest.fixture(scope="module")
def prefix(source):
    prefix = source.parent / "prefix"
    make(source, "install", f"PREFIX={prefix}")
    return prefix


def files(folder):
    return {str(path.relative_to(folder)) for path in Path(folder).rglob("*") if not path.is_dir()}


def test_destdir_libdir_and_uninstall(source, tmp_path):
    places = [f"DESTDIR={tmp_path}", "PREFIX=/opt/b", "LIBDIR=/opt/b/lib64"]
    make(source, "install", *places)
    assert files(tmp_path / "opt/b") >= {
        "bin/bernmm",
        "bin/bernmm-run",
        "lib64/libbernmm-engine.so",
        "include/bernmm.h",
        "include/bernmm/bern_rat.h",
        "lib64/libbernmm.so",
        "lib64/libbernmm.so.2",
        "lib64/libbernmm.a",
        "lib64/libbernmm-compat.so",
        "lib64/cmake/bernmm/bernmmConfig.cmake",
        "share/zsh/site-functions/_bernmm",
        "share/fish/vendor_completions.d/bernmm.fish",
        "share/man/man1/bernmm.1",
        "share/licenses/bernmm/LICENSE",
    }
    assert (
        "prefix=/opt/b\nlibdir=${prefix}/lib64\n"
        in (tmp_path / "opt/b/lib64/pkgconfig/bernmm.pc").read_text()
    )
    assert "soname: [libbernmm.so.2]" in run("readelf", "-d", tmp_path / "opt/b/lib64/libbernmm.so")
    make(source, "uninstall", *places)
    assert files(tmp_path) == set()


def test_a_stripped_installation_without_the_preload(source, prefix, tmp_path):
    make(source, "install-strip", f"PREFIX={tmp_path}", "WITH_PRELOAD=")
    assert not [
        name for name in files(tmp_path) if re.search("engine|compat.so|bernmm-run|bernmm-python", name)
    ]
    assert "takeover" not in (tmp_path / "share/bernmm/bernmm.gp").read_text()
    for name in ("bin/bernmm", "lib/libbernmm.so"):
        assert (tmp_path / name).stat().st_size < 0.95 * (prefix / name).stat().st_size
    assert run(tmp_path / "bin/bernmm", 12) == "-691/2730\n"


def test_a_package_of_the_system_gets_no_rpath(source, tmp_path):
    make(source, "install", f"DESTDIR={tmp_path}", "PREFIX=/usr")
    assert "rpath" not in (tmp_path / "usr/lib/pkgconfig/bernmm.pc").read_text()


@pytest.mark.parametrize(("goal", "may_install"), [("all", False), ("install", False), ("run", True)])
def test_only_make_run_installs_a_package_and_says_so(source, tmp_path, goal, may_install):
    for name in ("apt-get", "sudo"):
        (tmp_path / name).write_text("#!/bin/sh\necho 'apt-get was run' >&2; exit 1\n")
        (tmp_path / name).chmod(0o755)
    variables = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "CARGO_TARGET_DIR": tmp_path / "target"}
    line = f"! make {goal} CC=missing-cc GMP=system DESTDIR={tmp_path} 2>&1"
    report = run("sh", "-c", line, cwd=source, **variables)
    assert ("apt-get was run" in report) == may_install
    assert ("with apt-get: gcc" if may_install else "like them: gcc") in report


def test_make_run_prints_the_value_alone(source, prefix):
    (source / "src/lib.rs").touch()
    assert make(source, "run", "K=12", "CARGO=echo") == "-691/2730\n"


@pytest.mark.parametrize("static", [False, True])
def test_pkg_config(source, prefix, tmp_path, static):
    query = ["pkg-config", "--cflags", "--libs", "bernmm"] + ["--static"] * static
    flags = run(*query, PKG_CONFIG_PATH=prefix / "lib/pkgconfig").split() + ["-static"] * static
    output = ""
    for name in EXAMPLES:
        compiler = "cc" if name.endswith(".c") else "c++"
        run(compiler, "-Wall", "-Wextra", "-Werror", source / "examples-c" / name, *flags, cwd=tmp_path)
        output += run(tmp_path / "a.out")
    assert output == EXPECTED


def test_an_installed_tree_may_move(source, tmp_path):
    make(source, "install", f"PREFIX={tmp_path}/old/", "INCLUDEDIR=" + str(tmp_path / "old/include"))
    new = (tmp_path / "old").rename(tmp_path / "new")
    flags = run(
        "pkg-config", "--define-prefix", "--cflags", "--libs", "bernmm", PKG_CONFIG_PATH=new / "lib/pkgconfig"
    )
    assert flags.split() == [f"-I{new}/include", f"-L{new}/lib", f"-Wl,-rpath,{new}/lib", "-lbernmm", "-lgmp"]
    assert run(new / "bin/bernmm-run", "printenv", "LD_PRELOAD") == f"{new}/lib/libbernmm-compat.so\n"
    make(source, "install", f"PREFIX={tmp_path}/a", f"LIBDIR={tmp_path}/ab")
    assert f"libdir={tmp_path}/ab\n" in (tmp_path / "ab/pkgconfig/bernmm.pc").read_text()


def test_bash_completes_flags_and_values(prefix):
    def complete(*words):
        script = f"""source {prefix}/share/bash-completion/completions/bernmm
            COMP_WORDS=(bernmm {" ".join(words)}) COMP_CWORD={len(words)}
            _bernmm bernmm {words[-1]} {words[-2]}; echo ${{COMPREPLY[@]}}"""
        return run("bash", "-c", script).split()

    assert complete("12", "--che") == ["--checkpoint"] and complete("--format", "j") == ["json"]


def test_the_commands_for_macos(source, tmp_path):
    """Inspects the commands that `make -n` prints for macOS, without running them."""
    (tmp_path / "brew").write_text("#!/bin/sh\necho /opt/homebrew\n")
    (tmp_path / "brew").chmod(0o755)
    path = f"{tmp_path}:{os.environ['PATH']}"
    commands = run(
        "make", "-nB", "SYSTEM=Darwin", "install", "uninstall", "stage", "test", cwd=source, PATH=path
    )
    for wanted in (
        "install_name_tool -id '/usr/local/lib/libbernmm.2.dylib'",
        "-L/opt/homebrew/lib",
        "libbernmm.2.3.0.dylib",
        "-lpari",
        "install_name_tool -id '/usr/local/lib/libbernmm-pari.dylib'",
    ):
        assert wanted in commands
    for foreign in (
        "install -D",
        "realpath",
        "-soname",
        "ORIGIN",
        'sbin" ldconfig',
        "libbernmm.so",
        "nm -D",
        "--transform",
        "-ldl",
        "sed -i",
    ):
        assert foreign not in commands


def test_cmake(source, prefix, tmp_path):
    run("cmake", "-S", source / "examples-c", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path)
    assert "".join(run(tmp_path / Path(name).stem) for name in EXAMPLES) == EXPECTED
    assert EXPECTED.startswith(run(tmp_path / "exact-static"))
    assert "libbernmm" not in run("ldd", tmp_path / "exact-static")
