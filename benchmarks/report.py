"""The size of the largest reports, and the time that `rfldp report` takes to write them.

python benchmarks/report.py [--time-limit S]
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from recording import INSTANCES, machine, table

import rfldp_core as rfldp

LARGEST = [INSTANCES / f"planar-{model}-5000x200-1.json" for model in ("facility", "link")]


def measure(instance, time_limit, repeats, folder):
    result = rfldp.solve(rfldp.read(instance), gap=0.02, time_limit=time_limit)
    if result.plan is None:
        raise SystemExit(f"{instance}: no plan in {time_limit} s; raise --time-limit")
    stored, page = folder / "result.json", folder / "report.html"
    rfldp.write(result, stored)
    command = [sys.executable, "-m", "rfldp_core", "report", instance, stored, "--output", page]
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds.append(time.perf_counter() - started)
    return [
        f"`{result.problem.name}`",
        f"{result.problem.n_customers:,}",
        np.count_nonzero(result.plan.design),
        f"{page.stat().st_size / 1e6:.2f}",
        f"{statistics.median(seconds):.1f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30, help="seconds to find each plan")
    parser.add_argument("--repeats", type=int, default=3, help="times to write each report")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            measure(instance, arguments.time_limit, arguments.repeats, Path(folder))
            for instance in ["us-cities", *LARGEST]
        ]
    text = (
        f"{table(['Instance', 'Customers', 'Open sites', 'Size, MB', 'Seconds'], rows)}\n\n"
        f"Times are the median of {arguments.repeats} runs of the whole command, on {machine()}."
    )
    print(text)


if __name__ == "__main__":
    main()
