"""How every page's templates are loaded."""

from pathlib import Path

import jinja2

from rfldp_core import __version__
from rfldp_core.report import assets
from rfldp_core.report.layout import kind_of
from rfldp_core.table import Table, html_of


def page_template(name: str, **names: object) -> jinja2.Template:
    """A page that escapes all text. It and its parts can use `names`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals.update(html_of=html_of, Table=Table)
    environment.globals.update(names, assets=assets, kind_of=kind_of, version=__version__)
    return environment.get_template(name)
