"""`rfldp plugins`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.flags import disable_flag, json_flag

if TYPE_CHECKING:
    from rfldp_core.registry import PluginRecord

_NAMED_ONLY = ("engines", "readers", "generators")


@click.command("plugins")
@json_flag
@disable_flag
def command(as_json: bool) -> None:
    """List each plugin: ok, broken or disabled, and what it offers."""
    from rfldp_core.registry import Registry
    from rfldp_core.run.solver_choice import NO_SOLVER

    registry = Registry()
    plugins = [_describe(record) for record in registry.plugins]
    if as_json:
        click.echo(json.dumps(plugins, indent=1))
    else:
        click.echo("\n\n".join("\n".join(_lines(plugin)) for plugin in plugins))
    if not registry.solvers:
        click.echo(f"Warning: {NO_SOLVER}", err=True)


def _describe(record: PluginRecord) -> dict[str, Any]:
    import attrs

    from rfldp_core.run.solver_choice import describe_options, takes_of

    solvers = [
        {
            "name": solver.name,
            "summary": _summary(type(solver)),
            "proves_bounds": solver.proves_bounds,
            "takes": sorted(takes_of(solver)),
            "options": describe_options(solver),
        }
        for solver in record.provides.get("solvers", ())
    ]
    models = [
        {"name": model.name, "summary": _summary(type(model)), "takes": sorted(model.takes)}
        for model in record.provides.get("models", ())
    ]
    rules = [
        {"type": rule.type, "summary": _summary(rule), "fields": list(attrs.fields_dict(rule))}
        for rule in record.provides.get("rules", ())
    ]
    return {
        "name": record.name,
        "status": record.status,
        "reason": record.reason,
        "distribution": record.origin,
        "version": record.version,
        "solvers": solvers,
        "models": models,
        "rules": rules,
        **{kind: [item.name for item in record.provides.get(kind, ())] for kind in _NAMED_ONLY},
    }


def _summary(kind: type) -> str:
    return (kind.__doc__ or "").strip().partition("\n")[0]


def _lines(plugin: dict[str, Any]) -> Iterator[str]:
    yield f"{plugin['name']}: {plugin['status']} ({plugin['distribution']} {plugin['version']})"
    if plugin["reason"]:
        yield f"  {plugin['reason']}"
    for solver in plugin["solvers"]:
        proof = "proves bounds" if solver["proves_bounds"] else "proves no bound"
        yield f"  solver {solver['name']} ({proof}). {solver['summary']}".rstrip()
        yield f"    takes {', '.join(solver['takes'])}"
        for option in solver["options"]:
            default = option["default"]
            default = str(default).lower() if isinstance(default, bool | None) else default
            yield f"    -O {option['name']}={default}  {option['help']} [{option['type']}]"
    for model in plugin["models"]:
        yield f"  model {model['name']}. {model['summary']}".rstrip()
        if model["takes"]:
            yield f"    takes {', '.join(model['takes'])}"
    for rule in plugin["rules"]:
        yield f"  rule {rule['type']} ({', '.join(rule['fields'])}). {rule['summary']}".rstrip()
    for kind in _NAMED_ONLY:
        if plugin[kind]:
            yield f"  {kind}: {', '.join(plugin[kind])}"
