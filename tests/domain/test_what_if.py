import math

import pytest

from rfldp_core import (
    InputError,
    InputWarning,
    PerDistance,
    Problem,
    Registry,
    hookimpl,
    read,
    what_if,
    write,
)

INF = math.inf
PROBLEM = Problem(
    demand=[1, 2],
    customer_coordinates=[[0, 0], [3, 4]],
    site_ids=["A", "B", "A,B", "C"],
    site_coordinates=[[0, 0], [3, 4], [6, 8], [0, 0]],
    reliable_cost=[10, 20, 30, INF],
    level_cost=[1, 2, 3, 4],
    level_capacity=5,
    failure_probability=0.1,
    primary=PerDistance(1, base=1),
)


def test_open_close_and_harden():
    changed = what_if(PROBLEM, open=["A"], close="A,B", harden=["B"])
    assert changed.option_cost.tolist() == [
        [INF, 10, 1],
        [INF, 20, INF],
        [0, INF, INF],
        [0, INF, 4],
    ]
    assert changed.notes == ("What if: open 'A'.", "What if: close 'A,B'.", "What if: harden 'B'.")


def test_commas_separate_sites_unless_they_are_part_of_an_id():
    assert what_if(PROBLEM, open="B, C").must_open.tolist() == [False, True, False, True]


def test_closing_overrides_must_open():
    assert what_if(PROBLEM.replace(must_open=True), close="A").option_cost[0].tolist() == [
        0,
        INF,
        INF,
    ]


@pytest.mark.parametrize(
    ("settings", "changes"),
    [
        (
            {"max_sites": "2", "direct_uses_capacity": "no"},
            {"max_sites": 2, "direct_uses_capacity": False},
        ),
        ({"max_sites": None}, {}),
        ({"cost_per_distance": 2}, {"primary": PerDistance(2, 1)}),
        ({"max_distance": 5}, {"primary": PerDistance(1, 1, 5)}),
        ({"flat_cost": 3}, {"primary": 3}),
        ({"backup_factor": 1.125}, {"backup": PerDistance(1.125, 1.125)}),
        ({"failure_probability": "5 %"}, {"failure_probability": 0.05}),
        ({"capacity": 7}, {"level_capacity": 7, "reliable_capacity": 7}),
        ({"fixed_cost": 8}, {"level_cost": [8] * 4}),
        ({"model": "link", "transfer_flat_cost": 1}, {"model": "link", "transfer": 1}),
    ],
)
def test_settings_apply_to_a_json_file(tmp_path, settings, changes):
    write(PROBLEM, tmp_path / "a.json")
    assert read(tmp_path / "a.json", settings=settings) == PROBLEM.replace(**changes)


def test_max_distance_also_limits_listed_lanes():
    listed = PROBLEM.replace(primary=PROBLEM.primary_cost)
    assert what_if(listed, settings={"max_distance": 5}) == PROBLEM.replace(
        primary=PerDistance(1, 1, 5)
    )


def test_settings_apply_to_classic_files_and_other_peoples_readers(tmp_path):
    class Plugin:
        RFLDP_API, name = 1, "mine"

        def recognises(self, path):
            return path.is_dir()

        def read(self, path, options):
            return PROBLEM

        @hookimpl
        def rfldp_readers(self):
            return [self]

    registry = Registry(installed=False)
    registry.register(Plugin())
    theirs = read(tmp_path, registry=registry, settings={"max_sites": 1}, capacity=9)
    assert theirs == PROBLEM.replace(max_sites=1, level_capacity=9, reliable_capacity=9)
    (tmp_path / "cap").write_text("1 1  10 5  2 6")
    classic = read(tmp_path / "cap", format="orlib", settings={"fixed_cost": 7})
    assert classic.option_cost.tolist() == [[0, 7]]
    with pytest.raises(InputError, match="coordinates"):
        read(tmp_path / "cap", format="orlib", settings={"max_distance": 7})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"open": ["Z"]}, "--open: there is no site 'Z'"),
        ({"harden": ["A"], "close": ["A"]}, "both open and closed"),
        ({"harden": ["C"]}, "no reliable_cost"),
        ({"settings": {"max_site": 1}}, "Did you mean 'max_sites'"),
        ({"settings": {"max_sites": "1.5"}}, "whole number"),
        ({"settings": {"capacity": "1,234"}}, "ambiguous"),
        ({"settings": {"failure_probability": 5}}, "5%"),
        ({"settings": {"model": "link"}}, "transfer_cost_per_distance"),
        ({"settings": {"totals_row": "no"}}, "is for tables"),
        ({"columns": {"customers.demand": "t"}}, "--column is for tables"),
        ({"capacity": -1}, "--capacity is -1"),
        ({"capacity": math.nan}, "--capacity is nan"),
    ],
)
def test_refusals(tmp_path, options, message):
    write(PROBLEM, tmp_path / "a.json")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.json", **options)


