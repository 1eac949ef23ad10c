"""The files that the command line writes."""

import csv
import json
from pathlib import Path
from typing import Any

import pandas as pd

from ..report.hypothesis import HypothesisTest
from ..report.prediction import PredictionResults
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


def _changes(results: TVARResults) -> dict[str, dict[str, Any]] | None:
    try:
        table = results.changes().table
    except ValueError:  # the summary says why
        return None
    return {
        name: {
            key: None if pd.isna(value) else show(value) if "date" in key else value
            for key, value in row.items()
        }
        for name, row in table.iterrows()
    }


def write_results(
    name: str,
    facts: dict[str, Any],
    results: TVARResults,
    test: HypothesisTest | None,
    forecast: PredictionResults,
) -> None:
    """Write JSON with everything, or CSV with a row per forecast step."""
    steps = _records(forecast.summary_frame())
    with open(name, "w", encoding="utf-8", newline="") as file:
        if name.lower().endswith(".csv"):
            shared = {
                "column": csv_text(facts["column"]),
                "stability_pvalue": test and test.pvalue,
            }
            writer = csv.DictWriter(file, [*steps[0], *shared], lineterminator="\n")
            writer.writeheader()
            writer.writerows(step | shared for step in steps)
            return
        verdict = ("method", "statistic", "pvalue", "null_hypothesis", "conclusion")
        coefficients = results.coefficients()
        document = facts | {
            "method": results.method,
            "lags": results.lags,
            "basis": repr(results.basis),
            "nobs": results.nobs,
            "stability": test and {key: getattr(test, key) for key in verdict},
            "changes": _changes(results),
            "forecast": steps,
            "coefficients": {
                "date": list(map(show, coefficients.index)),
                "terms": coefficients.to_dict("list"),
            },
        }
        json.dump(document, file, indent=1, allow_nan=False)


def write_plot(name: str, results: TVARResults, forecast: PredictionResults) -> None:
    """Draw the forecast above the coefficient functions, with no need of a screen."""
    from matplotlib.figure import Figure

    varying = sum(name.endswith("[0]") for name in results.param_names)
    panels = min(varying or 4, 8)
    rows = panels if panels <= 4 else -(-panels // 2)
    figure = Figure(figsize=(7, 3 + 1.7 * rows), layout="constrained")
    parts: Any = figure.subfigures(2, height_ratios=[3, 1.7 * rows])
    top, bottom = parts
    ax = top.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    forecast.plot(ax=ax)
    results.plot_coefficients(results.coefficients(1).columns[:panels], fig=bottom)
    figure.savefig(name, dpi=150)
