"""Builds the Python package: compiles the library, the relay and the command, and packs them with GMP.

The Rust sources are in the enclosing checkout, or in an sdist's folder `native`.
"""

import functools
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
IS_SDIST = (HERE / "native").is_dir()
ROOT = HERE / "native" if IS_SDIST else HERE.parents[1]
CARGO = os.environ.get("CARGO", "cargo")

NOTICE = """This package holds code from the projects whose licences are in the folders beside this file.

It holds GMP (https://gmplib.org/, where its source is), under the LGPL version 3 or later, unless it
was built to use the system's. That licence and the GPL on which it builds are in gmp-mpfr-sys/. Where GMP
is a library of its own, as in bernmm.libs/, you may replace it. Otherwise build again from this package's
source distribution.
"""


def output(*command: object) -> str:
    """Runs `command` at the root of the Rust sources, and returns its standard output."""
    return subprocess.check_output(list(map(str, command)), cwd=ROOT, text=True)


@functools.cache
def target() -> str:
    """Returns the triple for which Cargo builds, such as x86_64-pc-windows-gnu."""
    return os.environ.get("CARGO_BUILD_TARGET") or re.findall(r"^host: (.*)", output("rustc", "-vV"), re.M)[0]


def licence_files() -> dict[str, list[Path]]:
    """Returns the licence files of each crate in the package and of Rust's standard library, by name."""
    tree = output(CARGO, "tree", "--edges=normal,no-proc-macro", "--prefix=none", f"--target={target()}")
    names = set(re.findall(r"^\S+ v\S+", tree, re.M))
    metadata = json.loads(output(CARGO, "metadata", "--format-version=1", f"--filter-platform={target()}"))
    crates = (crate for crate in metadata["packages"] if f"{crate['name']} v{crate['version']}" in names)
    files = {
        crate["name"]: sorted(Path(crate["manifest_path"]).parent.glob("[Ll][Ii][Cc][Ee][Nn]*"))
        for crate in crates
    }
    # Rust's standard library has the same licences as the libc crate. rustup also installs its notice.
    notes = Path(output("rustc", "--print=sysroot").strip(), "share/doc/rust")
    return files | {"rust": files["libc"] + list(notes.glob("COPYRIGHT-library*"))}


class SourceWithLibrary(sdist):
    """Builds an sdist that has the library's sources in `native`."""

    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        output("make", "stage", f"STAGE={Path(base_dir).resolve() / 'native'}")


class BuildWithLibrary(build_py):
    """Compiles the library, the relay and the command, and copies them into the package."""

    def run(self) -> None:
        package = Path(self.build_lib).resolve() / "bernmm"
        # An earlier build for another system may have left its binaries there.
        shutil.rmtree(package, ignore_errors=True)
        super().run()
        subprocess.run(["make", "-C", str(ROOT), "shared", "relay"], check=True)
        built = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / os.environ.get("CARGO_BUILD_TARGET", "")
        # Maps the name of each file that make builds to its name in the package.
        if "windows" in target():
            names = {"bernmm.dll": "libbernmm.dll", "libbernmm-relay.dll": "", "bernmm.exe": ""}
        else:
            library = "libbernmm.dylib" if "darwin" in target() else "libbernmm.so"
            names = {library: "libbernmm.so", "libbernmm-relay.so": "", "bernmm": ""}
        for name, new_name in names.items():
            copy = shutil.copy(built / "release" / name, package / (new_name or name))
            output(
                os.environ.get("STRIP", "strip"), "-x" if "darwin" in target() else "--strip-unneeded", copy
            )
        if "linux" in target():
            # A distinct soname keeps the loader from confusing this copy with another bernmm.
            output("patchelf", "--set-soname", "libbernmm-python.so", package / "libbernmm.so")


class BinaryDistribution(Distribution):
    """Marks the wheel as specific to a platform, although it has no extension module."""

    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    """Builds a wheel with the licences, tagged py3-none because ctypes needs no particular Python ABI."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", "win_amd64" if "windows" in target() else super().get_tag()[2]

    def egg2dist(self, egginfo_path: str, distinfo_path: str) -> None:
        super().egg2dist(egginfo_path, distinfo_path)
        licences = Path(distinfo_path, "licenses")
        for name, files in licence_files().items():
            (licences / name).mkdir(parents=True)
            for file in files:
                shutil.copy(file, licences / name)
        (licences / "NOTICE").write_text(NOTICE)

    def run(self) -> None:
        super().run()
        wheel = Path(self.distribution.dist_files[-1][2])
        if "linux" in target():
            # If no manylinux or musllinux tag fits, the wheel still works on this machine.
            self.repair(wheel, "auditwheel", "repair", must_work=False)
        elif "windows" in target():
            # GMP's DLL is in the folder bin beside the lib that pkg-config names.
            folder = Path(output("pkg-config", "--variable=libdir", "gmp").strip()).with_name("bin")
            options = ["--analyze-existing", "--analyze-existing-exes", f"--add-path={folder}"]
            self.repair(wheel, "delvewheel", "repair", *options, must_work=True)

    def repair(self, wheel: Path, *tool: str, must_work: bool) -> None:
        """Has the Python module and arguments in `tool` bundle GMP into `wheel`, under a name of its own."""
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, "-m", *tool, "-w", folder, str(wheel)], check=must_work)
            for repaired in Path(folder).glob("*.whl"):
                wheel.unlink()
                shutil.copy(repaired, wheel.parent)


setup(
    version=re.findall(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)[0],
    distclass=BinaryDistribution,
    cmdclass={"sdist": SourceWithLibrary, "build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
)
