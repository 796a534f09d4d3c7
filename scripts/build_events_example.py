"""Rebuild the bundled us-cities-events from the places and demand of us-cities.

    python scripts/build_events_example.py

The register is made up. Its hazards stand where such hazards occur, but no figure is an estimate.
"""

from pathlib import Path

import numpy as np

import rfldp_core as rfldp

EXAMPLES = Path(__file__).parent.parent / "rfldp_core" / "data" / "examples"
OUTAGE_DAYS = 21  # of a site's own failure, such as a fire

COLUMNS = ("name", "times_a_year", "days", "lat", "lon", "radius", "severity", "reliable_loss")
REGISTER = [
    ("Gulf hurricane", 0.35, 30, 29.3, -94.8, 150, 1, 0.3),
    ("Gulf hurricane", 0.35, 30, 32.8, -96.8, 50, 0.3, 0.3),
    ("Florida hurricane", 0.5, 24, 27.0, -80.8, 250, 1, 0.3),
    ("Carolinas hurricane", 0.25, 14, 34.2, -82.3, 260, 0.7, 0.2),
    ("Northeast hurricane", 0.1, 21, 41.0, -73.0, 260, 0.9, 0.3),
    ("Southern California earthquake", 0.04, 120, 34.1, -117.5, 150, 1, 0.4),
    ("Northern California earthquake", 0.03, 90, 37.6, -121.2, 200, 0.8, 0.4),
    ("Cascadia earthquake", 0.01, 180, 47.0, -123.5, 250, 1, 0.5),
    ("New Madrid earthquake", 0.005, 180, 36.5, -89.5, 450, 0.9, 0.5),
    ("Great Lakes winter storm", 1.5, 5, 42.5, -87.5, 550, 0.8, 0.2),
    ("Northeast winter storm", 1.5, 5, 41.0, -75.5, 450, 0.9, 0.2),
    ("Southern Plains winter storm", 0.3, 9, 33.0, -96.0, 420, 0.9, 0.2),
]


def main():
    cities = rfldp.read("us-cities")
    prices = cities.level_cost[:, 0] / 800_000
    sites = cities.replace(
        name="us-cities-events",
        description=f"{cities.description} So are the hurricanes, earthquakes and winter storms.",
        model="events",
        failure_probability=np.round(cities.failure_probability * OUTAGE_DAYS / 365, 4),
        level_cost=np.round(np.outer(prices, [800_000, 900_000]), -4),
        level_capacity=np.tile([5_000, 10_000], (cities.n_sites, 1)),
        capacity_loss=1.0,
        reliable_cost=np.round(prices * 1_100_000, -4),
        reliable_capacity=10_000,
        holding_cost=0.0,
        backup=rfldp.TimesPrimary(1.0),
        lost_demand_cost=6_000,
    )
    (table,) = sites.definition.tables
    rows = {f"row {n}": dict(zip(COLUMNS, row, strict=True)) for n, row in enumerate(REGISTER, 1)}
    problem = sites.replace(extras={"events": table.read(sites, rows)})
    rfldp.write(problem, EXAMPLES / f"{problem.name}.json")


if __name__ == "__main__":
    main()
