"""Tests of a break, and the search for breaks."""

from __future__ import annotations

from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from ..basis import Cosine, Piecewise
from ..basis.piecewise import is_rescaled
from ..bootstrap.base import Bootstrap, check_bootstrap
from ..inference import hypotheses
from ..inference.breaks import search
from ..inference.breaks.findings import KINDS, Break, Subject, changes_in
from ..inference.regimes.search import SHORTEST
from ..regression.terms import INTERCEPT, SERIES, Term
from ..report.break_results import BreakResults, break_table
from ..report.hypothesis import HypothesisTest, Question
from ..report.text import listing
from ..timeline.labels import show
from ..utils.checks import check_int, make_rng
from ..utils.typing import Seed
from .base import ResultsBase, Terms

_MOST_BREAKS = 100


class _Default(float):
    """A number that can be told from the same number given by the caller."""


_USUAL_TRIM = _Default(0.15)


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
        trim: float = _USUAL_TRIM,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> BreakResults:
        """Find how many breaks there are, and when.

        By default these are the breaks of :meth:`changes`: in level, slope, dynamics or
        variance, lasting or short. After a least-squares fit, or with ``n_breaks``, the
        dates minimise a sum of squares. The whole sample is searched, whatever breaks
        the basis has.

        Parameters
        ----------
        n_breaks : int, optional
            The number of breaks. After least squares there are by default none unless
            a test finds a change, and then as many as BIC chooses, up to 12.
        of : str, int or a list of them, default "coefficients"
            What breaks: ``"mean"``, ``"dynamics"``, ``"variance"``, or terms by name or
            lag number. The default is anything; in a sum of squares, all coefficients
            but the seasons and those held constant.
        trim : float or int, optional
            The shortest regime: a share of the rows, or a number of them. By default
            4 rows; in a sum of squares, 0.15.
        bootstrap, rng
            For the tests; as in :meth:`test_stability`.

        Returns
        -------
        BreakResults

        Notes
        -----
        After a shrinkage fit, the sum of squares is weighted by the variance and leaves
        outliers out. If ``n_breaks`` is just the number that :meth:`changes` has in the
        mean, the dynamics or the variance, the dates are those.

        That search is exact for up to 2,048 rows if every coefficient breaks and there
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
        names = listing(list(map(fit.problem.label, terms)))
        subject = (
            f"the {of}"
            if general
            else f"the coefficient{'s' * (len(terms) > 1)} of {names}"
        )
        plain, what = fit.method == "ols", terms or str(of)
        if not plain and (
            told := self._from_description(what, count, trim, bootstrap, rng)
        ):
            found, breaks = told
            problem, index, name, _ = self._described
            series = pd.Series(problem.data.y, index, name=name)
            table = break_table(breaks, index, problem if count is None else None)
            subject = "the series" if what == "coefficients" else subject
        else:
            problem = fit.problem.respecified(lags=fit.lags) if plain else fit.problem
            found = search.find_breaks(
                problem,
                plain,
                what,
                count,
                float(trim),
                check_bootstrap(bootstrap),
                make_rng(rng),
            )
            series = self._series
            dated = zip(found.starts, found.intervals, strict=True)
            table = break_table([Break(k, *ends, {}) for k, ends in dated], self._index)
        free_mean = (
            of == "dynamics" if plain and general else not plain and bool(found.terms)
        )
        model = partial(self._piecewise_model, found, len(series), free_mean)
        return BreakResults(found, subject, series, table, model)

    def _from_description(
        self,
        of: str | list[Term],
        count: int | None,
        trim: float,
        bootstrap: Bootstrap | None,
        rng: Seed,
    ) -> tuple[search.Breaks, list[Break]] | None:
        """Pick breaks from the regimes, unless the request is for least squares."""
        problem, own = self._described.problem, self._fit.problem
        shortest = int(trim * len(problem) + 1e-9) if trim < 1 else int(trim)
        is_usual = trim is _USUAL_TRIM or count is not None
        description = self._description(
            bootstrap=bootstrap,
            rng=rng,
            shortest=SHORTEST if is_usual else max(shortest, SHORTEST),
        )
        courses = {course.subject: course for course in description.courses}
        subjects: list[Subject] = (
            list(courses)
            if of == "coefficients"
            else [of]
            if isinstance(of, str)
            else []
        )
        if not isinstance(of, str):
            # The automatic model's trend is not a term of the described series.
            by_name = {problem.label(t): t for t in problem.equation.regressors}
            of = [by_name.get(own.label(t), t) if t.source > SERIES else t for t in of]
            subjects = [
                "mean" if t == INTERCEPT else "dynamics" if t.lag else t for t in of
            ]
        if not courses.keys() >= set(subjects):
            return None
        wanted = frozenset().union(*map(changes_in, subjects))
        breaks = [found for found in description.breaks if wanted & found.what.keys()]
        if count is not None:
            lengths = np.diff([0, *(found.position for found in breaks), len(problem)])
            if of not in KINDS or count != len(breaks) or lengths.min() < shortest:
                return None
        chosen = [courses[subject] for subject in dict.fromkeys(subjects)]
        found = search.measure_breaks(problem, of, breaks, chosen)
        return found if count is None else found._replace(pvalue=None), breaks

    def _piecewise_model(
        self, found: search.Breaks, length: int, free_mean: bool
    ) -> Any:
        problem = self._fit.problem
        # The breaks may be those of the levels, which begin before their differences.
        starts = [start - length + len(problem) for start in found.starts]
        dates = self._index[starts].tolist()
        if any(map(is_rescaled, dates)):  # labels that would be read as times
            dates = [start / len(problem) for start in starts]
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
