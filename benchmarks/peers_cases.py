"""What the peer benchmark solves, and who solves it."""

import csv
from typing import NamedTuple

from recording import INSTANCES

US = "rfldp"
PEERS = ("highs", "scip", "cp-sat")
NAMES = {US: "rfldp", "highs": "HiGHS", "scip": "SCIP", "cp-sat": "CP-SAT"}
MODELS = ("facility", "link")
PUBLIC_SUITES = ("holmberg", "yang", "capa")
SUITES = ("startup", "bench", "fresh", "large", *PUBLIC_SUITES)
SIZES = ((100, 15), (200, 30), (500, 50))
COMMANDS = {"rfldp --help": 0.3, "rfldp solve us-cities": 3}  # each with its target in seconds
PEER_SECONDS = 120


class Entrant(NamedTuple):
    solver: str
    variant: str


OURS, OURS_ALONE = Entrant(US, "default"), Entrant(US, "one-thread")
RIVALS = tuple(Entrant(peer, variant) for peer in PEERS for variant in ("cover", "plain"))


class Case(NamedTuple):
    suite: str
    name: str
    goals: tuple[float, ...] = ()
    """The gaps to prove, loosest first."""
    seconds: float = PEER_SECONDS
    model: str = "facility"
    customers: int = 0
    sites: int = 0
    seed: int = 0
    file: str | None = None
    format: str | None = None
    capacity: float | None = None
    optimum: float | None = None

    @property
    def columns(self):
        """Roughly how many variables a MILP of it has; 0 for the public files, which are small."""
        return self.customers * self.sites * (self.sites // 2 if self.model == "facility" else 2)


def all_cases(seeds, public):
    cases = [Case("startup", command) for command in COMMANDS]
    cases += [_planar("bench", model, size, 1) for size in SIZES for model in MODELS]
    cases += [
        _planar("fresh", model, size, seed) for seed in seeds for size in SIZES for model in MODELS
    ]
    cases += [_planar("large", model, (1000, 100), 1) for model in MODELS]
    cases += [_planar("large", model, (5000, 200), 1)._replace(goals=(0.02,)) for model in MODELS]
    return cases + ([] if public is None else list(_public(public)))


def _planar(suite, model, size, seed):
    name = f"planar-{model}-{size[0]}x{size[1]}-{seed}"
    file = None if suite == "fresh" else str(INSTANCES / f"{name}.json")
    return Case(suite, name, (0.01, 0.001), PEER_SECONDS, model, *size, seed, file)


def _public(folder):
    with (folder / "optima.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        path = folder / row["file"]
        if path.parent.name == "holmberg":
            case = Case("holmberg", path.name, (0.0,))
        elif path.parent.name == "yang":
            case = Case("yang", path.stem, (0.001,), 60)
        elif path.stem == "capa":
            case = Case("capa", f"capa-{row['capacity']}", (0.001,), 30)
        else:
            continue
        yield case._replace(
            file=str(path),
            format=row["format"],
            capacity=float(row["capacity"]) if row["capacity"] else None,
            optimum=float(row["optimum"]),
        )
