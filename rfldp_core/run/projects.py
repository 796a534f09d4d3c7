"""The reader of project files, as an ordinary plugin.

It stands above the other readers, because any of them may be the one for a project's data.
"""

from pathlib import Path

import attrs

from rfldp_core.domain.problem import Problem
from rfldp_core.hooks import hookimpl
from rfldp_core.io.project_file import READER, is_project
from rfldp_core.protocols import Reader, ReadOptions
from rfldp_core.run.reading import Reading

RFLDP_API = 1


class ProjectReader:
    name = READER

    def recognises(self, path: Path) -> bool:
        return is_project(path)

    def read(self, path: Path, options: ReadOptions) -> Problem:
        return Reading(path, attrs.asdict(options) | {"format": self.name}).problem()


@hookimpl
def rfldp_readers() -> list[Reader]:
    return [ProjectReader()]
