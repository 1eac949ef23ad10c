"""Tests of a break, and the search for breaks."""

from __future__ import annotations

from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from ..basis import Cosine, Piecewise
from ..basis.piecewise import is_rescaled
from ..bootstrap.base import Bootstrap, check_bootstrap
from ..changes.description.counted import best_so_many
from ..changes.description.findings import Break, Subject, changes_in
from ..changes.description.measured import measure_breaks
from ..changes.report.breaks import BreakResults, between_regimes, break_table
from ..changes.scale import SCALES
from ..inference import break_search
from ..inference.hypotheses import questions
from ..inference.regimes.search import SHORTEST
from ..regression.terms import INTERCEPT, SERIES, Term
from ..report.hypothesis import HypothesisTest, Question
from ..report.text import listing
from ..timeline.aliases import Dates, Terms
from ..timeline.labels import show
from ..utils.checks import check_choice, check_int, is_number, make_rng
from ..utils.typing import Seed
from .base import ResultsBase

_MOST_BREAKS = 100
_METHODS = ("auto", "regimes", "least_squares")
# The shortest regime in a sum of squares, as a share of the rows: Bai and Perron's.
_USUAL_TRIM = 0.15


def _check_trim(trim: Any) -> None:
    is_rows = isinstance(trim, Integral) and int(trim) > 1
    if not (trim is None or is_rows or (is_number(trim) and 0 < trim <= 0.5)):
        raise ValueError(
            "trim must be a share of the sample, above 0 and at most 0.5, or a "
            f"whole number of rows, not {trim!r}."
        )


