"""What changed: the table, and its picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..bootstrap.base import Bootstrap
from ..changes.description.findings import Untested
from ..changes.report.results import Changes
from ..exceptions import InfeasibleError
from ..utils.checks import check_alpha
from ..utils.typing import Seed
from .base import ResultsBase

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
