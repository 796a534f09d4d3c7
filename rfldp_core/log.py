"""Events. They go to structlog if the program has configured it, else to the "rfldp" logger."""

import logging
from typing import Any, cast

import structlog
from structlog.typing import EventDict, FilteringBoundLogger

logging.getLogger("rfldp").addHandler(logging.NullHandler())


def _render(_logger: object, _method: str, event: EventDict) -> str:
    name = event.pop("event")
    details = (f"{k}={v:.9g}" if isinstance(v, float) else f"{k}={v}" for k, v in event.items())
    return " ".join([name, *details])


def get_logger(**context: Any) -> FilteringBoundLogger:
    if structlog.is_configured():
        return cast(FilteringBoundLogger, structlog.get_logger("rfldp", **context))
    logger = structlog.wrap_logger(
        logging.getLogger("rfldp"),
        processors=[structlog.stdlib.filter_by_level, _render],
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    return cast(FilteringBoundLogger, logger.bind(**context))
