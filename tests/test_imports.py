"""What each entry point may load. The direction of imports is checked by lint-imports."""

import subprocess
import sys

import pytest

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


@pytest.mark.parametrize("package", ["ground", "hil"])
def test_solvers_and_plotting_load_only_when_used(package):
    assert not loaded_by(f"from {package} import *") & {"cvxpy", "osqp", "matplotlib", "distributed"}
