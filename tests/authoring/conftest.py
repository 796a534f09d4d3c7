import os
import subprocess
import sysconfig
import venv

import pytest


@pytest.fixture
def shell(tmp_path):
    """Runs bash in an empty folder, with a scratch environment on top of this one's packages."""
    environment, folder = tmp_path / "environment", tmp_path / "work"
    folder.mkdir()
    venv.create(environment, symlinks=True)
    packages = sysconfig.get_path("purelib", "venv", {"base": environment})
    borrowing = f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})\n"
    (environment / packages / "borrowed.pth").write_text(borrowing)
    for program, module in {"pip": "pip", "pytest": "pytest", "rfldp": "rfldp_core"}.items():
        path = environment / "bin" / program
        path.write_text(f'#!/bin/sh\nexec "{environment}/bin/python" -m {module} "$@"\n')
        path.chmod(0o755)
    variables = os.environ | {
        "PATH": f"{environment / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this as "build isolation: no"
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }

    def run(script):
        outcome = subprocess.run(
            ["bash", "-ec", script], cwd=folder, env=variables, capture_output=True, text=True
        )
        assert outcome.returncode == 0, outcome.stdout + outcome.stderr
        return outcome.stdout

    run.folder = folder
    return run
