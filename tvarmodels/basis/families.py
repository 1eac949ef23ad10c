"""What the other layers need to know of a basis, beyond its public methods."""

from collections.abc import Sequence
from typing import Any

from .base import Basis
from .piecewise import Piecewise


def size_of(basis: Basis) -> int:
    """Return the number of functions, or say that it has not been given."""
    return basis._count


def unsized(basis: Basis) -> Basis:
    """Return the same family, with its size left to be chosen."""
    return basis._unsized()


def breaks_of(basis: Basis) -> tuple[Any, ...]:
    """Return the known breaks."""
    return basis.breaks if isinstance(basis, Piecewise) else ()


def segment_count(basis: Basis) -> int:
    """Return the number of stretches between known breaks."""
    return len(breaks_of(basis)) + 1


def is_nested(basis: Basis) -> bool:
    """Tell whether the first k functions are the family's member of size k."""
    # A subclass may change the values, so it does not inherit this.
    return bool(vars(type(basis)).get("_nested"))


def ties_its_ends(basis: Basis) -> bool:
    """Tell whether the functions vary, but end each segment where they began it."""
    inner = basis.basis if isinstance(basis, Piecewise) else basis
    return inner._periodic and inner.size != 1


def sizes_up_to(basis: Basis, largest: int) -> Sequence[int]:
    """Return the sizes that a family offers; if none is so small, its smallest."""
    return basis.sizes(largest) or basis.sizes(64)[:1]
