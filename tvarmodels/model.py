"""The model class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from inspect import signature
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from .basis import Basis, Piecewise
from .basis.names import as_basis
from .basis.piecewise import is_rescaled
from .data.advice import advice
from .data.chosen_sizes import chosen_on, handed_out
from .data.dataset import MISSING, read_dataset
from .data.formula import Formula
from .data.model_data import FormulaData, ModelData
from .data.periods import with_seasons
from .data.sample import Sample
from .data.specification import (
    Automatic,
    Specification,
    read_diff,
    read_floor,
    read_periods,
)
from .estimation.estimator import METHODS, VOLATILITIES
from .estimation.fit import COV_TYPES, CovarianceRule
from .preparation.transform import Transform
from .results import TVARResults
from .timeline.aliases import Table
from .utils.checks import check_choice, check_flag, check_int, check_prior_scale
from .utils.typing import Array
from .utils.warn import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["TVARModel"]


class TVARModel:
    """An autoregression whose coefficients change over time.

    With ``t = i / n``, the model is
    ``y_i = phi_0(t) + phi_1(t) y_{i-1} + ... + phi_p(t) y_{i-p} + e_i``, where each
    ``phi_j`` is a combination of basis functions and the variance of ``e_i`` may
    change too.

    Parameters
    ----------
    endog : array_like
        The series. A pandas index gives the dates, which are sorted. Missing values
        at the ends are trimmed. The data are copied.
    lags : int or sequence of int, optional
        The order, or the lags to include. By default the order is chosen.
    basis : Basis or str, optional
        An instance such as ``Legendre(4)``, or a name such as ``"legendre"`` or
        ``"db9"``, which leaves the size to be chosen. Cosines by default.
    trend : {"varying", "c", "ct", "n"}, default "varying"
        An intercept that varies, a constant one, a constant and a linear trend that
        goes on beyond the sample, or none.
    seasonal : bool, default False
        Whether to add seasonal dummies, with constant coefficients.
    period : float or sequence of float, optional
        The number of seasons; by default, what the dates suggest. Several periods, or
        one that is not whole, are taken out before the fit and take no dummies.
    exog : array_like, optional
        Regressors, a column each. Pandas data are aligned by index.
    missing : {"raise", "drop", "skip"}, default "raise"
        What to do with missing values inside the sample. ``"drop"`` closes the gaps,
        which suits holidays. ``"skip"`` keeps the time axis, and leaves out the rows
        that touch a gap.
    constant : sequence of str or int, optional
        Regressors or lags, by name or lag number, whose coefficients do not vary.
    transform : {"log", "sqrt"} or float, optional
        Model this function of the series; a number is a Box-Cox power. Forecasts come
        back in the original units, as medians.
    diff : {0, 1, 2, "auto"}, default 0
        Model the differences, after any transform, and forecast the levels. Regressors
        enter as given. ``"auto"`` blends a fit to the levels with one to the
        differences, after taking out any seasons and regressors.

    Warns
    -----
    SpecificationWarning
        If the series has a trend or seasons that the model leaves out. It is a
        ``UnitRootWarning`` if the series is near a unit root.

    See Also
    --------
    TVARModel.auto : Choose the transform, the differencing and the seasons.

    Notes
    -----
    Any series with a short memory and a slowly changing law is close to such an
    autoregression, if the order may grow. For a series that trends or wanders, use
    ``diff``, ``trend="ct"`` or :meth:`auto`.

    References
    ----------
    Ding, X. and Zhou, Z. Auto-regressive approximations to non-stationary time
    series, with inference and applications. arXiv:2112.00693.

    Examples
    --------
    >>> from tvarmodels import TVARModel, us_inflation
    >>> from tvarmodels.basis import Legendre
    >>> results = TVARModel(us_inflation(), lags=2, basis=Legendre(4)).fit()
    >>> results.coefficients([0.25, 0.75]).round(2)
          const  infl.L1  infl.L2
    t
    0.25   1.72     0.43     0.31
    0.75   2.90    -0.14     0.05
    """

    def __init__(
        self,
        endog: Table,
        lags: int | Sequence[int] | None = None,
        basis: Basis | str | None = None,
        *,
        trend: str = "varying",
        seasonal: bool = False,
        period: float | Sequence[float] | None = None,
        exog: Table | None = None,
        missing: str = "raise",
        constant: str | int | Sequence[str | int] = (),
        transform: str | float | None = None,
        diff: int | str = 0,
    ) -> None:
        spec = Specification.read(
            lags,
            basis,
            trend,
            constant,
            transform=Transform.read(transform),
            diff=read_diff(diff),
            size_chosen_on=chosen_on(basis),
        )
        data = read_dataset(endog, exog, check_choice("missing", missing, MISSING))
        spec = with_seasons(spec, data.axis, seasonal, period)
        if isinstance(spec.basis, Piecewise):
            data.axis.warn_if_labels(list(filter(is_rescaled, spec.basis.breaks)))
        self._sample = Sample(ModelData(data), spec)
        if caution := advice(self._sample):
            warn(*caution)

    @classmethod
    def auto(
        cls,
        endog: Table,
        period: float | Sequence[float] | None = None,
        *,
        exog: Table | None = None,
        missing: str = "raise",
        transform: str | float | None = "auto",
        floor: str | float | None = "auto",
    ) -> Self:
        """Choose a model for a series as it comes, with its trend and seasons.

        The choices are made again by every refit, and at each origin of a backtest.
        The summary of the fit says what they were.

        Parameters
        ----------
        endog : array_like
            The series, of at least 6 observations.
        period : float or sequence of float, optional
            The lengths of the seasonal cycles, whole or not, or 1 for none. By default
            the dates give the day, the week and the year; without dates, a plain cycle
            of 4, 7, 12, 24 or 52 is recognised. Each is used only if it shows.
        exog, missing
            As in :class:`TVARModel`.
        transform : {"auto", None, "log", "sqrt"} or float, default "auto"
            As in :class:`TVARModel`; by default it is chosen.
        floor : "auto", float or None, default "auto"
            No forecast, limit or path is below it. By default it is zero for a series
            that has never been negative, and otherwise there is none.

        Returns
        -------
        TVARModel

        Notes
        -----
        Seasons that show in at least two cycles are taken out as a pattern that may
        drift. A series that then returns to its mean gets the default model, and one
        that returns to a line gets ``trend="ct"``. Others get ``diff="auto"``, or
        ``diff=1`` if they are long, after the transform that suits them.

        References
        ----------
        Box, G. E. P. and Cox, D. R. (1964). An analysis of transformations. Journal of
        the Royal Statistical Society B, 26.

        Examples
        --------
        >>> from statsmodels.datasets import co2
        >>> from tvarmodels import TVARModel
        >>> monthly = co2.load_pandas().data["co2"]["1965":].resample("MS").mean()
        >>> model = TVARModel.auto(monthly)
        >>> model.period, model.diff
        (12, 1)
        >>> model.fit().forecast(12).round().iloc[[4, 8]].tolist()
        [375.0, 369.0]
        """
        chooses = isinstance(transform, str) and transform == "auto"
        automatic = Automatic(
            None if period is None else read_periods(period),
            transform if chooses else Transform.read(transform).kind,
            read_floor(floor),
        )
        data = read_dataset(endog, exog, check_choice("missing", missing, MISSING))
        spec = Specification(None, as_basis(None), automatic=automatic)
        return model_of(Sample(ModelData(data), spec), cls)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: pd.DataFrame | Mapping[str, Any],
        lags: int | Sequence[int] | None = None,
        basis: Basis | str | None = None,
        *,
        eval_env: int = 0,
        auto: bool = False,
        **options: Any,
    ) -> Self:
        """Build a model with regressors from a patsy formula.

        Parameters
        ----------
        formula : str
            Such as ``"infl ~ unemp + C(quarter)"``. ``- 1`` removes the intercept.
            It may call functions that are visible where this method is called, and
            use the data's index, as in ``C(index.month)``. An outside array with a
            value for each row is treated as a column.
        data : DataFrame
            The columns that the formula names. Forecasts take the same raw columns.
        lags, basis
            As in :class:`TVARModel`.
        eval_env : int, default 0
            How many calls further out to look for the formula's functions.
        auto : bool, default False
            Whether :meth:`auto` chooses the model.
        **options
            The other arguments of :class:`TVARModel` or :meth:`auto`, except ``exog``.

        Returns
        -------
        TVARModel

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from tvarmodels import TVARModel
        >>> data = macrodata.load_pandas().data
        >>> TVARModel.from_formula("infl ~ unemp + center(m1)", data, 2).exog_names
        ['unemp', 'center(m1)']
        """
        import patsy

        if "exog" in options:
            raise TypeError("The formula gives the regressors. Leave exog out.")
        scope = patsy.EvalEnvironment.capture(check_int("eval_env", eval_env, 0) + 1)
        parsed = Formula.capture(formula, data, scope.namespace)
        if not parsed.has_intercept and auto:
            raise ValueError("auto=True needs the intercept. Keep it in the formula.")
        if not parsed.has_intercept and options.setdefault("trend", "n") != "n":
            raise ValueError(
                "The formula removes the intercept. Leave trend out, or keep it."
            )
        raw = parsed.training
        given = {"lags": lags, "basis": basis}
        options |= {name: value for name, value in given.items() if value is not None}
        check_options(auto, options)
        build: Any = cls.auto if auto else cls
        model = build(parsed.response(raw), exog=parsed.regressors(raw), **options)
        sample = model._sample
        model._sample = Sample(FormulaData(sample.dataset, parsed, raw), sample.spec)
        return model

    def fit(
        self,
        method: str = "auto",
        *,
        cov_type: str = "HC1",
        cov_kwds: Mapping[str, int] | None = None,
        volatility: str = "auto",
        prior_scale: float = 1.0,
    ) -> TVARResults:
        """Estimate the coefficient functions.

        Parameters
        ----------
        method : {"auto", "ols", "shrinkage"}, default "auto"
            ``"ols"`` is the paper's least squares; it chooses open lags or size by
            BIC. ``"shrinkage"`` averages penalised fits, and falls back to a
            stationary autoregression when the data show no change. ``"auto"`` is
            ``"ols"`` if the lags and the size are both given, else ``"shrinkage"``.
        cov_type : {"HC1", "HC0", "HC2", "HC3", "HAC", "nonrobust"}, default "HC1"
            The covariance of the estimates, as in statsmodels. HC2 and HC3 are for
            least squares only.
        cov_kwds : dict, optional
            ``{"maxlags": k}`` for ``"HAC"``; by default ``4 (n / 100) ** (2 / 9)``.
        volatility : {"auto", "smooth", "garch"}, default "auto"
            ``"smooth"`` is the paper's: the variance function alone. ``"garch"``
            multiplies it by a short-run factor, and by any cycle in the spread.
            ``"auto"`` has those as far as they show, and is ``"smooth"`` after least
            squares. The estimates and point forecasts are the same under each.
        prior_scale : float, default 1
            Multiplies the prior standard deviations that the data chose for a shrinkage
            fit. 10 is nearer to least squares, and 0.1 nearer to constant coefficients
            and short memory. Refit with both to see how much the prior decides.

        Returns
        -------
        TVARResults

        Notes
        -----
        Least squares regresses the series on each term times each basis function.
        Shrinkage lets each coefficient be constant, a curve or a random walk, perhaps
        with jumps, and averages over those and the order by marginal likelihood.
        Residuals, covariances and the variance are computed when they are first needed.

        References
        ----------
        Ding, X. and Zhou, Z. Auto-regressive approximations to non-stationary time
        series, with inference and applications. arXiv:2112.00693.

        Examples
        --------
        >>> from tvarmodels import TVARModel, us_inflation
        >>> model = TVARModel(us_inflation())
        >>> model.fit().method, model.fit("ols").method
        ('shrinkage', 'ols')
        """
        method = check_choice("method", method, METHODS)
        rule = CovarianceRule(check_choice("cov_type", cov_type, COV_TYPES))
        if cov_kwds:
            if rule.kind != "HAC" or set(cov_kwds) != {"maxlags"}:
                raise ValueError(
                    "cov_kwds takes only {'maxlags': k}, with cov_type='HAC'."
                )
            most = len(self._sample.problem) // 2
            rule = CovarianceRule(
                "HAC", check_int("maxlags", cov_kwds["maxlags"], 0, most)
            )
        volatility = check_choice("volatility", volatility, VOLATILITIES)
        scale, sample = check_prior_scale(prior_scale), self._sample
        fit = sample.estimator(method, rule, volatility, scale).fit(sample.problem)
        return TVARResults(self, self._sample, fit, partial(model_of, kind=type(self)))

    @property
    def endog(self) -> Array:
        """The series in its own units: sorted, trimmed and read-only."""
        return self._sample.observed

    @property
    def exog(self) -> Array | None:
        """The regressors, a column each, without seasonal dummies."""
        dataset = self._sample.dataset
        return dataset.exog[dataset.kept] if dataset.exog_names else None

    @property
    def index(self) -> pd.Index:
        """The labels of ``endog``."""
        return self._sample.dataset.axis.index

    @property
    def endog_names(self) -> str:
        """The name of the series."""
        return self._sample.dataset.name

    @property
    def exog_names(self) -> list[str]:
        """The names of the columns of ``exog``."""
        return list(self._sample.dataset.exog_names)

    @property
    def lags(self) -> list[int] | None:
        """The lags given, or None if they are to be chosen."""
        return None if self._sample.spec.lags is None else list(self._sample.spec.lags)

    @property
    def basis(self) -> Basis:
        """The basis given; its size is None if that is to be chosen."""
        return handed_out(self._sample.spec.basis, self._sample.spec.size_chosen_on)

    @property
    def trend(self) -> str:
        """The kind of intercept; ``"ct"`` with a linear trend."""
        return "ct" if self._sample.spec.linear else self._sample.spec.trend

    @property
    def transform(self) -> str | float | None:
        """The transform, given or chosen."""
        return self._sample.spec.transform.kind

    @property
    def diff(self) -> int | str:
        """The differencing, given or chosen."""
        return self._sample.spec.diff

    @property
    def period(self) -> float | tuple[float, ...] | None:
        """The number of seasons, a tuple for several cycles, or None for none."""
        periods = self._sample.spec.periods
        return periods[0] if len(periods) == 1 else periods or None

    @property
    def floor(self) -> float | None:
        """The least value that is forecast, if there is one."""
        return self._sample.units.floor

    @property
    def formula(self) -> str | None:
        """The formula, if the model came from one."""
        return self._sample.formula

    def plot(self, fig: Figure | None = None) -> Figure:
        """Draw the series, and below it the transformed series if that differs.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .report import plots

        sample = self._sample
        parts = [pd.Series(self.endog, self.index, name=self.endog_names)]
        if (name := sample.modelled_name) != self.endog_names:
            parts.append(pd.Series(sample.problem.data.y, sample.axis.index, name=name))
        return plots.series(parts, fig)

    def _repr_html_(self) -> str:
        from .report.preparation import specification_table

        return specification_table(self._sample).as_html()

    def __repr__(self) -> str:
        options = {
            "period": self.period,
            "transform": self.transform,
            "diff": self.diff or None,
        }
        more = [
            f", {key}={value!r}" for key, value in options.items() if value is not None
        ]
        return (
            f"TVARModel({self.endog_names!r}, {self._sample.dataset.axis.extent}, "
            f"lags={self.lags}, basis={self.basis!r}, trend={self.trend!r}"
            f"{''.join(more)})"
        )


def model_of(sample: Sample, kind: type[Any] = TVARModel) -> Any:
    """Return the model of a sample that has been checked already. Private."""
    model = object.__new__(kind)
    model._sample = sample
    return model


def sample_of(model: TVARModel) -> Sample:
    """Return a model's data and specification. Private."""
    return model._sample


def check_options(auto: bool, options: dict[str, Any]) -> None:
    """Refuse arguments that the model does not take. Private."""
    if not check_flag("auto", auto):
        signature(TVARModel).bind(None, **options)
    elif extra := options.keys() - signature(TVARModel.auto).parameters.keys():
        raise TypeError(
            f"auto=True chooses the model itself. Leave out {', '.join(sorted(extra))}."
        )
