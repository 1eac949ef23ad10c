"""The warnings of the library, and one kind of its ValueErrors."""

__all__ = [
    "DateWarning",
    "ExplosiveWarning",
    "InfeasibleError",
    "OverRejectionWarning",
    "SpecificationWarning",
    "TVARWarning",
    "UnitRootWarning",
]


class InfeasibleError(ValueError):
    """A test or a fit cannot be computed, though it was asked for correctly.

    The data are too few, constant, collinear or too large, or the model has nothing to
    test. A summary notes such a test as not run; any other error is raised.
    """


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
