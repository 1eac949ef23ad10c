"""The coefficient functions and the variance function."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..estimation.ols import regress_squares
from ..exceptions import TVARWarning
from ..inference import bands
from ..inference.bands import variance_bands
from ..report.frames import nested_columns
from ..timeline.aliases import Dates, Terms
from ..utils.checks import check_alpha, check_choice
from ..utils.typing import Seed
from ..utils.warn import collected_warnings, warn
from .base import SIDES, ResultsBase, band_label, band_rng

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class FunctionsMixin(ResultsBase):
    """Functions of time. ``at`` selects the rows of each."""

    def coefficients(self, at: Dates = None) -> pd.DataFrame:
        """Return the coefficient functions.

        Parameters
        ----------
        at : float, label or a list of either, optional
            Rescaled times between 0 and 1, or labels of the sample. A date between
            observations stands for the one before it. By default, every date.

        Returns
        -------
        DataFrame
            A row per date and a column per term: ``const``, ``<name>.L1``, ... A
            varying coefficient is NaN, with a warning, where its regressor is zero
            over a long stretch.
        """
        t, labels = self._times(at, len(self._fit.design.terms))
        values = self._masked(self._fit.paths(t), self._fit.idle(t))
        return pd.DataFrame(values, labels, self._term_names)

    def coefficient_bands(
        self,
        alpha: float = 0.05,
        *,
        simultaneous: bool = True,
        at: Dates = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Return confidence bands for the coefficient functions.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.
        simultaneous : bool, default True
            Whether each function's band holds its whole path, or each date by itself.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.
        rng : int or numpy.random.Generator, optional
            The seed. Without it the result is the same on every run.

        Returns
        -------
        DataFrame
            The columns ``(name, "lower")`` and ``(name, "upper")``.

        Notes
        -----
        Least-squares bands assume that the basis can represent the function.
        Shrinkage bands allow for doubt on how the path moves, and on when it jumps.
        """
        t, labels = self._times(at, 2 * len(self._fit.design.terms))
        values = bands.coefficient_bands(
            self._fit, t, check_alpha(alpha), band_rng(simultaneous, rng)
        )
        names, values = self._term_names, self._masked(values, self._fit.idle(t))
        columns = nested_columns([names, SIDES])
        return pd.DataFrame(values.reshape(len(t), len(columns)), labels, columns)

    def variance(self, at: Dates = None, *, method: str = "smooth") -> pd.Series:
        """Return the variance function: the slow level of the residuals' variance.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.
        method : {"smooth", "ols"}, default "smooth"
            ``"smooth"`` smooths on the log scale, and is positive everywhere; with a
            basis of size 1 it is constant. ``"ols"`` is the paper's regression of the
            squared residuals on the basis, which warns if it turns negative.

        Returns
        -------
        Series
        """
        t, labels = self._times(at)
        if check_choice("method", method, ("smooth", "ols")) == "smooth":
            values = self._fit.variance(t)
        else:
            values = regress_squares(self._fit, t)
            if (values <= 0).any():
                warn(
                    "The regression of squared residuals is negative at some dates. "
                    "Use method='smooth', the default, for a positive variance.",
                    TVARWarning,
                )
        return pd.Series(self._fit.scale**2 * values, labels, name="variance")

    def variance_bands(
        self,
        alpha: float = 0.05,
        *,
        simultaneous: bool = True,
        at: Dates = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Return confidence bands for the variance function.

        Parameters
        ----------
        alpha, simultaneous, at, rng
            As in :meth:`coefficient_bands`.

        Returns
        -------
        DataFrame
            The columns ``lower`` and ``upper``, both positive.
        """
        t, labels = self._times(at, 2)
        values = variance_bands(
            self._fit, t, check_alpha(alpha), band_rng(simultaneous, rng)
        )
        return pd.DataFrame(values, labels, SIDES)

    def plot_coefficients(
        self,
        terms: Terms | None = None,
        *,
        alpha: float = 0.05,
        simultaneous: bool = True,
        fig: Figure | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw coefficient functions, their bands, zero, and the best constant.

        That constant is this fit's estimate under the null that the term does not vary.

        Parameters
        ----------
        terms : str, int or a list of them, optional
            By name or lag number; by default those that vary, regressors first.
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
            shown = sorted(
                shown, key=lambda name: name not in fit.problem.data.names[1:]
            )
        else:
            shown = list(map(fit.problem.label, self._terms(terms)))
        if absent := [name for name in shown if name not in names]:
            raise ValueError(f"The fit has no {absent[0]!r}. Choose from {names}.")
        t, labels = self._plot_grid()
        with collected_warnings():  # the picture shows what is masked
            estimates = self.coefficients(t)[shown].set_axis(labels)
            limits = self.coefficient_bands(alpha, simultaneous=simultaneous, at=t)
        return plots.functions(
            estimates,
            limits,
            dict(zip(names, map(fit.constant_value, fit.design.terms), strict=True)),
            (band_label(alpha, simultaneous), "If constant"),
            fig,
            ax,
        )

    def plot_variance(
        self, *, alpha: float = 0.05, simultaneous: bool = True, ax: Axes | None = None
    ) -> Figure:
        """Draw the variance function as a standard deviation, with its band.

        If volatility clusters, :meth:`volatility` is drawn too.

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

        fit, (t, labels) = self._fit, self._plot_grid()
        conditional = fit.scale * np.sqrt(fit.conditional_variance(fit.design.rows))
        with collected_warnings():  # t holds shares, whatever the labels are
            variance = self.variance(t).set_axis(labels)
            limits = self.variance_bands(alpha, simultaneous=simultaneous, at=t)
        return plots.volatility(
            variance**0.5,
            limits**0.5,
            self._residual_series(fit.scale * np.abs(fit.residuals)),
            self._residual_series(conditional)
            if fit.volatility.probability > 0.5
            else None,
            band_label(alpha, simultaneous),
            ax,
        )
