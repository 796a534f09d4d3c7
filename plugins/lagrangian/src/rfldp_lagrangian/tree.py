"""The open nodes, and the bound that they add up to."""

import heapq
import itertools
import math

from rfldp_lagrangian.bounding import Node
from rfldp_lagrangian.branching import Branch


class Tree:
    """Every plan is in an open node, or in a part that was set aside with its bound."""

    def __init__(self) -> None:
        self._waiting: list[tuple[float, int, Node, Branch | None]] = []
        self._by_bound: list[tuple[float, int]] = []
        self._open: dict[Node, int] = {}
        self._closed: set[int] = set()
        self._order = itertools.count(0, -1)
        self._set_aside = math.inf
        self.work = 0.0
        """Spent on nodes so far, in multiplier updates."""

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def bound(self) -> float:
        while self._by_bound and self._by_bound[0][1] in self._closed:
            self._closed.remove(heapq.heappop(self._by_bound)[1])
        return min(self._set_aside, self._by_bound[0][0] if self._by_bound else math.inf)

    def peek(self, position: int) -> Node:
        """A waiting node; the lower the position, the sooner its turn tends to come."""
        return self._waiting[position][2]

    def add(self, node: Node, branch: Branch | None = None, delay: float = 0.0) -> None:
        """Open a node. It takes its turn as if its bound were `delay` higher."""
        number = self._open[node] = next(self._order)
        heapq.heappush(self._waiting, (node.bound + delay, number, node, branch))
        heapq.heappush(self._by_bound, (node.bound, number))

    def take(self) -> tuple[Node, Branch | None]:
        """The next node, which stays open until it is closed."""
        return heapq.heappop(self._waiting)[2:]

    def close(self, node: Node) -> None:
        self._closed.add(self._open.pop(node))

    def set_aside(self, bound: float) -> None:
        """Stop looking at some plans, none of which costs less than `bound`."""
        self._set_aside = min(self._set_aside, bound)
