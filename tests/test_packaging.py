"""The distributions agree with each other, and install and run away from the checkout."""

import ast
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tomllib
import venv
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

from rfldp_core import __version__

PLUGINS = sorted(path.name for path in (ROOT / "plugins").iterdir() if path.is_dir())
FOLDERS = {"rfldp_core": ROOT / "rfldp_core"} | {name: ROOT / "plugins" / name for name in PLUGINS}
PIP_INSTALL = [
    "-m",
    "pip",
    "install",
    "-q",
    "--no-deps",
    "--no-build-isolation",
    "--no-index",
    "--no-compile",
]


def project(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text())["project"]


FULL, CORE = project(ROOT), project(ROOT / "rfldp_core")


def test_the_core_is_the_full_distribution_without_its_solvers():
    assert (FULL["name"], FULL["version"]) == ("rfldp", __version__)
    assert (CORE["name"], CORE["version"]) == ("rfldp", f"{__version__}+core")
    for key in ("requires-python", "license", "scripts", "optional-dependencies"):
        assert CORE[key] == FULL[key]
    assert "entry-points" not in CORE
    needed = {line for folder in FOLDERS.values() for line in project(folder)["dependencies"]}
    assert needed == set(FULL["dependencies"])
    assert not any(line.startswith("rfldp") for line in needed)
    assert sorted(FULL["entry-points"]["rfldp"]) == PLUGINS


@pytest.mark.parametrize("name", PLUGINS)
def test_a_plugin_agrees_with_the_full_distribution(name):
    plugin = project(FOLDERS[name])
    assert canonicalize_name(plugin["name"]) == canonicalize_name(f"rfldp-{name}")
    for key in ("version", "requires-python", "license"):
        assert plugin[key] == FULL[key]
    assert plugin["entry-points"] == {"rfldp": {name: FULL["entry-points"]["rfldp"][name]}}
    assert (FOLDERS[name] / plugin["readme"]).is_file()


@pytest.mark.parametrize("name", FOLDERS)
def test_a_distribution_has_the_licence_and_declares_what_it_imports(name):
    assert (FOLDERS[name] / "LICENSE").read_text() == (ROOT / "LICENSE").read_text()
    about = project(FOLDERS[name])
    extras = [line for lines in about.get("optional-dependencies", {}).values() for line in lines]
    declared = {
        canonicalize_name(Requirement(line).name) for line in about["dependencies"] + extras
    }
    owners = packages_distributions()
    for module in imports_of(FOLDERS[name]) - sys.stdlib_module_names:
        if not module.startswith("rfldp_"):
            assert declared & set(map(canonicalize_name, owners[module])), module


def imports_of(folder):
    modules = set()
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    return {module.partition(".")[0] for module in modules}


class Environment:
    """A fresh environment that borrows this one's third-party packages, to save downloads."""

    def __init__(self, folder, without=()):
        self.folder = folder
        venv.create(folder, symlinks=True)
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        borrowed = folder / "borrowed"
        borrowed.mkdir()
        for path in Path(sysconfig.get_path("purelib")).iterdir():
            if not any(word in path.name.lower() for word in ("rfldp", *without)):
                (borrowed / path.name).symlink_to(path)
        (self.packages / "borrowed.pth").write_text(str(borrowed))

    def run(self, program, *arguments, code=0):
        outcome = subprocess.run(
            [self.folder / "bin" / program, *arguments],
            cwd=self.folder,
            env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
            capture_output=True,
            text=True,
        )
        assert outcome.returncode == code, outcome.stderr
        return outcome

    def install(self, *sources):
        self.run("python", *PIP_INSTALL, *sources)

    def working_plugins(self):
        plugins = json.loads(self.run("rfldp", "plugins", "--json").stdout)
        assert all(plugin["status"] == "ok" for plugin in plugins), plugins
        return sorted(plugin["name"] for plugin in plugins if plugin["solvers"])

    def solve_example(self):
        arguments = ("solve", "us-cities", "--gap", "2%", "--time-limit", "3", "--json")
        return self.run("rfldp", *arguments)


def build(kind, source, out):
    command = [sys.executable, "-m", "hatchling", "build", "--target", kind, "--directory", out]
    subprocess.run(command, cwd=source, check=True, capture_output=True)
    (built,) = out.iterdir()
    return built


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    with tarfile.open(build("sdist", ROOT, folder / "dist")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder / f"rfldp-{__version__}"


@pytest.fixture(scope="module")
def wheel(unpacked, tmp_path_factory):
    return build("wheel", unpacked, tmp_path_factory.mktemp("wheel"))


def files_of(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return set(archive.namelist())


def test_the_sdist_holds_the_source_and_no_leftovers(unpacked):
    assert {path.name for path in unpacked.iterdir()} == {
        *(".gitignore", "LICENSE", "Makefile", "PKG-INFO", "README.md", "pyproject.toml"),
        *("benchmarks", "docs", "examples", "plugins", "rfldp_core", "scripts", "tests"),
    }
    assert not [path for path in unpacked.rglob("*") if "_cache" in path.name and path.is_dir()]
    assert not list(unpacked.rglob("__pycache__"))


@pytest.mark.parametrize("name", FOLDERS)
def test_each_part_s_wheel_is_its_share_of_the_full_wheel(unpacked, wheel, tmp_path, name):
    full = files_of(wheel)
    part = files_of(build("wheel", unpacked / FOLDERS[name].relative_to(ROOT), tmp_path / "part"))
    package = f"rfldp_{name.removeprefix('rfldp_')}/"
    assert {file for file in part if ".dist-info/" not in file} == {
        file for file in full if file.startswith(package)
    }
    assert {f"{package}py.typed", f"{package}__init__.py"} <= part
    assert "rfldp_core/data/CREDITS.md" in full
    for files in (full, part):
        assert any(file.endswith(".dist-info/licenses/LICENSE") for file in files)
        assert not any(file.endswith(("pyproject.toml", ".pyc", ".nbi")) for file in files)


def test_the_wheel_from_the_sdist_and_the_core_with_one_plugin(wheel, tmp_path, monkeypatch):
    """Two fresh environments take the same path in turn, so that the kernels compile only once."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    full = Environment(tmp_path / "environment")
    full.install(wheel)
    assert full.working_plugins() == PLUGINS
    first = full.solve_example()
    assert json.loads(first.stdout)["solver"] == "lagrangian"
    assert "Compiling" in first.stderr
    shutil.rmtree(full.folder)

    core = Environment(tmp_path / "environment", without=["pyscipopt"])
    core.install(ROOT / "rfldp_core")
    assert "pip install ./plugins/" in core.run("rfldp", "solve", "us-cities", code=2).stderr
    core.install(ROOT / "plugins" / "firefly")
    assert core.working_plugins() == ["firefly"]
    assert json.loads(core.solve_example().stdout)["solver"] == "firefly"
