"""rfldp against the best of the peers, on one instance and gap, and over several."""

from statistics import geometric_mean
from typing import NamedTuple

from .cases import PEERS, US
from .rows import Row


class Race(NamedTuple):
    ours: Row
    peers: list[Row]

    @property
    def best(self):
        """The peer that proved the gap first, or else the one that came nearest."""
        return min(
            self.peers, key=lambda row: (0, row.seconds) if row.proved else (1, row.gap_left)
        )

    @property
    def peer_seconds(self):
        """The fastest peer's time, and whether it was stopped first and so needs longer."""
        return min((row.seconds, not row.proved) for row in self.peers)

    @property
    def in_time(self):
        """Whether we proved the gap in the time that the peers had."""
        return self.ours.proved and self.ours.seconds <= self.best.limit

    @property
    def lost(self):
        ours, best = self.ours, self.best
        if best.proved:
            return not ours.proved or best.seconds < ours.seconds
        return not ours.proved and best.gap_left < ours.gap_left


def races(rows):
    """A peer that failed takes no part."""
    peers = grouped(
        (row for row in rows if row.solver in PEERS and not row.error),
        lambda row: (row.instance, row.gap),
    )
    return [
        Race(row, peers[row.instance, row.gap])
        for row in rows
        if row.solver == US and (row.instance, row.gap) in peers
    ]


def speed_ups(races):
    """The geometric mean and the least of the ratios, each with whether it is only a floor.

    Nothing is said unless rfldp proved the gap on all, because the rest would flatter it.
    """
    if not all(race.ours.proved for race in races):
        return None
    ratios = [(race.peer_seconds[0] / race.ours.seconds, race.peer_seconds[1]) for race in races]
    values, floors = zip(*ratios, strict=True)
    return (geometric_mean(values), any(floors)), min(ratios)


def grouped(items, key):
    groups = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
