import os

import pytest

from tools.firmware import missing_tools

HEAP = {"malloc", "_malloc_r", "calloc", "realloc", "free", "_free_r", "_sbrk", "_sbrk_r", "__cxa_allocate_exception"}
HEAP |= {"operator new", "operator new[]", "operator delete"}


def require_tools(qemu=True):
    if missing := missing_tools(qemu=qemu):
        (pytest.fail if os.environ.get("EMFF_REQUIRE_FIRMWARE") == "1" else pytest.skip)(missing)
