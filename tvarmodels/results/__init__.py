"""The results class. The modules here are private, and hold a topic each."""

from .results import TVARResults

__all__ = ["TVARResults"]
