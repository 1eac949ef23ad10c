"""What a formula learns from its sample, such as ``x.mean()``, kept for other rows.

patsy remembers the state of its own transforms. Here the same is done for any part of
the code that sums the rows up: it is evaluated once, and its value put in its place.
"""

import ast
from collections.abc import Callable
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from ..utils.typing import Array

# A count of the rows builds a trend, as in np.arange(len(x)), and must go on growing.
_COUNTS = {"len", "size", "shape", "count"}


class Freezer(ast.NodeTransformer):
    """Replaces summaries of the rows with names, whose values it collects."""

    def __init__(self, evaluate: Callable[[str], Any], rows: int) -> None:
        self._evaluate, self._rows = evaluate, rows
        self._names: dict[str, str] = {}
        self.values: dict[str, Any] = {}

    def visit(self, node: ast.AST) -> Any:
        """Return the node, or the name of its value."""
        # Only attributes and functions count: a column may have such a name too.
        words = {
            getattr(n, "attr", getattr(getattr(n, "func", None), "id", ""))
            for n in ast.walk(node)
        }
        if isinstance(node, ast.Call | ast.Subscript) and words.isdisjoint(_COUNTS):
            code = ast.unparse(node)
            try:
                value = self._evaluate(code)
            except Exception:  # it may need its surroundings; patsy reports real faults
                value = None
            if self._is_summary(value, node):
                name = self._names.setdefault(code, f"_learnt_{len(self._names)}")
                self.values[name] = value
                return ast.Name(name, ast.Load())
        return self.generic_visit(node)

    def _is_summary(self, value: Any, node: ast.AST) -> bool:
        if isinstance(value, Number | np.generic | pd.Timestamp | pd.Period):
            return True
        listed = isinstance(value, np.ndarray | pd.Series) and isinstance(
            node, ast.Call
        )
        return listed and value.size < self._rows / 2

    def terms(self, terms: list[Any]) -> list[Any]:
        """Return patsy's terms with their code frozen, under their old names."""
        import patsy

        class Frozen(patsy.EvalFactor):
            def name(self) -> str:
                return str(self.label)

        def frozen(factor: Any) -> Any:
            tree = ast.parse(factor.code, mode="eval")
            before = ast.unparse(tree)
            if (code := ast.unparse(self.visit(tree))) == before:
                return factor
            new = Frozen(code, factor.origin)
            new.label = factor.name()
            return new

        return [patsy.Term(list(map(frozen, term.factors))) for term in terms]


def as_before(values: pd.DataFrame, before: Array) -> pd.DataFrame:
    """Put columns back on the scale that their first rows had before more were added.

    A function that standardises has only moved them. Any other change is refused.
    """
    table = values.to_numpy(copy=True)
    for name, column, old in zip(values, table.T, before.T, strict=True):
        known = np.isfinite(old + column[: len(old)])
        old, new = old[known], column[: len(old)][known]
        if not known.any() or np.array_equal(old, new):
            continue
        slope = old.std() / (new.std() or 1)
        shift = old.mean() - slope * new.mean()
        if not np.allclose(shift + slope * new, old, 1e-8, 1e-8 * np.abs(old).max()):
            raise ValueError(
                f"The formula's {name} changes on the old rows when new ones are "
                "added, so the estimates no longer fit it. Compute it yourself, from "
                "earlier rows alone, and give it as a column of the data."
            )
        column[:] = shift + slope * column
    return pd.DataFrame(table, values.index, values.columns)
