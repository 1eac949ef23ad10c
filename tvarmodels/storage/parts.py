"""What the files of one series and of a system share: data, specification, design."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from ..basis import Basis
from ..basis.sieve import Sieve
from ..data.dataset import Dataset
from ..data.specification import (
    Automatic,
    Specification,
    read_diff,
    read_floor,
    read_periods,
)
from ..preparation.adjustment import Adjustment, Effects
from ..preparation.cycles import Cycles
from ..preparation.seasonality import Pattern
from ..preparation.special_days import SpecialDays
from ..preparation.transform import Transform
from ..preparation.waves import Wave
from ..regression.design import Block, Design
from ..regression.problem import Problem
from ..regression.terms import INTERCEPT, ONES, SERIES, Scaling, Term, own_lag, own_lags
from ..timeline.seasons import Seasons
from . import archive
from .bases import BasisNeeded, decode_basis, encode_basis
from .indexes import Record, decode_index, encode_index


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn whatever a faulty document raises into one clear error."""
    try:
        yield
    except BasisNeeded as error:
        raise ValueError(str(error)) from None
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
    ) as error:
        raise archive.damaged(path, f"{type(error).__name__}: {error}") from None


def encode_dataset(data: Dataset) -> Record:
    """Return a record of the values and their labels."""
    return {
        "y": data.y,
        "exog": data.exog,
        "index": encode_index(data.index),
        "name": data.name,
        "exog_names": data.exog_names,
        "labelled": data.labelled,
        "missing": data.missing,
    }


def decode_dataset(record: Record) -> Dataset:
    """Rebuild the data, and check them."""
    data = Dataset(
        record["y"],
        record["exog"],
        decode_index(record["index"]),
        record["name"],
        tuple(record["exog_names"]),
        record["labelled"],
        record["missing"],
    )
    if not len(data.y) == len(data.index) == len(data.exog):
        raise ValueError("its arrays differ in length")
    return data.checked()


def encode_specification(spec: Specification, sieve: Sieve) -> Record:
    """Return a record of what was asked for or chosen."""
    return {
        "lags": spec.lags,
        "basis": encode_basis(spec.basis, sieve.basis, spec.size_chosen_on),
        "trend": spec.trend,
        "seasons": spec.seasons and asdict(spec.seasons),
        "constant": spec.constant,
        "span": spec.span,
        "linear": spec.linear,
        "transform": spec.transform.kind,
        "diff": spec.diff,
        "automatic": spec.automatic and asdict(spec.automatic),
        "adjustment": spec.adjustment and vars(spec.adjustment),
        "cycles": spec.cycles,
    }


def encode_design(design: Design, sieve: Sieve) -> Record:
    """Return a record of the columns that the estimates multiply."""
    return {
        "basis": encode_basis(sieve.basis, sieve.basis),
        "frame": [sieve.transform, sieve.first, sieve.level, sieve.walk_sds],
        "blocks": [
            (_encode_term(term, design.problem), *functions)
            for term, *functions in design.blocks
        ],
        "scaling": design.scaling,
    }


def decode_design(
    record: Record, problem: Problem, basis: Basis | None
) -> tuple[Design, Sieve]:
    """Rebuild those columns."""
    sieve = Sieve(decode_basis(record["basis"], basis), *record["frame"])
    blocks = tuple(
        Block(_decode_term(*term), start, stop)
        for term, start, stop in record["blocks"]
    )
    terms = [block.term for block in blocks]
    rows = problem.rows(own_lags(terms), terms)
    return Design(problem, blocks, sieve, rows, Scaling(*record["scaling"])), sieve


def _encode_term(term: Term, problem: Problem) -> tuple[Any, ...]:
    """Return a term's kind, and its lag or else its column of the regressors."""
    if term.source in (ONES, SERIES):
        return "const" if term == INTERCEPT else "lag", term.lag
    if term.lag:  # of a regressor, or of another series of a system
        return "series", term.source - 1, term.lag
    kind = "season" if term in problem.equation.seasons else "exog"
    return "trend" if term == problem.equation.trend else kind, term.source - 1


def _decode_term(kind: str, number: int, lag: int = 0) -> Term:
    return {"const": INTERCEPT, "lag": own_lag(number)}.get(kind, Term(number + 1, lag))


def decode_specification(record: Record, basis: Basis | None) -> Specification:
    """Rebuild a specification."""
    return Specification(
        None if record["lags"] is None else tuple(record["lags"]),
        decode_basis(record["basis"], basis),
        record["trend"],
        record["seasons"] and Seasons(**record["seasons"]),
        tuple(record["constant"]),
        record["span"],
        record["linear"],
        Transform.read(record["transform"]),
        read_diff(record["diff"]),
        record["automatic"] and _decode_automatic(**record["automatic"]),
        record["basis"]["chosen_on"],
        record["adjustment"] and _decode_adjustment(**record["adjustment"]),
        read_periods(record["cycles"]),
    )


def _decode_automatic(periods: Any, floor: Any, transform: Any = "auto") -> Automatic:
    lengths = None if periods is None else read_periods(periods)
    return Automatic(lengths, transform, read_floor(floor))


def _decode_adjustment(cycles: Any, effects: Any, holidays: Any = ()) -> Adjustment:
    patterns, waves, special, week = cycles
    return Adjustment(
        Cycles(
            tuple(Pattern(*pattern) for pattern in patterns),
            tuple(Wave(*wave) for wave in waves),
            special and SpecialDays(*special),
            week,
        ),
        effects and Effects(*effects),
        tuple(map(int, holidays)),
    )
