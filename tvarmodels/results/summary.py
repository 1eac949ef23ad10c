"""The summary of a fitted model."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.iolib.table import SimpleTable

from ..basis import Basis, Piecewise, Wavelet
from ..basis.families import segment_count, ties_its_ends
from ..changes.report.results import Changes
from ..data.sample import Sample
from ..estimation.fit import Fit, FrozenFit
from ..estimation.overview import describe_coefficients
from ..forecasting.projection import explosive_root
from ..inference.diagnostics import ARCH_LAGS, ResidualChecks
from ..regression.terms import Term
from ..report.hypothesis import HypothesisTest
from ..report.idle import idle_notes
from ..report.preparation import preparation_notes, removed_effects
from ..report.tables import Report, facts, table
from ..report.text import WANDERING_CAUTION, integers, number, p_equals, probability
from ..timeline.labels import show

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
    changes: Changes | str | None  # None where the summary leaves them out
    residuals: ResidualChecks | None


def summarise(
    sample: Sample,
    fit: Fit,
    criteria: Criteria,
    parameters: pd.DataFrame | None,
    findings: Findings,
) -> Report:
    """Return the sample, the coefficient functions, the tests and the changes."""
    checks, notes = _checks(findings)
    tables = [_header(sample, fit, criteria), _functions(fit)]
    tables += [effects] if (effects := removed_effects(sample)) else []
    tables += [] if parameters is None else [_parameters(parameters)]
    tables += [checks] if checks else []
    if isinstance(changes := findings.changes, str):
        notes.append(f"Changes were not looked for. {changes}")
    elif changes:
        tables.append(changes._table())
        notes += changes.sentences
    in_percent = isinstance(changes, Changes) and changes.scale == "percent"
    if (fit.blend_weight or 0) > 0.5 and not in_percent:
        notes.insert(0, WANDERING_CAUTION)
    return Report(
        tables, preparation_notes(sample, fit) + notes + _notes(fit, sample.axis.index)
    )


def method_name(method: str, prior_scale: float) -> str:
    """Name the method, with the scale of its prior if that was changed."""
    scaled = f", prior_scale={prior_scale:g}" * (prior_scale != 1)
    return "OLS" if method == "ols" else f"Shrinkage{scaled}"


def short_name(basis: Basis) -> str:
    """Name a basis in a few characters."""
    if isinstance(basis, Piecewise):
        return f"{segment_count(basis)} x {short_name(basis.basis)}"
    name = basis.wavelet if isinstance(basis, Wavelet) else type(basis).__name__
    return f"{name}({basis.size})"


def _header(sample: Sample, fit: Fit, criteria: Criteria) -> SimpleTable:
    shrunk, index = fit.method == "shrinkage", sample.axis.index
    left = [
        ("Dep. variable", sample.modelled_name),
        ("Sample", show(index[0])),
        ("", f"to {show(index[-1])}"),
        ("Method", method_name(fit.method, fit.prior_scale)),
        ("Lags", integers(fit.lags)),
        ("Basis", short_name(fit.sieve.basis)),
    ]
    right = [
        ("Observations", len(fit.design)),
        ("Effective df", f"{fit.df_model:.1f}")
        if shrunk or fit.blend_weight is not None
        else ("Parameters", fit.df_model),
        ("Residual s.d.", number(criteria.sigma2**0.5)),
        ("Log likelihood", f"{criteria.llf:.1f}"),
        ("AIC / BIC", f"{criteria.aic:.1f} / {criteria.bic:.1f}"),
        ("Covariance", fit.rule.kind),
    ]
    return facts(left, right, "Time-varying autoregression")


def _functions(fit: Fit) -> SimpleTable:
    """One row per function; many constant lags or seasons share a row."""
    problem, blocks = fit.problem, fit.design.blocks
    names = {block.term: problem.label(block.term) for block in blocks}
    lags = [term for term, _, stop in blocks if stop == 1 and term.lag > 3]
    if problem.equation.lags is None and fit.method == "shrinkage" and len(lags) > 2:
        unbroken = lags[-1].lag - lags[0].lag == len(lags) - 1
        span = f"{names[lags[0]]}-L{lags[-1].lag}" if unbroken else "Other lags"
        names |= dict.fromkeys(lags, f"{span}, sum")
    if len(seasons := problem.equation.seasons) > _MOST_SEASONS:
        names |= dict.fromkeys(seasons, f"{len(seasons)} seasons, sum")
    groups: dict[str, list[Term]] = {}
    for term, name in names.items():
        groups.setdefault(name, []).append(term)
    values = describe_coefficients(fit, list(groups.values()))
    rows = [[name, *map(number, row)] for name, row in zip(groups, values, strict=True)]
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


def _checks(findings: Findings) -> tuple[SimpleTable | None, list[str]]:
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
        # The changes speak of each thing by itself, and that is the finer account.
        changes = findings.changes
        if within or changes is None or isinstance(changes, str):
            notes.append(test._verdict)
        elif (
            test.pvalue <= changes.alpha
            and (
                changes.table["shape"].drop(
                    ["mean", "variance", "growth"], errors="ignore"
                )
                == "none"
            ).all()
        ):
            notes.append(
                f"That test rejects ({p_equals(test.pvalue)}). It is about this "
                "model's coefficients. The sentences below are about the series "
                "itself, and so can differ."
            )
    if checks := findings.residuals:
        rows += [
            (
                f"Residual autocorrelation (Ljung-Box, {checks.lags} lags)",
                *checks.autocorrelation,
            ),
            (f"Residual ARCH (Engle, {ARCH_LAGS} lags)", *checks.arch),
            ("Residual normality (Jarque-Bera)", *checks.normality),
        ]
    shown = [[name, number(statistic), probability(p)] for name, statistic, p in rows]
    return table(shown, ["Test", "Statistic", "P-value"]) if rows else None, notes


def _notes(fit: Fit, index: pd.Index) -> list[str]:
    notes = []
    if (volatility := fit.volatility).probability > 0.5:
        now = (volatility.forecast(1)[0]) ** 0.5
        notes.append(
            f"Volatility clusters, with a half-life of {volatility.half_life} "
            f"observation{'s' * (volatility.half_life != 1)}. It is now {now:.2f} "
            "times its slow level. The residual tests allow for it."
        )
    elif fit.noise.volatility != "smooth":
        notes.append(
            "No clear clustering of volatility was found, so it has no half-life."
        )
    if fit.spread_has_cycle:
        factors = fit.seasonal_factor(fit.problem.data.seasons)
        low, high = np.sqrt(np.quantile(factors, [0, 1]))
        notes.append(
            f"The spread follows the seasons, from {low:.2f} to {high:.2f} times its "
            "level. Intervals and quantiles allow for it."
        )
    notes += idle_notes(fit, index)
    if ties_its_ends(fit.sieve.basis):
        notes.append(
            "This basis forces each coefficient to end where it starts, so forecasts "
            "borrow from the start of the sample. Cosine does not."
        )
    if explosive_root(fit):
        notes.append("The dynamics at the end of the sample are explosive.")
    if isinstance(fit, FrozenFit) and fit.borrowed:
        notes.append("The coefficients were estimated on other data, and not refitted.")
    return notes
