"""Give a warning, or collect it for a caller that reports it in its own way."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_collector: ContextVar[list[Warning] | None] = ContextVar("collector", default=None)


def warn(message: str, category: type[Warning]) -> None:
    """Warn, pointing at the first caller outside this package."""
    if (collector := _collector.get()) is not None:
        collector.append(category(message))
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] == "tvarmodels":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[Warning]]:
    """Keep back our own warnings; unlike ``catch_warnings``, in this thread alone."""
    collector: list[Warning] = []
    token = _collector.set(collector)
    try:
        yield collector
    finally:
        _collector.reset(token)
