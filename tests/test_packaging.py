"""The distributions agree with each other, and install and run away from the checkout."""

import ast
import json
import os
import re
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
from urllib.parse import urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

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


def unmarked(line):
    """The full distribution does without a solver's library where that has no wheel."""
    return line.partition(";")[0]


@pytest.mark.parametrize(
    ("system", "machine", "newest_numba", "scip"),
    [
        ("linux", "x86_64", True, True),
        ("darwin", "arm64", True, True),
        ("darwin", "x86_64", False, True),
        ("win32", "AMD64", True, True),
        ("win32", "ARM64", True, False),
    ],
)
def test_a_platform_asks_only_for_what_has_wheels(system, machine, newest_numba, scip):
    platform = {"sys_platform": system, "platform_machine": machine}
    listed = map(Requirement, FULL["dependencies"])
    needed = [each for each in listed if not each.marker or each.marker.evaluate(platform)]
    assert all("0.63" in each.specifier for each in needed if each.name == "numba") == newest_numba
    assert any(each.name == "pyscipopt" for each in needed) == scip


def test_the_core_is_the_full_distribution_without_its_solvers():
    assert (FULL["name"], FULL["version"]) == ("rfldp", __version__)
    assert (CORE["name"], CORE["version"]) == ("rfldp", f"{__version__}+core")
    for key in ("requires-python", "license", "scripts", "optional-dependencies"):
        assert CORE[key] == FULL[key]
    assert "entry-points" not in CORE
    needed = {line for folder in FOLDERS.values() for line in project(folder)["dependencies"]}
    assert set(map(unmarked, needed)) == set(map(unmarked, FULL["dependencies"]))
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


def outside():
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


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
            env=outside(),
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
        return sorted(plugin["name"] for plugin in plugins if plugin["name"] in PLUGINS)

    def solve_example(self, name="us-cities"):
        return self.run("rfldp", "solve", name, "--gap", "5%", "--time-limit", "3", "--json")

    def front_page(self):
        """Start the app, fetch its page and all that the page loads, and stop it."""
        command = [self.folder / "bin" / "rfldp", "app", "--no-browser"]
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        with subprocess.Popen(
            command, cwd=self.folder, env=outside(), stdout=subprocess.PIPE, text=True
        ) as server:
            try:
                answer = browser.open(server.stdout.readline().strip(), timeout=120)
                page = answer.read().decode()
                for link in re.findall(
                    r'<(?:script|link)[^>]* (?:src|href)="(?!data:)(.+?)"', page
                ):
                    assert browser.open(urljoin(answer.url, link), timeout=120).read()
            finally:
                server.terminate()
        return page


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


def test_the_wheel_has_every_stub_template_and_static_file(wheel):
    source = {
        path.relative_to(package.parent).as_posix()
        for package in [ROOT / "rfldp_core", *ROOT.glob("plugins/*/src/rfldp_*")]
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {".pyi", ".html", ".js", ".css"} <= {Path(name).suffix for name in source}
    assert source - files_of(wheel) == {"rfldp_core/LICENSE", "rfldp_core/pyproject.toml"}


def git_url(folder):
    git = ["git", "-C", folder, "-c", "user.name=rfldp", "-c", "user.email=rfldp_localhost"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "Start"]):
        subprocess.run([*git, *arguments], check=True)
    return f"git+{folder.as_uri()}"


def test_each_way_to_install_runs_outside_the_checkout(unpacked, wheel, tmp_path, monkeypatch):
    """The fresh environments share a cache, so that the kernels compile only once."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    repository = shutil.copytree(unpacked, tmp_path / "repository")
    for source in (wheel, git_url(repository)):
        full = Environment(tmp_path / "environment")
        full.install(source)
        assert full.working_plugins() == PLUGINS
        solved = full.solve_example("us-cities-events")
        assert json.loads(solved.stdout)["status"] in ("optimal", "feasible")
        assert ("Compiling" in solved.stderr) == (source == wheel)
        assert "<title>" in full.front_page()
        shutil.rmtree(full.folder)

    core = Environment(tmp_path / "environment", without=["pyscipopt"])
    core.install(ROOT / "rfldp_core")
    assert "pip install ./plugins/" in core.run("rfldp", "solve", "us-cities", code=2).stderr
    core.install(ROOT / "plugins" / "firefly")
    assert core.working_plugins() == ["firefly"]
    assert json.loads(core.solve_example().stdout)["solver"] == "firefly"
