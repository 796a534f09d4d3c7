"""The report: one HTML file that needs no network."""

import os
import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from rfldp_core import __version__
from rfldp_core.domain import summary
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.result import Result
from rfldp_core.io.files import check_writable, write_text
from rfldp_core.report import assets, charts, style
from rfldp_core.report.layout import has_map
from rfldp_core.report.page_data import script_data, site_rows
from rfldp_core.report.risk_figures import distribution_figure
from rfldp_core.studies.risk import stress, wording
from rfldp_core.studies.risk.simulation import DEFAULT_SAMPLES

# What only a file of its own needs, and the rules and names that would clash within a page.
_STANDALONE = re.compile(r'(?s)\A.*?<svg [^>]*(viewBox="[^"]*")[^>]*>')
_CLASHING = re.compile(r'(?s)<style.*?</style>|(?<=<g) id="[^"]*"')


def write_report(
    result: Result, path: str | os.PathLike[str], *, samples: int = DEFAULT_SAMPLES, seed: int = 0
) -> None:
    """Write the report, all at once or not at all. `samples` and `seed` are as for `stress`."""
    if not isinstance(result, Result):
        raise InputError(f"result is {show(result)}; give a Result, such as solve() returns.")
    target = Path(path)
    check_writable(target)
    write_text(target, _template().render(_contents(result, samples, seed)))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals.update(summary=summary, wording=wording, assets=assets, version=__version__)
    return environment.get_template("page.html")


def _contents(result: Result, samples: int, seed: int) -> dict[str, Any]:
    risk = None if result.plan is None else stress(result, samples=samples, seed=seed)
    figures = {"bounds": charts.bounds_figure(result)} if charts.has_trace(result) else {}
    if risk is not None:
        figures["costs"] = charts.cost_figure(result)
        figures["capacity"] = charts.capacity_figure(result)
        figures["distribution"] = distribution_figure(risk)
    return {
        "result": result,
        "problem": result.problem,
        "stress": risk,
        "money": wording.rounded(result.objective or 0.0),
        "sites": site_rows(result),
        "map": has_map(result.problem),
        "charts": {name: _inline(figure) for name, figure in figures.items()},
        "data": script_data(result),
    }


def _inline(figure: Figure) -> Markup:
    drawing = style.render(figure, "svg").decode()
    return Markup(_CLASHING.sub("", _STANDALONE.sub(r"<svg \1>", drawing)))
