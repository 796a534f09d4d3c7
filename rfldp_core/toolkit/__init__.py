"""What algorithms share.

Names load on first use, so that a solver pays for numba only if it uses a compiled part.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
