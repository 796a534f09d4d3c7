"""Live progress on a terminal, as an ordinary observer."""

from rich.console import Console
from rich.live import Live
from rich.text import Text

from rfldp_core.domain.result import Progress
from rfldp_core.domain.summary import amount
from rfldp_core.hooks import hookimpl

_HINT = "  Ctrl-C keeps the plan"


class ProgressDisplay:
    """One line on standard error with the time, the plan, the bound and the gap."""

    def __init__(self) -> None:
        self._live = Live(
            console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        )
        self._solver = ""
        self._shown = -1.0

    @hookimpl
    def rfldp_run_started(self, solver: str) -> None:
        self._solver = solver
        self._live.start()

    @hookimpl
    def rfldp_should_stop(self, progress: Progress) -> None:
        if progress.seconds - self._shown < 0.1:
            return
        self._shown = progress.seconds
        plan, bound = ("-" if value is None else amount(value) for value in progress[1:])
        gap = "-" if progress.gap is None else f"{progress.gap:.3%}"
        line = Text.assemble(
            f"{self._solver}  time {progress.seconds:.1f} s  plan ",
            (plan, "bold"),
            f"  bound {bound}  gap ",
            (gap, "bold"),
        )
        if len(line) + len(_HINT) < self._live.console.width:
            line.append(_HINT, "dim")
        self._live.update(line, refresh=True)

    @hookimpl
    def rfldp_run_finished(self) -> None:
        self._live.stop()
