"""`read`: from a path or an example's name to a problem, by whichever reader fits."""

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from rfldp_core.analysis.doubts import examined
from rfldp_core.domain import lookup
from rfldp_core.domain.errors import (
    OWN_FLAGS,
    Argument,
    InputError,
    InputWarning,
    Message,
    Place,
    Remedy,
    RfldpError,
    SolverError,
    show,
    suggest,
)
from rfldp_core.domain.lanes import BACKUP, PRIMARY, TRANSFER, overridden
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.table_schema import LAYOUT, SUPPLY
from rfldp_core.io.instance_json import read_instance_json
from rfldp_core.io.mapping_file import merged, read_mapping
from rfldp_core.io.project_file import READER, read_project
from rfldp_core.io.readers import ClassicReader, JsonReader, TablesReader
from rfldp_core.io.tables.cells.findings import raise_all
from rfldp_core.io.tables.instance.reader import InstanceReader
from rfldp_core.io.tables.instance.settings import parse_settings
from rfldp_core.io.tables.sources.source import Source
from rfldp_core.protocols import Reader, ReadOptions
from rfldp_core.registry import Registry
from rfldp_core.run.limits import require, require_problem
from rfldp_core.what_ifs.candidates import NEW_SITES, SITE_SETTINGS
from rfldp_core.what_ifs.record import changed, settings_record
from rfldp_core.what_ifs.settings import general_fields


