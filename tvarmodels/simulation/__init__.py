"""Simulated processes and Monte Carlo studies."""

from .linear import simulate
from .paper import dahlhaus, paper_model
from .runner import monte_carlo

__all__ = ["dahlhaus", "monte_carlo", "paper_model", "simulate"]
