"""The time of whole commands, from an empty cache of kernels and from a full one."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .cases import US
from .rows import Row

_COMMANDS = {
    "`rfldp solve us-cities`, the first time, which compiles": ["solve", "us-cities"],
    "`rfldp solve us-cities`, afterwards": ["solve", "us-cities"],
    "`rfldp --help`": ["--help"],
}


def startup_rows():
    with tempfile.TemporaryDirectory() as cache:
        for name, arguments in _COMMANDS.items():
            started = time.perf_counter()
            subprocess.run(
                [Path(sys.executable).with_name("rfldp"), *arguments],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
            yield Row("startup", name, name, US, None, 0, time.perf_counter() - started, True)
