"""The tests of a system."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import Any

from ...bootstrap import Bootstrap
from ...bootstrap.base import check_bootstrap
from ...inference.result import TestResult
from ...regression.terms import Term
from ...report.hypothesis import Question
from ...report.text import listing
from ...timeline.aliases import Names
from ...utils.checks import check_flag, make_rng
from ...utils.typing import Seed
from ..numerics.hypotheses import coefficient_test, correlation_test
from ..report.hypothesis import SystemTest
from .base import SystemBase


class TestingMixin(SystemBase):
    """All are bootstrapped, and allow the variances to change."""

    def _report(
        self, question: Question, result: TestResult, names: Sequence[Any]
    ) -> SystemTest:
        index = self._system.axis.index
        return SystemTest(
            question, [result], partial(_name_of, list(names)), index, [0, len(index)]
        )

    def test_stability(
        self,
        equations: Names = None,
        *,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> SystemTest:
        """Test that the coefficients of the lags and regressors are constant.

        Parameters
        ----------
        equations : name or list of names, optional
            The equations to test; by default the whole system.
        bootstrap : Bootstrap, optional
            By default a wild bootstrap, with one multiplier for each row of the system,
            or for a few rows of a long sample.
        rng : int or numpy.random.Generator, optional
            The seed. Without it the result is the same on every run.

        Returns
        -------
        SystemTest
            Its ``equations`` has the p-value of each.

        Notes
        -----
        The means are free to move. The test looks at every lag of the fit, along
        cosines over the whole sample, whatever the model's basis.
        """
        names = self._system.names
        tested = self._chosen("equations", names if equations is None else equations)
        result = coefficient_test(
            self._fit,
            tested,
            None,
            False,
            check_bootstrap(bootstrap),
            make_rng(rng),
        )
        where = (
            "every equation"
            if len(tested) == len(names)
            else f"the equation of {listing([str(names[k]) for k in tested])}"
        )
        question = Question(
            "Stability test",
            "constant",
            "the dynamics change",
            f"In {where}, each coefficient of a lag or regressor",
        )
        return self._report(question, result, names)

    def _chosen(self, argument: str, names: Any) -> list[int]:
        if not (places := self._system.positions_of(names)):
            raise ValueError(f"{argument} is empty. Name at least one series.")
        return places

    def test_causality(
        self,
        caused: Names,
        causing: Names = None,
        *,
        change: bool = False,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
    ) -> SystemTest:
        """Test for Granger causality at any time, or for a change in it.

        Parameters
        ----------
        caused : name or list of names
            The series to be predicted.
        causing : name or list of names, optional
            The series whose lags are tested; by default all the others.
        change : bool, default False
            If False, the null is that those lags' coefficients are zero throughout. If
            True, it is that they are constant.
        bootstrap, rng
            As in :meth:`test_stability`.

        Returns
        -------
        SystemTest

        Notes
        -----
        The other coefficients are free to vary. Unlike the usual test, this finds an
        effect that lasts for part of the sample, or that changes its sign.
        """
        names, effects = self._system.names, self._chosen("caused", caused)
        others = [name for k, name in enumerate(names) if k not in effects]
        causes = self._chosen("causing", others if causing is None else causing)
        if both := sorted({*causes} & {*effects}):
            raise ValueError(
                f"{names[both[0]]!r} is both caused and causing. Leave it out of one."
            )
        vanish = not check_flag("change", change)
        result = coefficient_test(
            self._fit,
            effects,
            causes,
            vanish,
            check_bootstrap(bootstrap),
            make_rng(rng),
        )
        cause, effect = (
            listing([str(names[k]) for k in group]) for group in (causes, effects)
        )
        question = Question(
            "Granger causality test" if vanish else "Test of constant causality",
            "zero throughout" if vanish else "constant",
            f"the past of {cause} helps to predict {effect} at some time"
            if vanish
            else f"the effect of {cause} on {effect} changes",
            f"The effect of the lags of {cause} on {effect}",
        )
        return self._report(question, result, names)

    def test_correlation(
        self, *, bootstrap: Bootstrap | None = None, rng: Seed = None
    ) -> SystemTest:
        """Test that the correlations of the shocks are constant.

        Parameters
        ----------
        bootstrap, rng
            As in :meth:`test_stability`; by default the multipliers are for short
            blocks of rows.

        Returns
        -------
        SystemTest
            Its ``terms`` has the p-value of each pair of series.
        """
        result = correlation_test(self._fit, check_bootstrap(bootstrap), make_rng(rng))
        question = Question(
            "Test of constant correlation",
            "constant",
            "the correlations change",
            "Each correlation of the shocks",
        )
        return self._report(question, result, pair_names(self._system.names))


def pair_names(names: Sequence[Any]) -> list[str]:
    """Name each pair of series."""
    return [f"{first} / {second}" for first, second in combinations(names, 2)]


def _name_of(names: list[Any], term: Term) -> str:
    return str(names[term.source])
