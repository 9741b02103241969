"""What only tests, benchmarks and developers use. None of it is in the wheel."""

import sys
from pathlib import Path

# `python -m` puts the checkout first on the path, and its packages lack the compiled modules of the installed ones.
if sys.argv[:1] == ["-m"] and Path(sys.path[0]).resolve() == Path(__file__).resolve().parents[1]:
    sys.path.append(sys.path.pop(0))
