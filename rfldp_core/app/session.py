"""One planner's session: which project is open, and how its data is read."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve

from rfldp_core.app import data_view, intake, plan_view
from rfldp_core.app.advice import action_of, label_of
from rfldp_core.app.feed import Feed
from rfldp_core.app.intake import Drop, Files
from rfldp_core.app.question import Question
from rfldp_core.app.replacing import replaced
from rfldp_core.app.solving import Solves
from rfldp_core.app.source import Correction, Source, as_remedy
from rfldp_core.app.store import Store
from rfldp_core.app.study import Study
from rfldp_core.app.work import Journal, Work
from rfldp_core.domain import lookup
from rfldp_core.domain.errors import Argument, InputError, naming, show
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.supply_chain import DEPOT
from rfldp_core.io.files import check_writable
from rfldp_core.io.mapping_file import parse_mapping
from rfldp_core.io.project_file import SUFFIX, is_project, parse_project, read_project
from rfldp_core.registry import Registry
from rfldp_core.report.layout import Layout, blank_plan, has_map
from rfldp_core.run.reading import bundled_examples
from rfldp_core.what_ifs.candidates import NEW_SITES

_OF_A_STUDY = ("question", "answer", "outlook", "failure", "comparison", "kept", "alternatives")


class Session:
    """New data is a new project, and whatever is refused leaves everything as it was.

    `arguments` are those of every solve.
    """

    ACTIONS = (
        *("example", "open", "delete", "take", "undo", "solve"),
        *("set_table", "set_column", "set_settings", "correct", "set_mapping"),
        *("adjust", "add_site"),
    )
    """The methods that the page may call, while `acting`."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        self.feed, self._lock, self._store = Feed(), threading.RLock(), Store()
        self._journal = Journal(self._store, self.feed)
        self._study: Study | None = None
        self._offer: tuple[Drop, Source] | None = None
        """Files that wait for the planner to say what they are for."""
        self._first_path: Path | None = None
        self.feed.publish(examples=sorted(bundled_examples()), data=None, network=None, offer=None)
        self._solves = Solves({"registry": Registry(), **arguments}, self.feed)

    @contextmanager
    def acting(self) -> Iterator[None]:
        """One action runs at a time, and finds the plugins without loading them again."""
        with self._lock, lookup.using(self._solves.arguments["registry"]):
            yield

    def work(self) -> Work:
        if self._journal.work is None:
            raise InputError("there is no data yet; drop a file, or pick an example.")
        return self._journal.work

    def study(self) -> Study:
        if self._study is None:
            raise InputError("nothing is solved yet; load some data, and press Solve.")
        return self._study

    def close(self) -> None:
        with self.acting():
            if self._study is not None:
                self._study.close()

    def start_from(
        self, instance: str | None, reading: Mapping[str, Any], project: Path | None = None
    ) -> None:
        """What the command line named. The first project that is made is saved as `project`."""
        if instance is None and project is not None and project.exists():
            instance, project = str(project), None
        with self.acting():
            self._first_path = project and _checked_path(project, instance)
            if instance is None:
                return
            if not is_project(instance):
                self._start(*intake.named(instance, reading), solve=True)
            elif reading:
                flag = Argument(next(iter(reading)))
                raise InputError(flag, " is for new data; change a project in the app.")
            elif project is None:
                self._open(Path(instance).resolve())
            else:
                self._enter(Work.of(read_project(Path(instance)), self._new_path("")), solve=True)

    def take_files(self, files: Files) -> None:
        with self.acting():
            if projects := [*filter(is_project, files)]:
                if len(files) > 1:
                    raise InputError(f"{projects[0]} is a whole project; drop it by itself.")
                with naming(projects[0]):
                    project = parse_project(files[projects[0]])
                self._enter(Work.of(project, self._new_path(Path(projects[0]).stem)), solve=True)
                return
            work = self._journal.work
            drop = Drop.of(files, has_data=work is not None)
            if not drop.files and drop.mapping is not None:
                self._read("Use the mapping", evolve(self.work().source, mapping=drop.mapping))
            elif work is not None and _has_more_than_a_file(work):
                self._offer = drop, drop.source()
                self.feed.publish(offer={"files": list(files), "project": work.path.stem})
            else:
                self._start(drop.source())

    def take(self, choice: str) -> None:
        """The files on offer start a "new" project or "replace" the data, or else are let go."""
        offer, self._offer = self._offer, None
        self.feed.publish(offer=None)
        if offer is not None and choice == "new":
            self._start(offer[1])
        elif offer is not None and choice == "replace":
            self._replace(offer[0])

    def example(self, name: str) -> None:
        if name not in bundled_examples():
            raise InputError(f"there is no example {show(name)}.")
        self._start(intake.example(name), solve=True)

    def open(self, path: str) -> None:
        self._open(self._store.listed(path))

    def delete(self, path: str) -> None:
        file, work = self._store.listed(path), self._journal.work
        restore = self._store.delete(file)
        rest = None if work is not None and work.path == file else work
        self._journal.record(f"Delete {file.name}", rest, restore)
        self._show()
        self._journal.tell(f"{file.name} is deleted. Undo brings it back, until the app stops.")

    def undo(self) -> None:
        self._journal.undo()
        if self._study is not None and self._is_studied():
            self._study.revert()
        else:
            self._show()

    def set_table(self, sheet: str, role: str) -> None:
        before = self.work().source
        self._read(f"Change how {sheet} is read", after := before.with_table(sheet, role))
        lost = [each for each in before.corrections if each not in after.corrections]
        if lost := [each for each in lost if each[0] != "tables" and each[2] != sheet]:
            self._journal.tell("Some corrections were for another table.", {"Gone": _said(lost)})

    def set_column(self, role: str, ref: str, meaning: str) -> None:
        self._read(f"Change how {ref} is read", self.work().source.with_column(role, ref, meaning))

    def set_settings(self, texts: dict[str, str]) -> None:
        self._read(_changing(texts), self.work().source.with_settings(texts))

    def correct(self, keyword: str, key: str, value: str) -> None:
        self._read("Correct the data", self.work().source.corrected(keyword, key, value))

    def set_mapping(self, text: str) -> None:
        self._read("Edit the mapping", evolve(self.work().source, mapping=parse_mapping(text)))

    def solve(self) -> None:
        if (work := self.work()).solving:
            return
        work.source.problem  # noqa: B018 (it refuses data that is not ready)
        if work.fitted[1]:
            self._adopt("Solve", work)
        else:
            self._journal.amend(work.fitted[0])
            self._show()

    def adjust(self, texts: dict[str, str]) -> None:
        """Settings of every scenario, from the plan screen. They are solved, or refused."""
        work = self.work()
        source = _with_pattern(work.source.with_settings(texts), work.source.problem)
        if source.corrections != work.source.corrections:
            if source.seen.problem is None:
                raise InputError(source.seen.errors[0])
            self._adopt(_changing(texts), work.reading(source))

    def add_site(self, x: float, y: float) -> None:
        """A candidate at a point of the map."""
        problem, listed = self.study().problem, self.work().source.settings.get("candidates_at")
        if not has_map(problem):
            raise InputError("the places have no coordinates, so there is no map.")
        place = Layout(problem, blank_plan(problem)).projection.place_at(x, y)
        spot = " ".join(f"{each:.7g}" for each in place)
        self.adjust({"candidates_at": f"{listed}; {spot}" if listed else spot})
        name, settings = self.study().problem.site_ids[-1], self.work().source.settings
        like = f", with the costs of {settings['pattern']}" if "pattern" in settings else ""
        self._journal.tell(f"{name} is a candidate now{like}. It opens if that pays.")

    def _new_path(self, name: str) -> Path:
        path, self._first_path = self._first_path, None
        return path or self._store.free_path(name)

    def _start(self, source: Source, asked: Question | None = None, *, solve: bool = False) -> None:
        data = source.data
        path = self._new_path(data.name if data.is_folder else Path(data.name).stem)
        self._enter(Work(path=path, source=source, question=asked or Question()), solve=solve)

    def _open(self, path: Path) -> None:
        self._enter(Work.of(self._store.open(path), path), solve=True)

    def _enter(self, work: Work, *, solve: bool) -> None:
        if solve and work.source.seen.problem is not None and not work.fitted[1]:
            work = work.fitted[0]
        before = self._journal.work
        self._journal.record(f"Open {work.path.name}", work)
        self._show()
        if before is not None and before.path != work.path:
            self._journal.tell(f"Your work on {before.path.stem} is saved under Projects.")

    def _replace(self, drop: Drop) -> None:
        work = self.work()
        source, files, lost = replaced(work.source, drop)
        self._read("Replace the data", source)
        carried = [f"The file {name}" for name in files]
        carried += _said(source.corrections) if drop.mapping is None else []
        carried += [f"The scenario “{name}”" for name in work.kept]
        carried += ["The changes under Plan"] * (work.question != Question())
        lists = {"Not carried over": _said(lost), "Carried over": carried}
        self._journal.tell("The data is replaced.", lists)

    def _read(self, action: str, source: Source) -> None:
        work = self.work()
        if work.reading(source).project != work.project:
            source.seen  # noqa: B018 (whatever cannot be read must not be recorded)
            self._journal.record(action, work.reading(source))
            self._show()

    def _adopt(self, action: str, work: Work) -> None:
        fitted, reasons = work.fitted
        self._journal.record(action, fitted)
        self._show()
        if reasons:
            self._journal.tell("Some what-ifs do not fit the data now.", {"Left out": reasons})

    def _is_studied(self) -> bool:
        work, study = self._journal.work, self._study
        return bool(work and study and work.solving and work.source is study.source)

    def _show(self) -> None:
        """Draw every screen from the work, and solve what it lacks."""
        if self._is_studied():
            return
        self.close()
        work, self._study = self._journal.work, None
        data = network = None
        if work is not None:
            data = data_view.understood(work.source)
            data["lost"] = work.fitted[1] if data["ready"] and not work.solving else []
        if work is not None and work.solving:
            network = plan_view.network(work.source)
            self._study = Study(self._journal, self.feed, self._solves, self._lock)
        self.feed.publish(data=data, network=network, progress=None, **dict.fromkeys(_OF_A_STUDY))
        if self._study is not None:
            self._study.follow()


