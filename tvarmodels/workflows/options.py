"""What the workflows share: from keyword arguments to a model, and its last values."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import pandas as pd

from ..data.dataset import read_dataset
from ..data.model_data import ModelData
from ..data.sample import Sample
from ..data.specification import as_keys
from ..exceptions import TVARWarning
from ..model import TVARModel, model_of, sample_of
from ..regression.terms import has_moved
from ..report.monitor_results import MonitorResults
from ..report.text import listing
from ..results import TVARResults
from ..timeline.axis import TimeAxis
from ..utils.warn import collected_warnings, warn
from .panel import Member


def build_model(endog: Any, auto: bool, options: dict[str, Any]) -> TVARModel:
    """Return the model that a user would build with these arguments."""
    return (TVARModel.auto if auto else TVARModel)(endog, **options)


def monitored_from(
    model: TVARModel, date: Any, fitting: dict[str, Any], **watching: Any
) -> MonitorResults:
    """Fit the rows before a date, with all the model's choices, and watch the rest."""
    sample = sample_of(model)
    data = sample.dataset
    first = TimeAxis(data.index, data.index).locate(date, "first")
    if not first:
        raise ValueError(f"No observation comes before {date}. Give a later date.")
    early = Sample(
        ModelData(data.rows(slice(first)).checked()), sample.spec.for_refit()
    )
    # Any gap just before the date was trimmed from the sample, and comes back here.
    later = data.rows(slice(len(early.dataset.y), None))
    exog = later.exog if data.exog_names else None
    results = model_of(early).fit(**fitting)
    return results.monitor(pd.Series(later.y, later.index), exog, **watching)


def last_coefficients(results: TVARResults) -> dict[str, float]:
    """Return each coefficient at the end, those of regressors taken out included."""
    with collected_warnings():  # 1 is the end of the sample, whatever the labels are
        table, sample = results.coefficients(1), sample_of(results.model)
    values = dict(zip(table.columns.tolist(), table.values[0].tolist(), strict=True))
    if (adjustment := sample.spec.adjustment) and adjustment.effects:
        values |= dict(
            zip(
                sample.spec.labels(sample.dataset),
                adjustment.effects.values,
                strict=True,
            )
        )
    return values


def member_options(member: Member, options: dict[str, Any]) -> dict[str, Any]:
    """Add a series' regressors to the options, less those that never move in it."""
    if (exog := member.exog) is None:
        return options | {"exog": None}
    data = read_dataset(member.endog, exog, options.get("missing", "raise"))
    moves = has_moved(data.exog[~data.incomplete], options.get("trend", "varying"))
    if moves.all():
        return options | {"exog": exog}
    idle = list(compress(data.exog_names, ~moves))
    warn(
        f"{listing(idle)} never moved, and {'was' if len(idle) == 1 else 'were'} left "
        "out.",
        TVARWarning,
    )
    table = pd.DataFrame(
        exog,
        None
        if isinstance(exog, pd.Series | pd.DataFrame | Mapping)
        else member.endog.index,
    )
    kept = (
        table.set_axis(data.exog_names, axis=1).loc[:, moves] if moves.any() else None
    )
    if "constant" in options:
        options = options | {
            "constant": [k for k in as_keys(options["constant"]) if k not in idle]
        }
    return options | {"exog": kept}
