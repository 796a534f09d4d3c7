"""The built-in instance families, as an ordinary plugin."""

from rfldp_core.hooks import hookimpl
from rfldp_core.protocols import Generator
from rfldp_core.studies.families.planar import PlanarFamily
from rfldp_core.studies.families.thesis import ThesisFamily
from rfldp_core.studies.families.towns import TownsFamily

RFLDP_API = 1


@hookimpl
def rfldp_generators() -> list[Generator]:
    return [ThesisFamily(), PlanarFamily(), TownsFamily()]
