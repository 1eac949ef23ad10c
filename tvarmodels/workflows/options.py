"""What the workflows share: from keyword arguments to a model, and its last values."""

from typing import Any

from ..model import TVARModel, sample_of
from ..results import TVARResults


def build_model(endog: Any, auto: bool, options: dict[str, Any]) -> TVARModel:
    """Return the model that a user would build with these arguments."""
    return (TVARModel.auto if auto else TVARModel)(endog, **options)


def last_coefficients(results: TVARResults) -> dict[str, float]:
    """Return each coefficient at the end, those of regressors taken out included."""
    table, sample = results.coefficients(1), sample_of(results.model)
    values = dict(zip(table.columns.tolist(), table.values[0].tolist(), strict=True))
    if (adjustment := sample.spec.adjustment) and adjustment.effects:
        values |= dict(
            zip(sample.dataset.exog_names, adjustment.effects.values, strict=True)
        )
    return values
