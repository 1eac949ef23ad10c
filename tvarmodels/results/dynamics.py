"""What the fit implies at each date."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..dynamics import implied
from ..dynamics.companion import inverse_roots
from ..forecasting.projection import check_finite
from ..timeline.aliases import Dates
from ..utils.checks import check_flag, check_int
from ..utils.limits import MAX_STEPS
from ..utils.typing import Array
from ..utils.warn import collected_warnings
from .base import ResultsBase

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from scipy.sparse import csr_array


class DynamicsMixin(ResultsBase):
    """Properties of the stationary autoregression with one date's coefficients."""

    def is_stationary(self, at: Dates = None) -> pd.Series:
        """Tell at each date whether all roots lie outside the unit circle.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        Series of bool
            Where it is False, the local mean, autocorrelations and spectrum are NaN.
        """
        _, labels, phi = self._local(at)
        return pd.Series(implied.is_stationary(phi), labels, name="stationary")

    def persistence(self, at: Dates = None) -> pd.Series:
        """Return the sum of the lag coefficients.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        Series
        """
        _, labels, phi = self._local(at)
        return pd.Series(phi.sum(axis=1), labels, name="persistence")

    def local_mean(self, at: Dates = None) -> pd.Series:
        """Return the level that the series reverts to.

        Regressors and seasonal dummies are held at their sample means. One that is
        zero over a long stretch is zero there, and at its other values' mean elsewhere.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        Series
            NaN, with a warning, where the local autoregression is not stationary.
        """
        t, labels, phi = self._local(at)
        drive = np.sum(self._fit.paths(t) * self._fit.resting_values(t), axis=1)
        values = self._where_stationary(
            "mean", labels, phi, lambda rows: drive[rows] / (1 - phi[rows].sum(axis=1))
        )
        return pd.Series(values, labels, name="local_mean")

    def roots(self, at: Dates = None) -> pd.DataFrame:
        """Return the roots of the lag polynomial ``1 - sum_j phi_j z**j``.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        DataFrame
            Complex numbers, the smallest modulus first. Above 1 means stationary.
        """
        _, labels, phi = self._local(at)
        inverse = inverse_roots(phi)
        values = np.divide(
            1, inverse, out=np.full_like(inverse, np.inf), where=inverse != 0
        )
        return pd.DataFrame(
            values, labels, pd.RangeIndex(1, phi.shape[1] + 1, name="root")
        )

    def impulse_response(self, steps: int = 20, at: Dates = None) -> pd.DataFrame:
        """Return the response to a unit shock, with the coefficients held at a date.

        Parameters
        ----------
        steps : int, default 20
            The last horizon.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        DataFrame
            A column per horizon from 0. It is defined, and grows, at explosive dates.
        """
        _, labels, phi = self._local(at, check_int("steps", steps, 0, MAX_STEPS) + 1)
        with np.errstate(over="ignore", invalid="ignore"):
            values = check_finite(implied.impulse_responses(phi, steps))
        return pd.DataFrame(values, labels, pd.RangeIndex(steps + 1, name="step"))

    def acf(self, nlags: int = 20, at: Dates = None) -> pd.DataFrame:
        """Return the autocorrelations that each date's coefficients imply.

        Parameters
        ----------
        nlags : int, default 20
            The last lag.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        DataFrame
            A column per lag from 0. NaN, with a warning, at non-stationary dates.
        """
        width = max(
            check_int("nlags", nlags, 0, MAX_STEPS) + 1,
            max(self._fit.lags, default=0) ** 2 // 2,
        )
        _, labels, phi = self._local(at, width)
        values = self._where_stationary(
            "autocorrelation",
            labels,
            phi,
            lambda rows: implied.autocorrelations(phi[rows], nlags),
        )
        return pd.DataFrame(values, labels, pd.RangeIndex(nlags + 1, name="lag"))

    def spectral_density(
        self,
        frequencies: ArrayLike | None = None,
        at: Dates = None,
        *,
        normalize: bool = False,
    ) -> pd.DataFrame:
        """Return the spectral density ``variance / (2 pi |phi(exp(-i w))|**2)``.

        Parameters
        ----------
        frequencies : array_like, optional
            In radians per observation, from 0 to pi; 129 even steps by default.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.
        normalize : bool, default False
            Whether to divide by the series' variance at each date. Each row then
            integrates to 1 from -pi to pi, and shows the dynamics alone.

        Returns
        -------
        DataFrame
            A column per frequency. NaN, with a warning, at non-stationary dates.
        """
        grid = np.linspace(0, np.pi, 129) if frequencies is None else frequencies
        omega = np.atleast_1d(np.asarray(grid, dtype=float))
        if omega.ndim != 1 or not ((omega >= 0) & (omega <= np.pi + 1e-9)).all():
            raise ValueError(
                "frequencies must be a list of radians from 0 to pi. A cycle of length "
                "k has frequency 2 pi / k."
            )
        t, labels, phi = self._local(
            at,
            max(len(omega), bool(normalize) * max(self._fit.lags, default=0) ** 2 // 2),
        )
        normalize = check_flag("normalize", normalize)

        def densities(rows: Array) -> Array:
            if normalize:  # the shocks' share of the variance, by Yule and Walker
                rho = implied.autocorrelations(phi[rows], phi.shape[1])[:, 1:]
                variance = 1 - np.sum(phi[rows] * rho, axis=1)
            else:
                variance = self._fit.scale**2 * self._fit.variance(t[rows])
            return implied.spectral_densities(phi[rows], variance, omega)

        values = self._where_stationary("spectrum", labels, phi, densities)
        return pd.DataFrame(values, labels, pd.Index(omega, name="frequency"))

    def precision_matrix(self) -> csr_array:
        """Return the inverse of the covariance matrix of the whole series.

        It is ``(I - A)' inv(D) (I - A)``, where row i of A holds the lag coefficients
        at date i and D the variance function. Regressors are taken as given.

        Returns
        -------
        scipy.sparse.csr_array
            Banded, with a row and a column for each date of :meth:`coefficients`.

        Notes
        -----
        The first p dates take the best predictor from the observations that precede
        them, so a constant fit gives the exact inverse of its Toeplitz covariance. If
        such a date is not stationary, the lags that it lacks count as zero.
        """
        t, _, phi = self._local(None, 4 * max(self._fit.lags, default=1))
        return implied.precision_matrix(phi, self._fit.scale**2 * self._fit.variance(t))

    def plot_spectrum(
        self, ax: Axes | None = None, *, normalize: bool = False
    ) -> Figure:
        """Draw the spectral density by date and frequency; grey where not stationary.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.
        normalize : bool, default False
            As in :meth:`spectral_density`, so that the variance hides nothing.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report import plots

        t, labels = self._plot_grid()
        with collected_warnings():  # the picture marks the explosive dates
            densities = self.spectral_density(at=t, normalize=normalize)
        label = "Normalised spectral density" if normalize else "Spectral density"
        return plots.spectrum(densities.set_axis(labels), label, ax)
