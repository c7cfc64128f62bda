"""Runs every snippet of the pages on the C API, hosts and Python, against an installed bernmm.

The blocks of a page run in order, in one folder. A block whose first line is a comment with a
file name becomes that file. A `sh` block runs, and must print the `text` block that follows it.
`make test-builtin` applies the patch for FLINT.
"""

import os
import re
import shutil
import sysconfig
from pathlib import Path

import pytest

from tools import ROOT, run


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    run("make", "install", f"PREFIX={prefix}")
    return prefix


@pytest.mark.parametrize("page", ["c-api.md", "hosts.md", "python.md"])
def test_page(page, prefix, tmp_path):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)
    packages = Path(sysconfig.get_path("purelib"))
    shutil.copy(packages / "sage/rings/bernmm.pyx", tmp_path)
    # These are the variables that the page on the C API asks for under another prefix.
    variables = {
        "PREFIX": prefix,
        "SOURCE": ROOT,
        "PATH": f"{prefix}/bin:{sysconfig.get_path('scripts')}:{os.environ['PATH']}",
        "PKG_CONFIG_PATH": prefix / "lib/pkgconfig",
        "CMAKE_PREFIX_PATH": prefix,
    }
    output, unused = None, set()
    for language, text in blocks:
        if language == "sh":
            output = run("bash", "-euo", "pipefail", "-c", text, cwd=tmp_path, **variables)
            unused.clear()
        elif language == "text":
            assert output == text
            output = None
        elif language != "diff":
            name = re.match(r"(?:/\*|//|#|\\\\) (\S+)", text)[1]
            (tmp_path / name).write_text(text)
            unused.add(name)
    assert len(blocks) > 5 and not unused
