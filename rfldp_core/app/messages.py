"""Any failure as a message for the page."""

import os
import traceback

from rfldp_core.domain.errors import RfldpError


def message_of(error: Exception) -> str:
    if isinstance(error, RfldpError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller instance."
    if os.environ.get("RFLDP_TRACEBACK"):
        traceback.print_exception(error)
    return f"that failed with {type(error).__name__}: {error}"
