"""What changed: the table, the bands that show it, and the picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..bootstrap.base import Bootstrap
from ..changes.description.findings import Untested
from ..changes.report.results import Changes
from ..exceptions import InfeasibleError
from ..inference.bands import implied_bands, variance_bands
from ..regression.terms import Term
from ..utils.checks import check_alpha
from ..utils.text import regressor_label
from ..utils.typing import Seed
from .base import SIDES, ResultsBase, band_rng

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FUNCTIONS = ("persistence", "local_mean", "volatility")


class ChangesMixin(ResultsBase):
    """The mean, the dynamics and the variance, each told apart from the others."""

    def changes(
        self,
        alpha: float = 0.05,
        *,
        scale: str = "auto",
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> Changes:
        """Say what changed, when, and by how much.

        The series is divided into regimes, which give the dates and the sizes. The
        mean, the dynamics, the variance and each regressor that may vary are tested in
        turn, with the others free to change. The whole sample is examined, whatever
        breaks the basis has.

        Parameters
        ----------
        alpha : float, default 0.05
            The level of each test.
        scale : {"auto", "level", "percent"}, default "auto"
            ``"percent"`` tells a positive series by its growth, its lasting jumps and
            its shocks in percent. ``"level"`` keeps its units: after a transform that
            you chose, those of the transform. ``"auto"`` is percent after
            ``transform="log"``, and after :meth:`TVARModel.auto` for a price or a
            series that grows or decays.
        bootstrap : Bootstrap, optional
            For every test, in place of its default.
        rng : int or numpy.random.Generator, optional
            The seed. Without it the result is the same on every run.

        Returns
        -------
        Changes

        See Also
        --------
        test_mean, test_stability, test_variance : The tests by themselves.
        find_breaks : The same breaks, and a model that has them.

        Notes
        -----
        A break says what happened, and a p-value whether a series of constant law could
        have done the same: a level can wander, and volatility can cluster. Seasons are
        taken out first, and so are outliers, which are named.

        References
        ----------
        Davis, R. A., Lee, T. C. M. and Rodriguez-Yam, G. A. (2006). Structural break
        estimation for nonstationary time series models. Journal of the American
        Statistical Association, 101.

        Examples
        --------
        >>> from statsmodels.datasets import nile
        >>> from tvarmodels import TVARModel
        >>> flow = nile.load_pandas().data.set_index("year")["volume"]
        >>> TVARModel(flow).fit().changes().sentences[0]
        'The mean fell from 1,098 to 850 in 1899 (1896-1901).'
        """
        description = self._description(scale, check_alpha(alpha), bootstrap, rng)
        dynamics = description.component("dynamics").test
        is_tested = any(not isinstance(row.test, Untested) for row in description.rows)
        if isinstance(dynamics, Untested) and not (description.breaks or is_tested):
            raise InfeasibleError(dynamics.reason)
        series = self._described(scale)
        return Changes(description, series, self._sample.dataset.name, alpha)

    def bands(
        self,
        of: str,
        alpha: float = 0.05,
        *,
        simultaneous: bool = True,
        at: Any = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Return a function that the fit implies, with its confidence band.

        Parameters
        ----------
        of : str
            ``"persistence"``, the sum of the lag coefficients; ``"local_mean"``;
            ``"volatility"``, the square root of the variance function; or the name of a
            regressor, for its long-run effect: its coefficient over one less the
            persistence.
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
        where the local autoregression is not stationary.

        Examples
        --------
        >>> from tvarmodels import TVARModel, us_inflation
        >>> TVARModel(us_inflation()).fit().bands("persistence").columns.tolist()
        ['estimate', 'lower', 'upper']
        """
        fit = self._fit
        alpha = check_alpha(alpha)
        generator = band_rng(simultaneous, rng)
        regressors = {
            regressor_label(fit.problem.label(t), _FUNCTIONS): t
            for t in fit.problem.equation.regressors
        }
        choices = (*_FUNCTIONS, *regressors)
        if not isinstance(of, str) or of not in choices:
            raise ValueError(
                f"bands takes one of {', '.join(map(repr, choices))}, "
                f"not {of!r}. For a coefficient itself, use coefficient_bands()."
            )
        t, labels, phi = self._local(at, 3)
        if of == "volatility":
            limits = variance_bands(fit, t, alpha, generator)
            values = np.sqrt(np.column_stack([fit.scale**2 * fit.variance(t), limits]))
            return pd.DataFrame(values, labels, ["estimate", *SIDES])
        what = of if of in _FUNCTIONS else regressors[of]
        values = implied_bands(fit, what, t, alpha, generator)
        if isinstance(what, Term):
            values = self._masked(values, fit.idle(t)[:, fit.design.terms.index(what)])
        if of != "persistence":
            name = "mean" if of == "local_mean" else "long-run effect"
            values = self._where_stationary(name, labels, phi, values.__getitem__)
        return pd.DataFrame(values, labels, ["estimate", *SIDES])

    def plot(
        self, alpha: float = 0.05, fig: Figure | None = None, *, scale: str = "auto"
    ) -> Figure:
        """Draw the series with its mean, then persistence and volatility.

        It draws what :meth:`changes` tells: each estimate between its breaks, with a
        pointwise band that takes their dates as known. For the fit's own functions, see
        :meth:`bands` and :meth:`plot_coefficients`.

        Parameters
        ----------
        alpha : float, default 0.05
            The level of the tests, and one less the coverage of the bands.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.
        scale : {"auto", "level", "percent"}, default "auto"
            As in :meth:`changes`. In percent, the series is on a logarithmic axis, and
            its growth has a panel too.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.changes(alpha, scale=scale).plot(fig)
