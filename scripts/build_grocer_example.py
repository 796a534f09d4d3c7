"""Rebuild the bundled eu-grocer and eu-grocer-5y from the places of eu-retailer.

    python scripts/build_grocer_example.py

Every figure but the places and their populations is made up here.
"""

from pathlib import Path

import numpy as np

import rfldp_core as rfldp
from rfldp_core.domain.lanes import distances
from rfldp_core.domain.supply_chain import Period, Product

EXAMPLES = Path(__file__).parent.parent / "rfldp_core" / "data" / "examples"
STORES = 40
PRODUCTS = [
    Product("ambient", lost_demand_cost=400),
    Product("chilled", freight_factor=1.3, lost_demand_cost=900),
]
CHILLED_SHARE = 0.3
SIZES = [70_000, 130_000]  # pallets a year of a small and a large depot
SMALL, LARGE = rfldp.RELIABLE + 1, rfldp.RELIABLE + 2

# Each plant's place, its yearly cost as it is and hardened, and the pallets of each product that it
# can make in a year.
PLANTS = {
    "Reims": ([49.258, 4.032], [2_400_000, 2_640_000], [170_000, 0]),
    "Magdeburg": ([52.121, 11.628], [3_000_000, 3_400_000], [150_000, 50_000]),
    "Kempten": ([47.727, 10.314], [1_800_000, 1_880_000], [0, 100_000]),
}
# Each depot's building costs against the average, whether it has a cold store, and its size today.
DEPOTS = {
    "Hamburg": (1.1, True, SMALL),
    "Berlin": (1.0, True, SMALL),
    "Leipzig": (0.8, False, rfldp.CLOSED),
    "Bonn": (0.95, True, LARGE),
    "Mannheim": (1.0, True, rfldp.CLOSED),
    "Munich": (1.3, True, SMALL),
    "Prague": (0.75, False, rfldp.CLOSED),
    "Antwerp": (1.05, True, rfldp.CLOSED),
    "Paris": (1.35, True, SMALL),
    "Lyon": (1.0, True, rfldp.CLOSED),
}
OUTAGES_A_YEAR, OUTAGE_DAYS = 0.1, 21  # of each plant's own, such as a fire

COLUMNS = ("name", "times_a_year", "days", "sites", "reliable_loss")
REGISTER = [
    ("Rhine flood", 0.2, 21, "Bonn; Mannheim", 0.2),
    ("Elbe flood", 0.1, 21, "Magdeburg: 60%; Prague; Hamburg: 50%", 0.2),
    ("French road blockade", 0.5, 7, "Reims: 70%; Paris: 70%; Lyon: 70%", 0.7),
    ("Dairy recall", 0.25, 14, "Kempten", 1),
]
DESCRIPTION = (
    "Places and populations are from GeoNames (CC BY 4.0); demand is one pallet a year for each "
    "100 people. Plants, costs, capacities, risks and today's network are illustrative."
)


def nearest_with_room(stores, demand, depots, today):
    """A network that grew by itself: each store is served by the nearest depot with room."""
    room = np.r_[0, 0, SIZES][today].astype(float)
    for apart, pallets in zip(distances(stores, depots, geographic=True), demand, strict=True):
        depot = np.where(room >= pallets, apart, np.inf).argmin()
        room[depot] -= pallets
        yield depot


def grocer():
    towns = rfldp.read("eu-retailer")
    stores, demand = towns.customer_coordinates[:STORES], towns.demand[:STORES]
    chilled = np.round(CHILLED_SHARE * demand, -1)
    depots = towns.site_coordinates[[towns.site_ids.index(name) for name in DEPOTS]]
    prices, cold, today = map(np.array, zip(*DEPOTS.values(), strict=True))
    plants, plant_cost, makes = map(np.array, zip(*PLANTS.values(), strict=True))
    depot_cost = np.outer(prices * np.where(cold, 1.0, 0.65), [900_000, 1_350_000])
    level_cost = np.r_[np.c_[plant_cost[:, 0], [np.inf] * len(PLANTS)], np.round(depot_cost, -4)]
    output = makes.sum(axis=1)
    is_plant = np.arange(len(level_cost)) < len(PLANTS)
    served_by = len(PLANTS) + np.array(list(nearest_with_room(stores, demand, depots, today)))
    sites = rfldp.Problem(
        name="eu-grocer",
        description=DESCRIPTION,
        model="network",
        currency="EUR",
        unit="pallets",
        geographic=True,
        circuity=1.2,
        products=PRODUCTS,
        customer_ids=np.repeat(towns.customer_ids[:STORES], 2).tolist(),
        product=np.tile([0, 1], STORES),
        demand=np.c_[demand - chilled, chilled].ravel(),
        customer_coordinates=np.repeat(stores, 2, axis=0),
        current_site=np.repeat(served_by, 2),
        site_ids=[*PLANTS, *DEPOTS],
        site_coordinates=np.r_[plants, depots],
        role=np.where(is_plant, "plant", "depot").tolist(),
        must_open=is_plant,
        handles=np.r_[makes > 0, np.c_[[True] * len(DEPOTS), cold]],
        product_capacity=np.r_[np.where(makes, makes, np.inf), np.full((len(DEPOTS), 2), np.inf)],
        current=np.r_[[SMALL] * len(PLANTS), today],
        level_cost=level_cost,
        level_capacity=np.r_[np.c_[output, output], [SIZES] * len(DEPOTS)],
        reliable_cost=np.r_[plant_cost[:, 1], np.round(1.1 * depot_cost[:, 1], -4)],
        reliable_capacity=np.r_[output, [SIZES[1]] * len(DEPOTS)],
        handling_cost=np.r_[[0.0] * len(PLANTS), np.round(prices * 6, 1)],
        failure_probability=is_plant * OUTAGES_A_YEAR * OUTAGE_DAYS / 365,
        outage_days=is_plant * OUTAGE_DAYS,
        primary=rfldp.PerDistance(0.14, base=8),
        supply=rfldp.PerDistance(0.045, base=3),
    )
    (table,) = (each for each in sites.definition.tables if each.name == "events")
    rows = {f"row {n}": dict(zip(COLUMNS, row, strict=True)) for n, row in enumerate(REGISTER, 1)}
    return sites.replace(extras={"events": table.read(sites, rows)})


def over_five_years(problem):
    yearly, is_open = problem.level_cost[:, 0], problem.current != rfldp.CLOSED
    in_the_south = problem.customer_coordinates[:, 0] < 46
    booming = np.round(np.outer(problem.demand, 0.5 * 1.5 ** np.arange(5)), -1)
    return problem.replace(
        name="eu-grocer-5y",
        description=f"{DESCRIPTION} So are the one-off costs, and the growth: 3% a year, "
        "and 50% from a small start in the south of France.",
        periods=[Period(str(2027 + t), demand_factor=round(1.03**t, 3)) for t in range(5)],
        demand_in=np.where(in_the_south[:, None], booming, np.nan),
        discount_rate=0.08,
        opening_cost=np.round(1.5 * yearly, -4) * ~is_open,
        closing_cost=np.round(0.5 * yearly, -4) * is_open,
        change_cost=np.round(0.05 * yearly, -4),
    )


def main():
    problem = grocer()
    for each in (problem, over_five_years(problem)):
        rfldp.write(each, EXAMPLES / f"{each.name}.json")


if __name__ == "__main__":
    main()
