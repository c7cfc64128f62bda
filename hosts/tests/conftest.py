import shutil
import sys

import pytest

from tools import ROOT, run


@pytest.fixture(scope="session")
def packages(tmp_path_factory):
    """A folder with the sdist, and with the wheel that was built from it outside the checkout."""
    folder = tmp_path_factory.mktemp("packages")
    run(
        sys.executable,
        "-m",
        "build",
        "--outdir",
        folder,
        ROOT / "hosts/python",
        CARGO_TARGET_DIR=folder / "target",
    )
    shutil.rmtree(folder / "target")
    return folder


@pytest.fixture(scope="session")
def python(packages, tmp_path_factory):
    """The interpreter of a new environment that has nothing but our wheel."""
    folder = tmp_path_factory.mktemp("python")
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--no-index", *packages.glob("*.whl"))
    return folder / "bin/python"


@pytest.fixture(scope="session")
def site(python):
    """The folder that has the wheel's package, for the PYTHONPATH of an interpreter that has the hosts."""
    return next(python.parents[1].glob("lib/python*/site-packages"))
