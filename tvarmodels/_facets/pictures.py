"""Plots. matplotlib is imported only when one is drawn."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._checks import check_alpha
from ..basis import Cosine
from ..estimation.ols import fit_ols
from ..exceptions import ExplosiveWarning
from ..inference.bands import coefficient_bands
from .diagnostics import Diagnostics
from .dynamics import Dynamics
from .forecasts import Forecasts
from .functions import SIDES, band_rng
from .testing import Terms, Testing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DATES = 1000


def _band_label(alpha: float, simultaneous: bool) -> str:
    return (
        f"{100 * (1 - alpha):g}% {'simultaneous' if simultaneous else 'pointwise'} band"
    )


class Pictures(Testing, Diagnostics, Dynamics, Forecasts):
    """Each plot returns its figure."""

    def _plot_grid(self) -> tuple[Any, pd.Index]:
        """Return evenly spread rescaled times, and the labels to draw them at."""
        n = len(self._fit.problem)
        rows = np.linspace(0, n - 1, min(n, _MOST_DATES)).round().astype(int)
        return self._fit.problem.times(rows), self._plot_index[rows]

    @property
    def _plot_index(self) -> pd.Index:
        index = self.model.index
        placeable = index.dtype.kind in "ifMm" or isinstance(index, pd.PeriodIndex)
        ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
        return index if placeable and ordered else pd.RangeIndex(len(index))

    def _residual_series(self, values: Any) -> pd.Series:
        rows = self._fit.design.rows
        index = self._plot_index
        return pd.Series(
            values, index[rows.start :] if isinstance(rows, range) else index[rows]
        )

    def plot_coefficients(
        self,
        terms: Terms | None = None,
        *,
        alpha: float = 0.05,
        simultaneous: bool = True,
        fig: Figure | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw coefficient functions, their bands and the constant-coefficient fit.

        Parameters
        ----------
        terms : str, int or a list of them, optional
            By name or lag number; by default those that vary.
        alpha, simultaneous
            As in :meth:`coefficient_bands`.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.
        ax : matplotlib.axes.Axes, optional
            Where to draw a single term.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report import plots

        fit, names = self._fit, self._term_names
        if terms is None:
            moving = zip(names, fit.design.blocks, strict=True)
            shown = [name for name, block in moving if block.stop > 1] or names
        else:
            shown = list(map(fit.problem.label, self._terms(terms)))
        if absent := [name for name in shown if name not in names]:
            raise ValueError(f"The fit has no {absent[0]!r}. Choose from {names}.")
        t, labels = self._plot_grid()
        constant = fit_ols(
            replace(fit.problem, span=None), fit.lags, Cosine(1), fit.rule
        )
        return plots.functions(
            self.coefficients(t)[shown].set_axis(labels),
            self.coefficient_bands(alpha, simultaneous=simultaneous, at=t),
            dict(zip(names, constant.table[:, 0], strict=True)),
            (_band_label(alpha, simultaneous), "Constant fit"),
            fig,
            ax,
        )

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
            (_band_label(alpha, simultaneous), "Zero"),
            fig,
        )

    def plot_variance(
        self, *, alpha: float = 0.05, simultaneous: bool = True, ax: Axes | None = None
    ) -> Figure:
        """Draw the variance function and its band over the squared residuals.

        Parameters
        ----------
        alpha, simultaneous
            As in :meth:`coefficient_bands`.
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report import plots

        t, labels = self._plot_grid()
        return plots.variance(
            self.variance(t).set_axis(labels),
            self.variance_bands(alpha, simultaneous=simultaneous, at=t),
            self._residual_series((self._fit.scale * self._fit.residuals) ** 2),
            _band_label(alpha, simultaneous),
            ax,
        )

    def plot_forecast(
        self,
        steps: Any = 12,
        exog: Any = None,
        *,
        history: int | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Figure:
        """Draw a fan chart of forecasts.

        Parameters
        ----------
        steps, exog
            As in :meth:`forecast`.
        history, ax
            As in :meth:`PredictionResults.plot`.
        **options
            The other arguments of :meth:`get_forecast`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.get_forecast(steps, exog, **options).plot(history, ax)

    def plot_diagnostics(
        self, lags: int | None = None, fig: Figure | None = None
    ) -> Figure:
        """Draw the standardised residuals, their histogram, Q-Q plot and correlogram.

        Parameters
        ----------
        lags : int, optional
            The last lag of the correlogram; 10 by default.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report import plots

        count = len(self._diagnostic_lags(lags))
        return plots.diagnostics(
            self._residual_series(self._fit.innovations), count, fig
        )

    def plot_spectrum(self, ax: Axes | None = None) -> Figure:
        """Draw the spectral density by date and frequency; grey where not stationary.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report import plots

        t, labels = self._plot_grid()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ExplosiveWarning)  # the picture marks them
            return plots.spectrum(self.spectral_density(at=t).set_axis(labels), ax)
