"""Tests of hypotheses on the coefficient functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

from ..basis import Basis, Legendre
from ..bootstrap.base import Bootstrap, check_bootstrap
from ..changes.report.results import garch_caution
from ..changes.report.sentences import net_of
from ..data.specification import read_lags
from ..exceptions import OverRejectionWarning
from ..inference.hypotheses import questions
from ..inference.hypotheses.stable_period import recent_windows
from ..inference.result import TestResult
from ..regression.terms import INTERCEPT, ONES, SERIES
from ..report.hypothesis import ALL_ZERO, HypothesisTest, Question
from ..report.period import StablePeriod
from ..report.text import listing
from ..simulation.linear import evaluate
from ..timeline.aliases import Terms
from ..utils.checks import check_alpha, check_choice, check_flag, check_int, make_rng
from ..utils.typing import Array, Seed
from ..utils.warn import warn
from .base import ResultsBase

_STABLE = Question("Stability test", "constant over time", "the dynamics have changed")
_ARCH = Question(
    "ARCH stability test", "constant over time", "the ARCH coefficients have changed"
)
_FORMS = {"constant": 1, "linear": 2, "quadratic": 3, "cubic": 4}


class TestingMixin(ResultsBase):
    """Tests. All but the paper's two choose open lags and sizes for themselves."""

    def test_stability(
        self,
        method: str = "adaptive",
        *,
        include_trend: bool = False,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
        terms: Terms | None = None,
    ) -> HypothesisTest:
        """Test whether the coefficients of the lags and regressors are constant.

        The mean and the variance may change under the null hypothesis, at once or
        gradually. With a ``Piecewise`` basis, the test runs within each segment. The
        adaptive test leaves out isolated extreme values, and names them.

        Parameters
        ----------
        method : {"adaptive", "l2", "plugin"}, default "adaptive"
            ``"adaptive"`` is bootstrapped under the null, and allows for its own
            search over lags and sizes. ``"l2"`` is the paper's Algorithm 1 and
            ``"plugin"`` its normal approximation; after a shrinkage fit they run on
            least squares, with open lags and size from the paper's hold-out rule.
        include_trend : bool, default False
            Whether the mean must be constant too: :meth:`test_mean` joins the search.
            For ``"l2"`` this is the paper's T_g, which depends on the series' units.
        bootstrap : Bootstrap, optional
            By default a ``DependentWildBootstrap`` for ``"adaptive"`` (a blocked
            ``WildBootstrap`` beyond 20,000 observations), and a
            ``MultiplierBootstrap`` for the others.
        rng : int or numpy.random.Generator, optional
            The seed. Without it the result is the same on every run.
        terms : str, int or a list of them, optional
            Test only these, by name or lag number; the rest may vary.

        Returns
        -------
        HypothesisTest

        Warns
        -----
        OverRejectionWarning
            From ``"l2"`` and ``"plugin"``, if the size was chosen on the same data or
            the parameters are many for the sample.

        Notes
        -----
        The adaptive statistic is the largest of many score statistics, over groups of
        lags and sizes of the basis. Each bootstrap draw has its own largest, so the
        p-value allows for the search. The mean and the variance may change under the
        null.

        References
        ----------
        Ding, X. and Zhou, Z. Auto-regressive approximations to non-stationary time
        series, with inference and applications. arXiv:2112.00693.

        Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing.
        Wiley.

        Examples
        --------
        >>> from tvarmodels import TVARModel
        >>> from tvarmodels.simulation import simulate
        >>> y = simulate(500, [lambda t: t - 0.2], rng=1)
        >>> TVARModel(y).fit().test_stability().pvalue < 0.01
        True
        """
        method = check_choice("method", method, ("adaptive", "l2", "plugin"))
        arguments = (
            None if terms is None else self._terms(terms),
            check_flag("include_trend", include_trend),
            check_bootstrap(bootstrap),
            make_rng(rng),
        )
        if method == "adaptive":
            results = questions.adaptive_stability(self._fit.problem, *arguments)
        else:
            self._warn_of_dependent_errors("this test", "test_stability('adaptive')")
            results = questions.paper_stability(
                self._fit, *arguments, method == "plugin"
            )
        test = self._report(_STABLE._replace(finding=self._finding(results)), results)
        for caution in test._cautions:
            warn(caution, OverRejectionWarning)
        return test

    def _finding(self, results: list[TestResult]) -> str:
        """Say in words what a rejection of these terms' constancy shows."""
        tested, label = results[0].tested, self._fit.problem.label
        lags = [term for term in tested if term.source == SERIES]
        others = [label(term) for term in tested if term.source not in (ONES, SERIES)]
        if len(lags) < len(results[0].lags):
            lags, others = [], [*map(label, lags), *others]
        things = ["the mean"] * (INTERCEPT in tested) + ["the dynamics"] * bool(lags)
        things += [f"the coefficient of {listing(others, 'or')}"] * bool(others)
        verb = "have" if things[-1] == "the dynamics" else "has"
        return f"{listing(things, 'or')} {verb} changed"

    def test_mean(
        self, *, bootstrap: Bootstrap | None = None, rng: Seed = None
    ) -> HypothesisTest:
        """Test whether the mean is constant, against steps and smooth change.

        The dynamics and the variance may change under the null hypothesis. What the
        regressors and seasons explain is no change. With a ``Piecewise`` basis, the
        test runs within each segment.

        Parameters
        ----------
        bootstrap : Bootstrap, optional
            Draws the errors of the series that are simulated under the null; by
            default a ``WildBootstrap``.
        rng : int or numpy.random.Generator, optional
            The seed. Without it the result is the same on every run.

        Returns
        -------
        HypothesisTest

        See Also
        --------
        changes : The three tests together, with dates and sizes.

        Notes
        -----
        The statistics are likelihood ratios for one step, two steps and some cosines
        in the intercept, with the lags estimated under each. So power grows with the
        size of a shift, which would otherwise pass for persistence.

        References
        ----------
        Andrews, D. W. K. and Ploberger, W. (1994). Optimal tests when a nuisance
        parameter is present only under the alternative. Econometrica, 62.

        Examples
        --------
        >>> from statsmodels.datasets import nile
        >>> from tvarmodels import TVARModel
        >>> TVARModel(nile.load_pandas().data["volume"]).fit().test_mean().pvalue < 0.01
        True
        """
        problem = self._fit.problem
        results = questions.adaptive_stability(
            problem, [INTERCEPT], False, check_bootstrap(bootstrap), make_rng(rng)
        )
        net = net_of(problem.equation.trend, problem.equation.regressors)
        subject = f"The mean of {self._sample.modelled_name}{net}"
        return self._report(
            Question(
                "Test of the mean",
                "constant over time",
                "the mean has changed",
                subject,
            ),
            results,
        )

    def test_variance(
        self, *, bootstrap: Bootstrap | None = None, rng: Seed = None
    ) -> HypothesisTest:
        """Test whether the variance of the shocks is constant, in the long run.

        The mean and the dynamics may change under the null hypothesis, and volatility
        may cluster. With a ``Piecewise`` basis, the test runs within each segment.

        Parameters
        ----------
        bootstrap, rng
            As in :meth:`test_mean`.

        Returns
        -------
        HypothesisTest

        Notes
        -----
        The statistics are those of :meth:`test_mean`, on the absolute residuals, and
        the null is a GARCH(1,1). In a few hundred observations, a persistent GARCH and
        a change of variance can hardly be told apart.

        References
        ----------
        Andrews, D. W. K. and Ploberger, W. (1994). Optimal tests when a nuisance
        parameter is present only under the alternative. Econometrica, 62.

        Examples
        --------
        >>> from tvarmodels import TVARModel
        >>> from tvarmodels.simulation import simulate
        >>> y = simulate(400, [0.5], scale=lambda t: 1 + (t > 0.5), rng=1)
        >>> TVARModel(y).fit().test_variance().pvalue < 0.05
        True
        """
        problem = self._fit.problem
        results = questions.constant_variance(
            problem, check_bootstrap(bootstrap), make_rng(rng)
        )
        lead = min(results, key=lambda result: result.pvalue)
        question = Question(
            "Test of the variance",
            "constant over time",
            "the variance has changed",
            f"The variance of the shocks to {self._sample.modelled_name}",
            garch_caution(lead.pvalue, lead.nobs),
        )
        return self._report(question, results)

    @cached_property
    def _headline_test(self) -> HypothesisTest:
        """The default test; of the intercept, if the model has nothing else."""
        problem = self._fit.problem
        moving = list(filter(problem.varies, problem.least_terms))
        return self.test_stability(include_trend=moving == [INTERCEPT])

    def test_zero(
        self,
        terms: Terms | None = None,
        *,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> HypothesisTest:
        """Test whether coefficient functions are zero throughout.

        Name the last lags to test the order, or a regressor to test its relevance.

        Parameters
        ----------
        terms : str, int or a list of them, optional
            By name or lag number. By default all lags, which tests for white noise
            around the mean and the regressors.
        bootstrap, rng
            As in :meth:`test_stability`.

        Returns
        -------
        HypothesisTest
        """
        chosen = None if terms is None else self._terms(terms)
        results = questions.vanishing(
            self._fit.problem, chosen, check_bootstrap(bootstrap), make_rng(rng)
        )
        return self._report(ALL_ZERO, results)

    def test_form(
        self,
        terms: Terms,
        form: str | Basis | float | Callable[[Array], Any] = "linear",
        *,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> HypothesisTest:
        """Test whether coefficient functions have a given form.

        Parameters
        ----------
        terms : str, int or a list of them
            By name or lag number.
        form : str, Basis, float or callable, default "linear"
            ``"constant"``, ``"linear"``, ``"quadratic"`` or ``"cubic"`` in time; a
            sized basis, for any combination of its functions; or a number or a
            function of rescaled time, for exactly that.
        bootstrap, rng
            As in :meth:`test_stability`.

        Returns
        -------
        HypothesisTest
        """
        shape: Basis | Callable[[Array], Array]
        if isinstance(form, str):
            name = check_choice("form", form, _FORMS)
            shape, claim = Legendre(_FORMS[name]), f"{name} in time"
        elif isinstance(form, Basis):
            shape, claim = form, f"in the span of {form!r}"
        else:
            shape = partial(evaluate, "form", form)
            claim = "equal to " + (
                "the given function" if callable(form) else str(form)
            )
        results = questions.of_form(
            self._fit.problem,
            self._terms(terms),
            shape,
            check_bootstrap(bootstrap),
            make_rng(rng),
        )
        return self._report(
            Question("Test of form", claim, "the form is wrong"), results
        )

    def test_arch_stability(
        self,
        lags: int | Sequence[int] | None = None,
        *,
        residuals: bool = True,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> HypothesisTest:
        """Test whether ARCH coefficients are constant, through the squared series.

        Parameters
        ----------
        lags : int or sequence of int, optional
            The ARCH order; chosen by default.
        residuals : bool, default True
            Square the fit's residuals; otherwise the series less its mean.
        bootstrap, rng
            As in :meth:`test_stability`.

        Returns
        -------
        HypothesisTest
        """
        results, problem = questions.constant_arch(
            self._fit,
            read_lags(lags),
            check_flag("residuals", residuals),
            check_bootstrap(bootstrap),
            make_rng(rng),
        )
        return self._report(_ARCH, results, problem)

    def stable_period(
        self,
        alpha: float = 0.05,
        *,
        min_nobs: int | None = None,
        include_trend: bool = False,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> StablePeriod:
        """Find the longest recent period over which the dynamics test as stable.

        The adaptive test runs on up to 12 windows that end with the sample, and after
        any known break. The start tends to come before a change, since a window needs
        some observations of the old regime to reveal it.

        Parameters
        ----------
        alpha : float, default 0.05
            The chance, over all windows, of cutting short a period that is stable.
        min_nobs : int, optional
            The shortest window; by default a twentieth of the sample, at least 60.
        include_trend, bootstrap, rng
            As in :meth:`test_stability`.

        Returns
        -------
        StablePeriod
        """
        alpha = check_alpha(alpha)
        windows = recent_windows(
            self._fit.problem,
            None if min_nobs is None else check_int("min_nobs", min_nobs, 30),
            check_flag("include_trend", include_trend),
            check_bootstrap(bootstrap),
            make_rng(rng),
        )
        return StablePeriod(windows, self._series, alpha)
