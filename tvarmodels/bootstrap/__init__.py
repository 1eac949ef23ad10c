"""Bootstraps for the tests."""

from .base import Bootstrap
from .multiplier import MultiplierBootstrap
from .scores import Scores
from .wild import DependentWildBootstrap, WildBootstrap

__all__ = [
    "Bootstrap",
    "DependentWildBootstrap",
    "MultiplierBootstrap",
    "Scores",
    "WildBootstrap",
]
