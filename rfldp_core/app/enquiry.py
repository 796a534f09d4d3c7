"""The question in hand, its answer, and the way back."""

import threading
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from rfldp_core.app import answer_view, failure_view
from rfldp_core.app.attempt import Attempt
from rfldp_core.app.board import Board
from rfldp_core.app.messages import message_of
from rfldp_core.app.question import Question
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Progress, Result
from rfldp_core.summary.story import Story

_MOST_UNDONE = 200
_MOST_REMEMBERED = 6  # each answer holds a problem's matrices


class Enquiry:
    """Each question gets a new `ticket`, and only news of the latest reaches the board."""

    def __init__(
        self,
        problem: Problem,
        board: Board,
        arguments: Mapping[str, Any],
        ready: threading.Event,
        on_answer: Callable[[Question, Result], None],
    ) -> None:
        self._on_answer = on_answer
        self.problem, self.question = problem, Question()
        self.failed: list[int] = []
        self._board, self._arguments, self._ready = board, arguments, ready
        self._lock = threading.RLock()
        self._ticket = 0
        self._attempt: Attempt | None = None
        self._shown: Result | None = None
        self._result: Result | None = None
        self._story: Story | None = None
        self._before: Result | None = None
        """The last finished answer that had a plan. A glimpse of one is nothing to compare to."""
        self._near: Plan | None = None
        self._history: deque[Question] = deque(maxlen=_MOST_UNDONE)
        self._answers: deque[tuple[Question, Result]] = deque(maxlen=_MOST_REMEMBERED)

    def ask(self, question: Question, known: Result | None = None) -> None:
        """A question that makes no sense raises `InputError`, and changes nothing."""
        with self._lock:
            if question != self.question or not self._ticket:
                self._begin(question, known, [self.question] if self._ticket else [])

    def undo(self) -> None:
        with self._lock:
            if self._history:
                self._begin(self._history.pop())

    def solve_again(self) -> None:
        with self._lock:
            self._answers.clear()
            self._begin(self.question)

    def stop(self) -> None:
        with self._lock:
            if self._attempt is not None:
                self._attempt.stop()

    def close(self) -> None:
        with self._lock:
            self.stop()
            self._attempt, self._ticket = None, self._ticket + 1

    def result(self) -> Result:
        with self._lock:
            if self._result is None:
                raise InputError("there is no answer yet; wait for the solve, or stop it.")
            return self._result

    def fail(self, sites: list[int], event: str = "") -> None:
        """Show what a failure does to the plan; with neither argument, normal operation."""
        with self._lock:
            story = self._story or Story(self.result())
            self._board.publish(failure=failure_view.played(story, sites, event))
            self.failed = sites

    def _begin(
        self, question: Question, known: Result | None = None, left: list[Question] | None = None
    ) -> None:
        known = known or next((result for q, result in self._answers if q == question), None)
        problem = known.problem if known else question.applied_to(self.problem)
        self.close()
        self._history += left or []
        if self._result is not None and self._result.plan is not None:
            self._before = self._result
        if self._shown is not None and self._shown.plan is not None:
            self._near = self._shown.plan
        self.question, self.failed = question, []
        self._shown = self._result = self._story = None
        self._board.publish(
            question=answer_view.asked(question, self.problem, self._ticket, bool(self._history)),
            progress=answer_view.progress(Progress(0.0, None, None)),
            failure=None,
            outlook=None,
        )
        if known is not None:
            self._finish(self._ticket, known, None)
            return
        arguments = {**self._arguments, "near": self._near}
        self._attempt = Attempt(problem, arguments, self._ready, self._hear)
        self._attempt.start()

    def _hear(self, attempt: Attempt, done: bool) -> None:
        with self._lock:
            if attempt is not self._attempt:
                return
            ticket, best, progress = self._ticket, attempt.best, attempt.progress
            shown, before = self._shown, self._before
        try:
            if done:
                self._finish(ticket, best, attempt.error)
            elif best is shown:
                self._publish(ticket, progress=answer_view.progress(progress))
            else:
                answer = answer_view.answer(ticket, best, before, final=False)
                self._publish(ticket, best, answer=answer, progress=answer_view.progress(progress))
        except Exception as error:
            attempt.stop()
            answer = answer_view.answer(ticket, None, None, error=message_of(error))
            self._publish(ticket, answer=answer, progress=None)

    def _finish(self, ticket: int, result: Result | None, error: str | None) -> None:
        before = None if result is self._before else self._before
        answer = answer_view.answer(ticket, result, before, error=error)
        with self._lock:
            if ticket != self._ticket:
                return
            self._result = result
            self._story = story = None if result is None else Story(result)
            self._publish(ticket, result, answer=answer, progress=None)
            settled = result is not None and result.stop_reason in ("gap", "finished")
            if result and settled and all(result is not each for _, each in self._answers):
                self._answers.append((self.question, result))
            if result is not None:
                self._on_answer(self.question, result)
        if story is not None:
            threading.Thread(target=self._look_out, args=[ticket, story], daemon=True).start()

    def _look_out(self, ticket: int, story: Story) -> None:
        try:
            outlook = answer_view.outlook(story) | failure_view.hazards(story)
        except Exception as error:
            outlook = {"error": message_of(error)}
        self._publish(ticket, outlook=outlook)

    def _publish(self, ticket: int, shown: Result | None = None, **parts: object) -> None:
        with self._lock:
            if ticket == self._ticket:
                self._shown = shown or self._shown
                self._board.publish(**parts)
