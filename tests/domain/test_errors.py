import pickle

import pytest
from support import cli

from rfldp_core import InputError, Remedy, read
from rfldp_core.domain.errors import Argument, Message, as_flag, as_keyword, naming, speaking


@pytest.mark.parametrize(
    ("part", "flag", "keyword"),
    [
        (Remedy("settings", "demand", "1"), "--set demand=1", "settings={'demand': '1'}"),
        (Remedy("settings", "demand", blank="N"), "--set demand=N", "settings={'demand': N}"),
        (
            Remedy("tables", "sites", "DC list"),
            "--table 'sites=DC list'",
            "tables={'sites': 'DC list'}",
        ),
        (Remedy("ignore", value="Notes"), "--ignore Notes", "ignore=['Notes']"),
        (Remedy("west_positive", value=True), "--west-positive", "west_positive=True"),
        (Argument("scale", "demand"), "--scale demand", "scale['demand']"),
    ],
)
def test_each_front_end_has_its_own_words(part, flag, keyword):
    assert (as_flag(part), as_keyword(part)) == (flag, keyword)


def test_python_and_the_command_line_word_one_error_differently():
    with speaking(as_keyword):
        with pytest.raises(InputError, match=r"settings\['max_sites'\] is 'x'") as raised:
            read("us-cities", settings={"max_sites": "x"})
        assert "--set max_sites is 'x'" in cli("solve", "us-cities", "--set", "max_sites=x").stderr
    assert raised.value.place == Argument("settings", "max_sites")


def test_the_parts_outlast_wrapping_joining_and_pickling():
    remedy = Remedy("decimal", value="comma")
    with pytest.raises(InputError) as raised, naming("a.csv"):
        raise InputError("it is " + Message(" or ").join(["odd", Message("use ", remedy)]) + ".")
    copy = pickle.loads(pickle.dumps(raised.value))
    assert str(copy) == "a.csv: it is odd or use --decimal comma."
    assert (copy.place.source, copy.remedies) == ("a.csv", (remedy,))
