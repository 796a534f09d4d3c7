"""The planner's work as one value, and the journal that saves each change and can take it back."""

from __future__ import annotations

import os
import shlex
import subprocess
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from attrs import evolve, field, frozen

from rfldp_core.app.advice import worded
from rfldp_core.app.feed import Feed
from rfldp_core.app.question import Question
from rfldp_core.app.source import Source
from rfldp_core.app.store import Store
from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.project_file import Project
from rfldp_core.studies.scenario_study.comparison import BASE

_MOST_UNDONE = 200


@frozen(kw_only=True, eq=False)
class Work:
    """A project as the screens show it. Every change makes a new one."""

    path: Path
    source: Source
    question: Question = field(factory=Question)
    kept: Mapping[str, Question] = field(factory=dict)
    """The scenarios that have been named."""
    plans: Mapping[str, bytes] = field(factory=dict)
    solving: bool = False
    """It is False from a change in the data until Solve, and no plan is shown meanwhile."""
    failed: tuple[int, ...] = ()
    event: str = ""

    @classmethod
    def of(cls, project: Project, path: Path) -> Work:
        return cls(
            path=path,
            source=Source(data=project.data, mapping=project.mapping, flags=project.flags),
            question=Question.of(project.question),
            kept={name: Question.of(each) for name, each in project.scenarios.items()},
            plans=project.plans,
        )

    @cached_property
    def project(self) -> Project:
        return Project(
            data=self.source.data,
            mapping=self.source.mapping,
            flags=self.source.flags,
            scenarios={name: each.keywords() for name, each in self.kept.items()},
            question=self.question.keywords(),
            plans=self.plans,
        )

    @property
    def scenarios(self) -> dict[str, Question]:
        return {BASE: Question(), **self.kept}

    def question_of(self, name: str) -> Question:
        if name not in self.scenarios:
            raise InputError(f"there is no scenario {show(name)}.")
        return self.scenarios[name]

    def asking(self, question: Question) -> Work:
        return evolve(self, question=question, failed=(), event="")

    def reading(self, source: Source) -> Work:
        return evolve(self, source=source, solving=False, failed=(), event="")

    @cached_property
    def fitted(self) -> tuple[Work, list[str]]:
        """Ready to solve, without the what-ifs that this data cannot take, and why each goes."""
        reasons = []

        def fits(title: str, question: Question) -> bool:
            try:
                self.source.asked(question)
            except InputError as error:
                reasons.append(f"{title}, because {worded(error)}")
                return False
            return True

        kept = {n: each for n, each in self.kept.items() if fits(f"The scenario “{n}”", each)}
        question = self.question if fits("The changes under Plan", self.question) else Question()
        return evolve(self, kept=kept, question=question, solving=True), reasons


class _Step(NamedTuple):
    action: str
    before: Work | None
    revert: Callable[[], None] | None


class Journal:
    """Every change of the work comes here. It is on the disk before the page hears of it."""

    def __init__(self, store: Store, feed: Feed) -> None:
        self.work: Work | None = None
        self._store, self._feed = store, feed
        self._steps: deque[_Step] = deque(maxlen=_MOST_UNDONE)
        self._unsaved: str | None = None
        self._publish()

    def record(
        self, action: str, work: Work | None, revert: Callable[[], None] | None = None
    ) -> None:
        """An action of the planner's. `revert` undoes what it did beyond the work."""
        self._steps.append(_Step(action, self.work, revert))
        self._feed.publish(notice=None)
        self.amend(work)

    def amend(self, work: Work | None) -> None:
        """A change that is no action, such as a plan that has been found."""
        before, self.work = self.work, work
        if work is None:
            self._unsaved = None
        elif self._unsaved or not os.path.exists(work.path) or _differs(before, work):  # noqa: PTH110
            self._save(work)
        self._publish()

    def undo(self) -> None:
        """The plans of that moment come back. Those that were found since then are not lost."""
        if not self._steps:
            return
        _, before, revert = self._steps[-1]
        if revert is not None:
            revert()
        self._steps.pop()
        if before is not None and self.work is not None and before.path == self.work.path:
            before = evolve(before, plans={**self.work.plans, **before.plans})
        self._feed.publish(notice=None)
        self.amend(before)

    def tell(self, text: str, lists: Mapping[str, Sequence[str]] | None = None) -> None:
        """A notice, which stands until the next action."""
        filled = [[title, items] for title, items in (lists or {}).items() if items]
        self._feed.publish(notice={"text": text, "lists": filled, "step": len(self._steps)})

    def _save(self, work: Work) -> None:
        try:
            path, self._unsaved = self._store.save(work.path, work.project), None
        except InputError as error:
            self._unsaved = f"Your work is not saved, so download the project. {worded(error)}"
            return
        if path != work.path:
            self.work = evolve(work, path=path)
            for at, step in enumerate(tuple(self._steps)):
                if step.before is not None and step.before.path == work.path:
                    self._steps[at] = step._replace(before=evolve(step.before, path=path))
            self.tell(f"Another app has changed {work.path.name}, so this work goes on in {path}.")

    def _publish(self) -> None:
        path = self.work and self.work.path
        self._feed.publish(
            undo=self._steps[-1].action if self._steps else None,
            project=path and _project_view(path) | {"unsaved": self._unsaved},
            recent={
                "folder": str(self._store.folder),
                "projects": [
                    {"name": each.stem, "path": str(each), "when": _when(at), "open": each == path}
                    for each, at in self._store.recent().items()
                ],
            },
        )


def _differs(before: Work | None, work: Work) -> bool:
    """A project that is only opened is not written."""
    return before is not None and before.path == work.path and before.project != work.project


def _project_view(path: Path) -> dict[str, Any]:
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return {"path": str(path), "command": join(["rfldp", "scenarios", str(path)])}


def _when(seconds: float) -> str:
    with suppress(OverflowError, OSError):
        return time.strftime("%d %b %Y, %H:%M", time.localtime(seconds))
    return ""
