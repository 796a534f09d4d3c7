"""One planner's work, which the server holds so that a reload loses nothing."""

import shutil
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import evolve

from rfldp_core.app import data_view, plan_view
from rfldp_core.app.feed import Feed
from rfldp_core.app.solving import Solves
from rfldp_core.app.source import Source
from rfldp_core.app.study import State, Study
from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.mapping_file import parse_mapping
from rfldp_core.registry import Registry
from rfldp_core.run.reading import bundled_examples


class Session:
    """Data is a draft until `solve` adopts it, so a file dropped by mistake costs nothing.

    `home` is a folder for uploads, and `arguments` are those of every solve.
    """

    ACTIONS = ("example", "set_table", "set_column", "correct", "set_mapping", "solve")
    """The methods that the page may call, with `lock` held."""

    def __init__(self, home: Path, arguments: Mapping[str, Any]) -> None:
        self.home, self.feed, self.lock = home, Feed(), threading.RLock()
        self._draft: Source | None = None
        self._study: Study | None = None
        self._adopted = 0
        self._uploads: list[Path] = []
        self.feed.publish(examples=list(bundled_examples()), data=None, network=None)
        self._solves = Solves({"registry": Registry(), **arguments}, self.feed)

    def draft(self) -> Source:
        if self._draft is None:
            raise InputError("there is no data yet; drop a file, or pick an example.")
        return self._draft

    def study(self) -> Study:
        if self._study is None:
            raise InputError("nothing is solved yet; load some data, and press Solve.")
        return self._study

    def close(self) -> None:
        if self._study is not None:
            self._study.close()

    def start_from(self, instance: str, reading: Mapping[str, Any]) -> None:
        """What the command line named. Its decisions on sites become the first question."""
        self._show(Source.named(instance, reading))
        if self.draft().problem is not None:
            self.solve()

    def take_files(self, files: list[Path]) -> None:
        with self.lock:
            self._uploads.append(files[0].parent)
            try:
                self._show(Source.uploaded(files, self._draft))
            finally:
                self._drop_unused_uploads()

    def example(self, name: str) -> None:
        if name not in bundled_examples():
            raise InputError(f"there is no example {show(name)}.")
        self._show(Source.example(name))
        if self._study is None or not self._study.state.kept:
            self.solve()

    def set_table(self, sheet: str, role: str) -> None:
        self._show(self.draft().with_table(sheet, role))

    def set_column(self, role: str, ref: str, meaning: str) -> None:
        self._show(self.draft().with_column(role, ref, meaning))

    def correct(self, keyword: str, key: str, value: str) -> None:
        self._show(self.draft().corrected(keyword, key, value))

    def set_mapping(self, text: str) -> None:
        self._show(evolve(self.draft(), mapping=parse_mapping(text)))

    def solve(self) -> None:
        source, last = self.draft(), self._study and self._study.state
        if source.problem is None:
            raise InputError("the data cannot be solved yet; see what it lacks, under Data.")
        if last and last.source is source:
            return
        state = State(source, source.first_question(), last.kept_for(source) if last else {})
        study = Study(state, self.feed, self._solves, self.lock)
        self._adopted += 1
        network = plan_view.network(source.problem, study.form) | {"number": self._adopted}
        network["repeat"] = source.repetition(self._solves.arguments)
        with self.lock:
            self.close()
            self._study = study
            blank = dict.fromkeys(("question", "answer", "outlook", "failure", "comparison"))
            self.feed.publish(network=network, adopted=True, **blank)
            study.solve_again()

    def _drop_unused_uploads(self) -> None:
        sources = [self._draft, self._study.state.source if self._study else None]
        used = [Path(source.path) for source in sources if source is not None]
        for folder in tuple(self._uploads):
            if not any(path.is_relative_to(folder) for path in used):
                shutil.rmtree(folder.parent, ignore_errors=True)
                self._uploads.remove(folder)

    def _show(self, source: Source) -> None:
        view = data_view.understood(source)
        if self._study is not None and source.problem is not None:
            state = self._study.state
            view["lost"] = list(state.kept.keys() - state.kept_for(source).keys())
        self._draft = source
        self.feed.publish(data=view, adopted=False)
