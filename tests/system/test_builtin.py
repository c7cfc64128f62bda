"""FLINT, built with the lines of the hosts page, passes its own Bernoulli tests."""

import os
import re

from tools import RELEASE, ROOT, run


def test_flint_with_bernmm_built_in(tmp_path):
    source = tmp_path / "flint"
    run(ROOT / "scripts/fetch-flint", source)
    patches = re.findall(
        r"^```diff\n(.*?)^```", (ROOT / "docs/hosts.md").read_text(), re.MULTILINE | re.DOTALL
    )
    run("patch", "-p0", cwd=source, stdin=next(patch for patch in patches if "fmpq_ui.c" in patch))
    places = {"CPATH": ROOT / "include", "LIBRARY_PATH": RELEASE, "LD_LIBRARY_PATH": RELEASE}
    # Without optimisation the build takes a quarter of the time.
    run("./configure", "--disable-static", "CFLAGS=-O0", "LIBS=-lbernmm", cwd=source, **places)
    report = run("make", f"-j{os.cpu_count()}", "check", "MOD=bernoulli", cwd=source, timeout=3600, **places)
    print(*re.findall(r"bernoulli_\w+ .*", report), sep="\n")
    assert re.search(r"bernoulli_fmpq_ui\s.*PASS", report) and "FAIL" not in report
    assert "bernmm_bk" in run("nm", "-D", "--undefined-only", source / "libflint.so")