class BreaksMixin(ResultsBase):
    """A break's date is always the first observation of the new regime."""

    def test_break(
        self,
        at: Dates = None,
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
        results, edges = questions.no_break(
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
            self._sample.axis.warn_if_labels([at])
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
        method: str = "auto",
        trim: float | None = None,
        scale: str = "auto",
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> BreakResults:
        """Find how many breaks there are, and when.

        The whole sample is searched, whatever breaks the basis has.

        Parameters
        ----------
        n_breaks : int, optional
            The number of breaks. Between regimes, these are the best so many of those
            that are found, or all of them and the best further ones. By least squares
            there are by default none unless a test finds a change, and then as many as
            BIC chooses, up to 12.
        of : str, int or a list of them, default "coefficients"
            What breaks: ``"mean"``, ``"dynamics"``, ``"variance"``, ``"growth"`` for a
            series in percent, or terms by name or lag number. The default is anything;
            by least squares, all coefficients but the seasons and those held constant.
        method : {"auto", "regimes", "least_squares"}, default "auto"
            ``"regimes"`` gives the breaks of :meth:`changes`: in level, slope, dynamics
            or variance, lasting or short. ``"least_squares"`` minimises the sum of
            squares of the model's regression. ``"auto"`` is that after a least-squares
            fit, or for a term that has no row in :meth:`changes`; else the regimes.
        trim : float or int, optional
            The shortest regime: a share of the rows, or a number of them. By default
            4 rows between regimes, and 0.15 by least squares.
        scale : {"auto", "level", "percent"}, default "auto"
            As in :meth:`changes`. Least squares has no scale of its own to choose, so
            ``"percent"`` asks for the regimes.
        bootstrap, rng
            For the tests; as in :meth:`test_stability`.

        Returns
        -------
        BreakResults

        Notes
        -----
        After a shrinkage fit, the sum of squares is weighted by the variance and leaves
        outliers out. That search is exact for up to 2,048 rows if every coefficient
        breaks and there are at most six. Otherwise it starts from a grid of dates, and
        moves each break to its best row. Open lags are chosen by BIC.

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
        _check_trim(trim)
        check_choice("method", method, _METHODS)
        if check_choice("scale", scale, SCALES) == "percent":
            if method == "least_squares":
                raise ValueError(
                    "Least squares splits the model's own regression, and takes no "
                    "scale. Leave method out, or fit with transform='log'."
                )
            method = "regimes"
        what, subject = self._what_breaks(of, scale)
        plain, check = fit.method == "ols", check_bootstrap(bootstrap)
        if method == "regimes" or (method == "auto" and not plain):
            series = self._described(scale)
            if told := self._between_regimes(what, count, trim, scale, check, rng):
                found, breaks = told
                table = break_table(breaks, series.index, series.problem)
                subject = "the series" if what == "coefficients" else subject
                model = partial(
                    self._piecewise_model, found, len(series.index), bool(found.terms)
                )
                return between_regimes(found, subject, series, table, model)
            if method == "regimes":
                raise ValueError(
                    f"changes() does not follow {subject}, which is constant or seldom "
                    "moves. Use method='least_squares'."
                )
        if what == "growth":
            raise ValueError("of='growth' needs the regimes. Use method='regimes'.")
        problem = fit.problem.respecified(lags=fit.lags) if plain else fit.problem
        self._warn_of_dependent_errors("least squares", "method='regimes'")
        share = float(trim or _USUAL_TRIM)
        found = break_search.find_breaks(
            problem, plain, what, count, share, check, make_rng(rng)
        )
        dated = zip(found.starts, found.intervals, strict=True)
        table = break_table([Break(k, *ends, {}) for k, ends in dated], self._index)
        free_mean = what == "dynamics" if plain else bool(found.terms)
        model = partial(self._piecewise_model, found, len(self._index), free_mean)
        return BreakResults(found, subject, self._series, table, model)

    def _what_breaks(self, of: Terms, scale: str) -> tuple[str | list[Term], str]:
        """Return a subject or some terms, and the same in words."""
        if isinstance(of, str) and of in break_search.SUBJECTS:
            return of, f"the {of}"
        try:
            terms = self._terms(of)
        except ValueError as error:
            if isinstance(of, str) and of == "growth":
                series = self._described(scale)
                if series.logs is None:
                    raise ValueError(
                        "of='growth' is for a series in percent. Use scale='percent'."
                    ) from None
                return "growth" if series.tabulated_logs else "mean", "the growth"
            raise ValueError(
                f"of must be one of {', '.join(map(repr, break_search.SUBJECTS))}, or "
                f"terms. {str(error).replace('terms names', 'It names')}"
            ) from None
        names = listing(list(map(self._fit.problem.label, terms)))
        return terms, f"the coefficient{'s' * (len(terms) > 1)} of {names}"

    def _between_regimes(
        self,
        of: str | list[Term],
        count: int | None,
        trim: float | None,
        scale: str,
        bootstrap: Bootstrap | None,
        rng: Seed,
    ) -> tuple[break_search.Breaks, list[Break]] | None:
        """Pick breaks from the description; None if it lacks one of the terms."""
        series, fitted = self._described(scale), self._fit.problem
        problem, trim = series.problem, trim or SHORTEST
        shortest = max(int(trim * len(problem) + 1e-9 if trim < 1 else trim), SHORTEST)
        description = self._description(
            scale, bootstrap=bootstrap, rng=rng, shortest=shortest
        )
        told = [each for each in description.told if each.subject == "seasons"]
        components = {each.subject: each for each in description.rows + told}
        subjects: list[Subject] = list(components)
        if not isinstance(of, str):
            # The automatic model's trend is not a term of the described series.
            by_name = {problem.label(t): t for t in problem.equation.regressors}
            of = [
                by_name.get(fitted.label(t), t) if t.source > SERIES else t for t in of
            ]
            subjects = [
                "mean" if t == INTERCEPT else "dynamics" if t.lag else t for t in of
            ]
        elif of != "coefficients":
            subjects = [of]
        if not components.keys() >= set(subjects):
            return None
        wanted = frozenset().union(*map(changes_in, subjects))
        breaks = [found for found in description.breaks if wanted & found.what.keys()]
        of = "mean" if of == "growth" else of
        if count is not None:
            names = series.tabulated_logs.names if series.tabulated_logs else {}
            breaks = best_so_many(description, problem, breaks, count, of, names)
        chosen = [components[subject] for subject in dict.fromkeys(subjects)]
        found = measure_breaks(problem, of, breaks, chosen)
        return found if count is None else found._replace(pvalue=None), breaks

    def _piecewise_model(
        self, found: break_search.Breaks, length: int, free_mean: bool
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
