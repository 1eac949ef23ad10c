"""Bases by name."""

from .base import Basis
from .polynomial import Chebyshev, Legendre
from .spline import BSpline
from .trigonometric import Cosine, Fourier
from .wavelet import Wavelet, wavelet_names

FAMILIES: dict[str, type[Basis]] = {
    family.__name__.lower(): family
    for family in (Cosine, Fourier, Legendre, Chebyshev, BSpline, Wavelet)
}


def as_basis(basis: Basis | str | None) -> Basis:
    """Return the basis that an argument stands for; cosines by default."""
    if basis is None:
        return Cosine()
    if isinstance(basis, Basis):
        return basis
    if not isinstance(basis, str):
        raise TypeError(
            "basis must be an instance such as Legendre(4), a name such as "
            f"'legendre', or None, not {basis!r}."
        )
    if basis.lower() in FAMILIES:
        return FAMILIES[basis.lower()]()
    if basis.lower() in wavelet_names():
        return Wavelet(None, basis)
    raise ValueError(
        f"Unknown basis {basis!r}. Use one of {', '.join(FAMILIES)}, or a wavelet "
        "such as 'haar', 'db9', 'sym4' or 'coif2'."
    )
