"""rfldp designs distribution networks that survive failures.

    import rfldp_core as rfldp

    result = rfldp.solve(rfldp.read("us-cities"), gap=0.01)
    print(result)

Names load on first use, so that the command line starts without numpy or numba.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from rfldp_core.domain import lookup as _lookup

__version__ = "1.2.0"

_lookup.installed.append(lambda *name: import_module("rfldp_core.registry").registry_with(*name))

if TYPE_CHECKING:
    from rfldp_core.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if name.isidentifier() and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        if name == "__all__" or not name.startswith("_"):
            api = import_module("rfldp_core.api")
            if name == "__all__" or name in api.__all__:
                return globals().setdefault(name, getattr(api, name))
        raise AttributeError(f"module 'rfldp_core' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
