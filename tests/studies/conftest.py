import shutil
import time
from pathlib import Path

import psutil
import pytest

import rfldp_core as rfldp


class Lab:
    """A folder in which the toy plugin is installed, with two instances that it can solve."""

    def __init__(self, folder):
        self.folder, self.site = folder, folder / "site"
        self.install(self.site, "1.0")
        self.problems = [
            rfldp.studies.generate("thesis", customers=6, sites=3, seed=seed).replace(name=name)
            for seed, name in enumerate("ab")
        ]
        for problem in self.problems:
            rfldp.write(problem, folder / f"{problem.name}.json")

    @staticmethod
    def install(site, version):
        about = site / f"toys-{version}.dist-info"
        about.mkdir(parents=True)
        (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: toys\nVersion: {version}\n")
        (about / "entry_points.txt").write_text("[rfldp]\ntoys = toy_plugin\n")
        shutil.copy(Path(__file__).with_name("toy_plugin.py"), site)

    def runs(self):
        """The seed, process, parent process and threads of each run that has begun."""
        log = self.folder / "runs"
        lines = log.read_text().splitlines() if log.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    @staticmethod
    def wait_for(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    @staticmethod
    def alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    @staticmethod
    def timeless(rows):
        timed = ("seconds", "trace", "log")
        return [{k: v for k, v in row.items() if k not in timed} for row in rows]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    lab = Lab(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(lab.site)
    monkeypatch.setenv("PYTHONPATH", str(lab.site))
    monkeypatch.setenv("TOY_FOLDER", str(tmp_path))
    monkeypatch.setenv("RFLDP_DISABLE", "crossdecomp,exact_scip,firefly,lagrangian")
    return lab
