"""What the workflows share: from keyword arguments to a model, and its last values."""

from inspect import signature
from typing import Any

from ..model import TVARModel, sample_of
from ..results import TVARResults
from ..utils.checks import check_flag


def check_options(auto: bool, options: dict[str, Any]) -> None:
    """Refuse arguments that the model does not take."""
    if not check_flag("auto", auto):
        signature(TVARModel).bind(None, **options)
    elif extra := options.keys() - signature(TVARModel.auto).parameters.keys():
        raise TypeError(
            f"auto=True chooses the model itself. Leave out {', '.join(sorted(extra))}."
        )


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
