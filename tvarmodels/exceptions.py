"""The warnings that the library gives. Errors are ValueError and TypeError."""

__all__ = [
    "DateWarning",
    "ExplosiveWarning",
    "OverRejectionWarning",
    "SpecificationWarning",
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


class SpecificationWarning(TVARWarning):
    """The series has a trend or seasons that the model leaves out."""


class UnitRootWarning(SpecificationWarning):
    """The series is about as persistent as a random walk, and is not differenced."""
