"""What changed: the table, the bands that show it, and the picture."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..bootstrap.base import Bootstrap, check_bootstrap
from ..inference.bands import implied_bands
from ..inference.breaks.verdicts import Change, find_changes
from ..inference.variance_bands import variance_bands
from ..regression.terms import Term
from ..report.change_results import Changes, in_words, net_of
from ..report.text import p_equals
from ..timeline.labels import show
from ..utils.checks import check_alpha, make_rng
from ..utils.typing import Seed
from ..utils.warn import collected_warnings
from .base import SIDES, ResultsBase, band_label, band_rng

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FUNCTIONS = ("persistence", "local_mean", "volatility")
_ALPHA = 0.05


class ChangesMixin(ResultsBase):
    """The mean, the dynamics and the variance, each told apart from the others."""

    def changes(
        self,
        alpha: float = 0.05,
        *,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> Changes:
        """Say what changed, when, and by how much.

        The mean, the dynamics, the variance and each regressor that may vary are
        tested in turn, with the others free to change. Each change gets a date, a size
        and a shape. The whole sample is examined, whatever breaks the basis has.

        Parameters
        ----------
        alpha : float, default 0.05
            The level of each test.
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
        find_breaks : Several breaks, and a model that has them.

        Notes
        -----
        A date is the best single split, and its interval holds the dates whose
        likelihood is close to the best. The shape compares the evidence for steps with
        that for smooth paths. Isolated extreme values are left out, and named.

        References
        ----------
        Bai, J. and Perron, P. (2003). Computation and analysis of multiple structural
        change models. Journal of Applied Econometrics, 18.

        Examples
        --------
        >>> from statsmodels.datasets import nile
        >>> from tvarmodels import TVARModel
        >>> flow = nile.load_pandas().data.set_index("year")["volume"]
        >>> TVARModel(flow).fit().changes().sentences[0]
        'The mean fell from 1,098 to 850 in 1899 (1897-1902).'
        """
        if (check_alpha(alpha), bootstrap, rng) == (_ALPHA, None, None):
            found = self._usual_changes
        else:
            found = find_changes(
                self._fit.problem,
                alpha,
                check_bootstrap(bootstrap),
                partial(make_rng, rng),
            )
        return Changes(
            found,
            self._fit.problem,
            self._sample,
            alpha,
            partial(self._overview, alpha),
        )

    @cached_property
    def _usual_changes(self) -> list[Change]:
        return find_changes(self._fit.problem, _ALPHA, None, partial(make_rng, None))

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
        fit, alpha, generator = (
            self._fit,
            check_alpha(alpha),
            band_rng(simultaneous, rng),
        )
        regressors = {fit.problem.label(t): t for t in fit.problem.equation.regressors}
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

    def plot(self, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Draw the series with its mean, then persistence and volatility.

        Each panel has the fitted function, its simultaneous band, and the verdict of
        :meth:`changes`. A change that is not gradual is drawn with its date's interval.

        Parameters
        ----------
        alpha : float, default 0.05
            The level of the tests, and one less the coverage of the bands.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.changes(alpha).plot(fig)

    def _overview(
        self, alpha: float, changes: Sequence[Change], fig: Figure | None
    ) -> Figure:
        from ..report.change_plots import Mark, Panel, overview

        t, labels = self._plot_grid()
        mean = f"Mean{net_of(self._fit.problem).rstrip(',')}"
        rows = [
            ("local_mean", self._sample.modelled_name, mean),
            ("persistence", "Persistence", "Dynamics"),
            ("volatility", "S.d. of shocks", "Variance"),
        ]
        # A blend has no mean to return to, so its levels are drawn by themselves.
        source = copy.copy(self)
        source._fit = self._fit.unblended
        parts = []
        for (of, name, title), change in zip(rows, changes, strict=False):
            with collected_warnings():  # the picture has a gap where there is no mean
                bands = source.bands(of, alpha, at=t).set_axis(labels)
            split, evidence = change.split, p_equals(change.result.pvalue)
            if split is None or split.shape == "gradual":
                verdict = "no change found" if split is None else "gradual change"
                parts.append(Panel(name, bands, f"{title}: {verdict} ({evidence})"))
                continue
            verdict = "abrupt change" if split.shape == "abrupt" else "change"
            verdict += (
                f" {in_words(self._index, split.position)}"
                + ", among others" * split.several
            )
            mark = Mark(
                split.position,
                split.lower,
                split.upper,
                show(self._index[split.position]),
            )
            parts.append(
                Panel(
                    name,
                    bands,
                    f"{title}: {verdict} ({evidence})",
                    mark,
                    (split.before, split.after),
                )
            )
        return overview(
            self._series.set_axis(self._plot_index), parts, band_label(alpha, True), fig
        )
