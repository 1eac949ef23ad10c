"""The warnings that the library gives. Errors are ValueError and TypeError."""

__all__ = [
    "DateWarning",
    "ExplosiveWarning",
    "OverRejectionWarning",
    "TVARWarning",
    "UnitRootWarning",
]


class TVARWarning(UserWarning):
    """Base of every warning from tvarmodels."""


class DateWarning(TVARWarning):
    """The index has no pattern to continue, so forecasts are labelled by step."""


class ExplosiveWarning(TVARWarning):
    """The fitted autoregression is not stationary at some date."""


class OverRejectionWarning(TVARWarning):
    """A test is used where it is known to reject true nulls too often."""


class UnitRootWarning(TVARWarning):
    """The series looks like a price level rather than a return or a growth rate."""
