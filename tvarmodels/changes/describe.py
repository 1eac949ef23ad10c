"""From the series that is examined to its description, in one pass."""

import numpy as np

from ..utils.threads import single_threaded
from .description.analysis import analyse
from .description.evidence import Options
from .description.findings import Description
from .description.growth import with_trend
from .description.in_percent import average_growth, level_and_growth
from .series import Described


@single_threaded
def describe(series: Described, options: Options) -> Description:
    """Return what happened in a series."""
    logs, problem, amplitude = series.logs, series.problem, series.adjusted.amplitude
    rates, seasons = logs and logs.growth, [amplitude] if amplitude else []
    found_before = [
        *(rates.jumps if rates else ()),
        *(amplitude.changes if amplitude else ()),
    ]
    if series.tabulated_logs and not rates:
        problem = with_trend(problem)
    events = [change.date for change in found_before]
    analysis = analyse(problem, options, events, series.grows)
    evidence, breaks, mean, others = analysis
    rows, outliers = [mean, *others], evidence.outliers
    regimes, is_net = evidence.regimes, evidence.is_net
    if logs is None:
        return Description(breaks, rows, rows + seasons, outliers, regimes, is_net)
    level, growth = level_and_growth(analysis, logs)
    if not logs.as_modelled:
        rows, breaks = [level, *others, growth], list(map(logs.translated, breaks))
    if rates:  # an extreme change that is told as a jump is no outlier
        jumped = [k for c in level.changes for k in (c.date.position, c.date.upper)]
        outliers = np.setdiff1d(np.union1d(outliers, rates.left_out), jumped).astype(
            int
        )
    told = [level, growth, *others, *seasons]
    average = average_growth(level, growth, logs, options.alpha)
    return Description(breaks, rows, told, outliers, regimes, is_net, average)
