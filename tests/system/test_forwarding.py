"""Tests that the preload forwards calls unchanged on each CPU that it supports, and with instrumentation."""

from pathlib import Path

import pytest

from tools import ROOT, run

FLAGS = ["-O2", "-Wall", "-Wextra", "-Werror", "-fPIC", "-L.", "-Wl,-rpath,$ORIGIN,--no-as-needed"]


@pytest.mark.parametrize(
    ("cpu", "extra"), [("", "--coverage"), ("", "-finstrument-functions"), ("aarch64", ""), ("riscv64", "")]
)
def test_arguments_and_dlsym_reach_their_target(cpu, extra, tmp_path):
    compiler = f"{cpu}-linux-gnu-gcc" if cpu else "cc"
    # The preload takes only types from gmp.h, and they are the same on these CPUs.
    (tmp_path / "gmp.h").symlink_to(next(Path("/usr/include").glob("*/gmp.h")))
    preload = tmp_path / "libbernmm-compat.so"
    settings = [f"CC={compiler}", f"CPPFLAGS=-I{tmp_path}", f"CFLAGS={extra}", "GMP=system"]
    run("make", preload, f"RELEASE={tmp_path}", *settings)

    def build(name, *flags):
        run(compiler, *FLAGS, ROOT / "hosts/tests/stranger.c", "-o", name, *flags, cwd=tmp_path)

    build("libmany.so", "-shared", "-DMANY_ARGUMENTS")
    build("libnext.so", "-shared", "-DNEWER_GMP")
    build("libseeker.so", "-shared", "-DNEXT_SEEKER", "-lnext")
    build("program", "-DPROGRAM", "-lmany", "-lseeker")
    # qemu's loader must not mix the cross compiler's glibc with another one for the same CPU.
    emulator = [
        f"qemu-{cpu}",
        "-L",
        f"/usr/{cpu}-linux-gnu",
        "-E",
        f"LD_LIBRARY_PATH=/usr/{cpu}-linux-gnu/lib",
    ]
    start = [*emulator, "-E"] if cpu else ["env"]
    assert run(*start, f"LD_PRELOAD={preload}", tmp_path / "program") == "654321 987 21 71\n"
