"""Whether a series has changed since it was fitted."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..changes.scale import SCALES
from ..changes.series import in_logs
from ..data.sample import Sample
from ..estimation.fit import CovarianceRule
from ..forecasting.projection import shock_inflation
from ..inference.monitoring.reference import Reference
from ..inference.monitoring.watch import Settings, watch
from ..preparation.transform import Transform
from ..regression.terms import Term
from ..report.monitor_results import MonitorResults
from ..timeline.aliases import Table
from ..utils.checks import check_alpha, check_choice, check_flag, check_int
from ..utils.limits import MAX_STEPS
from ..utils.typing import Array
from .base import ResultsBase

_SHORTEST_HORIZON = 10


class MonitoringMixin(ResultsBase):
    """New observations are watched against the fit, which stays as it is."""

    def monitor(
        self,
        new: Table,
        exog: Table | None = None,
        *,
        alpha: float = 0.05,
        horizon: int = 100,
        bursts: bool = True,
        scale: str = "auto",
    ) -> MonitorResults:
        """Watch new rows for a change in the level, variance, dynamics or a slope.

        The verdict at a date depends on nothing later. So save the fit, and give it
        each day all that has come since.

        Parameters
        ----------
        new, exog
            All the observations after the sample, and their regressors; as in
            :meth:`append`. Missing values and absent dates are gaps.
        alpha : float, default 0.05
            The probability of an alarm within the horizon if nothing changes. Unless
            ``bursts`` is False, a burst of volatility counts as a change.
        horizon : int, default 100
            That number of new rows; at least 10. Rows beyond it are watched at the same
            limits, so refit from time to time.
        bursts : bool, default True
            Whether a burst of volatility rings, as ``"variance"``. If False, the limits
            allow for clusters like the sample's own, so ``alpha`` holds under GARCH.
        scale : {"auto", "level", "percent"}, default "auto"
            ``"percent"`` watches the logarithms, and ``"level"`` does not. ``"auto"``
            follows the model and, after :meth:`TVARModel.auto`, :meth:`changes`.

        Returns
        -------
        MonitorResults

        Notes
        -----
        The coefficients are held at their last values. A single wild value is named and
        raises no alarm; two or three in a row do. So does one value that has no
        logarithm, where that is watched.

        References
        ----------
        Chu, C.-S. J., Stinchcombe, M. and White, H. (1996). Monitoring structural
        change. Econometrica, 64.

        Examples
        --------
        >>> from statsmodels.datasets import nile
        >>> from tvarmodels import TVARModel
        >>> flow = nile.load_pandas().data.set_index("year")["volume"]
        >>> watch = TVARModel(flow.loc[:1897]).fit().monitor(flow.loc[1898:])
        >>> watch.what, watch.since
        ('level', 1899)
        """
        settings = Settings(
            check_alpha(alpha),
            check_int("horizon", horizon, _SHORTEST_HORIZON, MAX_STEPS),
            check_flag("bursts", bursts),
        )
        sample = self._in_scale(check_choice("scale", scale, SCALES))
        reference = self._reference(sample)
        # If the level wanders, errors about a fitted mean drift and hide real changes.
        is_plain = not (sample.spec.differences or sample.problem.data.exog.size)
        if reference.wanders and is_plain and reference.fit.method != "ols":
            with suppress(ValueError):  # the shortest samples cannot spare a row
                changes = sample.respecified(diff=1)
                sample, reference = changes, self._reference(changes)
        longer, observed = _with_new_rows(sample, new, exog)
        if len(observed) == len(sample.observed):
            raise ValueError("No new value is known. Wait for one.")
        outside = sample.spec.transform.outside(observed)
        levels = np.where(outside, np.nan, longer.levels.values)
        effects = _regressor_effects(longer, reference)
        watched = watch(reference, longer.problem, levels, effects, settings)
        return MonitorResults(reference, watched, longer, observed, settings)

    def _in_scale(self, scale: str) -> Sample:
        """Return the sample in the scale in which it is watched."""
        sample = self._sample
        spec, is_logged = sample.spec, sample.spec.transform.power == 0
        if scale == "level" and is_logged:
            automatic = spec.automatic and replace(spec.automatic, transform=None)
            plain = replace(
                spec.for_refit(), transform=Transform(), automatic=automatic
            )
            return Sample(sample.data, plain)
        if not spec.automatic and (is_logged or scale != "percent"):
            return sample
        if self._described(scale).scale == "level":
            return sample
        sample = in_logs(sample)
        # A blend would damp the growth, which is what is watched.
        return sample.respecified(diff=1) if sample.spec.diff == "auto" else sample

    def _reference(self, sample: Sample) -> Reference:
        fit = self._fit
        if sample is not self._sample:
            estimator = sample.estimator(fit.method, CovarianceRule(), "auto")
            fit = estimator.fit(sample.problem)
        inflation = shock_inflation(fit, sample.levels)
        return Reference.of(fit, sample.spec.differences, inflation)


def _with_new_rows(sample: Sample, new: Any, exog: Any) -> tuple[Sample, Array]:
    """Return the longer sample, and its values as they were given.

    An error would take back the verdict on earlier rows. So gaps are allowed, and the
    sample's last value stands in for any that the transform cannot take.
    """
    data = replace(sample.data, dataset=sample.dataset.with_gaps_allowed())
    data = data.extended(new, exog, False)
    given = data.dataset
    y = np.where(sample.spec.transform.outside(given.y), sample.observed[-1], given.y)
    longer = sample.continued(replace(data, dataset=replace(given, y=y)))
    return longer, given.y[given.kept]


def _regressor_effects(longer: Sample, reference: Reference) -> Array:
    """Return what a rise of 1 in each regressor's coefficient adds to the errors."""
    dataset, terms = longer.dataset, reference.fit.design.terms
    effects = dataset.exog[dataset.kept].copy()
    for k, x in enumerate(effects.T):
        # Where it is the errors that have the lags, they act on the regressor too.
        if longer.spec.removes_regressors:
            phi = reference.level_phi
        else:
            source = longer.problem.equation.regressors[k].source
            phi = reference.phi * (Term(source, 1) in terms)
        known = np.where(np.isnan(x), np.nanmean(x[: reference.length]), x)
        padded = np.pad(known, (len(phi), 0), "edge")
        x[:] = np.convolve(padded, np.append(1, -phi), "valid")
    return effects[reference.differences :]
