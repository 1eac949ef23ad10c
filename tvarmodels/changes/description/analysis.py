"""The breaks of one series, and the component of each thing that can change in it.

Each step reads the values of the one before: the evidence, the breaks that stand, the
shape of each subject's change, the breaks that those leave, and the components.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...inference.regimes.division import Regimes
from ...inference.regimes.search import SHORTEST
from ...regression.problem import Problem
from .components import component_of, mean_component
from .evidence import Evidence, Options
from .findings import Break, Component
from .shapes import classify, settled, standing_breaks


class Analysis(NamedTuple):
    """What happened in the series that was examined, in that series' own terms."""

    evidence: Evidence
    breaks: list[Break]
    mean: Component
    others: list[Component]  # the dynamics, the variance and each regressor


def analyse(
    problem: Problem, options: Options, events: Sequence[Break], grows: bool
) -> Analysis:
    """``events`` are breaks that were found beforehand, and join the regimes' breaks.

    ``grows`` is whether the series is known to grow.
    """
    evidence = Evidence.of(problem, options)
    standing = standing_breaks(evidence)
    shapes = {
        subject: classify(evidence, standing, subject) for subject in evidence.tests
    }
    breaks = _joined(
        settled(standing, shapes, evidence.regimes.shortest), events, evidence.regimes
    )
    mean = mean_component(evidence, breaks, shapes["mean"], grows)
    others = [
        component_of(evidence, breaks, s, shapes[s]) for s in shapes if s != "mean"
    ]
    return Analysis(evidence, breaks, mean, others)


def _joined(
    breaks: list[Break], events: Sequence[Break], regimes: Regimes
) -> list[Break]:
    """Add the events that leave long enough regimes. A break beside one joins it."""

    def gap(found: Break, position: int) -> int:
        return int(np.ptp(np.searchsorted(regimes.at, [found.position, position])))

    for event in events:
        same = [b for b in breaks if gap(b, event.position) < SHORTEST][:1]
        others = [found for found in breaks if found not in same]
        edges = [0, *(found.position for found in others), regimes.at[-1] + 1]
        is_repeat = any(event.what.keys() & found.what.keys() for found in same)
        if not is_repeat and min(gap(event, k) for k in edges) >= regimes.shortest:
            what = (same[0].what if same else {}) | event.what
            breaks = sorted([*others, Break(*event[:3], what)], key=lambda b: b[0])
    return breaks
