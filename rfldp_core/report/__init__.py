"""The HTML report, and figures for notebooks and files.

Names load on first use, because matplotlib and jinja2 are slow to import.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
