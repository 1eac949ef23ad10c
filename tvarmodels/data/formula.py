"""Formulas, through patsy."""

from __future__ import annotations

import ast
import importlib
import pickle
from collections.abc import Mapping
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.labels import show_some, standard_index, time_order

_PATSY_NAMES = {
    *("I", "Q", "C", "Treatment", "Poly", "Sum", "Helmert", "Diff"),
    *("center", "standardize", "scale", "bs", "cr", "cc", "te", "abs"),
}
_PLAIN_ATTRIBUTES = {
    *("shift", "diff", "pct_change", "rolling", "mean", "std", "sum", "where", "clip"),
    *(
        "dt",
        "year",
        "quarter",
        "month",
        "day",
        "dayofweek",
        "day_of_week",
        "hour",
        "pi",
    ),
}
_PLAIN_NODES = (
    *(
        ast.Expression,
        ast.Call,
        ast.keyword,
        ast.Constant,
        ast.List,
        ast.Tuple,
        ast.Load,
    ),
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop),
)


def _parse(text: str) -> tuple[Any, list[ast.AST]]:
    """Return patsy's description of a formula, and every node of its code."""
    import patsy

    if not isinstance(text, str):
        raise TypeError(f"formula must be text such as 'y ~ x', not {text!r}.")
    try:
        description = patsy.ModelDesc.from_formula(text)
        nodes = _nodes(description.lhs_termlist + description.rhs_termlist)
    except (patsy.PatsyError, SyntaxError) as error:
        raise ValueError(f"The formula {text!r} cannot be read: {error}") from None
    if len(description.lhs_termlist) != 1:
        raise ValueError(
            f"The formula {text!r} needs one series left of '~', as in 'y ~ x'."
        )
    return description, nodes


def _nodes(terms: Any) -> list[ast.AST]:
    trees = [ast.parse(f.code, mode="eval") for term in terms for f in term.factors]
    return [node for tree in trees for node in ast.walk(tree)]


def _columns_used(nodes: list[ast.AST], data: pd.DataFrame) -> list[str]:
    """Return the columns that code names, plainly or quoted as in Q("a b")."""
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    quoted = {node.value for node in nodes if isinstance(node, ast.Constant)}
    return [c for c in data.columns if isinstance(c, str) and c in names | quoted]


def as_frame(data: Any) -> pd.DataFrame:
    """Return the data of a formula with a standard index, oldest first."""
    if isinstance(data, Mapping):
        data = pd.DataFrame(dict(data))
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            "A formula model takes a pandas DataFrame with the columns that the "
            f"formula names, not {type(data).__name__}."
        )
    index = standard_index(data.index, "data")
    return data.set_axis(index).iloc[time_order(index, "data")]


