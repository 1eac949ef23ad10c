"""The weights of a regression's rows, so that no turbulent stretch drowns the rest."""

from ..utils.typing import Array
from .function import fit_variance

# A variance is only an estimate, so this share of it is replaced by the mean variance.
# Then no calm stretch can take all the weight.
_POOLING = 0.2
# A test of the dynamics pools more: sharper weights make it reject in long series whose
# variance moves.
TEST_POOLING = 0.5


def row_weights(variances: Array, pooling: float = _POOLING) -> Array:
    """Return what multiplies each row, given the variance of its error."""
    return ((1 - pooling) * variances + pooling * variances.mean()) ** -0.5


def residual_weights(
    t: Array, residuals: Array, at: Array | None = None, pooling: float = _POOLING
) -> Array:
    """Return the weights that residuals imply, at their times ``t`` or others."""
    variance = fit_variance(t, residuals, follow_clusters=True)
    return row_weights(variance(t if at is None else at), pooling)
