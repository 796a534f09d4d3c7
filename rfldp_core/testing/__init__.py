"""Tests for plugin authors. They need the `testing` extra: Hypothesis and pytest."""

from rfldp_core.testing.model_conformance import ModelConformance, RuleConformance
from rfldp_core.testing.reference import optimal_plan
from rfldp_core.testing.solver_conformance import SolverConformance
from rfldp_core.testing.strategies import problems

__all__ = ["ModelConformance", "RuleConformance", "SolverConformance", "optimal_plan", "problems"]
