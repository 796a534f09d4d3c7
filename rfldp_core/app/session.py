"""One planner's work, which the server holds so that a reload loses nothing."""

import shutil
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from rfldp_core.app import answer_view, corrections, data_view
from rfldp_core.app.board import Board
from rfldp_core.app.enquiry import Enquiry
from rfldp_core.app.question import Question
from rfldp_core.app.shelf import Shelf, applicable
from rfldp_core.app.source import Source
from rfldp_core.app.warm_up import warm_up
from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.mapping_file import parse_mapping
from rfldp_core.registry import Registry
from rfldp_core.run.reading import bundled_examples

ACTIONS = (
    *("example", "set_table", "set_column", "set_setting", "set_flag", "set_mapping", "solve"),
    *("decide", "fill", "undo", "reset", "stop", "solve_again", "fail", "pick_event"),
    *("keep", "forget", "reopen"),
)
"""The methods that the page may call."""


@frozen
class Study:
    """The data that is being solved, and all that has been asked of it."""

    source: Source
    enquiry: Enquiry
    shelf: Shelf


class Session:
    """Data is a draft until `solve` adopts it, so a file dropped by mistake costs nothing.

    `home` is a folder for uploads, and `arguments` are those of every solve.
    """

    def __init__(self, home: Path, arguments: Mapping[str, Any]) -> None:
        self.home, self.board, self.lock = home, Board(), threading.RLock()
        self._arguments = {"registry": Registry(), **arguments}
        self._draft: Source | None = None
        self._study: Study | None = None
        self._adopted = 0
        self._uploads: list[Path] = []
        self.board.publish(examples=list(bundled_examples()), data=None, network=None)
        self._ready = warm_up(self.board, self._arguments["registry"], arguments.get("solver"))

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
            self._study.enquiry.close()
            self._study.shelf.close()

    # Load

    def start_from(self, instance: str, reading: Mapping[str, Any]) -> None:
        """What the command line named. Its decisions on sites become the first question."""
        self._show(Source.named(instance, reading))
        if self.draft().problem is not None:
            self._adopt()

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
        if self._study is None or not self._study.shelf.questions:
            self.solve()

    def set_table(self, sheet: str, role: str) -> None:
        draft = self.draft()
        cast = draft.seen.mapping.get("tables", {})
        self._correct(corrections.with_table(draft.mapping, cast, sheet, role))

    def set_column(self, role: str, ref: str, meaning: str) -> None:
        self._correct(corrections.with_column(self.draft().mapping, role, ref, meaning))

    def set_setting(self, name: str, text: str) -> None:
        self._correct(corrections.with_setting(self.draft().mapping, name, text))

    def set_flag(self, flag: str, argument: str) -> None:
        self._correct(corrections.with_flag(self.draft().mapping, flag, argument))

    def set_mapping(self, text: str) -> None:
        self._correct(parse_mapping(text))

    def solve(self) -> None:
        if self._study is None or self._study.source is not self.draft():
            self._adopt()

    # Ask

    def decide(self, site: int, verb: str) -> None:
        enquiry = self.study().enquiry
        enquiry.ask(enquiry.question.deciding(self._site_id(site), verb))

    def fill(self, texts: dict[str, str]) -> None:
        enquiry = self.study().enquiry
        enquiry.ask(enquiry.question.filled(texts))

    def undo(self) -> None:
        self.study().enquiry.undo()

    def reset(self) -> None:
        self.study().enquiry.ask(Question())

    def stop(self) -> None:
        self.study().enquiry.stop()

    def solve_again(self) -> None:
        self.study().enquiry.solve_again()

    def fail(self, site: int, failed: bool) -> None:
        self._site_id(site)
        enquiry = self.study().enquiry
        enquiry.fail([each for each in enquiry.failed if each != site] + [site] * failed)

    def pick_event(self, name: str) -> None:
        self.study().enquiry.fail([], name)

    # Keep

    def keep(self, name: str) -> None:
        study = self.study()
        study.shelf.keep(name, study.enquiry.question, study.enquiry.result())

    def forget(self, name: str) -> None:
        self.study().shelf.remove(name)

    def reopen(self, name: str) -> None:
        kept = self.study().shelf.find(name)
        self.study().enquiry.ask(kept.question, kept.result)

    def _site_id(self, site: int) -> str:
        ids = self.study().enquiry.problem.site_ids
        if not 0 <= site < len(ids):
            raise InputError(f"there is no site number {show(site)}.")
        return ids[site]

    def _drop_unused_uploads(self) -> None:
        sources = [self._draft, self._study.source if self._study else None]
        used = [Path(source.path) for source in sources if source is not None]
        for folder in tuple(self._uploads):
            if not any(path.is_relative_to(folder) for path in used):
                shutil.rmtree(folder.parent, ignore_errors=True)
                self._uploads.remove(folder)

    def _correct(self, mapping: Mapping[str, Any]) -> None:
        self._show(self.draft().corrected(mapping))

    def _show(self, source: Source) -> None:
        view = data_view.understood(source)
        if self._study is not None and source.problem is not None:
            questions = self._study.shelf.questions
            view["lost"] = list(questions.keys() - applicable(questions, source.problem).keys())
        self._draft = source
        self.board.publish(data=view, adopted=False)

    def _adopt(self) -> None:
        source, last = self.draft(), self._study
        if (problem := source.problem) is None:
            raise InputError("the data cannot be solved yet; see what it lacks, under Data.")
        question = source.first_question()
        self._adopted += 1
        network = answer_view.network(problem) | {"number": self._adopted}
        network["repeat"] = source.repetition(self._arguments)
        questions = last.shelf.questions if last else {}
        self.close()
        shelf = Shelf(problem, self.board, self._arguments, self._ready)
        enquiry = Enquiry(problem, self.board, self._arguments, self._ready, shelf.note)
        self._study = Study(source, enquiry, shelf)
        blank = dict.fromkeys(("question", "answer", "outlook", "failure", "comparison"))
        self.board.publish(network=network, adopted=True, **blank)
        shelf.inherit(questions)
        enquiry.ask(question)
