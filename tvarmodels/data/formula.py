"""Formulas, through patsy."""

from __future__ import annotations

import ast
import importlib
import pickle
import re
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.labels import is_by_step, show_some, standard_index, time_order
from ..utils.limits import MAX_PARAMETERS, check_cells, check_parameters
from .formula_grammar import Grammar, Refused, check_terms
from .formula_state import Freezer, as_before

_PATSY_NAMES = ("C", "I", "Q", "center", "standardize", "scale", "bs", "cr", "cc", "te")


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


def _columns_used(
    nodes: list[ast.AST], data: pd.DataFrame, frames: Sequence[str]
) -> list[str]:
    """Return the columns that code names, plainly, as Q("a b") or on a frame."""
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    names |= {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in frames
    }
    quoted = {node.value for node in nodes if isinstance(node, ast.Constant)}
    return [c for c in data.columns if isinstance(c, str) and c in names | quoted]


def _place_in(code: str, name: str) -> int:
    found = re.search(rf"(?<!\w){re.escape(name)}(?!\w)", code)
    return found.start() if found else len(code)


def _table(data: Any) -> pd.DataFrame:
    if isinstance(data, Mapping):
        data = pd.DataFrame(dict(data))
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            "A formula model takes a pandas DataFrame with the columns that the "
            f"formula names, not {type(data).__name__}."
        )
    return data


def as_frame(data: Any) -> pd.DataFrame:
    """Return the data of a formula with a standard index, oldest first."""
    data = _table(data)
    index = standard_index(data.index, "data")
    return data.set_axis(index).iloc[time_order(index, "data")]


