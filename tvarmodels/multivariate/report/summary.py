"""The summary of a fitted system."""

from __future__ import annotations

import numpy as np

from ...regression.terms import Term, spread_rows
from ...report.frames import DRAWN_DATES
from ...report.tables import Report, facts, table
from ...report.text import integers, listing, number, probability
from ...results.summary import method_name, short_name
from ...timeline.labels import show
from ..data import System
from ..numerics.fit import VectorFit, responses_of
from .hypothesis import SystemTest


def summarise_system(
    system: System, fit: VectorFit, tests: dict[str, SystemTest | str], notes: list[str]
) -> Report:
    """Return the sample, a row per equation and the tests; text is why one failed."""
    index, shrunk = system.axis.index, fit.method == "shrinkage"
    left = [
        ("Series", len(system.names)),
        ("Sample", show(index[0])),
        ("", f"to {show(index[-1])}"),
        ("Method", method_name(fit.method, fit.prior_scale)),
    ]
    right = [
        ("Observations", len(fit.design)),
        ("Lags", integers(fit.lags)),
        ("Basis", short_name(fit.sieve.basis)),
        ("Effective df" if shrunk else "Parameters", f"{fit.df.sum():.0f}"),
    ]
    rows = spread_rows(len(index), DRAWN_DATES)
    sds = fit.scales * fit.covariance.deviations(fit.dates(rows))
    explained = 1 - np.mean(fit.residuals**2, axis=0) / responses_of(fit.design).var(
        axis=0
    )
    stability = tests["stability"]
    pvalues = (
        [""] * len(explained)
        if isinstance(stability, str)
        else list(map(probability, stability.terms["pvalue"]))
    )
    equations = [
        [
            name,
            *map(number, (share, deviations.min(), deviations.max())),
            show(index[rows[deviations.argmax()]]) * bool(np.ptp(deviations)),
            number(deviations[-1]),
            p,
        ]
        for name, share, deviations, p in zip(
            system.names, explained, sds.T, pvalues, strict=True
        )
    ]
    header = ["Equation", "R2", "Least s.d.", "Most", "At", "Last", "Stability p"]
    tables = [
        facts(left, right, "Time-varying vector autoregression"),
        table(equations, header),
    ]
    done = [test for test in tests.values() if not isinstance(test, str)]
    if done:
        results = [
            [t._question.title, number(t.statistic), probability(t.pvalue)]
            for t in done
        ]
        tables.append(table(results, ["Test", "Statistic", "P-value"]))
    verdicts = [
        f"No test of {name} was run. {test}" if isinstance(test, str) else test._verdict
        for name, test in tests.items()
    ]
    return Report(tables, verdicts + _spike_notes(system, fit) + notes)


def _spike_notes(system: System, fit: VectorFit) -> list[str]:
    spikes = []
    for name, source in zip(system.names, fit.sources, strict=True):
        given, fitted = (p.column(Term(source)) for p in (system.problem, fit.problem))
        dates = system.axis.index[np.abs(given - fitted) > 0]
        spikes += [f"in {name} at {show(date)}" for date in dates]
    return [f"The fit passes over a spike {listing(spikes)}."] if spikes else []
