"""Where compiled kernels are kept, and when they are made afresh."""

import logging
import runpy
from pathlib import Path

import numba
import pytest

from rfldp_core.toolkit import compiling
from rfldp_core.toolkit.numba_hooks import cache as kernel_cache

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
    monkeypatch.setattr(kernel_cache, "_TOOLKIT", folder)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    kernel_cache._cache_home.cache_clear()
    yield folder
    kernel_cache._cache_home.cache_clear()


def run_kernel(folder):
    (folder / "doubling.py").write_text(KERNEL)
    compilations = []
    with compiling.announcing(lambda: compilations.append(1)):
        names = runpy.run_path(str(folder / "doubling.py"), run_name="__main__")
        assert names["double"](21) == 42
    return len(compilations)


def test_compiling_is_announced_and_happens_once(toolkit, caplog):
    compiling._say_compiling.cache_clear()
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


@pytest.mark.parametrize(
    "spoil", [lambda data: b"", lambda data: data[:-99], lambda data: data.replace(b"ELF", b"ORC")]
)
def test_a_damaged_file_is_compiled_again_and_mended(toolkit, spoil, caplog):
    run_kernel(toolkit)
    (file,) = (toolkit / "__pycache__" / "kernels").iterdir()
    file.write_bytes(spoil(file.read_bytes()))
    assert [run_kernel(toolkit), run_kernel(toolkit)] == [1, 0]
    assert caplog.text.count("Could not read the cache") == 1


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
def test_a_kernel_that_cannot_be_saved_still_runs(toolkit, monkeypatch, step, caplog):
    attempts = []

    def refuse(path, _content):
        attempts.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, step, refuse)
    assert [run_kernel(toolkit), run_kernel(toolkit)] == [1, 1]
    assert len(attempts) <= 3
    assert "be written" in caplog.text or "Could not write the cache" in caplog.text
    assert not list(toolkit.parent.rglob("*.tmp"))


def test_paths_in_the_cache_are_short(toolkit):
    run_kernel(toolkit)
    (file,) = toolkit.rglob("*.nbc")
    assert len(f"rfldp_core/{file.relative_to(toolkit.parent)}") < 70


def test_each_signature_and_each_enclosed_value_has_its_own_code(toolkit):
    def times(factor):
        return compiling.kernel(lambda number: factor * number)

    for _ in range(2):
        assert [times(2)(3), times(2)(0.25), times(3)(3)] == [6, 0.5, 9]


def test_a_kernel_typed_at_a_prompt_runs_without_the_cache(toolkit):
    assert compiling.kernel(eval("lambda number: number + 1"))(1) == 2
