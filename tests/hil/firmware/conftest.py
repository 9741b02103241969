import functools

import pytest

from hil._firmware.build import build_image
from tests.hil.firmware.tools import require_tools
from tests.support import ROOT


@pytest.fixture(scope="session")
def build_folder(tmp_path_factory):
    require_tools()
    return tmp_path_factory.mktemp("firmware")


@pytest.fixture(scope="session")
def image(build_folder):
    """image(name) builds that image, once."""
    return functools.cache(lambda name: build_image(ROOT, build_folder, name))
