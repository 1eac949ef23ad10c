"""The largest requests accepted, checked before memory is allocated."""

from ..exceptions import InfeasibleError

MAX_LAG = 1_000
MAX_BASIS_SIZE = 512
MAX_PARAMETERS = 2_000
MAX_CHOSEN_LAGS = 12  # of a system
MAX_PRIOR_SCALE = 1_000_000
MIN_PRIOR_SCALE = 0.001
MAX_SERIES = 30
MAX_DRAWS = 1_000_000
MAX_STEPS = 100_000
MAX_DIRECT_STEPS = 500
MAX_CELLS = 100_000_000
MAX_FILE_BYTES = 100_000_000


def check_cells(cells: int, what: str, remedy: str) -> None:
    """Refuse an array of more than ``MAX_CELLS`` numbers."""
    if cells > MAX_CELLS:
        raise InfeasibleError(
            f"{what} would need {cells:,} numbers in memory, and the limit is "
            f"{MAX_CELLS:,}. {remedy}"
        )


def check_parameters(count: int) -> None:
    """Refuse a regression of more than ``MAX_PARAMETERS`` columns."""
    if count > MAX_PARAMETERS:
        raise InfeasibleError(
            f"The model has {count:,} parameters, and the limit is "
            f"{MAX_PARAMETERS:,}. Use fewer lags or regressors, or a smaller basis."
        )
