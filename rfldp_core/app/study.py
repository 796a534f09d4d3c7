"""All that has been asked of one set of data, and the solves that answer it."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial

from attrs import evolve, field, frozen

from rfldp_core.app import plan_view
from rfldp_core.app.advice import message_of
from rfldp_core.app.feed import Feed
from rfldp_core.app.question import Form, Question
from rfldp_core.app.solving import BackgroundSolve, Solves, failed
from rfldp_core.app.source import Source
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Progress, Result
from rfldp_core.studies.runner import improved, not_solved, shared
from rfldp_core.studies.scenario_study.comparison import BASE, TODAY, Comparison, side_by_side
from rfldp_core.summary.story import Story

MAX_SCENARIOS = 30
MAX_NAME = 80
_MOST_UNDONE = 200
_MOST_REMEMBERED = 6  # besides those of the scenarios; each result holds a problem's matrices


@frozen(eq=False)
class State:
    """The planner's work, as one value. Every change makes a new one."""

    source: Source
    question: Question
    kept: Mapping[str, Question]
    """The scenarios that have been named."""
    results: Mapping[Question, Result] = field(factory=dict)

    @property
    def scenarios(self) -> dict[str, Question]:
        return {BASE: Question(), **self.kept}

    @property
    def waiting(self) -> list[Question]:
        return [each for each in self.scenarios.values() if each not in self.results]

    @cached_property
    def comparison(self) -> Comparison:
        if self.waiting:
            raise InputError("a scenario is still being solved; try again in a moment.")
        return side_by_side(shared({name: self.results[q] for name, q in self.scenarios.items()}))

    def question_of(self, name: str) -> Question:
        if name not in self.scenarios:
            raise InputError(f"there is no scenario {show(name)}.")
        return self.scenarios[name]

    def result_of(self, name: str) -> Result:
        self.question_of(name)
        result = self.comparison[name].result
        assert result is not None
        return result

    def with_result(self, question: Question, result: Result) -> State:
        """Solving again never loses a cheaper plan."""
        if old := self.results.get(question):
            result = improved(result, [old.plan])
        needed = (question, self.question, *self.scenarios.values())
        stale = [each for each in self.results if each not in needed][:-_MOST_REMEMBERED]
        rest = {each: found for each, found in self.results.items() if each not in stale}
        return evolve(self, results=rest | {question: result})

    def kept_for(self, source: Source) -> dict[str, Question]:
        """The scenarios that still mean something for other data."""
        assert source.problem is not None
        sites, fields = set(source.problem.site_ids), Form(source.problem).fields.keys()
        fitting = {}
        for name, question in self.kept.items():
            with suppress(InputError):
                if question.decisions.keys() <= sites and question.values.keys() <= fields:
                    source.asked(question)
                    fitting[name] = question
        return fitting


