"""Days of the calendar that stand out every year, such as Christmas.

A day is known by its date, as the nth or last of its weekday in its month, by its
distance from Easter, or as the first or last working day of any month. It stands out if
two times in three it is far from the days around it, on the same side. The clearest is
taken first, and its days are set aside.
"""

from typing import NamedTuple

import numpy as np
from dateutil.easter import easter
from scipy.ndimage import median_filter
from scipy.special import bdtrc, stdtr, stdtrit

from ..utils.typing import Array

_FROM_EASTER = {
    -47: "Shrove Tuesday",
    -3: "Maundy Thursday",
    -2: "Good Friday",
    -1: "Holy Saturday",
    0: "Easter Sunday",
    1: "Easter Monday",
    39: "Ascension Day",
    50: "Whit Monday",
}
_MONTHS = (
    "Jan",
    "Feb",
    "Mar",
    "Apr",
    "May",
    "Jun",
    "Jul",
    "Aug",
    "Sep",
    "Oct",
    "Nov",
    "Dec",
)
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# A day is compared with the median of so many days around it.
_AROUND = 29
_MONTHLY = 40_000  # the code of the first rule that holds in every month
# Ordinary days follow Student's t with these degrees of freedom.
_DEGREES = 5
# Nearly 2,000 rules and sides are tried, so each must be this unlikely.
_PROBABILITY = 5e-5


class SpecialDays(NamedTuple):
    """The rules that name such days, the clearest first, and what happens on them."""

    rules: Array
    effects: Array  # a row per rule, and a column per time of day
    # Whether the weekly pattern is suspended: a holiday is as quiet on any weekday.
    suspends: Array

    def rule_of(self, days: Array) -> Array:
        """Return the row of the first rule that names each day, or -1."""
        distinct, rows = np.unique(days, return_inverse=True)
        named = (_rules(distinct)[:, :, None] == self.rules).any(axis=1)
        return np.where(named.any(axis=1), named.argmax(axis=1), -1)[rows]

    def at(self, days: Array, places: Array, week: Array) -> Array:
        """Return the effects, given the values of the weekly pattern."""
        rule = self.rule_of(days)
        effects = self.effects[rule, places % self.effects.shape[1]]
        return np.where(rule < 0, 0, effects - self.suspends[rule] * week)


def _rules(days: Array) -> Array:
    """Return the codes of the five rules that may name each day; -1 for none."""
    months, years = days.astype("M8[M]"), days.astype("M8[Y]").astype(int) + 1970
    month, day = months.astype(int) % 12 + 1, (days - months).astype(int) + 1
    weekday = (days.astype(int) + 3) % 7
    is_last = (days + np.timedelta64(7, "D")).astype("M8[M]") != months
    distinct, rows = np.unique(np.clip(years, 1583, 4099), return_inverse=True)
    sundays = np.array([easter(year) for year in distinct.tolist()], "M8[D]")
    distance = (days - sundays[rows]).astype(int)
    following = months + np.timedelta64(1, "M")
    edges = [
        np.busday_offset(months.astype("M8[D]"), 0, "forward") == days,
        np.busday_offset(following.astype("M8[D]"), -1, "forward") == days,
    ]
    return np.column_stack(
        [
            np.select(edges, [_MONTHLY, _MONTHLY + 1], -1),
            100 * month + day,
            10_000 + 100 * month + 10 * ((day + 6) // 7) + weekday,
            np.where(is_last, 20_000 + 100 * month + weekday, -1),
            np.where(np.isin(distance, list(_FROM_EASTER)), 30_100 + distance, -1),
        ]
    )


def fit_special_days(
    net: Array, days: Array, places: Array, per_day: int, week: Array
) -> SpecialDays | None:
    """Find them in a series that is net of its cycles, of which ``week`` is one."""
    known = ~np.isnan(net)
    net, slots, week = net[known], places[known] % per_day, week[known]
    distinct, day_of = np.unique(days[known], return_inverse=True)
    means = np.bincount(day_of, net) / np.bincount(day_of)
    around = median_filter(means, _AROUND, mode="mirror")
    excess, net = means - around, net - around[day_of]
    limit = max(np.quantile(np.abs(excess), 0.9), 1e-6 * np.abs(excess).max(), 1e-200)
    z = excess / limit * stdtrit(_DEGREES, 0.95)
    rules, free = _rules(distinct), np.ones(len(distinct), dtype=bool)
    found: list[tuple[int, Array, bool]] = []
    # A holiday that is like a Sunday shows only when it falls on a working day.
    usual = np.bincount(day_of, week) / np.bincount(day_of)
    working, sundays = np.is_busday(distinct), np.is_busday(distinct, "Sun")
    gap = (usual[sundays].mean() if sundays.any() else usual) - usual
    as_sunday = z * (np.abs(excess - gap) < np.abs(gap) / 4)
    while rule := _clearest(rules[free], z[free]) or _clearest(
        rules[free & working], as_sunday[free & working]
    ):
        marked = free & (rules == rule).any(axis=1)
        rows, free = np.flatnonzero(marked[day_of]), free & ~marked
        options = []
        for suspends in (False, True):
            values = net[rows] + suspends * week[rows]
            counts = np.maximum(np.bincount(slots[rows], minlength=per_day), 1)
            effects = np.bincount(slots[rows], values, per_day) / counts
            options.append(
                (np.abs(values - effects[slots[rows]]).sum(), effects, suspends)
            )
        found.append((rule, *min(options, key=lambda option: option[0])[1:]))
    return SpecialDays(*map(np.array, zip(*found, strict=True))) if found else None


def _clearest(rules: Array, z: Array) -> int:
    """Return the rule whose days stand out most, if any does enough; else 0."""
    if not len(codes := rules[rules > 0]):
        return 0
    values = np.broadcast_to(z[:, None], rules.shape)[rules > 0]
    values = values[np.lexsort((values, codes))]
    distinct, counts = np.unique(codes, return_counts=True)
    ends, spared = np.cumsum(counts), counts // 3
    least = np.maximum(values[ends - counts + spared], -values[ends - 1 - spared])
    clear = bdtrc(counts - spared - 1, counts, stdtr(_DEGREES, -least)) < _PROBABILITY
    # A monthly rule has so many days that a trifle would be clear.
    clear &= (counts > 1) & ((distinct < _MONTHLY) | (least > stdtrit(_DEGREES, 0.95)))
    # Two rules may share most of their days; the truer has the larger total.
    totals = np.abs(np.add.reduceat(values, ends - counts)) / np.sqrt(counts)
    return int(distinct[np.argmax(totals * clear)]) if clear.any() else 0


def day_name(rule: int) -> str:
    """Put a rule into words."""
    kind, code = divmod(rule, 10_000)
    if kind == 4:
        return f"each month's {('first', 'last')[code]} working day"
    if kind == 3:
        return _FROM_EASTER[code - 100]
    month = _MONTHS[code // 100 - 1]
    if kind == 0:
        return f"{code % 100} {month}"
    rank = ("last", "first", "second", "third", "fourth", "fifth")[code // 10 % 10]
    return f"the {rank} {_WEEKDAYS[code % 10]} of {month}"
