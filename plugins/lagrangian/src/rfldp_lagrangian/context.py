"""The parts of one run, which its stages share."""

from typing import NamedTuple

from rfldp_core import Problem, Run
from rfldp_lagrangian.bounding import Bounder
from rfldp_lagrangian.heuristics import Heuristics
from rfldp_lagrangian.incumbent import Incumbent


class Context(NamedTuple):
    problem: Problem
    run: Run
    bounder: Bounder
    heuristics: Heuristics
    incumbent: Incumbent