class Study:
    """One solve runs at a time: that of the question in hand, and then those of the scenarios.

    Each question gets a new ticket, and only news of the latest reaches the feed.
    """

    ACTIONS = (
        *("decide", "fill", "undo", "reset", "stop", "solve_again", "fail", "pick_event"),
        *("keep", "forget", "reopen"),
    )
    """The methods that the page may call, with `lock` held."""

    def __init__(self, state: State, feed: Feed, solves: Solves, lock: threading.RLock) -> None:
        assert state.source.problem is not None
        self.state, self.problem = state, state.source.problem
        self.form = Form(self.problem)
        self._feed, self._solves, self._lock = feed, solves, lock
        self._history: deque[Question] = deque(maxlen=_MOST_UNDONE)
        self._ticket = 0
        self._solve: BackgroundSolve | None = None
        self._story: Story | None = None
        """That of the final answer to the question in hand, once there is one."""
        self._shown: Plan | None = None
        """The last plan that the page was sent, final or not."""
        self._before: Result | None = None
        """The last final one. A glimpse of a plan is nothing to compare to."""
        self._failed: list[int] = []
        self._subjects: dict[str, object] = {}
        """What each part that is worked out in the background is to be about."""

    def result(self) -> Result:
        with self._lock:
            self._final()
            return self.state.results[self.state.question]

    def close(self) -> None:
        with self._lock:
            self._cancel()
            self._subjects.clear()

    def decide(self, site: int, verb: str) -> None:
        self._ask(self.state.question.deciding(self._site_id(site), verb))

    def fill(self, texts: dict[str, str]) -> None:
        self._ask(self.form.filled(self.state.question, texts))

    def reset(self) -> None:
        self._ask(Question())

    def reopen(self, name: str) -> None:
        """It shows the plan of the comparison, which may be another scenario's."""
        question = self.state.question_of(name)
        if not self.state.waiting and question != self.state.question:
            self.state = self.state.with_result(question, self.state.result_of(name))
        self._ask(question)

    def undo(self) -> None:
        if self._history:
            self._begin(self._history.pop())

    def solve_again(self) -> None:
        self._begin(self.state.question, self.state.source.asked(self.state.question))

    def stop(self) -> None:
        if self._solve is not None and self._story is None:
            self._solve.runner.stop()

    def fail(self, site: int, failed: bool) -> None:
        self._site_id(site)
        self._play([each for each in self._failed if each != site] + [site] * failed, "")

    def pick_event(self, name: str) -> None:
        self._play([], name)

    def keep(self, name: str) -> None:
        self._final()
        name, kept = " ".join(name.split()), self.state.kept
        if not name or len(name) > MAX_NAME or not name.isprintable():
            raise InputError(f"give the scenario a name of 1 to {MAX_NAME} letters.")
        if name.casefold() in {TODAY, BASE, *map(str.casefold, kept)}:
            raise InputError(f"there is already a scenario {show(name)}; choose another name.")
        if len(kept) >= MAX_SCENARIOS:
            raise InputError(f"{MAX_SCENARIOS} scenarios are the limit; remove one first.")
        self._become(evolve(self.state, kept={**kept, name: self.state.question}))

    def forget(self, name: str) -> None:
        kept = {other: each for other, each in self.state.kept.items() if other != name}
        self._become(evolve(self.state, kept=kept))

    def _cancel(self) -> None:
        if self._solve is not None:
            self._solve.runner.stop()
        self._solve, self._ticket, self._subjects["outlook"] = None, self._ticket + 1, None

    def _site_id(self, site: int) -> str:
        if not 0 <= site < self.problem.n_sites:
            raise InputError(f"there is no site number {show(site)}.")
        return self.problem.site_ids[site]

    def _final(self) -> Story:
        if (story := self._story) is None:
            raise InputError("there is no answer yet; wait for the solve, or stop it.")
        return story

    def _play(self, sites: list[int], event: str) -> None:
        self._feed.publish(failure=plan_view.played(self._final(), sites, event))
        self._failed = sites

    def _ask(self, question: Question) -> None:
        """A question that makes no sense raises `InputError`, and changes nothing."""
        if question != self.state.question:
            problem = None if question in self.state.results else self.state.source.asked(question)
            self._history.append(self.state.question)
            self._begin(question, problem)

    def _begin(self, question: Question, problem: Problem | None = None) -> None:
        """Solve the question's `problem`. Without one, show its result if that is remembered."""
        self._cancel()
        if self._story is not None and self._story.plan is not None:
            self._before = self.result()
        self._story, self._failed, ids = None, [], self.problem.site_ids
        asked = {
            "ticket": self._ticket,
            "decisions": {ids.index(site): verb for site, verb in question.decisions.items()},
            "texts": self.form.texts(question),
            "changes": self.form.changes(question),
            "canUndo": bool(self._history),
        }
        progress = plan_view.progress(Progress(0.0, None, None))
        self._feed.publish(question=asked, progress=progress, failure=None, outlook=None)
        if problem is not None or question not in self.state.results:
            self._start(question, problem)
        self._become(evolve(self.state, question=question))

    def _start(self, question: Question, problem: Problem | None = None) -> None:
        problem = problem or self.state.source.asked(question)
        self._solve = solve = BackgroundSolve(problem, self._shown, self._solves)
        solve.start(partial(self._hear, question, solve))

    def _become(self, state: State) -> None:
        """Every change of state comes here, and starts whatever it leaves to be done."""
        self.state, waiting = state, state.waiting
        if self._solve is None and self._story is None:
            self._story = story = Story(state.results[state.question])
            self._show(state.results[state.question], final=True)
            self._work_out("outlook", story, partial(plan_view.outlook, story))
        if self._solve is None and waiting and state.kept:
            self._start(waiting[0])
        self._feed.publish(kept={"names": list(state.kept), "waiting": len(waiting)})
        if not waiting:
            solved = [(name, state.results[each]) for name, each in state.scenarios.items()]
            self._work_out("comparison", solved, partial(self._comparison, state))

    def _hear(self, question: Question, solve: BackgroundSolve, done: bool) -> None:
        with self._lock:
            if solve is self._solve and done:
                self._solve = None
                self._become(self.state.with_result(question, solve.result))
            elif solve is self._solve and self._story is None:
                if (best := solve.runner.best) and best.plan is not self._shown:
                    self._show(best, final=False)
                self._feed.publish(progress=plan_view.progress(solve.runner.progress))

    def _show(self, result: Result, *, final: bool) -> None:
        before = None if result is self._before else self._before
        try:
            view = plan_view.answer(result, before, self.form, final=final)
        except Exception as error:  # a plugin's model has a say in the view
            view = plan_view.answer(failed(not_solved(result.problem), error), None, self.form)
        self._shown = result.plan or self._shown
        ending = {"progress": None} if final else {}
        self._feed.publish(answer=view | {"ticket": self._ticket}, **ending)

    def _comparison(self, state: State) -> plan_view.View:
        changes = {name: self.form.changes(each) for name, each in state.kept.items()}
        said = {name: "; ".join(each["text"] for each in changes[name]) for name in changes}
        return plan_view.compared(state.comparison, said)

    def _work_out(self, part: str, subject: object, make: Callable[[], plan_view.View]) -> None:
        """Publish a slow part from a thread of its own, unless its subject changes meanwhile."""

        def work() -> None:
            try:
                view = make()
            except Exception as error:
                view = {"error": message_of(error)}
            with self._lock:
                if self._subjects.get(part) is subject:
                    self._feed.publish(**{part: view})

        if self._subjects.get(part) != subject:
            self._subjects[part] = subject
            threading.Thread(target=work, daemon=True).start()
