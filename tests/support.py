"""What many test modules need."""

import csv
import signal
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from rfldp_core.cli.app import app

ROOT = Path(__file__).parent.parent
SMALL = ROOT / "tests" / "data" / "small"
BENCH = ROOT / "benchmarks" / "instances"
RFLDP = [sys.executable, "-m", "rfldp_core"]

with (SMALL / "optima.csv").open() as _file:
    OPTIMA = {
        row["instance"]: None if row["optimum"] == "infeasible" else float(row["optimum"])
        for row in csv.DictReader(_file)
    }


def cli(*arguments):
    """Run a command in this process. The result has exit_code, stdout and stderr."""
    return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)


def cli_process(*arguments, **settings):
    """Run a command in a process of its own."""
    command = [*RFLDP, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **settings)


def heed_ctrl_c():
    """A `preexec_fn`. The child of a test run in the background would inherit SIGINT as ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
