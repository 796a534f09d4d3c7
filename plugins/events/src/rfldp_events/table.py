"""The risk register as a table."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from rfldp_core import Column, InputError, ModelTable, Problem
from rfldp_core.toolkit import naming, quantity
from rfldp_events.event import DAYS_A_YEAR, WHAT_A_SHARE_IS, as_event
from rfldp_events.sites_hit import CENTRE_COLUMNS, listed_sites, sites_in_circle, spelt_sites

Row = Mapping[str, Any]

_OF_THE_EVENT = ("share", "times_a_year", "days", "reliable_loss")
_LONGEST_CELL = 30_000  # characters; a spreadsheet holds little more


class EventsTable(ModelTable):
    """A row is an event. Further rows with its name add sites to it."""

    name = "events"
    synonyms = ("risk register", "register", "risks", "disruptions", "hazards")
    columns = (
        Column(
            "name",
            "text",
            "The event's name. A site's id, with no sites given, is that site's own outage.",
            ("id", "event", "event name", "event id", "risk", "disruption", "hazard"),
        ),
        Column(
            "times_a_year",
            "number",
            "How often it happens: 0.1 is once in ten years.",
            (
                "times per year",
                "per year",
                "frequency",
                "annual frequency",
                "events per year",
                "annual probability",
            ),
        ),
        Column(
            "return_period",
            "number",
            "Or the years between two of them, on average.",
            ("return period years", "years between", "recurrence interval"),
        ),
        Column(
            "days",
            "number",
            "How many days it lasts each time.",
            ("duration", "duration days", "days out", "outage days", "downtime", "downtime days"),
        ),
        Column(
            "share",
            "share",
            "In place of those two: the share of the year that it lasts. 0 is a drill.",
            ("share of year", "share of period", "share of time"),
        ),
        Column(
            "sites",
            "text",
            "The sites hit, each with its severity if that differs: Venlo; Neuss: 50%",
            ("site", "sites hit", "sites affected", "affected sites", "facilities", "warehouses"),
        ),
        Column(
            "centre",
            "text",
            "In place of a list: the site or customer at the centre.",
            ("center", "epicentre", "epicenter"),
        ),
        Column("lat", "signed", "Or the centre's latitude.", ("latitude",)),
        Column("lon", "signed", "The centre's longitude.", ("longitude", "lng", "long")),
        Column("x", "signed", "The centre's x, where the sites have x and y."),
        Column("y", "signed", "The centre's y."),
        Column(
            "radius",
            "number",
            "Sites this near to the centre are hit. It is in km with lat and lon.",
            ("radius km",),
        ),
        Column(
            "severity",
            "share",
            "A site that is hit loses this share of its capacity_loss. Blank is 1.",
            ("capacity lost",),
        ),
        Column(
            "reliable_loss",
            "share",
            "The share of its capacity that a reliable site loses at severity 1. Blank is 0.",
            ("hardened loss",),
        ),
    )

    def read(self, problem: Problem, rows: Mapping[str, Row]) -> list[dict[str, Any]]:
        records: dict[str, dict[str, Any]] = {}
        places: dict[str, str] = {}
        for place, row in rows.items():
            with naming(place):
                if "name" not in row:
                    raise InputError("the event has no name; give it one.")
                name = str(row["name"])
                places.setdefault(name, place)
                _add_row(
                    problem, records.setdefault(name, {"id": name, "sites": {}}), _as_times(row)
                )
        for name, record in records.items():
            with naming(places[name]):
                record["share"] = _share(record)
                as_event(record)
        return [{"id": name, "share": each["share"]} | each for name, each in records.items()]

    def write(self, problem: Problem) -> list[Row]:
        return [
            row for record in problem.extras.get("events") or () for row in _rows(problem, record)
        ]


def _as_times(row: Row) -> Row:
    if "return_period" not in row:
        return row
    if "times_a_year" in row:
        raise InputError("it has both times_a_year and return_period; keep one.")
    if row["return_period"] == 0:
        raise InputError("return_period is 0; give the years between two events, such as 100.")
    return {**row, "times_a_year": 1 / row["return_period"]}


def _add_row(problem: Problem, record: dict[str, Any], row: Row) -> None:
    for name in (name for name in _OF_THE_EVENT if name in row):
        if record.setdefault(name, row[name]) != row[name]:
            raise InputError(
                f"{name} is {quantity(row[name])}, but an earlier row of {record['id']!r} has "
                f"{quantity(record[name])}; make them agree, or give each event its own name."
            )
    for site, severity in _sites(problem, row).items():
        if site in record["sites"]:
            raise InputError(
                f"an earlier row of {record['id']!r} hits site {site!r} too; "
                "keep one, or give each event its own name."
            )
        record["sites"][site] = severity


def _sites(problem: Problem, row: Row) -> dict[str, float]:
    """A site that is both listed and in the circle has the listed severity."""
    severity, sites = float(row.get("severity", 1)), dict[str, float]()
    if row.keys() & {"radius", *CENTRE_COLUMNS}:
        sites = dict.fromkeys(sites_in_circle(problem, row), severity)
    if "sites" in row:
        sites |= listed_sites(problem, str(row["sites"]), severity)
    if not sites and row["name"] not in problem.site_ids:
        raise InputError(
            f"{row['name']!r} hits no site; list some under sites, or give a centre and a radius."
        )
    return sites or {row["name"]: severity}


def _share(record: Row) -> float:
    timing = [name for name in ("times_a_year", "days") if name in record]
    if "share" in record:
        return float(record["share"])
    if len(timing) < 2:
        raise InputError(
            f"{record['id']!r} needs both times_a_year and days, or a share. {WHAT_A_SHARE_IS}."
        )
    share: float = record["times_a_year"] * record["days"] / DAYS_A_YEAR
    if share > 1:
        raise InputError(
            f"{quantity(record['times_a_year'])} times a year for {quantity(record['days'])} days "
            "is more than a year; lower one of them."
        )
    return share


def _rows(problem: Problem, record: Row) -> list[Row]:
    """One row, unless the sites' ids would not come back out of a list."""
    first = {name: record[name] for name in _OF_THE_EVENT if record.get(name) is not None}
    timed = {name: first[name] for name in first.keys() - {"share"}}
    with suppress(InputError):
        first = timed if _share(timed | {"id": ""}) == first["share"] else first
    sites = {name: float(severity) for name, severity in record["sites"].items()}
    with suppress(InputError):
        text = spelt_sites(sites)
        if len(text) <= _LONGEST_CELL and listed_sites(problem, text, 1.0) == sites:
            return [{"name": record["id"], **first, "sites": text}]
    return [
        {"name": record["id"], **first, "sites": name, "severity": severity}
        for name, severity in sites.items()
    ]
