"""Files that a release wrote open whole for ever. Their folders never change."""

import warnings

import pytest
from support import ROOT

from rfldp_core import InputWarning, read, read_result, write
from rfldp_core.io.instance_document import instance_document

DATA = ROOT / "tests" / "data"
VERSION_2 = {  # the fingerprint's start, and the optimum with Columbus open
    "facility": ("2668bb769d6b80b9", 27564.290622884124),
    "link": ("d7cbaf89cd7cb32a", 25203.952686893303),
    "events": ("66a42a5b7e7e90c1", 23199.53102739726),
}
VERSION_3 = {  # likewise, with no what-if
    "network": ("86417c90ce117fa9", 46693.54951560826),
    "periods": ("259937f4340ca3fc", 64848.36941170286),
    "link-periods": ("48f57831cf058751", 63862.489973486336),
}

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("form", [".xlsx", ""])
@pytest.mark.parametrize("model", ["facility", "link"])
def test_tables_of_version_1(model, form):
    problem = read(DATA / "v1" / f"{model}.json")
    result = read_result(DATA / "v1" / f"{model}-result.json", problem)
    assert read(DATA / "v1_tables" / f"{model}{form}") == problem
    copy = read_result(DATA / "v1_tables" / f"{model}-result{form}", problem)
    assert (copy.plan, copy.lower_bound) == (result.plan, result.lower_bound)


@pytest.mark.parametrize("model", ["facility", "link"])
def test_an_instance_that_uses_nothing_new_is_written_as_before(tmp_path, model):
    def lines(folder):
        return {path.name: path.read_text("utf-8").splitlines() for path in folder.iterdir()}

    write(read(DATA / "v1" / f"{model}.json"), tmp_path)
    assert lines(tmp_path) == lines(DATA / "v1_tables" / model)


@pytest.mark.parametrize("form", [".json", ".xlsx", ""])
@pytest.mark.parametrize("model", VERSION_2)
def test_files_of_version_2(model, form):
    fingerprint, optimum = VERSION_2[model]
    problem = read(DATA / "v2" / f"{model}{form}")
    assert problem.fingerprint.startswith(fingerprint)
    assert instance_document(problem) == instance_document(read(DATA / "v2" / f"{model}.json"))
    result = read_result(DATA / "v2" / f"{model}-result{form}", problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-12))
    assert result.plan == read_result(DATA / "v2" / f"{model}-result.json", problem).plan
    assert result.problem.what_ifs == ({"open": ["Columbus"]},)


@pytest.mark.parametrize("name", VERSION_3)
def test_files_of_version_3(name):
    fingerprint, optimum = VERSION_3[name]
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the data is odd
        problem = read(DATA / "v3" / f"{name}.json")
    assert problem.fingerprint.startswith(fingerprint)
    result = read_result(DATA / "v3" / f"{name}-result.json", problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-12))
