"""Simulate software reliability growth, and hold it against theory and failure logs.

Each command is a function here, such as `run`, `fit` or `choose_pair`, and `help()` on it gives
its arguments and an example. Each name is imported when it is first used.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
