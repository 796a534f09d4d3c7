"""What the benchmark solves, with whom, and for how long."""

import csv
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import rfldp_core as rfldp
from rfldp_core.studies import generate

from ..problems.odd_shapes import SHAPES, odd_shape
from ..problems.public import READERS
from ..problems.variants import VARIANTS, variant

US, US_ON_ONE_THREAD, HIGHS = "rfldp", "rfldp, one thread", "HiGHS"
PEERS = (HIGHS, "SCIP", "CP-SAT")
MODELS = ("facility", "link")
FAMILIES = ("planar", "towns")
LOOSE, DEFAULT, OPTIMAL = 0.01, 0.001, 0.0
FIRST_SEED = 201  # the solver is tuned on lower ones


class Setting(NamedTuple):
    peer_limit: float
    seeds: int
    odd_seeds: int
    peer_sizes: tuple[tuple[int, int], ...]
    short: bool


FULL = Setting(30, 2, 5, ((50, 10), (100, 15), (200, 30)), short=False)
SHORT = Setting(5, 1, 2, ((50, 10), (100, 15)), short=True)


class Case(NamedTuple):
    suite: str
    group: str
    """The line of a table that it counts towards."""
    name: str
    make: Callable[[], rfldp.Problem]
    gaps: tuple[float, ...]
    """Loosest first."""
    limit: float
    """Seconds for rfldp."""
    others: tuple[str, ...] = ()
    known: float | None = None
    """The published optimum, or the best known cost."""


def all_cases(setting, public=None):
    seeds = range(FIRST_SEED, FIRST_SEED + setting.seeds)
    cases = [*_families(setting, seeds), *_features(setting, seeds), *_odd(setting)]
    return cases + ([] if public is None else list(_public(setting, public)))


def _families(setting, seeds):
    lines = [
        ("small", family, size, (LOOSE, DEFAULT), setting.peer_limit, PEERS)
        for family, size in product(FAMILIES, setting.peer_sizes)
    ]
    lines += [("large", family, (500, 50), (LOOSE, DEFAULT), 10, ()) for family in FAMILIES]
    lines += [
        ("large", "planar", (300, 300), (LOOSE,), 10, ()),
        ("large", "planar", (1000, 100), (LOOSE, DEFAULT), 20, (US_ON_ONE_THREAD,)),
        ("large", "towns", (1000, 100), (LOOSE, 0.005), 10, (US_ON_ONE_THREAD,)),
        ("large", "planar", (5000, 200), (LOOSE,), 12, (US_ON_ONE_THREAD,)),
        ("large", "towns", (5000, 200), (LOOSE,), 12, (US_ON_ONE_THREAD,)),
    ]
    for (suite, family, (customers, sites), *work), model, seed in product(lines, MODELS, seeds):
        make = partial(generate, family, model=model, customers=customers, sites=sites, seed=seed)
        name = f"{family}-{model}-{customers}x{sites}-{seed}"
        yield Case(suite, f"`{family}` {customers} x {sites}", name, make, *work)


def _features(setting, seeds):
    for name, model, seed in product(VARIANTS, MODELS, seeds):
        for suite, group, size, limit, others in (
            ("small", "features, 50 x 10", (50, 10), setting.peer_limit, (HIGHS,)),
            ("features", name, (500, 50), 20 if name in ("throughput", "service") else 10, ()),
        ):
            instance = f"planar-{model}-{size[0]}x{size[1]}-{seed}-{name}"
            make = partial(variant, name, model, *size, seed)
            yield Case(suite, group, instance, make, (LOOSE,), limit, others)


def _odd(setting):
    seeds = range(FIRST_SEED, FIRST_SEED + setting.odd_seeds)
    for shape, model, seed in product(SHAPES, MODELS, seeds):
        make, name = partial(odd_shape, shape, model, seed), f"{shape}-{model}-{seed}"
        yield Case("odd", shape, name, make, (DEFAULT,), setting.peer_limit, (HIGHS,))


def _public(setting, folder):
    """A short run takes one file in `stride`, and the peers one in `peer_stride` of those."""
    every_gap, limit = (LOOSE, DEFAULT, OPTIMAL), setting.peer_limit
    for group, index, start, gaps, seconds, peers, stride, peer_stride in (
        ("Holmberg", "optima.csv", "holmberg/", every_gap, limit, PEERS, 4, 1),
        ("Yang", "optima.csv", "yang/", (LOOSE, DEFAULT), limit, (HIGHS,), 2, 1),
        ("OR-Library, split", "split_optima.csv", "orlib/", (OPTIMAL,), 30, (), 3, 1),
        ("`pmed`", "hard.csv", "pmed/", every_gap, 10, (HIGHS,), 2, 4),
        ("`pmedcap`", "hard.csv", "pmedcap/", every_gap, 10, (HIGHS,), 3, 1),
        ("`tbed`", "hard.csv", "tbed/", (DEFAULT,), 30, (), 3, 1),
    ):
        with (folder / index).open(newline="") as file:
            listed = [row for row in csv.DictReader(file) if row["file"].startswith(start)]
        for number, row in enumerate(listed[:: stride if setting.short else 1]):
            path, capacity = folder / row["file"], row.get("capacity")
            name = "-".join(filter(None, (path.stem, capacity)))
            make = partial(_read, path, row, split=index == "split_optima.csv")
            known = float(row.get("optimum") or row["best_known"])
            if setting.short and number % peer_stride:
                yield Case("public", group, name, make, gaps[-1:], seconds, (), known)
            else:
                yield Case("public", group, name, make, gaps, seconds, peers, known)


def _read(path, row, split):
    if "layout" in row:
        return READERS[row["layout"]](path)
    capacity = float(row["capacity"]) if row["capacity"] else None
    return rfldp.read(path, format=row["format"], capacity=capacity).replace(split_demand=split)
