"""The built-in models, as an ordinary plugin."""

from rfldp_core.domain.model import Model
from rfldp_core.hooks import hookimpl
from rfldp_core.models.facility import FacilityModel
from rfldp_core.models.link.model import LinkModel

RFLDP_API = 1


@hookimpl
def rfldp_models() -> list[Model]:
    return [FacilityModel(), LinkModel()]
