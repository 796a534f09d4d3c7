"""The wrong kind of argument is an input error that says which kind is right."""

import pytest
from towns import FACILITY

from rfldp_core import InputError, read, solve, what_if
from rfldp_core.studies import compare, scenarios, side_by_side, with_baseline


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: read(FACILITY), "source is .* give a path"),
        (lambda: what_if("us-cities", close=["Austin"]), "problem is 'us-cities'; give a Problem"),
        (lambda: solve(FACILITY, options=["branch"]), "options is .* give a dict"),
        (lambda: solve(FACILITY, observers=object()), "observers is .* give a list"),
        (lambda: with_baseline(FACILITY), "result is .* give a Result"),
        (lambda: scenarios(FACILITY, [{"close": ["North"]}]), "table is .* a dict by name"),
        (lambda: side_by_side([FACILITY]), "give a dict of Results"),
        (lambda: compare(FACILITY, [("lagrangian",)]), "is not an instance of .*Solver"),
    ],
)
def test_it_is_refused_in_words(call, words):
    with pytest.raises(InputError, match=words):
        call()
