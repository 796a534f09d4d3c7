"""The HTML report, and figures for notebooks and files.

Names load on first use, because matplotlib and jinja2 are slow to import.
"""

import lazy_loader

from rfldp_core.report import backend

backend.survive_a_foreign_one()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
