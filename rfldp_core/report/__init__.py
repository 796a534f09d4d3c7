"""The HTML report, and figures for notebooks and files.

Names load on first use, because matplotlib and jinja2 are slow to import.
"""

import os
import sys
from contextlib import suppress

import lazy_loader


def _survive_a_foreign_backend() -> None:
    """Jupyter hands its `MPLBACKEND` to every program that it starts, and matplotlib refuses to
    load with one that it cannot find. Our figures need none, and a sound one stays in force."""
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    wanted = os.environ.pop("MPLBACKEND")
    try:
        with suppress(ValueError):
            import matplotlib

            matplotlib.rcParams["backend"] = wanted
    finally:
        os.environ["MPLBACKEND"] = wanted


_survive_a_foreign_backend()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
