"""Bands for what the coefficients imply."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..dynamics.companion import half_lives
from ..inference.bands import coefficient_draws, implied_bands, variance_bands
from ..regression.terms import Term
from ..timeline.aliases import Dates
from ..utils.checks import check_alpha
from ..utils.text import regressor_label
from ..utils.typing import Array, Seed
from .base import ResultsBase, band_rng
from .draws import BAND_COLUMNS, DrawsMixin, Paths, RowFunction

QUANTITIES = ("persistence", "half_life", "local_mean", "volatility")


def check_quantity(of: object, regressors: list[str]) -> str:
    """Return the name of what a band is asked for."""
    if not isinstance(of, str) or of not in (*QUANTITIES, *regressors):
        names = ", ".join(map(repr, [*QUANTITIES, *regressors]))
        raise ValueError(
            f"bands takes a function or one of {names}, not {of!r}. For a coefficient "
            "itself, use coefficient_bands()."
        )
    return of


class BandsMixin(ResultsBase, DrawsMixin):
    """Ratios of coefficients have Fieller's bands, and all else has those of draws."""

    def _drawn_paths(
        self, count: int, rng: np.random.Generator, simultaneous: bool
    ) -> Paths:
        tables, sieve = (
            coefficient_draws(self._fit, count, rng, simultaneous),
            self._fit.sieve,
        )
        return lambda t, draws: np.swapaxes(
            tables[draws] @ sieve(t)[: tables.shape[2]], 1, 2
        )

    @property
    def _effects(self) -> dict[str, list[Term]]:
        """The name of each regressor, and the terms through which it acts."""
        problem, terms = self._fit.problem, self._fit.design.terms
        return {
            regressor_label(problem.label(x), QUANTITIES): [
                t for t in terms if t.source == x.source
            ]
            for x in problem.equation.regressors
        }

    def bands(
        self,
        of: str | RowFunction,
        alpha: float = 0.05,
        *,
        simultaneous: bool = True,
        at: Dates = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Return a function that the fit implies, with its confidence band.

        Parameters
        ----------
        of : str or callable
            ``"persistence"``, the sum of the lag coefficients; ``"local_mean"``;
            ``"volatility"``, the square root of the variance function; ``"half_life"``,
            the rows until a shock's response stays below half of its first value; or
            the name of a regressor, for its long-run effect: the sum of its
            coefficients, over one less the persistence. Or a function that takes a
            table like that of :meth:`coefficients`, and returns a value for each row.
        alpha, simultaneous, at, rng
            As in :meth:`coefficient_bands`.

        Returns
        -------
        DataFrame
            The columns ``estimate``, ``lower`` and ``upper``.

        Notes
        -----
        The local mean and long-run effects are ratios, and their bands are Fieller's:
        infinite where a unit root cannot be ruled out. They are NaN, with a warning,
        where the local autoregression is not stationary. The bands of the half-life
        and of a function are quantiles over 1,000 :meth:`draws`.

        Examples
        --------
        >>> from tvarmodels import TVARModel, us_inflation
        >>> results = TVARModel(us_inflation()).fit()
        >>> results.bands(lambda c: c["infl.L1"] + c["infl.L2"]).columns.tolist()
        ['estimate', 'lower', 'upper']
        """
        fit, alpha = self._fit, check_alpha(alpha)
        generator = band_rng(simultaneous, rng)
        if callable(of):
            return self._function_band(of, alpha, simultaneous, at, rng)
        what = self._effects.get(check_quantity(of, list(self._effects)), of)
        t, labels, phi = self._local(at, 3)
        if of == "volatility":
            limits = variance_bands(fit, t, alpha, generator)
            values = np.sqrt(np.column_stack([fit.scale**2 * fit.variance(t), limits]))
        elif of == "half_life":

            def measure(paths: Array, t: Array) -> Array:
                return half_lives(fit.lag_matrix(paths)[..., None, None])[..., 0]

            estimate = measure(fit.paths(t), t)
            limits = self._drawn_limits(measure, estimate, t, alpha, simultaneous, rng)
            values = np.vstack([estimate, limits]).T
        else:
            values = implied_bands(fit, what, t, alpha, generator)
        if isinstance(what, list):
            values = self._masked(
                values, fit.idle(t)[:, fit.design.terms.index(what[0])]
            )
        if of == "local_mean" or isinstance(what, list):
            name = "mean" if of == "local_mean" else "long-run effect"
            values = self._where_stationary(name, labels, phi, values.__getitem__)
        return pd.DataFrame(values, labels, BAND_COLUMNS)
