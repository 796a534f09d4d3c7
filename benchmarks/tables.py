"""Time and memory for loading a long table of lanes from CSV, as the table grows.

python benchmarks/tables.py [--lanes 250000 500000 ...]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from recording import machine, table

import rfldp_core as rfldp

SITES = 200
# A fresh process for each size, so that its peak memory is that of the one reading.
LOAD = """
import json, re, sys, time
from rfldp_core import read

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024

before, start = peak(), time.perf_counter()
read(sys.argv[1])
print(json.dumps([time.perf_counter() - start, peak() - before]))
"""


def write_tables(folder, lanes, european):
    rng = np.random.default_rng(0)
    primary = rng.uniform(1, 100, (lanes // SITES, SITES))
    problem = rfldp.Problem(
        demand=rng.integers(1, 100, len(primary)),
        reliable_cost=1000,
        primary=primary.round(4),
        backup=(primary * 1.25).round(4),
    )
    rfldp.write(problem, folder)
    for path in folder.iterdir() if european else ():
        path.write_text(path.read_text().replace(",", ";").replace(".", ","))


def measure(lanes, european):
    with tempfile.TemporaryDirectory() as folder:
        write_tables(Path(folder), lanes, european)
        output = subprocess.check_output([sys.executable, "-c", LOAD, folder])
    seconds, megabytes = json.loads(output)
    return [
        f"{lanes:,}",
        "`;` and `12,5`" if european else "`,` and `12.5`",
        f"{seconds:.2f}",
        f"{megabytes:.0f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lanes", type=int, nargs="+", default=[250_000, 1_000_000])
    arguments = parser.parse_args()
    rows = [measure(lanes, european) for european in (False, True) for lanes in arguments.lanes]
    header = ["Lanes", "Spelling", "Seconds", "Peak MB"]
    text = f"{table(header, rows)}\n\nMeasured on {machine()}."
    print(text)


if __name__ == "__main__":
    main()
