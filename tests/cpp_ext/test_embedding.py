"""The libraries as another CMake project gets them: installed without Python, and free of what firmware lacks."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import flight
from flight import Runtime, Status
from tests.flight.swarm import small_tables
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


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    build, prefix = tmp_path_factory.mktemp("build"), tmp_path_factory.mktemp("prefix")
    run("cmake", "-S", ROOT, "-B", build, "-DCMAKE_BUILD_TYPE=None")  # unoptimised: quick, and no call is elided
    run("cmake", "--build", build)
    run("cmake", "--install", build, "--prefix", prefix)
    shutil.rmtree(build)
    return prefix


def test_the_installed_package_builds_the_example_and_needs_no_heap_exceptions_io_or_globals(prefix, tmp_path):
    run("cmake", "-S", EXAMPLES / "cpp", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path)

    cost = float(re.search(r"cost = (\S+)", run(tmp_path / "hold_pair"))[1])
    assert cost == flight.allocate([0.3, 0, 0], [-2e-7, 1e-7, 0, 1e-8, 0, 3e-8]).cost

    found = symbols(next(prefix.rglob("libemff_kernel.a")))
    assert any("allocate" in name and kind == "T" for name, kind in found)
    needed = {name.lstrip("_") for name, kind in found if kind == "U"}
    assert needed <= HARMLESS
    assert not [name for name, kind in found if kind in "BbCDd"]


def flown_from_python(first, later):
    """What examples/c/fly_link.c says that it does."""
    k, j, plan, rows = Runtime(first[0, 0]), Runtime(first[1, 0]), Runtime(first[0, 0]), []
    on_k, on_j, to_k, to_j = 1, 0, None, None
    for runtime in (k, j, plan):
        runtime.stage(later[runtime.table.satellite])
        runtime.activate()
    for t in range(0, 200, 10):
        j = Runtime(later[1, 0]) if t == 150 else j
        r = plan.step_at(t).r[on_k] + [0, 0, 0.002]
        of_k = k.step_at(t, None, [[t + 5, *r]] * 4, packets=[to_k] * 4)
        of_j = j.step_at(t, None, [[t + 5, *r]] * 3, packets=[to_j] * 3)
        to_k, to_j = of_j.packets[on_j], of_k.packets[on_k]
        force_n = flight.average_wrench(r, *of_j.amplitudes[on_j, :2], *of_k.amplitudes[on_k, 2:])[:3]
        rows.append([t, of_k.link_status[on_k], of_j.link_status[on_j], *force_n])
    return np.array(rows)


def test_a_c99_program_flies_a_link_through_a_change_of_tables_and_a_reboot(prefix, tmp_path):
    strict = "-DCMAKE_C_FLAGS=-Wall -Wextra -pedantic -Werror"
    run("cmake", "-S", EXAMPLES / "c", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}", strict)
    run("cmake", "--build", tmp_path)
    tables = {"first": small_tables(0, 120), "later": small_tables(100, 100)}
    for folder, of_satellite in tables.items():
        (tmp_path / folder).mkdir()
        for a in (0, 1):
            (tmp_path / folder / f"sat_{a}_0.emt").write_bytes(of_satellite[a, 0].to_bytes())

    flown = np.loadtxt(run(tmp_path / "fly_link", tmp_path / "first", tmp_path / "later").splitlines())
    assert np.allclose(flown, flown_from_python(*tables.values()), rtol=1e-9, atol=0)
    flagged = {t: (of_k, of_j) for t, of_k, of_j in flown[2:, :3].tolist() if of_k or of_j}
    assert flagged == {150: (Status.OK, Status.NO_FEEDBACK)}


def test_c_and_python_give_each_status_and_path_the_same_number(prefix):
    header = (prefix / "include/emff/emff.h").read_text()
    bits = {name: 1 << int(bit) for name, bit in re.findall(r"EMFF_(\w+) = 1 << (\d+)", header)}
    assert bits == {flag.name: flag.value for flag in Status}
    assert re.findall(r"EMFF_PATH_(\w+)", header) == [path.name for path in flight.SolvePath]
