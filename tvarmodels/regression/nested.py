"""Nested regressions, all read off one triangular factor.

Columns enter in stages: a lag at a time, say, or a cosine at a time. The sum of squares
left after each stage is a tail sum of the factor's last column.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..utils.typing import Array
from .design import Design
from .factors import dependent_columns, factor


def staged(stages: Array, least: int = 0) -> tuple[Array, Array]:
    """Return the columns in order of stage, and the widths from stage ``least`` on."""
    widths = np.cumsum(np.bincount(stages, minlength=least + 1))
    return np.argsort(stages, kind="stable"), widths[least:]


class NestedFits(NamedTuple):
    """Least squares on the first few columns, for each of several widths."""

    r: Array  # the factor, with the response last
    widths: Array
    rows: int

    @classmethod
    def of(cls, x: Array, y: Array, least: int = 0) -> NestedFits:
        """Fit on the first ``least`` columns of a matrix, on one more, and so on."""
        r = np.asarray(np.linalg.qr(np.column_stack([x, y]), mode="r"))
        return cls(r, np.arange(least, len(r)), len(y))

    @property
    def rank(self) -> int:
        """The number of leading columns that are independent."""
        return int(np.append(dependent_columns(self.r)[:-1], True).argmax())

    @property
    def ssr(self) -> Array:
        """The sum of squared residuals at each width."""
        return np.cumsum(self.r[::-1, -1] ** 2)[::-1][self.widths]

    def criterion(self, penalty: float) -> Array:
        """Return ``rows log(SSR)``, plus a penalty for each column."""
        return self.rows * np.log(np.maximum(self.ssr, 1e-300)) + penalty * self.widths

    def best(self, penalty: float) -> int:
        """Return which of the widths has the least criterion."""
        return int(self.criterion(penalty).argmin())


def best_stage(
    design: Design,
    gram: Array,
    allowed: Array,
    stages: Array,
    least: int,
    penalty: float,
) -> int:
    """Add the allowed columns stage by stage, and return the best stage to stop at."""
    columns = np.flatnonzero(allowed)
    order, widths = staged(stages[columns], least)
    if len(widths) == 1:
        return least
    r = factor(design, np.append(columns[order], design.width), gram)
    return least + NestedFits(r, widths, len(design)).best(penalty)