class Formula:
    """A formula, with the data that fixed its stateful transforms.

    patsy's design information cannot be pickled, so copies rebuild it from
    ``training``. Nothing is evaluated until new data need it.
    """

    def __init__(
        self,
        text: str,
        training: pd.DataFrame,
        namespace: dict[str, Any],
        trusted: bool = True,
    ) -> None:
        self.text, self.training = text, training
        self.namespace, self.trusted = namespace, trusted

    @classmethod
    def capture(cls, text: str, data: pd.DataFrame, scope: Any) -> Formula:
        """Keep only the columns, and the caller's objects, that the formula uses."""
        nodes = _parse(text)[1]
        names = {node.id for node in nodes if isinstance(node, ast.Name)}
        used = _columns_used(nodes, data)
        namespace = {
            name: scope[name] for name in sorted(names - {*used}) if name in scope
        }
        if "np" in names - {*used}:
            namespace.setdefault("np", np)
        return cls(text, data[used].copy(), namespace)

    def __deepcopy__(self, memo: Any) -> Formula:
        return self  # never changed once built

    def __reduce__(self) -> tuple[Any, ...]:
        modules, objects = {}, {}
        for name, value in self.namespace.items():
            if isinstance(value, ModuleType):
                modules[name] = value.__name__
            else:
                objects[name] = _pickled(value)
        return _restore, (self.text, self.training, modules, objects, self.trusted)

    @property
    def has_intercept(self) -> bool:
        """Whether the formula keeps its intercept."""
        return any(not term.factors for term in _parse(self.text)[0].rhs_termlist)

    @cached_property
    def inputs(self) -> list[str]:
        """The columns that the right side uses."""
        return _columns_used(_nodes(_parse(self.text)[0].rhs_termlist), self.training)

    def retrained(self, data: pd.DataFrame) -> Formula:
        """Return the formula with its stateful transforms fixed on other data."""
        return Formula(self.text, self.columns_of(data), self.namespace, self.trusted)

    def columns_of(self, data: pd.DataFrame, response: bool = True) -> pd.DataFrame:
        """Return the columns that the formula, or only its right side, needs."""
        needed = list(self.training.columns) if response else self.inputs
        absent = [name for name in needed if name not in data.columns]
        if absent:
            raise ValueError(
                f"The formula needs the columns {absent}. Add them to the data."
            )
        return data[needed].copy()

    def response(self, data: pd.DataFrame) -> pd.Series:
        """Evaluate the left side."""
        values = self._build(self._designs[0], data)
        if values.shape[1] != 1:
            raise ValueError(
                f"The left side of {self.text!r} must be one numeric series."
            )
        return values.iloc[:, 0]

    def regressors(self, data: pd.DataFrame) -> pd.DataFrame:
        """Evaluate the right side, less the intercept."""
        return self._build(self._designs[1], data).drop(
            columns="Intercept", errors="ignore"
        )

    def future_regressors(
        self, history: pd.DataFrame, future: pd.DataFrame
    ) -> np.ndarray:
        """Evaluate the right side after its history, which lags reach into."""
        future = self.columns_of(future, response=False)
        if future.isna().any(axis=None):
            raise ValueError(
                "exog is missing at "
                f"{show_some(future.index[future.isna().any(axis=1)])}. Forecasts "
                "need every future value: fill these in."
            )
        both = pd.concat([history[future.columns], future], ignore_index=True)
        return self.regressors(both).to_numpy()[len(history) :]

    @cached_property
    def _designs(self) -> tuple[Any, Any]:
        import patsy

        description, nodes = _parse(self.text)
        self._check_code(nodes)
        sides = [description.lhs_termlist, description.rhs_termlist]
        environment = patsy.EvalEnvironment([self.namespace])
        # One NaN would spread through the mean that center() keeps, for example.
        complete = _numpy_backed(self.training.dropna())
        try:
            with np.errstate(all="ignore"):
                left, right = patsy.design_matrix_builders(
                    sides, lambda: iter([complete]), environment
                )
        except (patsy.PatsyError, NameError) as error:
            raise self._failure(error) from None
        return left, right

    def _build(self, design: Any, data: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each row of the data, with NaN where a value is missing."""
        import patsy

        plain = _numpy_backed(data).reset_index(drop=True)
        if not design.factor_infos:
            return pd.DataFrame(index=data.index)

        def build(rows: pd.DataFrame) -> pd.DataFrame:
            with np.errstate(all="ignore"):
                return patsy.build_design_matrices(
                    [design], rows, return_type="dataframe"
                )[0]

        try:
            try:
                values = build(plain)
            except patsy.PatsyError:  # some transforms refuse NaN
                values = build(plain.dropna())
        except patsy.PatsyError as error:
            raise self._failure(error) from None
        return values.reindex(plain.index).set_axis(data.index)

    def _failure(self, error: Exception) -> ValueError:
        cause = str(getattr(error, "message", error)).rstrip(".")
        return ValueError(
            f"The formula {self.text!r} cannot be evaluated: {cause}. Check its names "
            "and categories against the data. A saved model does not keep your own "
            "functions: give them again, as in load(path, namespace={'f': f})."
        )

    def _check_code(self, nodes: list[ast.AST]) -> None:
        """A formula is code: from a file, run only arithmetic and known functions."""
        if self.trusted:
            return
        known = _PATSY_NAMES | {*self.training.columns, *self.namespace}
        for node in nodes:
            if isinstance(node, ast.Name):
                plain = node.id in known
            elif isinstance(node, ast.Attribute):
                plain = node.attr in _PLAIN_ATTRIBUTES or isinstance(
                    vars(np).get(node.attr), np.ufunc
                )
            else:
                plain = isinstance(node, _PLAIN_NODES)
            if not plain:
                raise ValueError(
                    f"The saved formula {self.text!r} uses {ast.unparse(node)!r}, "
                    "which a file cannot supply. Give your own functions as "
                    "load(path, namespace={'f': f}), or vouch for other code by "
                    "repeating the formula as load(path, formula=...)."
                )


def _numpy_backed(data: pd.DataFrame) -> pd.DataFrame:
    """Patsy knows NumPy's types and categoricals, but not nullable or Arrow ones."""
    columns = {}
    for name, column in data.items():
        if isinstance(
            column.dtype, np.dtype | pd.CategoricalDtype | pd.DatetimeTZDtype
        ):
            columns[name] = column
        elif column.dtype.kind in "fiu":
            values = column.to_numpy(float, na_value=np.nan)
            whole = column.dtype.kind != "f" and not column.hasnans
            columns[name] = pd.Series(
                values.astype(int) if whole else values, data.index
            )
        else:
            columns[name] = column.astype(object).where(column.notna(), None)
    return pd.DataFrame(columns, index=data.index)


def _pickled(value: Any) -> bytes:
    """Pickle by name where that works; lambdas and local functions go by value."""
    try:
        return pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        import cloudpickle

        return cloudpickle.dumps(value)


def _restore(
    text: str,
    training: pd.DataFrame,
    modules: dict[str, str],
    objects: dict[str, bytes],
    trusted: bool,
) -> Formula:
    namespace: dict[str, Any] = {
        k: importlib.import_module(v) for k, v in modules.items()
    }
    namespace |= {name: pickle.loads(value) for name, value in objects.items()}
    return Formula(text, training, namespace, trusted)
