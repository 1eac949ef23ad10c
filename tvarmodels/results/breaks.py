"""Tests of a break, and the search for breaks."""

from __future__ import annotations

from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..basis import Cosine, Piecewise
from ..basis.piecewise import is_rescaled
from ..bootstrap.base import Bootstrap, check_bootstrap
from ..inference import hypotheses
from ..inference.breaks import search
from ..regression.terms import INTERCEPT
from ..report.break_results import BreakResults
from ..report.hypothesis import HypothesisTest, Question
from ..report.text import listing
from ..timeline.labels import show
from ..utils.checks import check_int, make_rng
from ..utils.typing import Seed
from .base import ResultsBase, Terms

_MOST_BREAKS = 100


class BreaksMixin(ResultsBase):
    """A break's date is always the first observation of the new regime."""

    def test_break(
        self,
        at: Any = None,
        *,
        terms: Terms | None = None,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> HypothesisTest:
        """Test whether coefficients jump at a known date, or at an unknown one.

        The variance may change under the null hypothesis, and so may the terms that
        are not tested. With a ``Piecewise`` basis, the test stays between the other
        known breaks.

        Parameters
        ----------
        at : label or float, optional
            The first observation of the new regime; or a rescaled time strictly
            between 0 and 1, the end of the old one. It may be the very last
            observation. By default the date is unknown.
        terms : str, int or a list of them, optional
            By name or lag number; ``"const"`` is the mean. By default all but the
            seasons and those held constant.
        bootstrap, rng
            As in :meth:`test_stability`.

        Returns
        -------
        HypothesisTest
            Its ``date`` is the one given, or else the likeliest.

        Notes
        -----
        The null is that the coefficients are constant, so a gradual change rejects too;
        :meth:`changes` tells the two apart. With fewer than 20 observations on one
        side (40 in a sample of 400 or more), the test is Andrews's. It takes no
        bootstrap, and a sudden rise of the variance in that stretch also rejects.

        References
        ----------
        Andrews, D. W. K. (2003). End-of-sample instability tests. Econometrica, 71.

        Examples
        --------
        >>> from statsmodels.datasets import nile
        >>> from tvarmodels import TVARModel
        >>> flow = nile.load_pandas().data.set_index("year")["volume"]
        >>> TVARModel(flow).fit().test_break(1899).pvalue < 0.01
        True
        """
        position = None if at is None else self._break_position(at)
        chosen = None if terms is None else self._terms(terms)
        results, edges = hypotheses.no_break(
            self._fit.problem,
            position,
            chosen,
            check_bootstrap(bootstrap),
            make_rng(rng),
        )
        what = "the coefficients"
        if chosen or len(results[0].tested) == 1:
            label = self._fit.problem.label
            what = listing(
                [
                    "the mean" if t == INTERCEPT else f"the coefficient of {label(t)}"
                    for t in results[0].tested
                ],
                "or",
            )
        if position is None:
            question = Question(
                "Test of a break",
                "the same throughout",
                f"there is a break in {what}",
                dated=True,
            )
        else:
            date = show(self._index[position])
            question = Question(
                "Test of a break",
                f"the same before {date} as from then on",
                f"there is a break in {what} at {date}",
            )
        return self._report(question, results, edges=edges)

    def _break_position(self, at: Any) -> int:
        problem = self._fit.problem
        if np.ndim(at):
            raise TypeError(
                "at must be one date. Test each in turn, or give them all to Piecewise."
            )
        if is_rescaled(at):
            position = int(
                np.searchsorted(problem.times(range(len(problem))), at, "right")
            )
        else:
            position = self._sample.axis.locate(at, "first")
        if not 0 < position < len(problem):
            raise ValueError(
                f"A break at {show(at)} leaves nothing on one side. Give the first "
                f"observation of the new regime, after {show(self._index[0])}."
            )
        return position

    def find_breaks(
        self,
        n_breaks: int | None = None,
        *,
        of: Terms = "coefficients",
        trim: float = 0.15,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> BreakResults:
        """Find how many breaks there are, and when.

        The dates minimise the sum of squares: plain after a least-squares fit, and
        after a shrinkage fit weighted by the variance, without isolated extreme values.
        The whole sample is searched, whatever breaks the basis has.

        Parameters
        ----------
        n_breaks : int, optional
            The number of breaks. By default there are none unless a test finds a
            change, and then as many as BIC chooses, up to 12.
        of : str, int or a list of them, default "coefficients"
            What breaks: ``"coefficients"`` (all but the seasons and those held
            constant), ``"mean"``, ``"dynamics"``, ``"variance"``, or terms by name or
            lag number.
        trim : float or int, default 0.15
            The shortest regime: a share of the rows, or a number of them.
        bootstrap, rng
            For that test; as in :meth:`test_stability`.

        Returns
        -------
        BreakResults

        Notes
        -----
        The search is exact for up to 2,048 rows if every coefficient breaks and there
        are at most six. Otherwise it starts from a grid of dates, and moves each break
        to its best row. Open lags are chosen by BIC.

        References
        ----------
        Bai, J. and Perron, P. (2003). Computation and analysis of multiple structural
        change models. Journal of Applied Econometrics, 18.

        Examples
        --------
        >>> from statsmodels.datasets import nile
        >>> from tvarmodels import TVARModel
        >>> flow = nile.load_pandas().data.set_index("year")["volume"]
        >>> TVARModel(flow).fit().find_breaks(of="mean").dates
        [1899]
        """
        fit = self._fit
        count = (
            None
            if n_breaks is None
            else check_int("n_breaks", n_breaks, 0, _MOST_BREAKS)
        )
        if (
            isinstance(trim, bool)
            or not isinstance(trim, Real)
            or not (
                0 < float(trim) <= 0.5 or (isinstance(trim, Integral) and int(trim) > 1)
            )
        ):
            raise ValueError(
                "trim must be a share of the sample, above 0 and at most 0.5, or a "
                f"whole number of rows, not {trim!r}."
            )
        general = isinstance(of, str) and of in search.SUBJECTS
        try:
            terms = [] if general else self._terms(of)
        except ValueError as error:
            raise ValueError(
                f"of must be one of {', '.join(map(repr, search.SUBJECTS))}, or "
                f"terms. {str(error).replace('terms names', 'It names')}"
            ) from None
        plain = fit.method == "ols"
        found = search.find_breaks(
            fit.problem.respecified(lags=fit.lags) if plain else fit.problem,
            plain,
            terms or str(of),
            count,
            float(trim),
            check_bootstrap(bootstrap),
            make_rng(rng),
        )
        names = listing(list(map(fit.problem.label, terms)))
        subject = (
            f"the {of}"
            if general
            else f"the coefficient{'s' * (len(terms) > 1)} of {names}"
        )
        free_mean = (
            of == "dynamics" if plain and general else not plain and bool(found.terms)
        )
        model = partial(self._piecewise_model, found, free_mean)
        return BreakResults(found, subject, self._series, self._plot_index, model)

    def _piecewise_model(self, found: search.Breaks, free_mean: bool) -> Any:
        problem, dates = self._fit.problem, self._index[found.starts].tolist()
        if any(map(is_rescaled, dates)):  # labels that would be read as times
            dates = [start / len(problem) for start in found.starts]
        held = [
            t
            for t in problem.terms(found.lags)
            if (t.lag or t in problem.equation.regressors) and t not in found.terms
        ]
        trend = (
            "n"
            if problem.equation.intercept == "n"
            else "varying"
            if free_mean
            else "c"
        )
        sample = self._sample.respecified(
            lags=found.lags or (1,) * (self._sample.spec.diff == "auto"),
            automatic=None,
            basis=Piecewise(Cosine(1), dates) if dates else Cosine(1),
            trend="varying" if INTERCEPT in found.terms else trend,
            constant=tuple(map(problem.key, held)),
            span=None,
        )
        return self._model_of(sample)
