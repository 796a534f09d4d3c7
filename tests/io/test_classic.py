import pytest

from rfldp_core import InputError, InputWarning, Problem
from rfldp_core.io.classic import read_classic

ORLIB = "2 3\n50 100.\n60 2e2\n10\n20 30\n5 10 5\n4 8 .4e2\n"
HOLMBERG = "2 3 50 100 60 200\r\n10 5 4\r\n20 10 8\r\n30 5 40"
EXPECTED = Problem(
    demand=[10, 5, 4],
    reliable_capacity=[50, 60],
    reliable_cost=[100, 200],
    primary=[[2, 3], [2, 1], [2, 10]],
)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def load(tmp_path):
    def load(text, layout="orlib", capacity=None):
        (tmp_path / "classic.txt").write_text(text)
        return read_classic(tmp_path / "classic.txt", layout, capacity)

    return load


def test_both_layouts_give_the_same_problem(load):
    assert load(ORLIB) == load(HOLMBERG, "holmberg") == EXPECTED


@pytest.mark.parametrize(
    ("tail", "words"),
    [
        ("\0" * 8, "padding"),
        ("\x1a", "padding"),
        ("\nThe end", r"line 5 on \(2 items, starting with 'The'\)"),
        ("\0\0 7 8 9", "3 items.*another layout or more than the 2 sites and 3 customers"),
    ],
)
def test_whatever_follows_the_last_number_gets_a_warning(load, tail, words):
    with pytest.warns(InputWarning, match=words):
        assert load(HOLMBERG + tail, "holmberg") == EXPECTED


def test_capacity_fills_placeholders_and_nothing_else(load):
    assert load(ORLIB.replace("60", "capacity"), capacity=60) == EXPECTED
    with pytest.warns(InputWarning, match="ignored --capacity 7"):
        assert load(ORLIB, capacity=7) == EXPECTED
    with pytest.raises(InputError, match="--capacity is -1"):
        load(ORLIB.replace("60", "capacity"), capacity=-1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "begins with ''"),
        ("sites 3", "begins with 'sites 3'"),
        ("999999999 999999999", "the limit is"),
        (ORLIB[:-6], "ends after 14 numbers, but its first line calls for 15"),
        (ORLIB.replace("60", "capacity"), "S2 has the placeholder.*--capacity N"),
        (ORLIB.replace("30", "nan"), "line 5 has 'nan'"),
        (ORLIB.replace("30", "-30"), "line 5 has '-30'"),
        (ORLIB.replace("\n10\n", "\n0\n"), "C1 has demand 0"),
    ],
)
def test_a_bad_file_is_explained(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)
