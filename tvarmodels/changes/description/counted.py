"""A given number of breaks between regimes, in agreement with the description."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...inference.break_search import find_breaks
from ...inference.regimes.search import segment_by_count
from ...inference.result import TRIM
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, Term
from ...utils.checks import make_rng
from ...utils.threads import single_threaded
from .findings import Break, Description


@single_threaded
def best_so_many(
    description: Description,
    problem: Problem,
    found: list[Break],
    count: int,
    of: str | Sequence[Term],
    names: dict[str | Term, str],
) -> list[Break]:
    """Return the best ``count`` of the breaks ``found``, or all of them and more.

    The regimes' cost decides. A break that this cost cannot see, such as a jump in a
    series of growth rates, is worth the square of its size in standard errors. Further
    breaks may be anywhere; but those in one subject are among its least-squares dates,
    since the cost would prefer a clearer change in another. ``names`` rename what
    changes at them.
    """
    if count in (0, len(found)):
        return found[:count]
    regimes = replace(description.regimes, curve=None)
    series, shortest = regimes.searched, regimes.shortest

    def by_row(breaks: list[Break]) -> dict[int, Break]:
        return {int(np.searchsorted(regimes.at, b.position)): b for b in breaks}

    if count < len(found):
        unseen = {"seasons", names.get("jump")}
        others = [each for each in found if unseen & each.what.keys()]
        seen = by_row([each for each in found if each not in others])
        others.sort(key=lambda each: -max(each.what.values()))
        options = []
        for k in range(max(count - len(others), 0), min(count, len(seen)) + 1):
            rows = segment_by_count(series, k, 1, [], np.array(list(seen)))
            worth = sum(max(each.what.values()) ** 2 for each in others[: count - k])
            chosen = [seen[row] for row in rows] + others[: count - k]
            options.append((series.total(rows) - worth, chosen))
        return sorted(min(options, key=lambda o: o[0])[1], key=lambda b: b.position)

    kept, offered = by_row(found), {}
    if of != "coefficients":
        offered = by_row(_least_squares(problem, of, count, shortest, names))
    among = np.array(list(offered)) if offered else None
    rows = segment_by_count(series, count, shortest, list(kept), among)
    if not rows:
        raise ValueError(
            f"{len(series)} rows do not hold {count} such breaks between regimes of at "
            f"least {shortest}. Use a smaller trim, or fewer breaks."
        )
    regimes = replace(regimes, breaks=tuple(rows))

    def new(k: int) -> Break:
        sizes = regimes.changes[k].items()
        what = {names.get(key, key): z for key, z in sizes}
        _, lower, upper = regimes.dates[k]
        return Break(int(regimes.at[rows[k]]), lower, upper, what)

    return [(offered | kept).get(row) or new(k) for k, row in enumerate(rows)]


def _least_squares(
    problem: Problem,
    of: str | Sequence[Term],
    count: int,
    shortest: int,
    names: dict[str | Term, str],
) -> list[Break]:
    # Very short regimes of a regression fit noise, so they get a fair part of the rows.
    trim = max(shortest, min(TRIM, 0.5 / (count + 1)) * len(problem) // 1)
    found = find_breaks(problem, False, of, count, trim, None, make_rng(None))
    keys = [of] if isinstance(of, str) else ["dynamics" if t.lag else t for t in of]
    keys = ["level" if key in ("mean", INTERCEPT) else key for key in keys]
    what = {names.get(key, key): 0.0 for key in keys}
    dated = zip(found.starts, found.intervals, strict=True)
    return [Break(start, *ends, what) for start, ends in dated]
