"""A solver that a test of the app plays by hand."""

import queue
import threading

import numpy as np

import rfldp_core as rfldp


def one_site_plan(problem, site):
    design = np.arange(problem.n_sites) == site
    return rfldp.Plan(design=design.astype(int), site=np.full(problem.n_customers, site))


class Puppet(rfldp.Solver):
    """Each run is put on `runs`, where the test makes its offers and then lets it end."""

    name, takes, proves_bounds = "puppet", "everything", True

    def __init__(self):
        self.runs, self.ready = queue.Queue(), threading.Event()
        self.ready.set()

    def prepare(self):
        self.ready.wait()

    def solve(self, problem, run):
        ending = queue.Queue()
        self.runs.put((problem, run, ending))
        if error := ending.get():
            raise error

    def next_run(self):
        return self.runs.get(timeout=60)
