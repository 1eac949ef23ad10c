"""Whether a series has changed since it was fitted."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from ..data.described import in_logs
from ..data.sample import Sample
from ..estimation.fit import CovarianceRule
from ..forecasting.projection import shock_inflation
from ..inference.monitoring.reference import Reference
from ..inference.monitoring.watch import watch
from ..report.monitor_results import MonitorResults
from ..timeline.labels import show_some
from ..utils.checks import check_alpha, check_int
from ..utils.limits import MAX_STEPS
from .base import ResultsBase

_SHORTEST_HORIZON = 10


class MonitoringMixin(ResultsBase):
    """New observations are watched against the fit, which stays as it is."""

    def monitor(
        self, new: Any, exog: Any = None, *, alpha: float = 0.05, horizon: int = 100
    ) -> MonitorResults:
        """Watch new observations for a change in the level, variance or dynamics.

        The verdict at a date depends on nothing later. So save the fit, and give it
        each day all that has come since.

        Parameters
        ----------
        new, exog
            All the observations after the sample, and their regressors; as in
            :meth:`append`.
        alpha : float, default 0.05
            The probability of a false alarm within the horizon.
        horizon : int, default 100
            That number of new rows; at least 10. Rows beyond it are watched at the same
            limits, so refit from time to time.

        Returns
        -------
        MonitorResults

        Notes
        -----
        The coefficients are held at their last values. After :meth:`TVARModel.auto`, a
        series that :meth:`changes` tells in percent is watched in logarithms. A single
        wild value is named and raises no alarm; two or three in a row do.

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
        alpha = check_alpha(alpha)
        horizon = check_int("horizon", horizon, _SHORTEST_HORIZON, MAX_STEPS)
        sample = self._sample
        if sample.spec.automatic and self._described("auto").scale == "percent":
            whole = sample.data.extended(new, exog, False).dataset
            if (is_low := whole.y <= 0).any():
                raise ValueError(
                    f"{whole.name!r} is watched in percent, but is zero or negative at "
                    f"{show_some(whole.index[is_low])}. Correct those values, or watch "
                    "it in its own units with diff=1 in place of TVARModel.auto."
                )
            sample = in_logs(sample)
            if sample.spec.diff == "auto":  # watch its growth, which a blend would damp
                sample = sample.respecified(diff=1)
        reference = self._reference(sample)
        # If the level wanders, errors about a fitted mean drift and hide real changes.
        is_plain = not (sample.spec.differences or sample.problem.data.exog.size)
        if reference.wanders and is_plain and reference.fit.method != "ols":
            with suppress(ValueError):  # the shortest samples cannot spare a row
                changes = sample.respecified(diff=1)
                sample, reference = changes, self._reference(changes)
        longer = sample.extended(new, exog, False)
        if not longer.problem.usable(())[len(sample.problem) :].any():
            raise ValueError(
                "No new value is known. Wait for one, or for two after a gap."
            )
        watched = watch(reference, longer.problem, alpha, horizon)
        return MonitorResults(reference, watched, longer, alpha, horizon)

    def _reference(self, sample: Sample) -> Reference:
        fit = self._fit
        if sample is not self._sample:
            estimator = sample.estimator(fit.method, CovarianceRule(), "auto")
            fit = estimator.fit(sample.problem)
        inflation = shock_inflation(fit, sample.levels)
        return Reference.of(fit, sample.spec.differences, inflation)
