"""Whether a series has changed since it was fitted."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..data.sample import Sample
from ..inference.monitoring.attribution import Change
from ..inference.monitoring.reference import Reference
from ..inference.monitoring.statistics import KINDS
from ..inference.monitoring.watch import Settings, Watched
from ..timeline.labels import show
from ..utils.recursion import recurse
from ..utils.text import regressor_label
from ..utils.typing import Array
from .calendar_words import in_words, per_observation
from .text import Summarised, as_percent, listing, percents, rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class MonitorResults(Summarised):
    """Whether new observations still follow a fit.

    Returned by :meth:`TVARResults.monitor`.

    Attributes
    ----------
    alarm : label or None
        That of the first new row that passes the limit.
    what : str or None
        The likeliest kind of change, judged on the rows up to the alarm: ``"level"``,
        ``"variance"``, ``"dynamics"`` or the name of a regressor.
    since : label or None
        The likeliest first row of that change.
    table : DataFrame
        A row per new date: the ``value``, the fit's one-step ``forecast``, and the
        ``error`` in standard deviations; the evidence of a change in the ``level``,
        the ``variance``, the ``dynamics`` and each regressor's coefficient, as a share
        of its limit; whether the value is ``wild`` and was set aside; and whether the
        ``alarm`` has been raised. A gap has no error and no evidence.
    sentences : list of str
        The same in words.
    scale : str
        ``"percent"`` if it is the logarithms that are watched, else ``"level"``.
    alpha : float
        The probability of an alarm within the horizon, if nothing changes.
    horizon : int
        That number of new rows.
    bursts : bool
        Whether a burst of volatility counts as a change.
    """

    def __init__(
        self,
        reference: Reference,
        watched: Watched,
        longer: Sample,
        observed: Array,
        settings: Settings,
    ) -> None:
        self.alpha, self.horizon, self.bursts = settings
        self._reference, self._longer, dataset = reference, longer, longer.dataset
        self._transform = transform = longer.spec.transform
        self.scale = "percent" if transform.power == 0 else "level"
        self._series = pd.Series(observed, dataset.axis.index, name=dataset.name)
        taken = [*KINDS, "value", "forecast", "error", "wild", "alarm"]
        self._kinds = [*KINDS, *(regressor_label(x, taken) for x in dataset.exog_names)]
        new = self._series.iloc[-len(watched.errors) :]
        index, values = new.index, new.to_numpy()
        row, since, self.what, told = self._verdict(new, watched)
        self.alarm: Any = None if self.what is None else index.tolist()[row]
        self.since: Any = None if self.what is None else index.tolist()[since]
        transformed = transform(longer.observed[-len(new) :])
        self.table = pd.DataFrame(
            {
                "value": values,
                "forecast": transform.inverse(transformed - watched.errors),
                "error": watched.z,
                **dict(zip(self._kinds, watched.ratios, strict=True)),
                "wild": watched.wild,
                "alarm": np.arange(len(index)) >= row,
            },
            index,
        )
        self.sentences = [told]
        if wild := list(map(show, index[:row][watched.typos[:row]])):
            count = "A wild value was" if len(wild) == 1 else "Wild values were"
            self.sentences.append(f"{count} set aside: {listing(wild)}.")
        calm = (
            "and volatility had no burst" if self.bursts else "beyond the usual bursts"
        )
        self.sentences.append(
            f"If nothing changed {calm}, an alarm within {self.horizon:,} observations "
            f"has a probability of {as_percent(self.alpha)}."
            + " Over more, as here, it is higher."
            * (len(index) > self.horizon)
        )

    def _verdict(
        self, new: pd.Series, watched: Watched
    ) -> tuple[int, int, str | None, str]:
        """Return the rows of the alarm and of the change, its kind and the sentence.

        Without an alarm, both rows lie past the end.
        """
        index, values = new.index, new.to_numpy()
        row = len(index) if watched.alarm is None else watched.alarm
        for low in np.flatnonzero(self._transform.outside(values[:row]))[:1].tolist():
            kind = "logarithm" if self.scale == "percent" else "root"
            told = f"the level has fallen to {values[low]:g}, which has no {kind}"
            return low, low, "level", f"Alarm {in_words(index, low)}: {told}."
        if (change := watched.change) is None:
            told = f"No alarm from {show(index[0])} to {show(index[-1])}."
            return row, row, None, told
        rows, since = slice(change.since, row + 1), show(index[change.since])
        known = np.where(np.isnan(watched.errors) | watched.typos, np.nan, values)
        told = self._change(change, known[rows], watched.errors[rows])
        told = f"Alarm {in_words(index, row)}: since about {since}, {told}."
        return row, change.since, self._kinds[change.kind], told

    def _last_slope(self, regressor: int) -> float:
        fit, adjustment = self._reference.fit, self._longer.spec.adjustment
        if adjustment and adjustment.effects:
            return float(adjustment.effects.values[regressor])
        term = fit.problem.equation.regressors[regressor]
        return float(fit.paths(np.ones(1))[0, fit.design.terms.index(term)])

    def _change(self, change: Change, values: Array, errors: Array) -> str:
        """Tell what changed, and by how much, from its start to the alarm."""
        reference, transform = self._reference, self._transform
        what, size = self._kinds[change.kind], change.size
        if what not in KINDS:
            before = self._last_slope(change.kind - len(KINDS))
            now, usual = rounded(before + size, before)
            return f"the coefficient of {what} has been near {now}, against {usual}"
        if what == "dynamics":
            before = reference.phi.sum()
            of = " of its changes" * bool(reference.differences)
            return (
                f"the dynamics have changed: the persistence{of} has been near "
                f"{before + size:.2f}, against {before:.2f}"
            )
        if what == "variance":
            verb = "risen" if size > 1 else "fallen"
            told = f"the variance has {verb}, with shocks {size:,.2f} times as large"
            if self.scale == "level":
                return told
            sd = 100 * reference.fit.scale * reference.sd
            now, usual = percents(size * sd, sd)
            return (
                f"{told}: {now} {per_observation(self._series.index)}, against {usual}"
            )
        # The gap to what the fit would have forecast from the start of the change.
        gaps = recurse(reference.level_phi, np.nan_to_num(errors))
        expected = transform.inverse(transform(values) - gaps)
        # A price's gap builds up, so its last value says more than its mean.
        rows = np.flatnonzero(~np.isnan(values))[-1 if self.scale == "percent" else 0 :]
        actual, mean = float(values[rows].mean()), float(expected[rows].mean())
        side = "higher" if actual > mean else "lower"
        now, usual, gap = rounded(actual, mean, abs(actual - mean))
        if self.scale == "percent":
            (gap,) = percents(abs(100 * (actual / mean - 1)))
        verb = "has come to be" if self.scale == "percent" else "has been"
        return f"the level {verb} {gap} {side} than expected: {now}, against {usual}"

    def summary(self) -> Summary:
        """Return the evidence for each kind of change, and the sentences.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from .tables import Report, table

        evidence = self.table[self._kinds].dropna()
        rows = [
            [
                kind,
                f"{ratios.iloc[-1]:.2f}",
                f"{ratios.max():.2f}",
                show(ratios.idxmax()) * bool(ratios.max()),
            ]
            for kind, ratios in evidence.items()
            if len(ratios)
        ]
        header = ["Evidence, over its limit", "Last", "Most", "At"]
        return Report(
            [table(rows, header, f"Monitor of {self._series.name}")], self.sentences
        )

    def plot(self, fig: Figure | None = None) -> Figure:
        """Draw the new values beside their forecasts, over the evidence of a change.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .plots import monitor

        evidence = self.table[list(KINDS)].rename(columns=str.capitalize)
        if regressors := self._kinds[len(KINDS) :]:  # the strongest stands for them all
            name = regressors[0] if len(regressors) == 1 else "Regressors"
            evidence.insert(len(KINDS), name, self.table[regressors].max(axis=1), True)
        change = [] if self.alarm is None else [self.since, self.alarm]
        return monitor(self._series, self.table, evidence, change, fig)