def read(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    format: str | None = None,
    capacity: float | None = None,
    settings: Mapping[str, Any] | None = None,
    open: Iterable[str] = (),
    close: Iterable[str] = (),
    harden: Iterable[str] = (),
    tables: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    skip_rows: Mapping[str, str] | None = None,
    percent: Iterable[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    west_positive: bool = False,
    registry: Registry | None = None,
    scale: Mapping[str, Any] | None = None,
    mapping: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    ignore: Iterable[str] = (),
    strict: bool = False,
    where: Mapping[str, str] | None = None,
    years: int | None = None,
    growth: float | str | None = None,
    discount: float | str | None = None,
    period: str | None = None,
    candidates: int | None = None,
) -> Problem:
    """The problem in a file, a folder, a bundled example or data frames.

    The keywords are the command line's flags. Each doubt about the data is an `InputWarning`.

    Args:
        source: A path, the name of a bundled example, or a dict of data frames by table.
        format: The name of a reader, where the file's name and content do not say.
        capacity: Fills a classic file's placeholder. In other formats, every site's capacity.
        settings: Overrides, such as `{"max_sites": 3}`. In tables, one that names a column fills
            its empty cells. `NAME@WHO` sets it for a site, a customer or `label:value` alone.
        open: The sites that must open, by id or name. `SITE@PERIOD` decides it from then on.
        close: The sites that cannot open.
        harden: The sites that must open as reliable.
        tables: The sheet or file of a table, such as `{"sites": "Depots"}`.
        columns: The header of a column, such as `{"customers.demand": "Tonnes"}`.
        skip_rows: Rows to leave out, such as `{"customers": "3,10-12"}`.
        percent: The columns in which 5 means 5%, such as "sites.failure_probability".
        decimal: The decimal mark, "point" or "comma".
        encoding: The code page of CSV files.
        west_positive: Whether longitudes are positive to the west.
        registry: The plugins to use, in place of the installed ones.
        scale: Factors by parameter, such as `{"demand": 1.2}`.
        mapping: The keywords about tables, and `settings`, as a dict or a TOML file.
        ignore: Sheets, files and columns, such as "sites.Area", that are left out on purpose.
        strict: Whether each doubt is an error.
        where: The rows to keep, by their values, such as `{"customers.status": "Delivered"}`.
        years: Plan over this many years. It and the keywords below are settings too.
        growth: What demand grows by each year, such as 0.03 or "3%".
        discount: The discount rate for a year.
        period: Solve just the period with this id.
        candidates: Propose this many sites where the demand is, beside any that exist.

    Returns:
        The `Problem`. Its `notes` say how the input was understood.

    Raises:
        InputError: If the input cannot be read. It names the place and the remedy.

    Example:
        >>> rfldp.read("us-cities", settings={"max_sites": 3}).max_sites
        3
    """
    keywords = dict(locals())
    problem = Reading(keywords.pop("source"), keywords).problem()
    warn_of(problem.warnings)
    return problem


class Reading:
    """One reading of a source, by the keywords of `read`."""

    def __init__(
        self,
        source: str | os.PathLike[str] | Mapping[str, Any],
        keywords: Mapping[str, Any],
        elsewhere: Collection[str] | None = None,
    ) -> None:
        require("source", source, (str, os.PathLike, Mapping), "a path, an example or data frames")
        defaults = dict(read.__kwdefaults__ or {})
        for name in keywords.keys() - defaults.keys():
            raise TypeError(f"there is no keyword {name!r}. {suggest(name, defaults)}")
        self._source, self._keywords, self._elsewhere = source, defaults | {**keywords}, elsewhere
        self.mapping: dict[str, Any] = {}
        """The mapping, with the keywords that override it."""
        self.tables: InstanceReader | None = None
        """The reader, once the source turns out to be tables."""

    def problem(self) -> Problem:
        given, registry = self._keywords, self._keywords["registry"] or Registry()
        with lookup.using(registry):
            options, reader = self._options(), self._reader(registry)
            if reader is not None and reader.name == READER:
                return self._from_project()
            problem, pending = self._as_stored(options, reader)
            pending = self._after_reading(options) | pending
            applied = {n: v for n, v in options.settings.items() if n not in (*pending, *LAYOUT)}
            if applied:
                problem = problem.replace(what_ifs=(settings_record(applied),))
            problem = changed(problem, settings=pending, scale=given["scale"])
            problem = examined(problem, self.tables.findings.headers if self.tables else None)
            problem = changed(
                problem, **{verb: given[verb] for verb in ("open", "close", "harden")}
            )
        if given["strict"]:
            raise_all([Message(Argument("strict"), ": ", doubt) for doubt in problem.warnings])
        return problem

    def _after_reading(self, options: ReadOptions) -> dict[str, Any]:
        """The settings of tables that need the whole problem, such as those for one site."""
        if self.tables is None:
            return {}
        settings = {**self.tables.roles.options.settings, **options.settings}
        proposes = settings.keys() & NEW_SITES and self.tables.roles.has("sites")
        later = {"period", *((*NEW_SITES, "pattern", *SITE_SETTINGS) if proposes else ())}
        return {name: v for name, v in settings.items() if "@" in name or name in later}

    def files(self) -> list[Path]:
        """What the problem was read from. Of the files in a folder, only the tables count."""
        given = (self._source, self._keywords["mapping"])
        files = [Path(each) for each in given if isinstance(each, str | os.PathLike)]
        if isinstance(self._source, Mapping):
            return files
        place = files[0] = _locate(self._source)
        if self.tables is not None:
            source, roles = self.tables.source, self.tables.roles
            for name in set(source.names) - {*roles.free(), *source.spare}:
                # A table's name is that of its file, then perhaps a sheet and a range.
                parts = name.split("!")
                starts = ["!".join(parts[: end + 1]) for end in range(len(parts))]
                paths = [folder / start for folder in (place, Path()) for start in starts]
                files += list(filter(os.path.isfile, paths))[:1]
        return files

    def _options(self) -> ReadOptions:
        given = self._keywords
        stored = {} if given["mapping"] is None else read_mapping(given["mapping"])
        said = self.mapping = merged(stored, given)
        flagged = {name: given[name] for name in OWN_FLAGS if given[name] is not None}
        own = parse_settings({**(given["settings"] or {}), **flagged}, said["decimal"])
        settings = parse_settings(stored.get("settings", {}), said["decimal"])
        for rule in (PRIMARY, BACKUP, TRANSFER, SUPPLY):
            kept = overridden(settings, own, rule)
            settings = {name: v for name, v in settings.items() if name not in rule or name in kept}
        parsed: dict[str, Any] = {
            "settings": settings | own,
            "west_positive": bool(said["west_positive"]),
        }
        capacity = None if given["capacity"] is None else _capacity(given["capacity"])
        return ReadOptions(capacity=capacity, **said | parsed)

    def _reader(self, registry: Registry) -> Reader | None:
        """None for data frames."""
        if isinstance(self._source, Mapping):
            return None
        path, name = _locate(self._source), self._keywords["format"]
        return registry.find("readers", name) if name else _recognise(path, registry)

    def _from_project(self) -> Problem:
        """Its data is read by its mapping, to which the keywords add as they do to any other."""
        assert not isinstance(self._source, Mapping)
        project, given = read_project(_locate(self._source)), self._keywords | {"format": None}
        keywords = given | {name: given[name] or value for name, value in project.flags.items()}
        own = {} if given["mapping"] is None else read_mapping(given["mapping"])
        named = [part for each in self.mapping["tables"].values() for part in each.split(" + ")]
        with project.data.unpacked() as place:
            mapping, attached = place.located(merged(project.mapping, own))
            inner = Reading(place.path, keywords | {"mapping": mapping}, [*attached, *named])
            try:
                return place.retold(inner.problem())
            finally:
                self.mapping, self.tables = inner.mapping, inner.tables

    def _as_stored(
        self, options: ReadOptions, reader: Reader | None
    ) -> tuple[Problem, dict[str, Any]]:
        """The problem from its reader, and the settings that the reader leaves to be applied."""
        pending = {} if options.capacity is None else {"capacity": options.capacity}
        if isinstance(self._source, Mapping):
            with warnings.catch_warnings(
                record=True, category=InputWarning, action="always"
            ) as told:
                source = Source.of_frames(self._source)
            return self._from_tables(
                source, options, [Message(each.message) for each in told]
            ), pending
        assert reader is not None
        path = _locate(self._source)
        guarded = partial(problem_from, f"reader {reader.name!r}", on=f" on {path}")
        if isinstance(reader, TablesReader):
            tables = partial(Source.of_path, path, options.encoding)
            return guarded(lambda: self._from_tables(tables(), options)), pending
        _refuse_table_options(options, f"{path} is in the {reader.name} format")
        if isinstance(reader, JsonReader):
            return guarded(lambda: _from_json(path, options.settings)), pending | {
                **options.settings
            }
        if isinstance(reader, ClassicReader):  # it fills in the capacity itself
            pending = {}
        return guarded(lambda: reader.read(path, options)), pending | {**options.settings}

    def _from_tables(
        self, source: Source, options: ReadOptions, told: Iterable[Message] = ()
    ) -> Problem:
        source.elsewhere = self._elsewhere
        self.tables = InstanceReader(source, options)
        self.tables.findings.doubts += told
        return self.tables.read()


def what_if(
    problem: Problem,
    *,
    open: Iterable[str] = (),
    close: Iterable[str] = (),
    harden: Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
    scale: Mapping[str, Any] | None = None,
) -> Problem:
    """A copy of `problem` with other settings, or with some sites decided.

    Args:
        problem: The problem to start from, which stays as it is.
        open: The sites that must open.
        close: The sites that cannot open.
        harden: The sites that must open as reliable.
        settings: Overrides. One that names a column gives every customer or site that value, or
            with `NAME@WHO` just one site, one customer, or those with a `label:value`.
        scale: Factors by parameter, such as `{"demand": 1.2}` or `{"demand": "+20%"}`.

    Returns:
        The changed `Problem`, whose `what_ifs` record the change.

    Example:
        >>> busier = rfldp.what_if(problem, scale={"demand": 2})
        >>> float(busier.demand.sum() / problem.demand.sum())
        2.0
    """
    require_problem(problem)
    options = ReadOptions(settings=parse_settings(settings or {}, problem=problem))
    _refuse_table_options(options, "the problem is already read")
    after = changed(
        problem, settings=options.settings, scale=scale, open=open, close=close, harden=harden
    )
    warn_of(doubt for doubt in after.warnings if doubt not in problem.warnings)
    return after


def warn_of(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3)


def _from_json(path: Path, settings: Mapping[str, Any]) -> Problem:
    """A file that its model refuses as it stands may be whole with the settings."""
    try:
        return read_instance_json(path)
    except InputError:
        if not (asked := {n: v for n, v in settings.items() if "@" not in n and n not in LAYOUT}):
            raise
    general = general_fields(asked, ())
    plain = {name: general[name] for name in asked.keys() & general.keys()}
    return read_instance_json(path, plain | general.get("extras", {}))


def _capacity(capacity: object) -> float:
    try:
        return float(parse_settings({"capacity": capacity})["capacity"])
    except InputError as error:
        raise InputError(Argument("capacity"), *error.message.parts[1:]) from None


def _refuse_table_options(options: ReadOptions, reason: str) -> None:
    given = [Argument("settings", name) for name in LAYOUT if name in options.settings] + [
        Argument(name)
        for name, value in attrs.asdict(options).items()
        if value and name not in ("capacity", "settings", "decimal", "encoding")
    ]
    if given:
        raise InputError(given[0], f" is for tables, and {reason}; leave it out.")


def problem_from(plugin: str, make: Callable[[], Problem], on: str = "") -> Problem:
    """What a reader or a generator makes, or an error that names it."""
    try:
        problem = make()
    except (RfldpError, MemoryError, Warning):
        raise
    except Exception as error:
        raise SolverError(f"{plugin} failed{on} with {type(error).__name__}: {error}") from error
    if not isinstance(problem, Problem):
        raise SolverError(f"{plugin} returned {show(problem)}, not a Problem.")
    return problem


def bundled_examples() -> dict[str, Path]:
    folder = Path(__file__).parent.parent / "data" / "examples"
    return {path.stem: path for path in sorted(folder.glob("*.json"))}


def _locate(source: str | os.PathLike[str]) -> Path:
    examples, name = bundled_examples(), os.fspath(source)
    if name and os.path.exists(name):  # noqa: PTH110 (it does not raise on impossible names)
        return Path(name)
    if name in examples:
        return examples[name]
    raise InputError(
        Place(name),
        ": there is no such file or folder, and no such bundled example. "
        f"{suggest(name, examples)}",
    )


def _recognise(path: Path, registry: Registry) -> Reader:
    # Tables come last, so that a plugin can claim its own kind of folder or CSV file.
    for reader in sorted(registry.readers.values(), key=lambda r: isinstance(r, TablesReader)):
        try:
            if reader.recognises(path):
                return reader
        except RfldpError:
            raise
        except Exception:  # one plugin's bug must not keep another's files from being read
            continue
    raise InputError(
        Place(str(path)),
        ": cannot tell its format from its name or content. Name it with ",
        Remedy("format", blank="NAME"),
        f": {', '.join(registry.readers)}.",
    )
