"""Importing matplotlib when the environment names a backend that is not installed here."""

import os
import sys
from contextlib import suppress


def survive_a_foreign_one() -> None:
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
