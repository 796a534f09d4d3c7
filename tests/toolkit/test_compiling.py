"""Where compiled kernels are kept, and when they are made afresh."""

import logging
import runpy

import numba
import pytest

from rfldp_core.toolkit import compiling

KERNEL = """
from rfldp_core.toolkit.compiling import kernel
from factors import TWO

@kernel
def double(number):
    return TWO * number
"""


@pytest.fixture
def toolkit(tmp_path, monkeypatch):
    """A stand-in for the toolkit's folder, with no memory of the real one."""
    folder = tmp_path / "toolkit"
    folder.mkdir()
    (folder / "factors.py").write_text("TWO = 2")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(compiling, "_TOOLKIT", folder)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    compiling._cache_home.cache_clear()
    yield folder
    compiling._cache_home.cache_clear()


def run_kernel(folder):
    (folder / "doubling.py").write_text(KERNEL)
    compilations = []
    with compiling.announcing(lambda: compilations.append(1)):
        names = runpy.run_path(str(folder / "doubling.py"), run_name="__main__")
        assert names["double"](21) == 42
    return len(compilations)


def test_compiling_is_announced_and_happens_once(toolkit, caplog):
    with caplog.at_level(logging.WARNING, "rfldp"):
        assert [run_kernel(toolkit), run_kernel(toolkit)] == [1, 0]
    assert caplog.text.count("Compiling") == 1


@pytest.mark.parametrize(
    ("blocked", "home"),
    [(["toolkit/__pycache__"], "user/rfldp"), (["toolkit/__pycache__", "user"], "rfldp-kernels-*")],
)
def test_an_install_that_cannot_be_written_keeps_its_kernels_elsewhere(toolkit, blocked, home):
    for name in blocked:  # a file in the way stops root too, which permissions would not
        (toolkit.parent / name).write_text("")
    assert [run_kernel(toolkit), run_kernel(toolkit)] == [1, 0]
    assert list(toolkit.parent.glob(f"{home}/**/*.nbc"))


def test_a_change_in_an_imported_module_makes_the_cache_stale(toolkit):
    assert run_kernel(toolkit) == 1
    (toolkit / "factors.py").write_text("TWO = 1 + 1")
    compiling._digest.cache_clear()
    assert run_kernel(toolkit) == 1
