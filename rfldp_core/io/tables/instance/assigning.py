"""Which sheet plays which role: as the user chose, or else by its name, if its columns agree."""

from collections.abc import Mapping
from itertools import combinations

from rfldp_core.domain.errors import Argument, InputError, show, suggest
from rfldp_core.domain.supply_chain import DEPOT, HUB, PLANT
from rfldp_core.io.tables.cells.grid import as_text
from rfldp_core.io.tables.cells.header import likely_header
from rfldp_core.io.tables.cells.names import (
    CHAIN_TABLES,
    COLUMNS,
    TABLES,
    key,
    plain_meaning,
    vocabulary_of,
    words,
)
from rfldp_core.io.tables.instance.kinds import kinds_in, mixed_column
from rfldp_core.io.tables.instance.roles import Roles, header_meanings, titles_of
from rfldp_core.io.tables.sources.layouts import take_apart
from rfldp_core.io.tables.sources.source import is_aside, role_by_name
from rfldp_core.what_ifs.candidates import NEW_SITES

_TELLING = {"customers": {"demand"}, "sites": {"fixed_cost", "reliable_cost"}}
_COORDINATES = {"lat", "lon", "x", "y"}
_OF_ANY_PLACE = {"id", "role", "products", "product", "period", *_COORDINATES}
_PRICES = {"primary", "lane_cost", "cost_per_distance"}
_OF_LANES = ("costs", "distances")


