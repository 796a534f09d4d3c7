"""The kernels also run without numba's private hooks."""

import json
import os
import subprocess
import sys

import pytest

LOGGING = "import logging; logging.basicConfig(); "
SOLVE = """
import json
import rfldp_core as rfldp
from rfldp_core.studies import generate

found = {}
for model in ("facility", "link", "events"):
    problem = generate("planar", customers=12, sites=4, model=model, seed=1)
    result = rfldp.solve(problem, "lagrangian", gap=0, threads=1)
    found[model] = [result.status, result.objective]
"""


def python(code, **environment):
    command = [sys.executable, "-c", LOGGING + code]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_plain_kernels_solve_each_model_alike(tmp_path):
    unoptimised = {"NUMBA_OPT": "0", "NUMBA_CACHE_DIR": str(tmp_path)}  # quicker to compile
    alone = "import sys; sys.executable = ''"  # unoptimised code is not cached for another process
    code = alone + SOLVE + "print(json.dumps(found))"
    plain = python(code, RFLDP_PLAIN_KERNELS="1", **unoptimised)
    assert plain.stderr.count("Using plain kernels") == 1
    exec(SOLVE, usual := {})
    assert json.loads(plain.stdout) == {
        model: ["optimal", pytest.approx(cost)] for model, (_, cost) in usual["found"].items()
    }


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.codegen.JITCodeLibrary",  # fails on import
        "numba.core.codegen.JITCodeLibrary._finalize_dynamic_globals = None",  # in the self-test
    ],
)
def test_a_numba_that_the_hooks_do_not_fit_gets_plain_kernels(change, tmp_path):
    code = f"import numba; {change}; from rfldp_core.toolkit import kernel"
    done = python(code, NUMBA_CACHE_DIR=str(tmp_path), RFLDP_PLAIN_KERNELS="0")
    assert done.stderr.count("the fast ones do not fit numba") == 1
