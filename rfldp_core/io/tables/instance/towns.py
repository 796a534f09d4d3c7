"""Town names in place of coordinates, row by row."""

import functools
from collections import Counter
from typing import NamedTuple

import numpy as np

from rfldp_core import gazetteer
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, Message, show, suggest
from rfldp_core.formatting import listed
from rfldp_core.gazetteer import Town
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.table import Table

PARTS = {
    "city": "city town cityname townname municipality locality place location "
    "ort stadt ville ciudad miasto plaats",
    "region": "region state province statecode stateprovince bundesland county",
    "country": "country countrycode countryname land pays pais nation iso cc",
    "postcode": "postcode postalcode zip zipcode plz",
}
"""The parts of an address, each with its headers. They stay labels too."""
LABEL = "placed at"
_FAR_LARGER = 10  # times the people of any namesake: such a town is taken, with a warning
_MOST_CHOICES = 8


class Located(NamedTuple):
    coordinates: Floats
    """Latitudes and longitudes. A row that could not be placed has a fault, and zeros."""
    places: list[str]
    """Where each row landed, for the label `LABEL`. It is empty for a row with coordinates."""


def located(table: Table, coordinates: Floats) -> Located | None:
    """Place the rows that lack coordinates. None if the table names no towns."""
    columns = {part: _column(table, part) for part in PARTS}
    rows = np.flatnonzero(np.isnan(coordinates).all(axis=1)).tolist()
    if columns["city"] is None and columns["postcode"] is None:
        columns["city"] = _names_that_are_towns(table, rows)
    named = columns["city"] if columns["city"] is not None else columns["postcode"]
    if named is None:
        return None
    texts = [[""] * len(table) if at is None else table.texts(at) for at in columns.values()]
    addresses = {row: tuple(part[row] for part in texts) for row in rows}
    choices = functools.cache(_choices)
    coordinates, places = coordinates.copy(), [""] * len(table)
    guessed: dict[str, None] = {}
    for row, address in addresses.items():
        try:
            first, *others = towns = choices(*address)
            if any(
                first.population < _FAR_LARGER * each.population and not gazetteer.is_district(each)
                for each in others
            ):
                names = "; ".join(
                    f"{town} ({town.lat:g}, {town.lon:g})" for town in towns[:_MOST_CHOICES]
                ) + "; ..." * (len(towns) > _MOST_CHOICES)
                raise InputError(
                    f"that may be any of {names}. Add its region and country, or its lat and lon"
                )
        except InputError as error:
            table.fault(row, named, str(error).removesuffix("."))
            coordinates[row] = 0
            continue
        coordinates[row], places[row] = (first.lat, first.lon), str(first)
        guessed |= {f"{first} (not {'; '.join(map(str, others[:2]))})": None} if others else {}
    _report(table, named, len(rows), list(guessed))
    return Located(coordinates, places)


def _column(table: Table, part: str) -> int | None:
    if (wanted := table.options.columns.get(f"{table.role}.{part}")) is not None:
        names = [
            *map(key, table.titles),
            *(key(table.letter(at)) for at in range(len(table.titles))),
        ]
        if wanted and key(wanted) not in names:
            raise table.refusal(
                f"there is no column {show(wanted)}. {suggest(wanted, table.titles)}"
            )
        return names.index(key(wanted)) % len(table.titles) if wanted else None
    owners = ("", *(noun.removesuffix("s") for noun in (table.role, "shipto", "delivery")))
    headers = [
        key(title) if at not in table.ignored else "" for at, title in enumerate(table.titles)
    ]
    known = (owner + name for name in PARTS[part].split() for owner in owners)
    return next((headers.index(name) for name in known if name in headers), None)


def _names_that_are_towns(table: Table, rows: list[int]) -> int | None:
    """A column of ids or names, if most of them are those of towns."""
    named = [at for at, title in enumerate(table.titles) if key(title).endswith("name")]
    for column in (*named, *([table.found["id"]] if "id" in table else [])):
        texts = table.texts(column)
        sample = [texts[row].partition(",")[0] for row in rows[:30]]
        known = Counter(len(text) > 3 and bool(gazetteer.towns_named(text)) for text in sample)
        if known[True] > known[False]:
            table.findings.warn(
                Message(
                    table.place(table.header, column),
                    " is read as the names of towns, as there are no coordinates. "
                    "If that is right, "
                    "add a column city with those names.",
                )
            )
            return column
    return None


def _choices(city: str, region: str, country: str, postcode: str) -> list[Town]:
    """A cell may hold the whole address, as in "Springfield, IL, US"."""
    city, *rest = (part.strip() for part in city.split(","))
    towns = gazetteer.towns_named(city, region, country)
    for part in rest:  # "CA" may be a region or a country
        code = gazetteer.country_code(part)
        towns = [
            town for town in towns if town.country == code or gazetteer.is_region(part, [town])
        ] or ([] if code else gazetteer.towns_named(city, part, country))
    only = {town.country for town in towns}
    place = gazetteer.postcode_place(postcode, country or ("US" if "US" in only else ""))
    if place and (country or gazetteer.spelling(place.name) == gazetteer.spelling(city)):
        return [place]
    if not towns and not city:
        hint = f"A postcode alone needs US as its country, and then {gazetteer.EXTRA}"
        raise InputError("give the row a town, or its lat and lon" + f". {hint}" * bool(postcode))
    if not towns:
        where = listed(filter(None, [region, country, *rest]))
        raise InputError(
            f"no town of that name is known{where and f' in {where}'}. Check its spelling, or give "
            f"its lat and lon. For towns below 15,000 people, {gazetteer.EXTRA}"
        )
    return towns


def _report(table: Table, column: int, count: int, guessed: list[str]) -> None:
    table.findings.note(
        f"Placed {count:,} {table.role} by name, with data from GeoNames (CC BY 4.0). "
        f"The label {LABEL!r} says where."
    )
    if guessed:
        table.findings.warn(
            Message(
                table.place(table.header, column),
                f": some names fit several towns, and the likeliest is taken: "
                f"{listed(guessed, 10)}. "
                "Add a region and a country to be sure.",
            )
        )