class Assigner:
    """It goes by names and headers. What takes the places' ids to settle is left `tied`."""

    def __init__(self, roles: Roles) -> None:
        self.roles, self.source = roles, roles.source
        self.tied: dict[str, list[str]] = {}
        """The sheets that could each be a table of lanes."""
        self._errors: list[InputError] = []
        """They wait until the other sheets have their roles, lest those be told as unread."""

    def assign(self) -> None:
        roles, source = self.roles, self.source
        if source.find("assignments") and source.find("summary") and not source.find("customers"):
            raise InputError(source.place, ": it holds a plan; give the instance here.")
        lists = {name for names in roles.added.values() for name in names}
        take_apart(source, {*lists, "products", "periods"})
        roles.ignored = {name: item for item in roles.options.ignore for name in roles.named(item)}
        for role, name in roles.options.tables.items():
            if role not in roles.fields:
                raise InputError(
                    Argument("tables"),
                    f": there is no table {show(role)}. {suggest(role, roles.fields)}",
                )
            if name:
                roles.sheets[role] = roles.given(role, str(name))
        for role in roles.added:
            for name in roles.free():
                if self._is_added(role, name):
                    roles.take(role, [name])
        for role in ("products", "periods"):
            roles.take(role, [name for name in roles.free() if self._is_list(role, name)])
        guesses = {name: found for name in roles.free() if (found := self._guess(name))}
        self._take_mixed(guesses)
        self._take_upstream(guesses)
        for role in TABLES:
            fits = {n: rank for n, (own, rank) in guesses.items() if own == role}
            self._take(
                role, [n for n in fits if fits[n] == min(fits.values()) and n in roles.free()]
            )
        self._assign_by_content()
        for error in self._errors[:1]:
            raise error

    def _is_added(self, role: str, name: str) -> bool:
        """A sheet that is named and headed as rfldp writes it may have one column, or none."""
        roles, title = self.roles, key(self.source.title(name))
        if title == key(role) and {*titles_of(self.source.grid(name))} <= roles.fields[role].keys():
            return True
        grid, vocabulary = self.source.readable(name), vocabulary_of(roles.fields[role].values())
        is_named = grid is not None and title in roles.added.get(role, ())
        return is_named and len(header_meanings(self.source.grid(name), role, vocabulary)) > 1

    def _is_list(self, role: str, name: str) -> bool:
        """Whether a sheet lists the products or the periods, and says nothing of places."""
        title = key(self.source.title(name))
        if title not in CHAIN_TABLES[role] or self._meanings(name, "costs") & {"site", "customer"}:
            return False
        if title == role and (grid := self.source.readable(name)) and not grid.top_rows():
            return True  # to be told as empty
        meanings = self._meanings(name, role)
        return "id" in meanings and (role == "products" or title == role or len(meanings) > 1)

    def _guess(self, name: str) -> tuple[str, int] | None:
        """The role that a sheet's name points to and how loosely, as far as its columns agree."""
        title = self.source.title(name)
        if not (found := role_by_name(title)):
            return None
        role, rank = found
        offers_sizes = self._meanings(name, "levels") >= {"site", "cost", "capacity"}
        if offers_sizes and {"options", "sizes"} & {*words(title)}:
            ids = self._ids(name)
            return "levels" if len(set(ids)) < len(ids) else "sites", 2
        if role == "settings" and rank and "value" not in self._meanings(name, role):
            told = [each for each in _TELLING if self._tells_of(each, name)]
            return (told[0], 2) if told else found
        if role in ("costs", "levels") and self._is_about_sites(name, found):
            return "sites", 3
        relates = (
            len(set(kinds_in(title)) - {"site"}) > 1 or key(title) in CHAIN_TABLES["site_products"]
        )
        return None if role == "sites" and rank > 1 and relates else found

    def _is_about_sites(self, name: str, found: tuple[str, int]) -> bool:
        """Such as "Handling costs" or "Risk levels", with a row a site."""
        meanings = self._meanings(name, "sites")
        if found[0] == "levels":
            return found[1] > 1 and "cost" not in self._meanings(name, "levels")
        narrow = (grid := self.source.readable(name)) and len(titles_of(grid)) == len(meanings) > 1
        return bool(narrow) and "id" in meanings and "customer" not in self._meanings(name, "costs")

    def _take_mixed(self, guesses: Mapping[str, tuple[str, int]]) -> None:
        """A sheet of all places is both tables, unless another sheet is plainly one of them."""
        roles, chosen = self.roles, self.roles.options.columns.get("sites.role", "")
        for name in filter(None, (roles.sheets.get("sites"), *roles.in_use())):
            rivals = [
                other
                for other, (role, rank) in guesses.items()
                if other != name and role in _TELLING and rank < 2
                if role == "sites"
                or self._meanings(other, role) & _COORDINATES
                or not self._share_ids(other, name)
            ]
            grid = self.source.readable(name)
            is_free = all(roles.sheets.get(role, name) == name for role in _TELLING)
            if grid and is_free and not rivals and mixed_column(grid, chosen) is not None:
                roles.sheets |= dict.fromkeys(_TELLING, name)

    def _take_upstream(self, guesses: dict[str, tuple[str, int]]) -> None:
        """A sheet of plants or of hubs is the sites, unless another has sites of its own."""
        roles = self.roles
        sites = {n: rank for n, (role, rank) in guesses.items() if role in ("sites", "levels")}
        sites |= {roles.sheets["sites"]: 0} if roles.has("sites") else {}
        for role, kind in (("plants", PLANT), ("hubs", HUB)):
            own = [
                n for n in roles.free() if n in sites and kinds_in(self.source.title(n)) == [kind]
            ]
            best = [name for name in own if sites[name] == min(map(sites.__getitem__, own))]
            if not best or (kind == HUB and not roles.has("plants")):
                continue
            proposed = kind == PLANT and roles.options.settings.keys() & NEW_SITES
            if proposed or any(self._are_other_sites(n, best[0]) for n in sites if n not in own):
                self._take(role, best)
                for name in own:
                    del guesses[name], sites[name]

    def _are_other_sites(self, name: str, upstream: str) -> bool:
        if DEPOT in kinds_in(self.source.title(name)):
            return True
        return bool(self._meanings(name, "sites") - {"id"}) and not self._share_ids(name, upstream)

    def _take(self, role: str, names: list[str]) -> None:
        roles = self.roles
        if len(names) > 1 and role not in (*roles.sheets, *roles.options.tables):
            if role in _OF_LANES:
                self.tied[role] = names
                return
            if role in (*_TELLING, "plants", "hubs"):
                names = self._likeliest(role, names)
        try:
            roles.take(role, names)
        except InputError as error:
            self._errors.append(error)
            roles.ignored |= dict.fromkeys(names, "")

    def _likeliest(self, role: str, names: list[str]) -> list[str]:
        """One of the sheets that make up a table, or else those that have its figures."""
        meanings = {name: self._meanings(name, role) - {"id"} for name in names}
        apart = sum(map(len, meanings.values())) == len(set().union(*meanings.values())) > 0
        figured = [name for name in names if meanings[name] - _OF_ANY_PLACE]
        located = [name for name in names if meanings[name] & _COORDINATES]
        if apart and (located or all(self._share_ids(*pair) for pair in combinations(names, 2))):
            return (located or names)[:1]
        return figured if figured and not set(located) - set(figured) else names

    def _assign_by_content(self) -> None:
        roles, source = self.roles, self.source
        unnamed = not roles.sheets
        for name in [name for name in roles.free() if unnamed or name in source.titles]:
            meanings = self._meanings(name, "costs")
            if meanings >= {"customer", "site"} and meanings & {*_PRICES, "distance"}:
                roles.take("costs" if meanings & _PRICES else "distances", [name])
            elif self._meanings(name, "settings") == {"key", "value"}:
                roles.take("settings", [name])
        for role in [role for role in _TELLING if role not in roles.sheets and not self._errors]:
            shared = [name for other, name in roles.sheets.items() if other in _TELLING]
            free = [n for n in (*shared, *roles.free()) if not is_aside(n)] or roles.free()
            if len(source.names) == 1:
                source.grid(source.names[0])  # say why it cannot be read
            telling = [name for name in free if self._tells_of(role, name)]
            lone = len(free) == 1 and not role_by_name(source.title(free[0]))
            proposed = role == "sites" and roles.options.settings.keys() & NEW_SITES
            self._take(role, telling or (free if lone and not proposed else []))

    def _tells_of(self, role: str, name: str) -> bool:
        grid = self.source.readable(name)
        if grid is None:
            return False
        known = {each for column in _TELLING[role] for each in COLUMNS[role][column]} - {"cost"}
        cells = [cell for row in grid.top_rows() for cell in grid.row(row)[:200]]
        return any(key(cell) in known for cell in cells) or any(
            plain_meaning(role, title) in _TELLING[role] and key(title) != "cost"
            for title in titles_of(grid)
        )

    def _meanings(self, name: str, role: str) -> set[str]:
        grid = self.source.readable(name)
        return set() if grid is None else header_meanings(grid, role)

    def _ids(self, name: str, column: int = 0) -> list[str]:
        """The first cells under one of a sheet's headers."""
        grid = self.source.readable(name)
        if grid is None or (header := likely_header(grid)) is None:
            return []
        filled = [at for at, title in enumerate(grid.row(header)[:8]) if as_text(title)] or [0]
        cells = grid.columns[filled[min(column, len(filled) - 1)]][header + 1 :][:2000]
        return [text.casefold() for text in map(as_text, cells) if text]

    def _share_ids(self, *names: str) -> bool:
        """Whether two sheets are mostly about the same places, by one of their first columns."""
        ones, others = ([set(self._ids(name, column)) for column in (0, 1)] for name in names)
        pairs = ((ones[0], others[0]), (ones[0], others[1]), (ones[1], others[0]))
        return any(2 * len(one & other) >= min(len(one), len(other)) for one, other in pairs)
