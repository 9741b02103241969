"""Design a swarm: its orbit, loads, power, tones and tables."""

import lazy_loader

# The public names are in __init__.pyi. Each loads on first use, so no command waits for another's libraries.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
