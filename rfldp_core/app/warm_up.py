"""Getting the solver ready at launch, while the planner is still choosing a file."""

import logging
import threading
from contextlib import suppress

from rfldp_core.app.board import Board
from rfldp_core.registry import Registry
from rfldp_core.run.reading import read
from rfldp_core.run.solver_choice import choose_engine, choose_solver
from rfldp_core.run.supervision import THREAD_NAME


class _Relay(logging.Handler):
    """Shows on the page what a command would say, such as that kernels are compiling."""

    def __init__(self, board: Board) -> None:
        super().__init__(logging.WARNING)
        self._board = board

    def emit(self, record: logging.LogRecord) -> None:
        self._board.publish(preparing=record.getMessage())


def warm_up(board: Board, registry: Registry, solver: str | None) -> threading.Event:
    """Start the one-off work. The event is set when it has ended."""
    ready, relay, logger = threading.Event(), _Relay(board), logging.getLogger("rfldp")

    def work() -> None:
        logger.addHandler(relay)
        with suppress(Exception):  # the first solve meets the same fault, and reports it
            problem = read("us-cities", registry=registry)
            chosen, _ = choose_solver(problem, registry, solver, {}, choose_engine(registry))
            chosen.prepare_for(problem)
        logger.removeHandler(relay)
        board.publish(preparing=None)
        ready.set()

    board.publish(preparing="Starting the solver.")
    threading.Thread(target=work, name=THREAD_NAME, daemon=True).start()
    return ready
