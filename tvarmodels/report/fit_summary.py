"""The summary of a fitted model."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.iolib.table import SimpleTable

from ..basis import Basis, Piecewise, Wavelet
from ..data.sample import Sample
from ..estimation.fit import Fit, FrozenFit
from ..forecasting.point import explosive_root
from ..inference import diagnostics
from ..timeline.labels import show
from .changes import Changes
from .hypothesis import HypothesisTest
from .idle import idle_notes
from .preparation import preparation_notes, removed_effects
from .tables import Report, facts, table
from .text import integers, number, probability

_ARCH_LAGS = 4
_MOST_SEASONS = 12


class Criteria(NamedTuple):
    """Measures of fit."""

    sigma2: float
    llf: float
    aic: float
    bic: float


class Findings(NamedTuple):
    """The tests of a summary. Text in place of one is the reason why it was not run."""

    stability: HypothesisTest | str
    breaks: list[tuple[Any, HypothesisTest | str]]  # at each known date
    changes: Changes | str


def summarise(
    sample: Sample,
    fit: Fit,
    criteria: Criteria,
    parameters: pd.DataFrame | None,
    findings: Findings,
) -> Report:
    """Return the sample, the coefficient functions, the tests and the changes."""
    checks, notes = _checks(fit, findings)
    tables = [_header(sample, fit, criteria), _functions(fit)]
    tables += [effects] if (effects := removed_effects(sample)) else []
    tables += [] if parameters is None else [_parameters(parameters)]
    tables += [checks] if checks else []
    if isinstance(changes := findings.changes, str):
        notes.append(f"Changes were not looked for. {changes}")
    else:
        tables.append(changes._table())
        notes += changes.sentences
    return Report(
        tables, preparation_notes(sample, fit) + notes + _notes(fit, sample.axis.index)
    )


def _short(basis: Basis) -> str:
    if isinstance(basis, Piecewise):
        return f"{basis._segments} x {_short(basis.basis)}"
    name = basis.wavelet if isinstance(basis, Wavelet) else type(basis).__name__
    return f"{name}({basis.size})"


def _header(sample: Sample, fit: Fit, criteria: Criteria) -> SimpleTable:
    shrunk, index = fit.method == "shrinkage", sample.axis.index
    left = [
        ("Dep. variable", sample.modelled_name),
        ("Sample", show(index[0])),
        ("", f"to {show(index[-1])}"),
        ("Method", "Shrinkage" if shrunk else "OLS"),
        ("Lags", integers(fit.lags)),
        ("Basis", _short(fit.sieve.basis)),
    ]
    right = [
        ("Observations", len(fit.design)),
        ("Effective df", f"{fit.df_model:.1f}")
        if shrunk or fit.problem.blend
        else ("Parameters", fit.df_model),
        ("Residual s.d.", number(criteria.sigma2**0.5)),
        ("Log likelihood", f"{criteria.llf:.1f}"),
        ("AIC / BIC", f"{criteria.aic:.1f} / {criteria.bic:.1f}"),
        ("Covariance", fit.rule.kind),
    ]
    return facts(left, right, "Time-varying autoregression")


def _functions(fit: Fit) -> SimpleTable:
    """One row per function; many constant lags or seasons share a row."""
    design, sieve, problem = fit.design, fit.sieve, fit.problem
    count = min(len(problem), 2000)
    rows_shown = np.linspace(0, len(problem) - 1, count).round()
    for stretches in fit.idle_stretches.values():  # a lone pulse must not be missed
        edges = [k for stretch in stretches for k in (stretch.start - 1, stretch.stop)]
        rows_shown = np.union1d(rows_shown, np.clip(edges, 0, len(problem) - 1))
    t = problem.times(rows_shown)
    paths, idle = fit.paths(t), fit.idle(t)
    mean, covariance = fit.in_units(fit.beta, fit.covariance)
    term_of, function_of = design.layout
    integrals = np.where(
        function_of == 0, 1.0, sieve.level * (function_of == sieve.first)
    )
    groups = {problem.label(term): [k] for k, term in enumerate(design.terms)}

    def merge(members: list[int], label: str) -> None:
        nonlocal groups
        groups = {
            label if ks == members[:1] else name: members if ks == members[:1] else ks
            for name, ks in groups.items()
            if ks[0] not in members[1:]
        }

    fixed = [k for k, block in enumerate(design.blocks) if block.stop == 1]
    lags = [
        k for k in fixed if design.terms[k].kind == "lag" and design.terms[k].number > 3
    ]
    if problem.lags is None and fit.method == "shrinkage" and len(lags) > 2:
        first, last = design.terms[lags[0]], design.terms[lags[-1]]
        unbroken = last.number - first.number == len(lags) - 1
        span = f"{problem.label(first)}-L{last.number}" if unbroken else "Other lags"
        merge(lags, f"{span}, sum")
    seasons = [k for k in fixed if design.terms[k].kind == "season"]
    if len(seasons) > _MOST_SEASONS:
        merge(seasons, f"{len(seasons)} seasons, sum")
    rows = []
    for name, members in groups.items():
        weights, path = (
            integrals * np.isin(term_of, members),
            paths[:, members].sum(axis=1),
        )
        if (hidden := idle[:, members[0]]).any():  # describe only the rest
            averages = sieve(t[~hidden]).mean(axis=1)[function_of]
            weights, path = averages * (term_of == members[0]), path[~hidden]
        error = max(weights @ covariance @ weights, 0) ** 0.5
        values = weights @ mean, error, path[0], path[-1], path.min(), path.max()
        rows.append([name, *map(number, values)])
    return table(
        rows, ["Coefficient", "Average", "Std err", "Start", "End", "Min", "Max"]
    )


def _parameters(parameters: pd.DataFrame) -> SimpleTable:
    rows = [
        [name, *map(number, (b, se, z)), probability(p), *map(number, bounds)]
        for name, b, se, z, p, *bounds in parameters.itertuples()
    ]
    return table(
        rows, ["Sieve parameter", "coef", "std err", "z", "P>|z|", "[0.025", "0.975]"]
    )


def _checks(fit: Fit, findings: Findings) -> tuple[SimpleTable | None, list[str]]:
    rows: list[tuple[Any, ...]] = []
    notes = []
    for date, test in findings.breaks:
        if isinstance(test, str):
            notes.append(f"The break at {show(date)} was not tested. {test}")
        else:
            rows.append((f"Break at {show(date)}", test.statistic, test.pvalue))
            notes.append(test._verdict)
    if isinstance(test := findings.stability, str):
        notes.append(f"No stability test was run. {test}")
    else:
        within = ", within segments" * bool(findings.breaks)
        rows.append((test._title + within, test.statistic, test.pvalue))
        notes.append(f"Null hypothesis: {test.null_hypothesis}")
        # Usually it is the test of the dynamics, on which the changes speak.
        changes = findings.changes
        if (
            within
            or isinstance(changes, str)
            or test.pvalue != changes.table["pvalue"]["dynamics"]
        ):
            notes.append(test._verdict)
    z = fit.innovations
    if len(z) >= 5 * _ARCH_LAGS:
        lags = diagnostics.default_lags(len(z), fit.lag_df)
        box = diagnostics.ljung_box(z, lags, fit.lag_df)[-1]
        arch = diagnostics.arch_lm(z, _ARCH_LAGS)
        rows.append((f"Residual autocorrelation (Ljung-Box, {lags} lags)", *box[:2]))
        rows.append((f"Residual ARCH (Engle, {_ARCH_LAGS} lags)", *arch[:2]))
        rows.append(("Residual normality (Jarque-Bera)", *diagnostics.normality(z)[:2]))
    shown = [[name, number(statistic), probability(p)] for name, statistic, p in rows]
    return table(shown, ["Test", "Statistic", "P-value"]) if rows else None, notes


def _notes(fit: Fit, index: pd.Index) -> list[str]:
    basis, notes = fit.sieve.basis, []
    inner = basis.basis if isinstance(basis, Piecewise) else basis
    if (volatility := fit.volatility).chance > 0.5:
        now = (volatility.forecast(1)[0]) ** 0.5
        notes.append(
            f"Volatility clusters, with a half-life of {volatility.half_life} "
            f"observation{'s' * (volatility.half_life != 1)}. It is now {now:.2f} "
            "times its slow level. The residual tests allow for it."
        )
    elif fit.garch:
        notes.append(
            "No clear clustering of volatility was found, so it has no half-life."
        )
    notes += idle_notes(fit, index)
    if inner._periodic and inner.size != 1:
        notes.append(
            "This basis forces each coefficient to end where it starts, so forecasts "
            "borrow from the start of the sample. Cosine does not."
        )
    if explosive_root(fit):
        notes.append("The dynamics at the end of the sample are explosive.")
    if isinstance(fit, FrozenFit) and fit.borrowed:
        notes.append("The coefficients were estimated on other data, and not refitted.")
    return notes
