"""One autoregression between a fit to the levels and a fit to the differences.

A test cannot tell a unit root from a root near one, and their forecasts differ widely.
So both fits are written as autoregressions in levels, and averaged:

    phi = (1 - w) phi_levels + w phi_differences.

The result is close to a unit root, and its growth dies away, as in a damped trend. The
weight w goes from 0, where the series plainly returns to its mean, to 0.85, where it
shows no sign of that.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..dynamics.companion import integrated
from ..regression.design import Block, Design
from ..regression.factors import check_rows
from ..regression.terms import SERIES, own_lag
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .differences import DifferencesFit, differences_order, fit_differences
from .fit import Fit

_MOST_WEIGHT = 0.85


@dataclass(frozen=True, eq=False)
class BlendedFit(Fit):
    """The columns of ``levels`` come first in the design."""

    levels: Fit
    differences: DifferencesFit  # written on the columns of the design
    weight: float

    @property
    def blend_weight(self) -> float:
        """The weight of the differences."""
        return self.weight

    @property
    def df_model(self) -> float:
        """The two fits' numbers of parameters, blended."""
        return float(_mixed(self.levels.df_model, self.differences.df, self.weight))

    @property
    def lag_df(self) -> float:
        """The degrees of freedom that the fit takes from residual autocorrelations."""
        return float(_mixed(self.levels.lag_df, self.differences.df - 1, self.weight))

    @cached_property
    def covariance(self) -> Array:
        """The fits share their errors, so their covariances are blended as they are."""
        return _mixed(self.levels.covariance, self.differences.covariance, self.weight)

    @cached_property
    def band_moments(self) -> tuple[Array, Array]:
        """The mean and covariance that confidence bands are built from."""
        mean, covariance = self.levels.band_moments
        return (
            _mixed(mean, self.differences.beta, self.weight),
            _mixed(covariance, self.differences.covariance, self.weight),
        )


def _mixed(levels: Array | float, differences: Array | float, weight: float) -> Array:
    """Return the weighted average; the levels are zero on the lags that they lack."""
    mixed = np.array(weight * differences)
    mixed[tuple(map(slice, np.shape(levels)))] += (1 - weight) * levels
    return mixed


def _in_levels(fit: DifferencesFit, design: Design) -> DifferencesFit:
    """Write a fit to the differences on the columns of a design in levels."""
    count = len(fit.beta)
    identity = np.eye(count)[:, 1:]
    unit_root = integrated(0 * identity[:1], 1)[0]
    lags = design.edges[1 : count + 1]
    matrix = np.zeros((design.width, count))
    matrix[lags] = (integrated(identity, 1) - unit_root).T
    matrix[0, 0] = 1 / design.scaling.scales[SERIES]
    beta = matrix @ fit.beta
    beta[lags] += unit_root
    return fit._replace(beta=beta, covariance=matrix @ fit.covariance @ matrix.T)


@single_threaded
def blend(levels: Fit, wandering: float, prior_scale: float = 1.0) -> Fit:
    """Blend a fit on an intercept and lags 1 to p, as far as the series wanders."""
    problem, design = levels.problem, levels.design
    if levels.sieve.first:
        raise ValueError(
            "diff='auto' needs a basis that can represent a constant. Use another "
            "basis, or diff=1."
        )
    given = problem.equation.lags
    order = problem.affordable_order(differences_order(len(problem)) + 1)
    order = order if given is None else len(given)
    differences = fit_differences(problem.data.y, order - 1, prior_scale)
    added = range(len(levels.lags) + 1, order + 1)
    design = replace(
        design,
        blocks=(*design.blocks, *(Block(own_lag(lag), 0, 1) for lag in added)),
        rows=problem.rows(range(1, max(order, len(levels.lags)) + 1)),
    )
    check_rows(design, 4)
    weight = wandering * _MOST_WEIGHT
    differences = _in_levels(differences, design)
    beta = _mixed(levels.beta, differences.beta, weight)
    return BlendedFit(
        design,
        levels.sieve,
        beta,
        levels.method,
        levels.rule,
        levels,
        differences,
        weight,
    )
