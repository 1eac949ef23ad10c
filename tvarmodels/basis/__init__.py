"""Bases for the coefficient functions."""

from .base import Basis
from .check import check_basis
from .piecewise import Piecewise
from .polynomial import Chebyshev, Legendre
from .spline import BSpline
from .trigonometric import Cosine, Fourier
from .wavelet import Wavelet

__all__ = [
    "BSpline",
    "Basis",
    "Chebyshev",
    "Cosine",
    "Fourier",
    "Legendre",
    "Piecewise",
    "Wavelet",
    "check_basis",
]
