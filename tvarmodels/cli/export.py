"""The files that the command line writes."""

import csv
import json
from pathlib import Path
from typing import Any

import pandas as pd

from ..exceptions import InfeasibleError
from ..report.forecasts.prediction import PredictionResults
from ..report.hypothesis import HypothesisTest
from ..results import TVARResults
from ..timeline.labels import show
from ..utils.text import csv_text

RESULT_SUFFIXES = (".csv", ".json")
PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def check_target(
    option: str, name: str | None, suffixes: tuple[str, ...], source: str | None
) -> None:
    """Refuse an output path before any work is done."""
    if name is None:
        return
    path = Path(name)
    if path.suffix.lower() not in suffixes:
        raise ValueError(
            f"{option} must name a file that ends in {' or '.join(suffixes)}."
        )
    if not path.parent.is_dir():
        raise ValueError(
            f"The folder of {option} {name!r} does not exist. Create it first."
        )
    if source and path.exists() and Path(source).exists() and path.samefile(source):
        raise ValueError(
            f"{option} would overwrite the input file. Choose another name."
        )


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = zip(table.index, table.to_dict("records"), strict=True)
    return [{"date": show(label), **row} for label, row in rows]


def _changes(results: TVARResults, scale: str) -> dict[str, Any]:
    try:
        changes = results.changes(scale=scale)
    except InfeasibleError:  # the summary says why
        return {"changes": None, "scale": None}
    rows = {
        name: {
            key: None if pd.isna(value) else show(value) if "date" in key else value
            for key, value in row.items()
        }
        for name, row in changes.table.iterrows()
    }
    return {"changes": rows, "scale": changes.scale}


def write_results(
    name: str,
    facts: dict[str, Any],
    results: TVARResults,
    test: HypothesisTest | None,
    forecast: PredictionResults,
    scale: str,
) -> None:
    """Write JSON with everything, or CSV with a row per forecast step."""
    steps = _records(forecast.summary_frame())
    with open(name, "w", encoding="utf-8", newline="") as file:
        if name.lower().endswith(".csv"):
            shared = {
                "column": csv_text(facts["column"]),
                "stability_pvalue": test and test.pvalue,
                "transform": facts["transform"],
            }
            writer = csv.DictWriter(file, [*steps[0], *shared], lineterminator="\n")
            writer.writeheader()
            writer.writerows(step | shared for step in steps)
            return
        verdict = ("method", "statistic", "pvalue", "null_hypothesis", "conclusion")
        # Programs know the lags by the column's name, whatever was done to it.
        coefficients = results.coefficients().rename(
            columns=lambda term: term.replace(
                f"{results.model.endog_names}.L", f"{facts['column']}.L"
            )
        )
        document = facts | {
            "method": results.method,
            "lags": results.lags,
            "basis": repr(results.basis),
            "nobs": results.nobs,
            "stability": test and {key: getattr(test, key) for key in verdict},
            **_changes(results, scale),
            "forecast": steps,
            "coefficients": {
                "date": list(map(show, coefficients.index)),
                "terms": coefficients.to_dict("list"),
            },
        }
        json.dump(document, file, indent=1, allow_nan=False)


def write_plot(
    name: str, results: TVARResults, forecast: PredictionResults, scale: str
) -> None:
    """Draw what changed beside the forecast and the coefficients, with no screen."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(14, 8), layout="constrained")
    halves: Any = figure.subfigures(1, 2)
    try:
        results.plot(fig=halves[0], scale=scale)
    except InfeasibleError:  # the summary says why no changes were looked for
        results.model.plot(halves[0])
    top, bottom = halves[1].subfigures(2, height_ratios=[1, 2])
    ax = top.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    forecast.plot(ax=ax)
    varying = sum(name.endswith("[0]") for name in results.param_names)
    terms = results.coefficients(1).columns[: min(varying or 4, 8)]
    results.plot_coefficients(terms, fig=bottom)
    figure.savefig(name, dpi=120)
