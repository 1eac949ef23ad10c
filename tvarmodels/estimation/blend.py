"""One autoregression between a fit to the levels and a fit to the differences.

Both are written as autoregressions in levels, and their coefficients averaged. The
result is close to a unit root, and its drift dies away. The differences get no weight
where the series plainly returns to its mean, and nearly all where its drift is clear.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..utils.recursion import integrated
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .design import Block
from .drift import Drift, drift_order, fit_drift
from .fit import Fit
from .linear import check_rows
from .problem import Term
from .unit_root import dickey_fuller

# Between these Dickey-Fuller ratios the differences go from no weight to the usual.
STATIONARY, WANDERING = -3.2, -2.2
_USUAL_WEIGHT = 0.85
# Beyond this t ratio of the drift, the levels' share falls with its square.
_CLEAR_DRIFT = 3.5


@dataclass(eq=False)
class BlendedFit(Fit):
    """The coefficients of ``levels_fit`` come first in each of their blocks."""

    levels_fit: Fit
    drift: Drift
    weight: float

    @property
    def blend_weight(self) -> float:
        """The weight of the differences."""
        return self.weight

    @property
    def df_model(self) -> float:
        """The two fits' numbers of parameters, blended."""
        return self._mixed(self.levels_fit.df_model, self.drift.df)

    @property
    def lag_df(self) -> float:
        """The degrees of freedom that the fit takes from residual autocorrelations."""
        return self._mixed(self.levels_fit.lag_df, self.drift.df - 1)

    def _mixed(self, levels: float, differences: float) -> float:
        return (1 - self.weight) * levels + self.weight * differences

    @cached_property
    def _drift_moments(self) -> tuple[Array, Array]:
        """The fit to the differences, on the columns of the design."""
        count = len(self.drift.beta)
        identity = np.eye(count)[:, 1:]
        unit_root = integrated(0 * identity[:1], 1)[0]
        columns = self.design.edges[: count + 1]
        matrix = np.zeros((self.design.width, count))
        matrix[columns[1:]] = (integrated(identity, 1) - unit_root).T
        matrix[0, 0] = 1 / self.scale
        mean = matrix @ self.drift.beta
        mean[columns[1:]] += unit_root
        return mean, matrix @ self.drift.covariance @ matrix.T

    def mean_with(self, levels: Array) -> Array:
        """Return the blend of the differences' estimates and some of the levels'."""
        mean = self.weight * self._drift_moments[0]
        mean[: len(levels)] += (1 - self.weight) * levels
        return mean

    def _covariance_with(self, levels: Array) -> Array:
        covariance = self.weight * self._drift_moments[1]
        covariance[: len(levels), : len(levels)] += (1 - self.weight) * levels
        return covariance

    @cached_property
    def covariance(self) -> Array:
        """The fits share their errors, so their covariances are blended as they are."""
        return self._covariance_with(self.levels_fit.covariance)

    @cached_property
    def band_moments(self) -> tuple[Array, Array]:
        """The mean and covariance that confidence bands are built from."""
        mean, covariance = self.levels_fit.band_moments
        return self.mean_with(mean), self._covariance_with(covariance)


@single_threaded
def blend(levels: Fit) -> Fit:
    """Blend a fit to the levels, on an intercept and lags 1 to p, with the drift."""
    problem, design = levels.problem, levels.design
    if levels.sieve.first:
        raise ValueError(
            "diff='auto' needs a basis that can represent a constant. Use another "
            "basis, or diff=1."
        )
    order = problem.affordable_order(drift_order(len(problem)) + 1)
    order = order if problem.lags is None else len(problem.lags)
    drift = fit_drift(problem.y, order - 1)
    added = range(len(levels.lags) + 1, order + 1)
    design = replace(
        design,
        blocks=(*design.blocks, *(Block(Term("lag", lag), 0, 1) for lag in added)),
        rows=problem.rows(range(1, max(order, len(levels.lags)) + 1)),
    )
    check_rows(design, 4)
    usual = 1 - (1 - _USUAL_WEIGHT) / max((drift.t_ratio / _CLEAR_DRIFT) ** 2, 1)
    share = np.interp(dickey_fuller(problem.y), [STATIONARY, WANDERING], [0, usual])
    fit = BlendedFit(
        design,
        levels.sieve,
        levels.beta,
        levels.method,
        levels.rule,
        levels,
        drift,
        float(share),
    )
    fit.beta = fit.mean_with(levels.beta)
    return fit
