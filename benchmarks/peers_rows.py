"""The peer benchmark's raw rows, one a run, and the medians that they give."""

import json
import statistics
from typing import NamedTuple

from peers_cases import RIVALS, US


class Timing(NamedTuple):
    seconds: float
    at_least: bool
    """Whether the solver was stopped first, so that its true time is longer."""


class Rows:
    """The rows in a JSON Lines file. Each is saved as it arrives."""

    def __init__(self, path):
        self.path = path
        lines = path.read_text().splitlines() if path.exists() else []
        self.all = [json.loads(line) for line in lines]

    def add(self, row):
        self.all.append(row)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a") as file:
            print(json.dumps(row), file=file)

    def forget(self, case, entrant):
        if stale := self.of(case, entrant):
            self.all = [row for row in self.all if row not in stale]
            self.path.write_text("".join(json.dumps(row) + "\n" for row in self.all))

    def of(self, case, entrant=None):
        return [
            row
            for row in self.all
            if (row["suite"], row["instance"]) == (case.suite, case.name)
            and entrant in (None, (row["solver"], row["variant"]))
        ]

    def towards(self, case, entrant, goal):
        """The runs that tell the time to `goal`, less those that a longer one has superseded.

        A peer passes looser goals on its way to a tighter one, so a run that proved nothing
        tells about them all. rfldp has a run for each goal.
        """
        rows = [
            row
            for row in self.of(case, entrant)
            if not row["error"]
            and (
                row["goal"] == goal
                or (entrant.solver != US and (row["goal"] < goal or not row["proved"]))
            )
        ]
        longest = max((row["limit"] for row in rows), default=0)
        return [row for row in rows if str(goal) in row["proved"] or row["limit"] == longest]

    def timing(self, case, entrant, goal):
        """The median time to a proof of `goal`; None without a run."""
        timings = sorted(
            Timing(row["proved"][str(goal)], False)
            if str(goal) in row["proved"]
            else Timing(min(row["limit"], row["seconds"]), True)
            for row in self.towards(case, entrant, goal)
        )
        if not timings:
            return None
        lower_half = timings[: len(timings) // 2 + 1]
        seconds = statistics.median(timing.seconds for timing in timings)
        return Timing(seconds, any(timing.at_least for timing in lower_half))

    def fastest(self, case, goal, among=RIVALS):
        """The best of these entrants' timings; None if none of them ran."""
        return min(filter(None, (self.timing(case, each, goal) for each in among)), default=None)

    def median(self, case, entrant, goal, measure):
        """The median of a function of a row, over the runs that tell about `goal`."""
        values = [measure(row) for row in self.towards(case, entrant, goal)]
        return statistics.median(values) if values else None
