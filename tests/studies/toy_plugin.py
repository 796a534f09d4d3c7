"""Solvers that behave, and misbehave, on cue. Each opens every site as reliable."""

import ctypes
import os
import time
from pathlib import Path

import attrs
import numpy as np

import rfldp_core as rfldp

RFLDP_API = 1


@attrs.frozen
class Cues:
    act: str = "behave"
    on_seed: int | None = None
    random: bool = False


class Toy(rfldp.Solver):
    name = "toy"
    Options = Cues
    proves_bounds = True

    def declines(self, problem, options, engine):
        return "it is not in the mood" if options.act == "decline" else None

    def solve(self, problem, run):
        folder = Path(os.environ["TOY_FOLDER"])
        with (folder / "runs").open("a") as log:
            log.write(f"{run.seed} {os.getpid()} {os.getppid()} {run.threads}\n")
        print("a solver's chatter")
        site = problem.primary_cost.argmin(axis=1)
        if run.options.random:
            site = run.rng.integers(problem.n_sites, size=problem.n_customers)
        run.tracker.offer_plan(rfldp.Plan(design=np.ones(problem.n_sites, int), site=site))
        run.tracker.offer_bound(1)
        run.tracker.count("ideas", 2 + run.seed)
        run.log.info("pondering", engine=run.engine and run.engine.name)
        match run.options.act if run.options.on_seed in (None, run.seed) else "behave":
            case "raise":
                raise RuntimeError("out of ideas")
            case "exit":
                os._exit(7)
            case "kill":
                os.kill(os.getpid(), 9)
            case "sleep":
                time.sleep(600)
            case "freeze" if not (folder / "thaw").exists():
                (folder / "frozen").touch()
                ctypes.PyDLL(None).sleep(600)  # holds the GIL
            case "wait" if not (folder / "thaw").exists():
                (folder / "waiting").touch()
                while not run.tracker.should_stop():
                    time.sleep(0.01)
            case "overclaim":
                run.tracker.offer_bound(run.tracker.objective)


class SlowCompiler(Toy):
    name = "slow_compiler"

    def prepare(self):
        time.sleep(1)


@rfldp.hookimpl
def rfldp_solvers():
    return [Toy(), SlowCompiler()]
