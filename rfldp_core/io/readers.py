"""The core's own readers, as an ordinary plugin."""

from pathlib import Path

from attrs import define

from rfldp_core.domain.problem import Problem
from rfldp_core.hooks import hookimpl
from rfldp_core.io.classic import read_classic
from rfldp_core.io.instance_json import read_instance_json
from rfldp_core.io.tables.instance.reader import InstanceReader
from rfldp_core.io.tables.sources.source import Source, holds_tables
from rfldp_core.protocols import Reader, ReadOptions

RFLDP_API = 1


class JsonReader:
    name = "json"

    def recognises(self, path: Path) -> bool:
        return path.suffix.lower() == ".json"

    def read(self, path: Path, options: ReadOptions) -> Problem:
        return read_instance_json(path)


@define
class ClassicReader:
    name: str

    def recognises(self, path: Path) -> bool:
        return False  # both layouts have the same number of tokens, so the user must say

    def read(self, path: Path, options: ReadOptions) -> Problem:
        return read_classic(path, self.name, options.capacity)


class TablesReader:
    name = "tables"

    def recognises(self, path: Path) -> bool:
        return holds_tables(path)

    def read(self, path: Path, options: ReadOptions) -> Problem:
        return InstanceReader(Source.of_path(path, options.encoding), options).read()


@hookimpl
def rfldp_readers() -> list[Reader]:
    return [JsonReader(), TablesReader(), ClassicReader("orlib"), ClassicReader("holmberg")]
