import math
import re
from typing import Literal

import attrs
import pytest
from towns import FACILITY, Scripted, offering

from rfldp_core import InputError, Registry, solve
from rfldp_core.run.limits import Limits
from rfldp_core.run.solver_choice import build_options, describe_options


class Tunable(Scripted):
    name = "tunable"
    priority = 5

    @attrs.frozen
    class Options:
        rounds: int = attrs.field(
            default=3, validator=attrs.validators.ge(1), metadata={"help": "How many."}
        )
        step: float = math.inf
        polish: bool = True
        method: Literal["volume", "plain"] = "volume"
        nodes: int | Literal["auto"] | None = None

    def declines(self, problem, options, engine):
        return "it is too plain" if options.method == "plain" or problem.max_sites else None


TUNABLE = Tunable(offering())


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("rounds", "7", 7),
        ("step", "1e-3", 0.001),
        ("step", "-inf", -math.inf),
        ("polish", "1", True),
        ("polish", "No", False),
        ("polish", False, False),
        ("method", "plain", "plain"),
        ("nodes", "none", None),
        ("nodes", "auto", "auto"),
        ("nodes", "5", 5),
    ],
)
def test_text_becomes_the_field_s_type(name, given, value):
    built = getattr(build_options(TUNABLE, {name: given}), name)
    assert (built, type(built)) == (value, type(value))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"round": 1}, "no option 'round'. Did you mean 'rounds'?"),
        ({"rounds": 1.5}, "rounds of tunable is 1.5; give a whole number"),
        ({"rounds": "inf"}, "give a whole number"),
        ({"rounds": True}, "give a whole number"),
        ({"rounds": 0}, "'rounds' must be >= 1: 0"),
        ({"step": "nan"}, "give a number"),
        ({"polish": "maybe"}, "give true or false"),
        ({"method": "fast"}, "give one of volume, plain"),
        ({"nodes": "few"}, "give a whole number, or one of auto, or none"),
    ],
)
def test_a_bad_option_is_named(given, words):
    with pytest.raises(InputError, match=re.escape(words)):
        build_options(TUNABLE, given)


def test_options_describe_themselves():
    rounds, step, *_ = describe_options(TUNABLE)
    assert rounds == {"name": "rounds", "type": "a whole number", "default": 3, "help": "How many."}
    assert step["default"] is None


def limits(**changes):
    return Limits(**{"gap": 0, "time_limit": None, "seed": 0, "threads": None} | changes)


@pytest.mark.parametrize("gap", [0.01, "0.01", "1%", " 1 % "])
def test_a_gap_is_a_fraction_or_a_percentage(gap):
    assert limits(gap=gap).gap == 0.01


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("gap", gap) for gap in (-0.1, 5, "nan", "tight", "%", "101%")),
        *(("time_limit", seconds) for seconds in (-1, math.nan, "soon")),
        ("seed", -1),
        ("seed", 1.5),
        ("threads", 0),
    ],
)
def test_a_bad_limit_is_named(name, value):
    with pytest.raises(InputError, match=f"^{name.replace('_', ' ')} is"):
        limits(**{name: value})


def test_the_default_solver_is_the_highest_priority_that_does_not_decline():
    registry = Registry(installed=False)
    registry.register(Scripted(offering()))
    registry.register(TUNABLE)
    assert solve(FACILITY, registry=registry).solver == "tunable"
    assert solve(FACILITY.replace(max_sites=3), registry=registry).solver == "scripted"
    with pytest.raises(InputError, match="tunable declines 'towns': it is too plain"):
        solve(FACILITY, "tunable", options={"method": "plain"}, registry=registry)


@pytest.mark.parametrize(("solver", "plugin"), [(None, "lagrangian"), ("firefly", "firefly")])
def test_without_a_solver_the_error_says_what_to_install(solver, plugin):
    with pytest.raises(InputError, match=f"pip install ./plugins/{plugin}"):
        solve(FACILITY, solver, registry=Registry(installed=False))
