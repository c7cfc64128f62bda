import sys

import pytest

from tools import ROOT, run


@pytest.fixture(scope="session")
def python(tmp_path_factory):
    """The interpreter of a new environment that has nothing but our wheel."""
    folder = tmp_path_factory.mktemp("python")
    run(sys.executable, "-m", "pip", "wheel", "-q", "--wheel-dir", folder, ROOT / "hosts/python")
    run(sys.executable, "-m", "venv", folder / "env")
    run(folder / "env/bin/pip", "install", "--no-index", *folder.glob("*.whl"))
    return folder / "env/bin/python"
