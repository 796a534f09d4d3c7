"""The scenarios that the planner has named, and the base that they are compared with."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from attrs import evolve, frozen

from rfldp_core.app import comparison_view
from rfldp_core.app.attempt import Attempt
from rfldp_core.app.board import Board
from rfldp_core.app.messages import message_of
from rfldp_core.app.question import Question
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Result
from rfldp_core.studies.scenario_study.comparison import BASE, TODAY, Comparison, side_by_side

MAX_SCENARIOS = 30
MAX_NAME = 80


@frozen
class Kept:
    question: Question
    result: Result | None = None
    """None until it has been solved for the data in hand."""


class Shelf:
    """What has no result yet is solved in the background, one at a time."""

    def __init__(
        self, problem: Problem, board: Board, arguments: Mapping[str, Any], ready: threading.Event
    ) -> None:
        self._problem, self._board, self._arguments, self._ready = problem, board, arguments, ready
        self._lock = threading.RLock()
        self._kept = {BASE: Kept(Question())}
        self._attempt: Attempt | None = None
        self._edition = 0

    @property
    def questions(self) -> dict[str, Question]:
        with self._lock:
            return {name: kept.question for name, kept in self._kept.items() if name != BASE}

    def find(self, name: str) -> Kept:
        if (kept := self._kept.get(name)) is None:
            raise InputError(f"there is no scenario {show(name)}.")
        return kept

    def comparison(self) -> Comparison:
        with self._lock:
            results = {name: kept.result for name, kept in self._kept.items() if kept.result}
            if len(results) < len(self._kept):
                raise InputError("a scenario is still being solved; try again in a moment.")
        return side_by_side(results)

    def keep(self, name: str, question: Question, result: Result) -> None:
        name = " ".join(name.split())
        if not name or len(name) > MAX_NAME or not name.isprintable():
            raise InputError(f"give the scenario a name of 1 to {MAX_NAME} letters.")
        with self._lock:
            if name.casefold() in {TODAY, *map(str.casefold, self._kept)}:
                raise InputError(f"there is already a scenario {show(name)}; choose another name.")
            if len(self._kept) > MAX_SCENARIOS:
                raise InputError(f"{MAX_SCENARIOS} scenarios are the limit; remove one first.")
            self._kept[name] = Kept(question, result)
            self._changed()

    def remove(self, name: str) -> None:
        with self._lock:
            if name in self.questions:
                del self._kept[name]
                self._changed()

    def inherit(self, questions: Mapping[str, Question]) -> None:
        """Ask of this data what was asked of the last, as far as it still means something."""
        with self._lock:
            self._kept |= {
                name: Kept(q) for name, q in applicable(questions, self._problem).items()
            }
            self._changed()

    def note(self, question: Question, result: Result) -> None:
        """Take an answer that was found anyway, wherever it is the first or a cheaper one."""
        with self._lock:
            for name, kept in self._kept.items():
                if kept.question == question and _is_better(result, kept.result):
                    self._kept[name] = evolve(kept, result=result)
                    self._changed()

    def close(self) -> None:
        with self._lock:
            self._edition += 1
            self._kept = {}
            if self._attempt is not None:
                self._attempt.stop()

    def _changed(self) -> None:
        self._edition += 1
        waiting = [kept.question for kept in self._kept.values() if kept.result is None]
        if waiting and self.questions and self._attempt is None:
            self._solve(waiting[0])
        self._board.publish(kept={"names": list(self.questions), "waiting": len(waiting)})
        if not waiting:
            threading.Thread(target=self._compare, args=[self._edition], daemon=True).start()

    def _solve(self, question: Question) -> None:
        problem = question.applied_to(self._problem)

        def hear(attempt: Attempt, done: bool) -> None:
            if done:
                failed = Result(
                    problem=problem, solver="", stop_reason="error", explanation=attempt.error
                )
                with self._lock:
                    self._attempt = None
                    self.note(question, attempt.best or failed)
                    if self._kept:
                        self._changed()

        self._attempt = Attempt(problem, self._arguments, self._ready, hear)
        self._attempt.start()

    def _compare(self, edition: int) -> None:
        try:
            changes = {name: q.changes(self._problem) for name, q in self.questions.items()}
            view = comparison_view.compared(self.comparison(), changes)
        except Exception as error:
            view = {"error": message_of(error)}
        with self._lock:
            if edition == self._edition:
                self._board.publish(comparison=view)


def applicable(questions: Mapping[str, Question], problem: Problem) -> dict[str, Question]:
    fitting = {}
    for name, question in questions.items():
        with suppress(InputError):
            if question.decisions.keys() <= set(problem.site_ids):
                question.applied_to(problem)
                fitting[name] = question
    return fitting


def _is_better(result: Result, old: Result | None) -> bool:
    if old is None or old.objective is None:
        return old is None or result.status != "unknown"
    return result.objective is not None and result.objective < old.objective
