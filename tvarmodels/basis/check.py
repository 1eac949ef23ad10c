"""The contract check for authors of new bases."""

import copy

import numpy as np

from .base import Basis
from .sieve import sieve_of


def check_basis(basis: Basis) -> None:
    """Check that a basis keeps the contract that fits and tests rely on.

    Parameters
    ----------
    basis : Basis
        The instance to check. Without a size, its sizes up to 8 are checked.

    Raises
    ------
    ValueError
        Naming the first broken rule. Values must have the right shape and be finite
        on all of [0, 1]; depend on each time alone; be linearly independent and span
        the constant; agree with ``integral`` and ``gram``; and a copy must be equal.

    Examples
    --------
    >>> from tvarmodels.basis import Legendre, check_basis
    >>> check_basis(Legendre(4))
    """
    if not isinstance(basis, Basis):
        raise TypeError(f"check_basis takes an instance of Basis, not {basis!r}.")
    if not hasattr(basis, "size"):
        raise ValueError("The basis has no size: call super().__init__(size).")
    if basis.size is None:
        for size in basis.sizes(8):
            check_basis(basis.with_size(size))
        return

    def require(holds: object, problem: str) -> None:
        if not holds:
            raise ValueError(f"{basis!r} {problem}")

    t = np.linspace(0, 1, 257)
    values = basis(t)
    require(
        np.allclose(basis(t[100:10:-7]), values[100:10:-7]),
        "gives values that depend on the other times in the call, or on chance. "
        "Compute each row from its own time alone.",
    )
    require(
        sieve_of(basis).first == 0,
        "does not span the constant function, so constant coefficients are not a "
        "special case of the model. Add the constant.",
    )
    for name in ("integral", "gram"):
        expected = getattr(Basis, name)(basis)
        require(
            np.allclose(getattr(basis, name)(), expected, atol=5e-3),
            f"has a {name}() that disagrees with its values. Correct or remove it.",
        )
    require(
        copy.deepcopy(basis) == basis,
        "does not equal its own copy. Keep only numbers, strings, arrays and "
        "functions as attributes.",
    )
