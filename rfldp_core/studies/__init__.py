"""Studies: generating instances, comparing solvers, sweeping parameters and weighing risk.

Names load on first use, because every `Registry` imports this package for its generators.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
