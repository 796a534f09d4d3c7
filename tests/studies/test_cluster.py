"""A real Dask scheduler and its workers, on loopback."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from support import cli

from rfldp_core.run.limits import available_cores
from rfldp_core.studies import compare, sweep

# `dask worker` also serves HTTP; this worker keeps that on loopback too.
WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    async with Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False,
        dashboard_address="127.0.0.1:0", local_directory=".", memory_limit=0,
    ) as worker:
        await worker.finished()

asyncio.run(main())
"""


@pytest.fixture
def start_cluster(lab):
    """Starts a scheduler, and a worker for each set of environment variables."""
    with ExitStack() as stack:

        def start(*environments):
            cluster = LocalCluster(
                n_workers=0, host="127.0.0.1", protocol="tcp://", dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
            )  # fmt: skip
            address, workers = stack.enter_context(cluster).scheduler_address, {}
            for variables in environments:
                command = [sys.executable, "-c", WORKER, address]
                worker = stack.enter_context(subprocess.Popen(command, env=os.environ | variables))
                stack.callback(worker.kill)
                workers[worker.pid] = worker
            with Client(address, set_as_default=False) as client:
                if workers:
                    client.wait_for_workers(len(workers), timeout=120)
            return address, workers

        yield start


def test_a_cluster_gives_the_local_rows_and_loses_none_with_a_worker(lab, start_cluster):
    address, workers = start_cluster({}, {})
    study = {"solvers": ["toy", "toy:random=1", "toy:act=decline"], "seeds": 3}
    remote = compare(lab.problems, **study, scheduler=address)
    assert {parent for _, _, parent, _ in lab.runs()} == set(workers)
    assert {threads for *_, threads in lab.runs()} == {max(available_cores() // 2, 1)}
    assert lab.timeless(remote) == lab.timeless(compare(lab.problems, **study))

    remote = sweep("a.json", "all", solver="toy", scheduler=address)
    assert lab.timeless(remote) == lab.timeless(sweep("a.json", "all", solver="toy"))

    rows = compare("a.json", "toy:act=kill,on_seed=0", seeds=3, scheduler=address)
    assert [row["status"] for row in rows] == ["error", "feasible", "feasible"]
    assert all(worker.poll() is None for worker in workers.values())

    Path("runs").unlink()
    study = {"solvers": "toy:act=freeze,on_seed=3,random=1", "seeds": 8, "time_limit": 100}
    with ThreadPoolExecutor() as background:
        pending = background.submit(compare, "a.json", **study, scheduler=address)
        lab.wait_for(lambda: any(seed == 3 for seed, *_ in lab.runs()))
        _, frozen, parent, _ = next(run for run in lab.runs() if run[0] == 3)
        lab.wait_for(Path("frozen").exists)
        Path("thaw").touch()
        workers[parent].kill()
    assert [seed for seed, *_ in lab.runs()].count(3) == 2
    assert lab.timeless(pending.result()) == lab.timeless(compare("a.json", **study))
    assert not lab.alive(frozen)


@pytest.mark.parametrize(
    ("version", "message"),
    [(None, "the worker lacks solver 'toy'; install"), ("0.9", "has toys 0.9, and the study")],
)
def test_a_worker_without_the_plugin_says_so(lab, start_cluster, version, message):
    if version:
        lab.install(lab.folder / "old", version)
    address, _ = start_cluster({"PYTHONPATH": str(lab.folder / "old")})
    outcome = cli("compare", "a.json", "--solver", "toy", "--scheduler", address)
    assert (outcome.exit_code, lab.runs()) == (1, [])
    assert message in outcome.stderr
    assert "(on tcp://127.0.0.1:" in outcome.stderr


@pytest.mark.parametrize("member", ["scheduler", "worker", "awaited worker"])
def test_a_cluster_on_another_python_is_refused_first(lab, start_cluster, monkeypatch, member):
    address, _ = start_cluster()
    versions, stranger = Client.get_versions, {"host": {"python": "3.9.2.final.0"}}
    news = {"scheduler": {"scheduler": stranger}, "worker": {"workers": {"w": stranger}}}
    seen = news.get(member, {})
    monkeypatch.setattr(Client, "get_versions", lambda client: versions(client) | seen)
    monkeypatch.setattr(Client, "wait_for_workers", lambda *_: seen.update(news["worker"]))
    outcome = cli("compare", "a.json", "--solver", "toy", "--scheduler", address)
    assert (outcome.exit_code, lab.runs()) == (2, [])
    assert f"the {member.split()[-1]} at" in outcome.stderr
    assert "runs Python 3.9, and this study runs 3.1" in outcome.stderr


def test_without_dask_the_error_names_the_extra(lab, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli("compare", "a.json", "--scheduler", "unused")
    assert outcome.exit_code == 2
    assert "[cluster]" in outcome.stderr