def _rows_of(value: Any, data: pd.DataFrame) -> Any:
    """Return an outside object on the rows of the data, or None if it has others."""
    if isinstance(value, pd.Series | pd.DataFrame):
        if value.index.is_unique and data.index.isin(value.index).all():
            return value.reindex(data.index)
        return value.set_axis(data.index) if len(value) == len(data) else None
    listed = isinstance(value, list | np.ndarray | pd.Index | pd.Categorical)
    return value if listed and np.ndim(value) and len(value) == len(data) else None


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
        frames: Sequence[str] = (),
    ) -> None:
        self.text, self.training = text, training
        self.frames = tuple(frames)  # names that stand for the data as a whole
        self.namespace, self.trusted = namespace, trusted

    @classmethod
    def capture(cls, text: str, data: Any, scope: Any) -> Formula:
        """Keep only the columns, and the caller's objects, that the formula uses.

        What has a value for each row of the data joins its columns, so that it follows
        those rows when they are sorted, cut or continued.
        """
        nodes, data = _parse(text)[1], _table(data).copy(deep=False)
        names = {node.id for node in nodes if isinstance(node, ast.Name)}
        outside = {n: scope[n] for n in sorted(names - {*data.columns}) if n in scope}
        namespace, frames = {}, []
        for name, value in outside.items():
            rows = _rows_of(value, data)
            if isinstance(rows, pd.DataFrame):
                frames.append(name)
                for column in _columns_used(nodes, rows, [name]):
                    if column in data and not data[column].equals(rows[column]):
                        raise ValueError(
                            f"{name} and the data both have a column {column!r}, and "
                            "they differ. Rename one."
                        )
                    data[column] = rows[column]
            elif np.ndim(rows) == 1:
                data[name] = rows
            elif np.ndim(rows) > 1:
                order = as_frame(pd.DataFrame({"row": range(len(data))}, data.index))[
                    "row"
                ]
                namespace[name] = np.asarray(rows)[order]
            else:
                namespace[name] = value
        if "np" in names - {*data.columns}:
            namespace.setdefault("np", np)
        training = as_frame(data[_columns_used(nodes, data, frames)]).copy()
        return cls(text, training, namespace, frames=frames)

    def __deepcopy__(self, memo: Any) -> Formula:
        return self  # never changed once built

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle  # which takes a script's own functions along by value

        modules, objects = {}, {}
        for name, value in self.namespace.items():
            if isinstance(value, ModuleType):
                modules[name] = value.__name__
            else:
                objects[name] = cloudpickle.dumps(value)
        return _restore, (
            self.text,
            self.training,
            modules,
            objects,
            self.trusted,
            self.frames,
        )

    @property
    def has_intercept(self) -> bool:
        """Whether the formula keeps its intercept."""
        return any(not term.factors for term in self._parsed[0].rhs_termlist)

    @cached_property
    def inputs(self) -> list[str]:
        """The columns that the right side uses."""
        return _columns_used(
            _nodes(self._parsed[0].rhs_termlist), self.training, self.frames
        )

    @cached_property
    def response_column(self) -> str | None:
        """The first column that the left side names."""
        [term] = self._parsed[0].lhs_termlist
        columns = _columns_used(_nodes([term]), self.training, self.frames)
        return min(columns, key=partial(_place_in, term.name()), default=None)

    def retrained(self, data: pd.DataFrame) -> Formula:
        """Return the formula with its stateful transforms fixed on other data."""
        return Formula(
            self.text, self.columns_of(data), self.namespace, self.trusted, self.frames
        )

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
        return self._build(self._designs[1], data).iloc[:, int(self.has_intercept) :]

    def future_regressors(
        self, history: pd.DataFrame, known: np.ndarray, future: pd.DataFrame
    ) -> np.ndarray:
        """Evaluate the right side after its history, whose values are ``known``."""
        future = self.columns_of(future, response=False)
        if future.isna().any(axis=None):
            raise ValueError(
                "exog is missing at "
                f"{show_some(future.index[future.isna().any(axis=1)])}. Forecasts "
                "need every future value: fill these in."
            )
        undated = future.index.dtype.kind != history.index.dtype.kind or is_by_step(
            future.index
        )
        both = pd.concat([history[future.columns], future], ignore_index=undated)
        return as_before(self.regressors(both), known).to_numpy()[len(history) :]

    @cached_property
    def _designs(self) -> tuple[Any, Any]:
        import patsy
        import patsy.builtins

        description, nodes = self._parsed
        self._check_size(description, nodes)
        spaces = [self.namespace, {"C": _categorical}]
        whole = patsy.EvalEnvironment(
            [self._variables(self.training), *spaces, vars(patsy.builtins)]
        )
        freezer = Freezer(whole.eval, len(self.training))
        with np.errstate(all="ignore"):
            sides = [
                freezer.terms(description.lhs_termlist),
                freezer.terms(description.rhs_termlist),
            ]
        environment = patsy.EvalEnvironment([freezer.values, *spaces])
        # One NaN would spread through the mean that center() keeps, for example.
        complete = self._variables(self.training.dropna())
        try:
            with np.errstate(all="ignore"):
                left, right = patsy.design_matrix_builders(
                    sides, lambda: iter([complete]), environment
                )
        except (patsy.PatsyError, NameError) as error:
            raise self._failure(error) from None
        check_parameters(len(right.column_names))
        check_cells(
            len(self.training) * len(right.column_names),
            "The formula",
            "Use fewer terms.",
        )
        return left, right

    def _build(self, design: Any, data: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each row of the data, with NaN where a value is missing."""
        import patsy

        if not design.factor_infos:
            return pd.DataFrame(index=data.index)

        class Dropping(patsy.NAAction):
            def handle_NA(self, values: Any, is_NAs: Any, origins: Any) -> Any:
                self.kept = ~np.any(is_NAs, axis=0)
                return super().handle_NA(values, is_NAs, origins)

        def build(rows: pd.DataFrame) -> pd.DataFrame:
            action = Dropping()
            with np.errstate(all="ignore"):
                [matrix] = patsy.build_design_matrices(
                    [design], self._variables(rows), action
                )
            return pd.DataFrame(
                np.asarray(matrix), rows.index[action.kept], design.column_names
            )

        try:
            try:
                values = build(data)
            except patsy.PatsyError:  # some transforms refuse NaN
                values = build(data.dropna())
        except patsy.PatsyError as error:
            raise self._failure(error) from None
        return values.reindex(data.index)

    def _variables(self, data: pd.DataFrame) -> dict[Any, Any]:
        """Return what the formula's names stand for on some rows."""
        plain, index = _numpy_backed(data), data.index
        labels = {
            name: index
            for name in ("index", self.training.index.name)
            if name not in self.namespace and name not in _PATSY_NAMES
        }
        return labels | dict.fromkeys(self.frames, plain) | dict(plain.items())

    def _failure(self, error: Exception) -> ValueError:
        cause = str(getattr(error, "message", error)).rstrip(".")
        return ValueError(
            f"The formula {self.text!r} cannot be evaluated: {cause}. Check its names "
            "and categories against the data. A saved model does not keep your own "
            "functions: give them again, as in load(path, namespace={'f': f})."
        )

    @cached_property
    def _parsed(self) -> tuple[Any, list[ast.AST]]:
        """The description and its code; from a file, only within the grammar."""
        if self.trusted:
            return _parse(self.text)
        try:
            check_terms(self.text)
            description, nodes = _parse(self.text)
            grammar = Grammar(self.training, self.namespace, self.frames)
            for node in nodes:
                if isinstance(node, ast.Expression):
                    grammar.kind(node.body)
        except (Refused, RecursionError) as error:
            raise ValueError(
                f"The saved formula {self.text[:200]!r} uses {str(error)!r}, which a "
                "file cannot supply. Give your own functions as "
                "load(path, namespace={'f': f}), or vouch for other code by "
                "repeating the formula as load(path, formula=...)."
            ) from None
        return description, nodes

    def _check_size(self, description: Any, nodes: list[ast.AST]) -> None:
        """Refuse too many levels or spline functions before patsy builds them."""
        codes = {f.code for term in description.rhs_termlist for f in term.factors}
        for name, column in self.training.items():
            if column.dtype.kind == "O" and codes & {
                name,
                f"Q({name!r})",
                f'Q("{name}")',
            }:
                _check_levels(column)
        for node in nodes:
            if isinstance(node, ast.keyword) and node.arg == "df":
                size = getattr(
                    node.value,
                    "value",
                    self.namespace.get(getattr(node.value, "id", "")),
                )
                check_parameters(size if isinstance(size, int) else 0)


def _check_levels(values: Any) -> None:
    if np.ndim(values) == 1 and (count := pd.Series(values).nunique()) > MAX_PARAMETERS:
        raise ValueError(
            f"A factor of the formula has {count:,} levels, and the limit is "
            f"{MAX_PARAMETERS:,}. If it holds numbers as text, convert it with "
            "pd.to_numeric; otherwise merge some levels."
        )


def _categorical(data: Any, *arguments: Any, **options: Any) -> Any:
    """Stand in for patsy's C, to count the levels first."""
    from patsy.builtins import C

    _check_levels(data)
    return C(data, *arguments, **options)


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


def _restore(
    text: str,
    training: pd.DataFrame,
    modules: dict[str, str],
    objects: dict[str, bytes],
    trusted: bool,
    frames: Sequence[str],
) -> Formula:
    namespace: dict[str, Any] = {
        k: importlib.import_module(v) for k, v in modules.items()
    }
    namespace |= {name: pickle.loads(value) for name, value in objects.items()}
    return Formula(text, training, namespace, trusted, frames)