def _checked_path(path: Path, instance: str | None) -> Path:
    if not is_project(path):
        raise InputError(Argument("project"), f" is {show(str(path))}; end it in {SUFFIX}.")
    if path.exists():
        raise InputError(
            f"{path} exists; leave out {instance} to go on with it, or choose a new name."
        )
    check_writable(path)
    return path.resolve()


def _has_more_than_a_file(work: Work) -> bool:
    """If not, replacing the data is no different from a new project."""
    source = work.source
    mendable = source.data.is_folder or source.seen.problem is None
    return bool(mendable or source.corrections or work.kept or work.question != Question())


def _with_pattern(source: Source, problem: Problem) -> Source:
    """New sites need costs. Until a pattern is chosen, they are like the depot of median cost."""
    given = source.settings.keys()
    if not given & NEW_SITES:
        return source.with_settings({"pattern": ""})
    depots = np.flatnonzero(np.array(problem.role) == DEPOT)
    if given & {"pattern", "fixed_cost", "reliable_cost"} or not depots.size:
        return source
    by_cost = depots[problem.option_cost[depots, 1:].min(axis=1).argsort(kind="stable")]
    return source.with_settings({"pattern": problem.site_ids[by_cost[len(by_cost) // 2]]})


def _changing(texts: Mapping[str, str]) -> str:
    return f"Change {', '.join(label_of(name).lower() for name in texts)}"


def _said(corrections: list[Correction]) -> list[str]:
    return [action_of(as_remedy(each)) for each in corrections]
