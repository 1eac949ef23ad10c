"""Whether a series has changed since it was fitted."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..data.sample import Sample
from ..inference.monitoring.reference import Reference
from ..inference.monitoring.watch import Watched
from ..timeline.labels import show
from ..utils.recursion import recurse
from ..utils.typing import Array
from .calendar_words import in_words, per_observation
from .percent import percents
from .text import Summarised, listing, rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_KINDS = ["level", "variance", "dynamics"]


class MonitorResults(Summarised):
    """Whether new observations still follow a fit.

    Returned by :meth:`TVARResults.monitor`.

    Attributes
    ----------
    alarm : label or None
        That of the first new row that passes the limit.
    what : {"level", "variance", "dynamics"} or None
        The likeliest kind of change, judged on the rows up to the alarm.
    since : label or None
        The likeliest first row of that change.
    table : DataFrame
        A row per new date: the ``value``, the fit's one-step ``forecast``, and the
        ``error`` in standard deviations; the evidence of a change in the ``level``,
        the ``variance`` and the ``dynamics``, each as a share of its limit; whether the
        value is ``wild`` and was set aside; and whether the ``alarm`` has been raised.
        A gap has no error and no evidence.
    sentences : list of str
        The same in words.
    scale : str
        ``"percent"`` if it is the logarithms that are watched, else ``"level"``.
    alpha : float
        The probability of a false alarm within the horizon.
    horizon : int
        That number of new rows.
    """

    def __init__(
        self,
        reference: Reference,
        watched: Watched,
        longer: Sample,
        alpha: float,
        horizon: int,
    ) -> None:
        self.alpha, self.horizon, self._reference = alpha, horizon, reference
        self._transform = transform = longer.spec.transform
        self.scale = "percent" if transform.power == 0 else "level"
        self._series = pd.Series(
            longer.observed, longer.dataset.axis.index, name=longer.dataset.name
        )
        new, alarm = self._series.iloc[-len(watched.errors) :], watched.alarm
        index, values = new.index, new.to_numpy()
        self.table = pd.DataFrame(
            {
                "value": values,
                "forecast": transform.inverse(transform(values) - watched.errors),
                "error": watched.z,
                **{kind: watched.ratios[kind] for kind in _KINDS},
                "wild": watched.wild,
                "alarm": np.arange(len(index)) >= (alarm.row if alarm else np.inf),
            },
            index,
        )
        self.alarm: Any = alarm and index.tolist()[alarm.row]
        self.since: Any = alarm and index.tolist()[alarm.since]
        self.what = alarm.what if alarm else None
        told = f"No alarm from {show(index[0])} to {show(index[-1])}."
        if alarm:
            rows = slice(alarm.since, alarm.row + 1)
            change = self._change(alarm.size, values[rows], watched.errors[rows])
            when, since = in_words(index, alarm.row), show(self.since)
            told = f"Alarm {when}: since about {since}, {change}."
        self.sentences = [told]
        # After an alarm, the fit no longer says what is wild.
        is_named = watched.strays & ~self.table["alarm"] if alarm else watched.wild
        if wild := list(map(show, index[is_named])):
            count = "A wild value was" if len(wild) == 1 else "Wild values were"
            self.sentences.append(f"{count} set aside: {listing(wild)}.")
        self.sentences.append(
            f"If nothing changed, an alarm within {horizon:,} observations has a "
            f"probability of {100 * alpha:g}%."
            + " Over more, as here, it is higher."
            * (len(index) > horizon)
        )

    def _change(self, size: float, values: Array, errors: Array) -> str:
        """Tell what changed, and by how much, from its start to the alarm."""
        reference, transform = self._reference, self._transform
        if self.what == "dynamics":
            before, of = (
                reference.phi.sum(),
                " of its changes" * bool(reference.differences),
            )
            return (
                f"the dynamics have changed: the persistence{of} has been near "
                f"{before + size:.2f}, against {before:.2f}"
            )
        if self.what == "variance":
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
        rows = slice(-1 if self.scale == "percent" else 0, None)
        actual, mean = (float(np.nanmean(own[rows])) for own in (values, expected))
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

        evidence = self.table[_KINDS].dropna()
        rows = [
            [
                kind,
                f"{own.iloc[-1]:.2f}",
                f"{own.max():.2f}",
                show(own.idxmax()) * bool(own.max()),
            ]
            for kind, own in evidence.items()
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
        from ..utils.figures import BLUE, GREEN, GREY, ORANGE, legend, panels, plain
        from .date_axis import finish_time_axis, time_values

        fig, (top, bottom) = panels(2, fig, height=2.6)
        table = self.table
        shown = self._series.iloc[-len(table) - max(len(table), 40) :]
        x = time_values(shown.index)
        new, wild = x[-len(table) :], table["wild"].to_numpy()
        top.plot(x, shown.to_numpy(), color="black", lw=0.9, label="Observed")
        top.plot(
            new,
            table["forecast"].to_numpy(),
            color=BLUE,
            lw=0.9,
            label="Forecast",
        )
        if wild.any():
            top.plot(
                new[wild],
                table["value"].to_numpy()[wild],
                "o",
                mfc="none",
                color=ORANGE,
                label="Wild",
            )
        for kind, colour, dashes in zip(
            _KINDS, (BLUE, GREEN, GREY), ("-", "--", ":"), strict=True
        ):
            bottom.plot(
                new,
                table[kind].to_numpy(),
                color=colour,
                ls=dashes,
                label=kind.capitalize(),
            )
        bottom.axhline(1, color=ORANGE, lw=1, label="Limit")
        top.set_ylabel(plain(shown.name))
        bottom.set(ylabel="Evidence, over its limit", ylim=(0, None))
        for ax in (top, bottom):
            if self.alarm is not None:
                since, alarm = new[table.index.get_indexer([self.since, self.alarm])]
                label = "Change, until the alarm" if ax is top else None
                ax.axvspan(since, alarm, color=ORANGE, alpha=0.2, lw=0, label=label)
            ax.axvline(x[-len(table) - 1], color=GREY, lw=0.6)
            ax.set_xlim(x[0], x[-1])
            finish_time_axis(ax, x)
            legend(ax)
        return fig
