"""The command line: parsing and printing only.

Command modules import the rest of the core inside their functions, so that `--help` is quick.
"""

from rfldp_core.cli.app import main

__all__ = ["main"]