@pytest.mark.parametrize("factor", [1.2, "1.2", "1,2", "120%", "+20 %"])
def test_scaling(factor):
    assert what_if(PROBLEM, scale={"demand": factor}).demand.tolist() == [1.2, 2.4]


def test_the_later_costs_scale_too():
    fields = {"handling_cost": 1, "closing_cost": 2, "lost_demand_cost": 3}
    doubled = what_if(PROBLEM.replace(**fields), scale=dict.fromkeys(fields, 2))
    assert doubled == PROBLEM.replace(handling_cost=2, closing_cost=4, lost_demand_cost=6)


@pytest.mark.parametrize("scale", [{"demand": -1}, {"demand": "nan"}, {"demand": "x"}, {"d": 1}])
def test_a_bad_scale_is_refused(scale):
    with pytest.raises(InputError, match="--scale"):
        what_if(PROBLEM, scale=scale)


def test_scaling_what_is_not_there_is_said():
    assert "changes nothing" in what_if(PROBLEM, scale={"handling_cost": 2}).warnings[0]


def test_a_later_setting_does_not_undo_a_closure_but_a_later_decision_does():
    closed = what_if(PROBLEM, close="A")
    assert what_if(closed, settings={"fixed_cost": 8}).option_cost[0].tolist() == [0, INF, INF]
    assert what_if(closed, open="A") == what_if(PROBLEM, open="A")
    assert what_if(closed, open="A")._original is PROBLEM


@pytest.mark.parametrize("budget_first", [True, False])
def test_hardening_a_site_still_spends_the_budget(budget_first):
    steps = [{"settings": {"hardening_budget": 5}}, {"harden": "B", "scale": {"fixed_cost": 2}}]
    first, second = steps if budget_first else reversed(steps)
    problem = what_if(what_if(PROBLEM, **first), **second)
    assert problem.rules[0].spending(problem).tolist() == [8, 16, 24, 0]


@pytest.mark.parametrize(
    ("what", "said"),
    [
        ({"scale": {"backup_cost": 2}}, "Scaling backup_cost"),
        ({"settings": {"backup_factor": 2}}, "Setting backup_factor"),
        ({"settings": {"holding_cost": 2}}, "Setting holding_cost"),
    ],
)
def test_changing_what_the_model_ignores_is_said(what, said):
    assert what_if(PROBLEM, **what).warnings == ()
    with pytest.warns(InputWarning, match=f"{said} changes nothing.*no part in the events model"):
        assert len(what_if(PROBLEM.replace(model="events"), **what).warnings) == 1


COUNTED = PROBLEM.replace(rules=[{"type": "site_count", "min": 2, "max": 3}])


def test_lifting_the_fewest_sites_keeps_the_most():
    (rule,) = what_if(COUNTED, settings={"min_sites": "unlimited"}).rules
    assert (rule.min, rule.max) == (None, 3)


def test_a_max_sites_that_a_rule_undercuts_is_said():
    assert what_if(COUNTED, settings={"max_sites": 3}).warnings == ()
    assert what_if(COUNTED, settings={"min_sites": 1}).warnings == ()
    for most in (4, "unlimited"):
        with pytest.warns(InputWarning, match="site_count rule, which allows at most 3"):
            what_if(COUNTED, settings={"max_sites": most})
