"""From the keyword arguments of a workflow to a model."""

from inspect import signature
from typing import Any

from ..model import TVARModel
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
