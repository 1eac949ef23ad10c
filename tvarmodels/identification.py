"""Ways to tell a system's structural shocks from its correlated residuals."""

from .multivariate.identification import (
    Generalized,
    Identification,
    Instrument,
    LocalSystem,
    LongRun,
    Recursive,
    Signs,
)

__all__ = [
    "Generalized",
    "Identification",
    "Instrument",
    "LocalSystem",
    "LongRun",
    "Recursive",
    "Signs",
]
