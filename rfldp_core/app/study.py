"""The questions that are asked of one reading of the data, and the solves that answer them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from functools import cache, partial
from itertools import count

from attrs import evolve

from rfldp_core.app import compare_view, failure_view, plan_view
from rfldp_core.app.advice import message_of
from rfldp_core.app.feed import Feed
from rfldp_core.app.question import Question, decided
from rfldp_core.app.solving import BackgroundSolve, Solves, failed
from rfldp_core.app.work import Journal, Work
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.io.result_json import format_result
from rfldp_core.result import Progress, Result
from rfldp_core.studies.runner import improved, not_solved, shared
from rfldp_core.studies.scenario_study.comparison import BASE, TODAY, Comparison, side_by_side
from rfldp_core.summary.story import Story

MAX_SCENARIOS = 30
MAX_NAME = 80
_MOST_REMEMBERED = 6  # besides those of the scenarios; each result holds a problem's matrices
_tickets = count(1)


class Study:
    """One solve runs at a time: that of the question in hand, and then those of the scenarios.

    An action changes the work in the journal, and `follow` brings the solves and the page into
    line with it. Each question gets a new ticket, and only news of the latest reaches the feed.
    """

    ACTIONS = (
        *("decide", "fill", "reset", "stop", "solve_again", "fail", "pick_event", "show_period"),
        *("keep", "rename", "forget", "reopen", "finish", "test_decisions"),
    )
    """The methods that the page may call, while the session is `acting`."""

    def __init__(self, journal: Journal, feed: Feed, solves: Solves, lock: threading.RLock) -> None:
        self._journal, self._feed, self._solves, self._lock = journal, feed, solves, lock
        self.source = self.work.source
        self.problem, self.form = self.source.problem, self.source.form
        self._results: dict[Question, Result] = {}
        self._stored: dict[Question, bytes] = {}
        """Each result as the project holds it."""
        self._again: set[Question] = set()
        """Those to solve further, though they have a result."""
        self._question: Question | None = None
        self._ticket = self._period = 0
        self._solve: BackgroundSolve | None = None
        self._story: Story | None = None
        """That of the final answer to the question in hand, once there is one."""
        self._shown: Plan | None = None
        """The last plan that the page was sent, final or not."""
        self._before: Result | None = None
        """The last final one. A glimpse of a plan is nothing to compare to."""
        self._subjects: dict[str, object] = {}
        """What each part that is worked out in the background is to be about."""
        self._comparison: Callable[[], Comparison] | None = None

    @property
    def work(self) -> Work:
        assert self._journal.work is not None
        return self._journal.work

    def result(self) -> Result:
        with self._lock:
            self._final()
            return self._results[self.work.question]

    def comparison(self) -> Comparison:
        if (compared := self._comparison) is None:
            raise InputError("a scenario is still being solved; try again in a moment.")
        return compared()

    def result_of(self, name: str) -> Result:
        """The plan of the comparison, which may be another scenario's."""
        self.work.question_of(name)
        result = self.comparison()[name].result
        assert result is not None
        return result

    def close(self) -> None:
        self._cancel()
        self._subjects.clear()

    def decide(self, site: int, verb: str) -> None:
        self._check_site(site)
        self._ask(self.work.question.deciding(self.problem, site, verb, self._period))

    def fill(self, texts: dict[str, str]) -> None:
        self._ask(self.form.filled(self.work.question, texts))

    def reset(self) -> None:
        self._ask(Question(), "Clear all")

    def reopen(self, name: str) -> None:
        question = self.work.question_of(name)
        if self._comparison is not None and question != self.work.question:
            self._remember(question, self.result_of(name))
        self._ask(question, f"Open “{name}”")

    def solve_again(self) -> None:
        self._solve_further(self.work.question)

    def finish(self, name: str) -> None:
        self._solve_further(self.work.question_of(name))

    def stop(self) -> None:
        """The best plan is taken at once, so that no later change can lose it."""

        def resume() -> None:
            plans = {key: plan for key, plan in self.work.plans.items() if key != fingerprint}
            self._journal.amend(evolve(self.work, plans=plans))

        if self._solve is not None and self._story is None:
            result, self._solve = self._solve.stopped(), None
            fingerprint = result.problem.fingerprint
            self._journal.record("Stop", self.work, resume)
            self._remember(self.work.question, result)
            self.follow()

    def fail(self, site: int, failed: bool) -> None:
        self._check_site(site)
        sites = (*(each for each in self.work.failed if each != site), *[site] * failed)
        self._play(sites, "", f"{'Fail' if failed else 'Restore'} {self.problem.site_ids[site]}")

    def pick_event(self, name: str) -> None:
        self._play((), name, f"Play {name}" if name else "Back to normal")

    def show_period(self, period: int) -> None:
        if not 0 <= period < len(self.problem.periods):
            raise InputError(f"there is no period number {show(period)}.")
        self._period = period
        self._feed.publish(period=period)
        self.follow()

    def test_decisions(self) -> None:
        result = self.result()

        def is_stale() -> bool:
            return self._subjects.get("alternatives") is not result

        if result.plan is not None and is_stale():
            self._feed.publish(alternatives={"working": True})
            test = partial(plan_view.tested, result, self._solves.arguments, is_stale)
            self._work_out("alternatives", result, test)

    def keep(self, name: str) -> None:
        """Under the name of a scenario, it updates that one. It needs no answer yet."""
        name, work = " ".join(name.split()), self.work
        if name not in work.kept:
            self._check_name(name, work.kept)
            if len(work.kept) >= MAX_SCENARIOS:
                raise InputError(f"{MAX_SCENARIOS} scenarios are the limit; remove one first.")
        action = f"{'Update' if name in work.kept else 'Keep'} “{name}”"
        self._keep(action, {**work.kept, name: work.question})

    def rename(self, name: str, to: str) -> None:
        to, kept = " ".join(to.split()), self.work.kept
        self._check_name(to, {other: each for other, each in kept.items() if other != name})
        self._keep(f"Rename “{name}”", {to if n == name else n: each for n, each in kept.items()})

    def forget(self, name: str) -> None:
        if name in (kept := self.work.kept):
            self._keep(f"Remove “{name}”", {n: each for n, each in kept.items() if n != name})
            self._journal.tell(f"“{name}” is removed.")

    def revert(self) -> None:
        """After Undo, a result gives way to the one that the project held then."""
        plans, known = self.work.plans, self._results
        for question in [q for q in known if plans.get(_key(known[q])) is not self._stored[q]]:
            del known[question], self._stored[question]
        if self._again or (self._story is not None and self.work.question not in known):
            self._question, self._again = None, set()
        self.follow()

    def follow(self, problem: Problem | None = None) -> None:
        """Start whatever the work leaves to be done. `problem` is its question's, if known."""
        work = self.work
        if work.question != self._question:
            self._begin(work.question)
        asked = (work.question, *work.scenarios.values())
        unsolved = {each for each in asked if each not in self._results or each in self._again}
        waiting = [each for each in work.scenarios.values() if each in unsolved]
        if self._solve is None and work.question in unsolved:
            self._start(work.question, problem)
        elif self._solve is None and waiting:
            self._start(waiting[0])
        if work.question not in unsolved:
            self._answer(self._results[work.question])
        self._feed.publish(kept={"names": list(work.kept), "waiting": len(waiting)})
        self._compare(None if waiting else work)

    def _check_site(self, site: int) -> None:
        if not 0 <= site < self.problem.n_sites:
            raise InputError(f"there is no site number {show(site)}.")

    def _check_name(self, name: str, others: Mapping[str, Question]) -> None:
        if not name or len(name) > MAX_NAME or not name.isprintable():
            raise InputError(f"give the scenario a name of 1 to {MAX_NAME} letters.")
        if name.casefold() in {TODAY, BASE, *map(str.casefold, others)}:
            raise InputError(f"there is already a scenario {show(name)}; choose another name.")

    def _final(self) -> Story:
        if (story := self._story) is None:
            raise InputError("there is no answer yet; wait for the solve, or stop it.")
        return story

    def _ask(self, question: Question, action: str = "") -> None:
        """A question that makes no sense raises `InputError`, and changes nothing."""
        if question != self.work.question:
            problem = None if question in self._results else self.source.asked(question)
            old, new = (self._phrases(each) for each in (self.work.question, question))
            added, gone = (
                [t for t in one if t not in other] for one, other in ((new, old), (old, new))
            )
            action = action or "; ".join(added) or f"Take back “{'; '.join(gone)}”"
            self._journal.record(action, self.work.asking(question))
            self.follow(problem)

    def _keep(self, action: str, kept: Mapping[str, Question]) -> None:
        if kept != self.work.kept:
            self._journal.record(action, evolve(self.work, kept=kept))
            self.follow()

    def _play(self, sites: tuple[int, ...], event: str, action: str) -> None:
        if (sites, event) != (self.work.failed, self.work.event):
            view = failure_view.played(self._final(), self._period, sites, event)
            self._journal.record(action, evolve(self.work, failed=sites, event=event))
            self._subjects["failure"] = None
            self._feed.publish(failure=view)

    def _solve_further(self, question: Question) -> None:
        if question in self._results and question not in self._again:
            self._journal.record("Solve again", self.work)
            self._again.add(question)
            if question == self._question:
                self._question = None
            self.follow()

    def _phrases(self, question: Question) -> list[str]:
        return [each["text"] for each in self.form.changes(question)]

    def _cancel(self) -> None:
        if self._solve is not None:
            self._solve.runner.stop()
        self._solve = None
        self._subjects |= dict.fromkeys(("outlook", "failure", "alternatives"))

    def _begin(self, question: Question) -> None:
        self._cancel()
        if self._story is not None and self._story.plan is not None:
            assert isinstance(self._story.result, Result)
            self._before = self._story.result
        self._question, self._story, self._ticket = question, None, next(_tickets)
        sites = {name: decided(self.problem, name) for name in question.decisions}
        asked = {
            "ticket": self._ticket,
            "decisions": {site: [question.decisions[n], at] for n, (site, at) in sites.items()},
            "texts": self.form.texts(question),
            "changes": self.form.changes(question),
        }
        progress = plan_view.progress(Progress(0.0, None, None))
        blank = dict.fromkeys(("failure", "outlook", "alternatives"))
        self._feed.publish(question=asked, progress=progress, period=self._period, **blank)

    def _start(self, question: Question, problem: Problem | None = None) -> None:
        problem, last = problem or self.source.asked(question), self._results.get(question)
        near, plans = (last.plan or self._shown, {}) if last else (self._shown, self.work.plans)
        self._solve = solve = BackgroundSolve(problem, near, plans, self._solves)
        solve.start(partial(self._hear, question, solve))

    def _hear(self, question: Question, solve: BackgroundSolve, done: bool) -> None:
        with self._lock:
            if solve is self._solve and done:
                self._solve = None
                self._remember(question, solve.result, solve.stored)
                self.follow()
            elif solve is self._solve and self._story is None:
                if (best := solve.runner.best) and best.plan is not self._shown:
                    self._show(best, final=False)
                self._feed.publish(progress=plan_view.progress(solve.runner.progress))

    def _remember(self, question: Question, result: Result, stored: bytes | None = None) -> None:
        """Solving again never loses a cheaper plan. The project drops plans that nothing needs."""
        if old := self._results.get(question):
            result = improved(result, [old.plan])
        self._again.discard(question)
        self._results[question] = result
        self._stored[question] = stored or format_result(result).encode(errors="backslashreplace")
        work = self.work
        needed = {question, work.question, *work.scenarios.values()}
        for stale in [each for each in self._results if each not in needed][:-_MOST_REMEMBERED]:
            del self._results[stale], self._stored[stale]
        if stored is None:
            plans = {} if needed <= self._results.keys() else dict(work.plans)
            plans |= {_key(self._results[q]): self._stored[q] for q in (*self._results, question)}
            self._journal.amend(evolve(work, plans=plans))

    def _answer(self, result: Result) -> None:
        if self._story is None:
            self._story = Story(result)
            self._show(result, final=True)
        story, period, work = self._story, self._period, self.work
        outage = (story, period, work.failed, work.event)
        self._work_out("outlook", (story, period), partial(plan_view.outlook, story, period, work))
        self._work_out("failure", outage, partial(failure_view.played, *outage))

    def _show(self, result: Result, *, final: bool) -> None:
        before = None if result is self._before else self._before
        try:
            view = plan_view.answer(result, before, self.work, final=final)
        except Exception as error:  # a plugin's model has a say in the view
            view = plan_view.answer(failed(not_solved(result.problem), error), None, self.work)
        self._shown = result.plan or self._shown
        ending = {"progress": None} if final else {}
        self._feed.publish(answer=view | {"ticket": self._ticket}, **ending)

    def _compare(self, work: Work | None) -> None:
        if work is None:
            self._comparison = self._subjects["comparison"] = None
            self._feed.publish(comparison=None)
            return
        solved = {name: self._results[each] for name, each in work.scenarios.items()}
        said = {name: "; ".join(self._phrases(each)) for name, each in work.kept.items()}
        if self._subjects.get("comparison") != (subject := [*solved.items()]):
            self._comparison = compared = cache(lambda: side_by_side(shared(solved)))
            self._work_out("comparison", subject, lambda: compare_view.compared(compared(), said))

    def _work_out(self, part: str, subject: object, make: Callable[[], object]) -> None:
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


def _key(result: Result) -> str:
    return result.problem.fingerprint
