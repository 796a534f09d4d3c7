import math

from rfldp_core import Table

COLUMNS = ["Site", ("Cost", "amount"), ("Change", "difference"), ("Used", "percent")]
ROWS = [["=1+1", 1234.5, 2.5, 0.999], ["<b>", math.inf, None, "no limit"]]


def test_text_aligns_figures_to_the_right():
    assert str(Table("Sites", COLUMNS, ROWS, notes=["A note."])).splitlines() == [
        "Sites",
        "  Site       Cost  Change      Used",
        "  =1+1      1,234   +2.50      >99%",
        "  <b>   unlimited       -  no limit",
        "A note.",
    ]


def test_csv_keeps_every_digit_and_runs_no_formula():
    assert Table("", COLUMNS, lambda: ROWS).to_csv().splitlines()[1] == "'=1+1,1234.5,2.5,0.999"


def test_a_sideways_table_has_a_line_for_each_column():
    lines = Table("", COLUMNS, ROWS, sideways=True).to_csv().splitlines()
    assert lines[:3] == ["Site,'=1+1,<b>", "Cost,1234.5,inf", "Change,2.5,"]


def test_html_is_escaped_and_a_frame_has_the_values():
    table = Table("", COLUMNS, ROWS)
    assert "&lt;b&gt;" in table.to_html()
    assert table.to_frame()["Cost"].tolist() == [1234.5, math.inf]
