"""What each entry point may load. The direction of imports is checked by lint-imports."""

import subprocess
import sys

import pytest

from tests.support import EXAMPLES

LIST_NEW_MODULES = """
import sys
before = set(sys.modules)
{statement}
print(*{{name.partition(".")[0] for name in set(sys.modules) - before}} - sys.stdlib_module_names)
"""


def loaded_by(statement):
    script = LIST_NEW_MODULES.format(statement=statement)
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_flight_loads_only_numpy():
    assert loaded_by("import flight") == {"flight", "numpy"}


def test_the_command_line_loads_no_library_before_a_command_runs():
    assert not loaded_by("import emff._cli") & {"numpy", "pydantic", "rich", "flight", "ground", "hil"}


def test_a_design_with_no_report_and_its_summary_load_no_plotting_library(tmp_path):
    statement = f"""
import ground
design = ground.design(ground.load_scenario({str(EXAMPLES / "real-orbit.toml")!r}).replace(swarm=dict(side=3)))
repr(design), design.figures, design.power_by_altitude, design.write({str(tmp_path)!r}, report=False)
"""
    assert not loaded_by(statement) & {"matplotlib", "pandas"}


@pytest.mark.parametrize("package", ["ground", "hil"])
def test_solvers_and_plotting_load_only_when_used(package):
    assert not loaded_by(f"from {package} import *") & {"cvxpy", "osqp", "matplotlib", "distributed"}
