"""The time-varying partial autocorrelation function: its values, tests and plot."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..bootstrap.base import Bootstrap, check_bootstrap
from ..estimation.estimator import refit
from ..estimation.fit import Fit
from ..inference.bands import coefficient_bands
from ..inference.hypotheses import questions
from ..regression.terms import own_lag
from ..report.hypothesis import ALL_ZERO
from ..timeline.aliases import Dates
from ..utils.checks import check_alpha, check_int, make_rng
from ..utils.limits import MAX_LAG
from ..utils.typing import Seed
from .base import SIDES, ResultsBase, band_label, band_rng

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PacfMixin(ResultsBase):
    """Each lag's value comes from a fit of its own."""

    def pacf(self, nlags: int | None = None, at: Dates = None) -> pd.DataFrame:
        """Return the time-varying partial autocorrelation function.

        Lag j is the last coefficient function of the same kind of fit with j lags.

        Parameters
        ----------
        nlags : int, optional
            The number of lags; by default 6, or fewer for a short series.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        DataFrame
            A row per date and a column per lag. Estimates are not forced into [-1, 1].

        See Also
        --------
        test_pacf : Test each lag.
        """
        orders = self._pacf_orders(nlags)
        t, labels = self._times(at, len(orders))
        fits = map(self._pacf_fit, reversed(orders))  # the likeliest to fail goes first
        columns = [fit.paths(t)[:, column] for fit, column in fits][::-1]
        return pd.DataFrame(np.column_stack(columns), labels, orders)

    def _pacf_orders(self, nlags: int | None) -> pd.RangeIndex:
        if nlags is None:
            size = self._fit.sieve.size if self._fit.method == "ols" else 2
            nlags = int(
                np.clip(
                    self._fit.problem.affordable_order(6),
                    1,
                    max(len(self._fit.design) // (5 * size), 1),
                )
            )
        return pd.RangeIndex(1, check_int("nlags", nlags, 1, MAX_LAG) + 1, name="lag")

    @cached_property
    def _pacf_fits(self) -> dict[int, Fit]:
        """The fit behind each lag so far, which the values and the plot share."""
        return {}

    def _pacf_fit(self, order: int) -> tuple[Fit, int]:
        if (fit := self._pacf_fits.get(order)) is None:
            lags = tuple(range(1, order + 1))
            fit = self._pacf_fits[order] = refit(self._fit, lags, self._fit.rule)
        return fit, fit.design.terms.index(own_lag(order))

    def test_pacf(
        self,
        nlags: int | None = None,
        *,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Test, lag by lag, whether the partial autocorrelation is zero throughout.

        Parameters
        ----------
        nlags : int, optional
            As in :meth:`pacf`.
        bootstrap, rng
            As in :meth:`test_stability`.

        Returns
        -------
        DataFrame
            ``statistic`` and ``pvalue`` for each lag, not adjusted for their number.
        """
        orders, generator, rows = self._pacf_orders(nlags), make_rng(rng), []
        for order in orders[::-1]:  # the likeliest to fail goes first
            problem = self._fit.problem.respecified(lags=tuple(range(1, order + 1)))
            results = questions.vanishing(
                problem, [own_lag(order)], check_bootstrap(bootstrap), generator
            )
            test = self._report(ALL_ZERO, results)
            rows.append((test.statistic, test.pvalue))
        return pd.DataFrame(rows[::-1], orders, ["statistic", "pvalue"])

    def plot_pacf(
        self,
        nlags: int | None = None,
        *,
        alpha: float = 0.05,
        simultaneous: bool = True,
        fig: Figure | None = None,
    ) -> Figure:
        """Draw the partial autocorrelation of each lag over time, with its band.

        Parameters
        ----------
        nlags : int, optional
            As in :meth:`pacf`.
        alpha, simultaneous, fig
            As in :meth:`plot_coefficients`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report import plots

        t, labels = self._plot_grid()
        estimates, bands = {}, {}
        for order in self._pacf_orders(nlags):
            fit, column = self._pacf_fit(order)
            limits = coefficient_bands(
                fit, t, check_alpha(alpha), band_rng(simultaneous, None)
            )
            estimates[f"Lag {order}"] = fit.paths(t)[:, column]
            bands[f"Lag {order}"] = pd.DataFrame(limits[:, column], columns=SIDES)
        return plots.functions(
            pd.DataFrame(estimates, labels),
            pd.concat(bands, axis=1),
            dict.fromkeys(estimates, 0.0),
            (band_label(alpha, simultaneous), "Zero"),
            fig,
        )
