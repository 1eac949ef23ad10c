"""The command for several columns, which make a system."""

import argparse
import json
from typing import Any

import pandas as pd

from ..multivariate.model import TVVARModel
from ..report.text import number
from ..timeline.labels import show
from ..utils.text import csv_text, one_line
from . import prepare
from .arguments import MODEL_TRANSFORMS

_MODEL = ("lags", "basis", "trend", "seasonal", "period")


def run_system(options: argparse.Namespace) -> str:
    """Fit, forecast and write any files; return what is to be printed."""
    from ..report.tables import Report, table

    unsuited = {
        "--auto": options.auto,
        "--diff": options.diff is not None,
        "--floor": options.floor != "auto",
        "--bias-adjust": options.bias_adjust,
        "--monitor-from": options.monitor_from is not None,
        "--scale": options.scale != "auto",
        f"--transform {options.transform}": options.transform in MODEL_TRANSFORMS,
    }
    if extra := [name for name, is_given in unsuited.items() if is_given]:
        raise ValueError(
            f"A system does not take {', '.join(extra)}. Leave that out; for changes, "
            "use --transform diff or --transform log-return."
        )
    raw = prepare.read_several(options)
    missing = options.missing or prepare.gap_rule(raw)
    # Under "drop", every series is differenced across the same gaps.
    rows = raw.dropna() if missing == "drop" and options.transform != "none" else raw
    columns = [
        prepare.transform(rows[name], options.transform, missing) for name in raw
    ]
    given = {name: getattr(options, name) for name in _MODEL}
    given = {name: value for name, value in given.items() if value is not None}
    model = TVVARModel(pd.concat(columns, axis=1), missing=missing, **given)
    results = model.fit()
    forecast = results.get_forecast(options.steps)
    frame = forecast.summary_frame()
    steps = [
        {"series": name, "date": show(label), **row}
        for name in results.names
        for label, row in frame[name].to_dict("index").items()
    ]
    extent = f"{show(model.index[0])} to {show(model.index[-1])}"
    lines = [f"Data: {options.file}, columns {raw.columns.tolist()}, {extent}"]
    if gaps := int(raw.isna().any(axis=1).sum()):
        lines.append(f"Rows with missing values: {gaps} (--missing {missing})")
    cells = [
        [name, date, *map(number, row)] for name, date, *row in map(dict.values, steps)
    ]
    header = ["Series", "Date", "Forecast", "Std err", "Lower 95%", "Upper 95%"]
    summary = str(results.summary()).replace("seasonal=True", "--seasonal")
    if options.output:
        _write(options.output, steps, {"file": options.file, "lags": results.lags})
    if options.plot:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(14, 8), layout="constrained")
        halves: Any = figure.subfigures(1, 2)
        results.plot(halves[0])
        forecast.plot(fig=halves[1])
        figure.savefig(options.plot, dpi=120)
    ahead = Report([table(cells, header, "Forecasts")])
    return "\n\n".join(["\n".join(map(one_line, lines)), summary, str(ahead)])


def _write(name: str, steps: list[dict[str, Any]], facts: dict[str, Any]) -> None:
    if name.lower().endswith(".csv"):
        rows = [step | {"series": csv_text(step["series"])} for step in steps]
        pd.DataFrame(rows).to_csv(name, index=False, lineterminator="\n")
        return
    with open(name, "w", encoding="utf-8") as file:
        json.dump(facts | {"forecast": steps}, file, indent=1, allow_nan=False)
