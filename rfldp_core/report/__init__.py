"""The HTML report, and figures for notebooks and files.

Names load on first use, because matplotlib and jinja2 are slow to import.
"""

from typing import TYPE_CHECKING

from rfldp_core.lazy import lazy_names

_HOMES = {
    "bounds_figure": "charts",
    "capacity_figure": "charts",
    "convergence_figure": "study_figures",
    "cost_figure": "charts",
    "distribution_figure": "risk_figures",
    "frontier_figure": "risk_figures",
    "map_figure": "drawn_map",
    "profile_figure": "study_figures",
    "ranking_figure": "sweep_figures",
    "save_figure": "style",
    "sweep_figure": "sweep_figures",
    "write_report": "page",
}

__all__ = [
    "bounds_figure",
    "capacity_figure",
    "convergence_figure",
    "cost_figure",
    "distribution_figure",
    "frontier_figure",
    "map_figure",
    "profile_figure",
    "ranking_figure",
    "save_figure",
    "sweep_figure",
    "write_report",
]

if TYPE_CHECKING:
    from rfldp_core.report.charts import bounds_figure, capacity_figure, cost_figure
    from rfldp_core.report.drawn_map import map_figure
    from rfldp_core.report.page import write_report
    from rfldp_core.report.risk_figures import distribution_figure, frontier_figure
    from rfldp_core.report.study_figures import convergence_figure, profile_figure
    from rfldp_core.report.style import save_figure
    from rfldp_core.report.sweep_figures import ranking_figure, sweep_figure
else:
    __getattr__, __dir__ = lazy_names(__name__, _HOMES)
