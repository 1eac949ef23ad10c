"""The ``tvarmodels`` command."""

import argparse
import contextlib
import io
import os
import re
import sys
import traceback
from collections.abc import Sequence
from typing import TextIO

from ..exceptions import InfeasibleError
from ..model import sample_of
from ..report.text import number
from ..timeline.labels import is_by_step, show
from ..utils.checks import check_int
from ..utils.limits import MAX_STEPS
from ..utils.text import one_line
from ..utils.warn import collected_warnings
from ..workflows.options import monitored_from
from . import export, prepare
from .arguments import REPLACEMENTS, build_parser, in_option_terms
from .system import run_system


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 1 on an alarm, 2 on any error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Names may not fit the console's code page.
        sys.stdout.reconfigure(errors="replace")
    try:
        with collected_warnings() as caught:
            report, status = _run(build_parser().parse_args(argv))
        for message in dict.fromkeys(map(str, caught)):
            _complain("warning", message)
        # The reader, such as head, may have seen enough.
        with contextlib.suppress(BrokenPipeError):
            _write(report, sys.stdout)
        return status
    except (OSError, ValueError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename:
            message = (
                f"Cannot open {error.filename!r}: {error.strerror}. Check the path."
            )
        _complain("error", message)
    except KeyboardInterrupt:
        return 130
    except Exception:  # Python would exit with 1, which stands for an alarm
        with contextlib.suppress(OSError):
            _write(traceback.format_exc(), sys.stderr)
    return 2


def _write(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except OSError:
        # Otherwise Python tries to write the rest as it exits, and fails again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise


def _complain(kind: str, message: str) -> None:
    with contextlib.suppress(OSError):
        _write(f"tvarmodels: {kind}: {one_line(in_option_terms(message))}", sys.stderr)


def _with_options(summary: str) -> str:
    """Name our options where a summary names the library's arguments."""
    summary = re.sub(r"scale='(\w+)'", r"--scale \1", summary)
    return summary.replace("floor=None", "--floor none")


def _run(options: argparse.Namespace) -> tuple[str, int]:
    from ..report.tables import Report, table

    check_int("--steps", options.steps, 1, MAX_STEPS)
    export.check_target(
        "--output", options.output, export.RESULT_SUFFIXES, options.file
    )
    export.check_target("--plot", options.plot, export.PLOT_SUFFIXES, options.file)
    if len(options.columns) > 1:
        return run_system(options), 0
    raw = prepare.read(options)
    missing = options.missing or prepare.gap_rule(raw)
    series = prepare.transform(raw, options.transform, missing)
    model = prepare.model(series, options, missing)
    sample, results = sample_of(model), model.fit()
    forecast = results.get_forecast(options.steps, bias_adjust=options.bias_adjust)

    source = options.file or "US inflation (statsmodels macrodata)"
    lines = [f"Data: {source}, column {raw.name!r}, {sample.dataset.axis.extent}"]
    if options.transform in REPLACEMENTS:
        lines.append(
            f"Transform: {options.transform}"
            + ("" if options.transform == "diff" else ", in percent")
        )
    if gaps := int(sample.dataset.incomplete.sum()):
        done = "dropped" if missing == "drop" else "skipped"
        lines.append(f"Missing values: {gaps} {done} (--missing {missing})")
    rows = [
        [show(label), *map(number, row)]
        for label, *row in forecast.summary_frame().itertuples()
    ]
    header = [
        "Step" if is_by_step(forecast.row_labels) else "Date",
        "Forecast",
        "Std err",
    ]
    title = f"Forecast of {model.endog_names}"
    ahead = Report([table(rows, [*header, "Lower 95%", "Upper 95%"], title)])
    report = "\n\n".join(
        [
            "\n".join(map(one_line, lines)),
            _with_options(str(results.summary(scale=options.scale))),
            str(ahead),
        ]
    )

    watch, monitoring = None, {}
    if options.monitor_from is not None:
        date = prepare.label(options.monitor_from, raw, options)
        watch = monitored_from(
            model, date, {}, bursts=options.bursts, scale=options.scale
        )
        report += f"\n\n{watch}"
        alarm, since = (k if k is None else show(k) for k in (watch.alarm, watch.since))
        monitoring = {"monitor": {"alarm": alarm, "what": watch.what, "since": since}}

    if options.output:
        test = None
        with contextlib.suppress(InfeasibleError):  # the summary says why there is none
            test = results.test_stability(include_trend=model.lags == [])
        facts = {
            "file": options.file,
            "column": str(raw.name),
            "start": show(model.index[0]),
            "end": show(model.index[-1]),
            "transform": options.transform,
            "missing": missing,
            "model": {
                name: getattr(model, name)
                for name in ("transform", "diff", "trend", "period", "floor")
            },
        }
        export.write_results(
            options.output, facts | monitoring, results, test, forecast, options.scale
        )
    if options.plot:
        export.write_plot(options.plot, results, forecast, options.scale)
    return report, int(watch is not None and watch.alarm is not None)
