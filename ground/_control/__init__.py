"""The controller: what it assumes, its gains, its linear model and its tuning.

docs/reference/control.md has the equations.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
