"""Regressions whose errors are dependent, and whose slope is constant or steps."""

from functools import partial

import numpy as np
from scipy.signal import lfilter

from tvarmodels import TVARModel

from .rates import FEW_DRAWS, PATHS, run_each
from .tables import publish


def arma(shocks, ar=0.0, ma=(1,)):
    """Return a series of unit variance, after 200 rows to forget its start."""
    response = lfilter(ma, [1, -ar], np.eye(1, 500)[0])
    return lfilter(ma, [1, -ar], shocks)[200:] / np.linalg.norm(response)


def errors_like(ar=0.0, ma=(1,), x_ar=0.9):
    def draw(n, rng):
        return arma(rng.normal(size=n + 200), x_ar), arma(
            rng.normal(size=n + 200), ar, ma
        )

    return draw


def pair(n, rng):
    """A price, and a spread that is small beside its swings."""
    price = np.exp(rng.normal(0, 0.015, n).cumsum())
    return price / price.std(), arma(rng.normal(size=n + 200), 0.9)


def projection(n, rng):
    """The errors sum the next eight shocks, and the regressor reacts to each later."""
    shocks = rng.normal(size=n + 208)
    x = arma(rng.normal(size=n + 200) - shocks[:-8], 0.9) / 2**0.5
    return x, arma(shocks[8:], 0, np.ones(8))


KINDS = {
    "A pair of prices, with an AR(0.9) spread": pair,
    "AR(0.8)": errors_like(0.8),
    "AR(0.5), and so is the regressor": errors_like(0.5, x_ar=0.5),
    "Sums of eight shocks": errors_like(ma=np.ones(8)),
    "The same, and x reacts to them": projection,
    "ARMA(0.9, -0.5)": errors_like(0.9, (1, -0.5)),
    "Independent": errors_like(),
}


def findings(lags, case):
    """Return if a constant slope is rejected, broken and covered; and the power."""
    x, errors = case
    results = TVARModel(x + errors, lags, exog=x).fit()
    told = results.changes(bootstrap=FEW_DRAWS)
    lower, upper = results.coefficient_bands(simultaneous=False)["x1"].to_numpy().T
    step = 1.5 * (x - x.mean()) * (np.arange(len(x)) >= 0.45 * len(x))
    stepped = TVARModel(x + step + errors, lags, exog=x).fit()
    return [
        results.test_stability(terms="x1", bootstrap=FEW_DRAWS).pvalue <= 0.05,
        told.table.loc["x1", "shape"] != "none",
        np.mean((lower <= 1) & (upper >= 1)),
        stepped.test_stability(terms="x1", bootstrap=FEW_DRAWS).pvalue <= 0.05,
    ]


def main():
    rows = []
    for name, kind in KINDS.items():
        for n, lags in ((250, 0), (250, None), (1000, 0), (1000, None)):
            found = run_each(name, kind, n, partial(findings, lags), PATHS // 5)
            rows.append([name, n, "open" if lags is None else lags, *found.mean()])
    header = ["Errors", "n", "Lags", "Rejected", "Told", "Coverage", "Power"]
    publish("accuracy.md", "dependent errors", header, rows)
