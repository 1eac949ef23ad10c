"""The formulas that a saved file may bring with it. A formula is code.

The grammar has arithmetic and comparisons on columns and modest numbers, NumPy's
elementwise functions, a few methods of Series, patsy's transforms, and the functions
that the user supplies. Each expression has a kind, so that text is never multiplied or
formatted, and Python's unbounded integers never meet a power.
"""

import ast
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..utils.limits import MAX_PARAMETERS

_LONGEST = 5000
_MOST_TERMS = 4096
_LARGEST = 1e15
_COLUMN = "column"
_NUMBER = "number"
_LABELS = "labels"
_TIMES = "times"
_WINDOW = "window"
_ARITHMETIC = (
    ast.Add
    | ast.Sub
    | ast.Mult
    | ast.Div
    | ast.FloorDiv
    | ast.Mod
    | ast.BitAnd
    | ast.BitOr
)
_SCALINGS = {"center", "standardize", "scale"}
_SPLINES = {"bs", "cr", "cc"}
_CONTRASTS = {"Treatment", "Poly", "Sum", "Helmert", "Diff"}
_METHODS = {"shift", "diff", "pct_change", "rolling", "mean", "std", "sum"}
_CALENDAR = {"year", "quarter", "month", "day", "dayofweek", "day_of_week", "hour"}


class Refused(Exception):
    """Some code is outside the grammar; its argument is that code."""


def check_terms(text: str) -> None:
    """Refuse text that patsy might expand into very many terms."""
    if len(text) > _LONGEST or text.count("(") > 200:
        raise Refused(text[:40])
    bare = re.sub(r"""'[^'\\]*'|"[^"\\]*\"""", "s", text)
    if re.search(r"""['"#\\]""", bare):
        raise Refused(text[:40])
    outer, depth = "", 0
    for k, mark in enumerate(bare):  # leave out the insides of calls and subscripts
        opens = mark in "[{" or (
            mark == "(" and (depth or re.search(r"[\w\])]\s*$", bare[:k]))
        )
        depth += bool(opens)
        outer += mark * (not depth)
        depth -= bool(depth and mark in ")]}")
    count = outer.count("+") + 1
    powers = re.findall(r"\*\*\s*(\d*)", outer)
    groups = max(outer.count("("), 1)
    exponent = groups * math.prod(min(int(power or 99), 99) for power in powers)
    products = outer.count("*") - 2 * len(powers)
    if products * math.log(2) + exponent * math.log(count + 1) > math.log(_MOST_TERMS):
        raise Refused(outer[:40])


def _is_modest(value: Any) -> bool:
    is_number = isinstance(value, int | float | np.integer | np.floating)
    return bool(is_number and abs(value) < _LARGEST)


