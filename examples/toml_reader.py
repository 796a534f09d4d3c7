"""A reader: customers and depots in a TOML file, such as depots.toml."""

import sys
import tomllib
from pathlib import Path

import rfldp_core as rfldp

RFLDP_API = 1


class TomlReader:
    name = "toml"

    def recognises(self, path: Path) -> bool:
        return path.suffix == ".toml"

    def read(self, path: Path, options: rfldp.ReadOptions) -> rfldp.Problem:
        try:
            document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
            customers, depots = document["customers"], document["depots"]
            return rfldp.Problem(  # which checks the values
                name=path.stem,
                customer_ids=tuple(customers),
                demand=[customer["demand"] for customer in customers.values()],
                customer_coordinates=[customer["at"] for customer in customers.values()],
                site_ids=tuple(depots),
                reliable_cost=[depot["cost"] for depot in depots.values()],
                reliable_capacity=[depot["capacity"] for depot in depots.values()],
                site_coordinates=[depot["at"] for depot in depots.values()],
                primary=rfldp.PerDistance(document["cost_per_distance"]),
            )
        except KeyError as error:
            raise rfldp.InputError(f"{path}: {error} is missing; add it.") from None
        except (AttributeError, OSError, TypeError, ValueError) as error:
            raise rfldp.InputError(f"{path}: {error}; lay it out as depots.toml.") from None


@rfldp.hookimpl
def rfldp_readers() -> list[rfldp.Reader]:
    return [TomlReader()]


if __name__ == "__main__":
    registry = rfldp.Registry()
    registry.register(sys.modules[__name__], "toml")
    problem = rfldp.read(Path(__file__).with_name("depots.toml"), registry=registry)
    print(rfldp.solve(problem))
