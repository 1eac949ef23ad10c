"""Tests on the standardised residuals, from statsmodels.

They are those of Ljung and Box (1978), Jarque and Bera (1980) and Engle (1982).
"""

from inspect import signature
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..regression.autocorrelation import sample_acf
from ..utils.typing import Array

ARCH_LAGS = 4
# A test of autocorrelation covers so many lags, or so many more than the fit uses up.
USUAL_LAGS, MORE_LAGS = 10, 5


class ResidualChecks(NamedTuple):
    """The statistic and p-value of each test, at its usual number of lags."""

    lags: int  # of the first
    autocorrelation: Array
    arch: Array
    normality: Array


def residual_checks(innovations: Array, lag_df: float) -> ResidualChecks | None:
    """Run the three tests, if there are enough residuals."""
    if len(innovations) < 5 * ARCH_LAGS:
        return None
    lags = default_lags(len(innovations), lag_df)
    return ResidualChecks(
        lags,
        ljung_box(innovations, lags, lag_df)[-1, :2],
        arch_lm(innovations, ARCH_LAGS)[:2],
        normality(innovations)[:2],
    )


def default_lags(nobs: int, lag_df: float = 0) -> int:
    """Return the number of lags that a diagnostic covers by default."""
    return max(min(max(USUAL_LAGS, round(lag_df) + MORE_LAGS), nobs // 5), 1)


def ljung_box(innovations: Array, lags: int, lag_df: float) -> Array:
    """Return the statistic, p-value and degrees of freedom, a row per lag."""
    from statsmodels.tsa.stattools import q_stat

    statistics = q_stat(sample_acf(innovations, lags), len(innovations))[0]
    df = np.maximum(np.arange(1, lags + 1) - round(lag_df), 1)
    return np.column_stack([statistics, chdtrc(df, statistics), df])


def normality(innovations: Array) -> Array:
    """Return the Jarque-Bera statistic, its p-value, the skewness and the kurtosis."""
    from statsmodels.stats.stattools import jarque_bera

    return np.array(jarque_bera(innovations), dtype=float)


def arch_lm(innovations: Array, lags: int) -> Array:
    """Return Engle's statistic, its p-value and its degrees of freedom."""
    from statsmodels.stats.diagnostic import het_arch

    # statsmodels 0.15 warns unless it is told which form to return.
    form = (
        {"result_object": False}
        if "result_object" in signature(het_arch).parameters
        else {}
    )
    return np.array([*het_arch(innovations, nlags=lags, **form)[:2], lags], dtype=float)