class Grammar:
    """Checks the code of a factor, given what its names stand for."""

    def __init__(
        self, data: pd.DataFrame, namespace: Mapping[str, Any], frames: Sequence[str]
    ) -> None:
        self._data, self._namespace, self._frames = data, namespace, frames

    def kind(self, node: ast.AST) -> str:
        """Return the kind of an expression's value, or refuse it."""
        if (name := self._column_named(node)) is not None:
            kind = self._data[name].dtype.kind
            is_time = kind == "M" or isinstance(self._data[name].dtype, pd.PeriodDtype)
            return _COLUMN if kind in "fiub" else _TIMES if is_time else _LABELS
        if math.isfinite(self._size(node)) or self._is_float(node):
            return _NUMBER
        match node:
            case ast.Name(name) if name in ("index", self._data.index.name):
                if name not in self._namespace:
                    return _TIMES
            case ast.UnaryOp(_, operand) if self.kind(operand) == _COLUMN:
                return _COLUMN
            case ast.BinOp(left, op, right) if isinstance(op, _ARITHMETIC | ast.Pow):
                if self._are_numeric([left, right]):
                    return _COLUMN
            case ast.Compare(left, _, [right]):
                if all(self._is_setting(s) or self.kind(s) for s in (left, right)):
                    return _COLUMN
            case ast.Attribute(value, "index"):
                if self._is_frame(value) or self.kind(value):
                    return _TIMES
            case ast.Attribute(value, name) if (
                name in {*_CALENDAR, "dt"} and self.kind(value) == _TIMES
            ):
                return _TIMES if name == "dt" else _COLUMN
            case ast.Call() if kind := self._call(node):
                return kind
        raise Refused(ast.unparse(node))

    def _call(self, node: ast.Call) -> str | None:
        """Return the kind of a call's value, or None if the call is not allowed."""
        if any(keyword.arg is None for keyword in node.keywords):
            return None
        given = [*node.args, *(keyword.value for keyword in node.keywords)]
        function = self._value(node.func)
        name = getattr(node.func, "id", "")
        name = "" if name in self._namespace or name in self._data else name
        elementwise = isinstance(function, np.ufunc) or function in (np.where, np.clip)
        if elementwise or name in ("I", "abs"):
            # A further argument of a ufunc is an array to write into.
            plain = not node.keywords and len(given) <= getattr(function, "nin", 3)
            # NumPy's own numbers are bounded, so np.log(10) is as safe as a column.
            constant = elementwise and {*map(self.kind, given)} == {_NUMBER}
            return _COLUMN if plain and (constant or self._are_numeric(given)) else None
        if callable(function):  # the user's own, since a file holds no functions
            known = all(self._is_setting(part) or self.kind(part) for part in given)
            return _COLUMN if known else None
        if isinstance(node.func, ast.Attribute):
            return self._method(node.func, given)
        return self._transform(name, given[0], given[1:]) if node.args else None

    def _method(self, method: ast.Attribute, given: list[ast.expr]) -> str | None:
        if self.kind(method.value) not in (_COLUMN, _WINDOW):
            return None
        if method.attr in ("clip", "where"):
            return _COLUMN if self._are_numeric([method.value, *given]) else None
        if method.attr in _METHODS and all(map(self._is_setting, given)):
            return _WINDOW if method.attr == "rolling" else _COLUMN
        return None

    def _transform(
        self, name: str, data: ast.expr, settings: list[ast.expr]
    ) -> str | None:
        """Check a call of one of patsy's own functions."""
        kind = self.kind(data)
        if name == "C":
            known = all(self._is_setting(s) or self._is_contrast(s) for s in settings)
            return _LABELS if known else None
        if name not in _SCALINGS | _SPLINES or kind != _COLUMN:
            return None
        if not all(self._is_setting(s, sizes=name in _SPLINES) for s in settings):
            return None
        return _LABELS if name in _SPLINES else _COLUMN

    def _are_numeric(self, nodes: Sequence[ast.AST]) -> bool:
        """Tell whether all are columns or numbers, and one at least is a column."""
        kinds = set(map(self.kind, nodes))
        return _COLUMN in kinds and kinds <= {_COLUMN, _NUMBER}

    def _column_named(self, node: ast.AST) -> Any:
        match node:
            case ast.Name(name) if name in self._data:
                return name
            case ast.Call(ast.Name("Q"), [ast.Constant(str(name))], []):
                is_patsys = "Q" not in (*self._namespace, *self._data)
                return name if is_patsys and name in self._data else None
            case ast.Attribute(frame, name) if not hasattr(pd.DataFrame, name):
                return name if self._is_frame(frame) and name in self._data else None
            case ast.Subscript(frame, ast.Constant(str(name))) if self._is_frame(frame):
                return name if name in self._data else None
        return None

    def _is_frame(self, node: ast.AST) -> bool:
        return (
            isinstance(node, ast.Name)
            and node.id in self._frames
            and node.id not in self._data
        )

    def _value(self, node: ast.AST) -> Any:
        """Return the value of a constant, supplied name or member of NumPy, if any."""
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name) if name not in (*self._data, *self._frames):
                return self._namespace.get(name)
            case ast.Attribute(module, name) if self._value(module) is np:
                found = vars(np).get(name)
                known = isinstance(found, np.ufunc | float) or name in ("where", "clip")
                return found if known else None
        return None

    def _is_float(self, node: ast.AST) -> bool:
        return isinstance(self._value(node), float)

    def _size(self, node: ast.AST) -> float:
        """Bound arithmetic on numbers alone; infinity for anything else."""
        value, size = self._value(node), math.inf
        match node:
            case _ if _is_modest(value):
                size = max(abs(float(value)), 1)
            case ast.UnaryOp(ast.USub() | ast.UAdd(), operand):
                size = self._size(operand)
            case ast.BinOp(left, op, right) if isinstance(op, _ARITHMETIC):
                size = 2 * self._size(left) * self._size(right)
        return size if size < _LARGEST else math.inf

    def _is_setting(self, node: ast.AST, sizes: bool = False) -> bool:
        """Tell text, numbers and flat lists; integers that are ``sizes`` are small."""
        if isinstance(node, ast.List | ast.Tuple):
            return all(
                isinstance(self._value(item), str) or math.isfinite(self._size(item))
                for item in node.elts
            )
        value = self._value(node)
        if isinstance(value, str | list | tuple | np.ndarray | float) or (
            isinstance(node, ast.Constant) and value is None
        ):
            return np.asarray(value, dtype=object).size <= MAX_PARAMETERS
        return self._size(node) <= (MAX_PARAMETERS if sizes else _LARGEST)

    def _is_contrast(self, node: ast.AST) -> bool:
        if isinstance(node, ast.Call):
            given = [*node.args, *(keyword.value for keyword in node.keywords)]
            return (
                self._is_contrast(node.func)
                and isinstance(node.func, ast.Name)
                and all(map(self._is_setting, given))
            )
        return (
            isinstance(node, ast.Name)
            and node.id in _CONTRASTS
            and node.id not in (*self._namespace, *self._data)
        )
