"""Builds the library from the enclosing source tree, and packs it with a private copy of GMP."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parents[2]
PRIVATE_GMP = "libgmp-bernmm.so"


def patch(*arguments: object) -> None:
    subprocess.run(["patchelf", *map(str, arguments)], check=True)


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        subprocess.run(["make", "-C", str(ROOT), "library"], check=True)
        package = Path(self.build_lib) / "bernmm"
        built = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "libbernmm.so"
        library = shutil.copy(built, package)
        shutil.copy(ROOT / "LICENSE", package)
        # New names keep these copies apart from any other GMP or bernmm in the process.
        patch("--set-soname", "libbernmm-python.so", library)
        if gmp := re.search(r"(libgmp\S*) => (\S+)", subprocess.check_output(["ldd", built], text=True)):
            patch("--set-soname", PRIVATE_GMP, shutil.copy(gmp[2], package / PRIVATE_GMP))
            patch("--replace-needed", gmp[1], PRIVATE_GMP, library)
            patch("--set-rpath", "$ORIGIN", library)


class BinaryDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=re.findall(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)[0],
    distclass=BinaryDistribution,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
)
