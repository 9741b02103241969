"""The kernel as another CMake project gets it: built without Python, installed, and free of what firmware lacks."""

import re
import shutil
import subprocess

import pytest

import flight
from tests.support import EXAMPLES, ROOT

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, ["cmake", "make", "nm"])), reason="install cmake, make and nm"
)

# Pure functions that a compiler may call, and what it adds for stack protection and position independence.
HARMLESS = {"memcpy", "memset", "bzero", "sqrt", "fabs", "copysign"}
HARMLESS |= {"stack_chk_fail", "stack_chk_guard", "GLOBAL_OFFSET_TABLE_"}


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def symbols(library):
    """(name, nm's letter for its kind) of each symbol."""
    return re.findall(r"(?m)^(\S+) ([A-Za-z])\b", run("nm", "-P", library))


def test_the_installed_package_builds_the_example_and_needs_no_heap_exceptions_io_or_globals(tmp_path):
    build, prefix, example = tmp_path / "build", tmp_path / "prefix", tmp_path / "example"
    run("cmake", "-S", ROOT, "-B", build, "-DCMAKE_BUILD_TYPE=None")  # unoptimised: quick, and no call is elided
    run("cmake", "--build", build)
    run("cmake", "--install", build, "--prefix", prefix)
    shutil.rmtree(build)
    run("cmake", "-S", EXAMPLES / "cpp", "-B", example, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", example)

    cost = float(re.search(r"cost = (\S+)", run(example / "hold_pair"))[1])
    assert cost == flight.allocate([0.3, 0, 0], [-2e-7, 1e-7, 0, 1e-8, 0, 3e-8]).cost

    found = symbols(next(prefix.rglob("libemff_kernel.a")))
    assert any("allocate" in name and kind == "T" for name, kind in found)
    needed = {name.lstrip("_") for name, kind in found if kind == "U"}
    assert needed <= HARMLESS
    assert not [name for name, kind in found if kind in "BbCDd"]
