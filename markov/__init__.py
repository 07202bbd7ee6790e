"""Describe a system and solve it on state graphs.

The public names are listed in `__init__.pyi` and imported on first use, so that the simulator
never loads the analytic side and the command starts quickly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
