import pytest

from rfldp_core import InputError, Problem
from rfldp_core.studies.scenario_study.table import find_table, read_table

BASE = Problem(demand=[1], reliable_cost=[1], primary=1, unit="pallets")


def questions(tmp_path, text, decimal=None):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return read_table(find_table(tmp_path / "t.csv", None, None), decimal, BASE)


def test_a_table_as_a_european_spreadsheet_saves_it(tmp_path):
    text = (
        "\ufeffOur scenarios;;;;;\n\n"
        "Scenario;Close;Scale demand;Hardening budget (EUR);Service share;Notes\n"
        "growth;;1,2;250.000,50;95%;asked by sales\n;;;;;\n"
        "lean;A, B;-10%;250.000;;\n"
    )
    assert questions(tmp_path, text) == {
        "growth": {
            "scale": {"demand": 1.2},
            "settings": {"hardening_budget": 250_000.5, "service_share": 0.95},
        },
        "lean": {
            "close": ["A, B"],
            "scale": {"demand": 0.9},
            "settings": {"hardening_budget": 250_000},
        },
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,scale_demnd\na,2\n", "column B .*Did you mean 'scale_demand'"),
        ("name,close\na,X\na,Y\n", "row 3.*earlier scenario"),
        ("name,close\n,X\n", "row 2.*give the scenario a name"),
        ("name,scale_demand\na,2\nTotal,2\n", "row 3.*totals"),
        ("close,open\nX,Y\n", "no column name"),
        ("name,scale_demand\na,more\n", "row 2.*'more'.*such as 1.2"),
        ("name,max_sites\na,2.5\n", "whole number"),
        ('name,hardening_budget\na,"1,500"\n', "ambiguous"),
        ("name,hardening_budget (k€)\na,15\n", "may change what the numbers mean"),
        ("name,scale_demand %\na,20\n", "may change what the numbers mean"),
        ("name,close\na,X,Y\n", "in quotes"),
        ("name,close,close\na,X,Y\n", "both close"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        questions(tmp_path, text)


def test_a_column_may_be_about_one_site_or_region(tmp_path):
    text = "name,Capacity@Duisburg (pallets),scale_demand@country:Poland,years,growth\n"
    assert questions(tmp_path, text + "a,2000,+50%,5,3%\n") == {
        "a": {
            "settings": {"capacity@Duisburg": 2000, "years": 5, "growth": 0.03},
            "scale": {"demand@country:Poland": 1.5},
        }
    }
