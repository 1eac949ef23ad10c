"""Recognise a price level."""

import numpy as np

from ..utils.typing import Array


def level_warning(y: Array, name: str) -> str | None:
    """Say so if a series is about as persistent as a random walk."""
    steps = np.diff(y)
    if np.isnan(steps).any():
        y, steps = y[~np.isnan(y)], steps[~np.isnan(steps)]
    if len(steps) < 20:
        return None
    reversion = float(steps @ steps / len(steps) / (2 * y.var()))  # 1 - rho
    # The Dickey-Fuller coefficient test: 0.1% for what could be a price, else 5%.
    most, critical = (0.1, 30) if y.min() > 0 else (0.03, 14)
    if reversion > most or len(y) * reversion > critical:
        return None
    return (
        f"{name!r} looks like a price level: it is near a unit root (first "
        f"autocorrelation {1 - reversion:.3f}), where tests are unreliable. Consider "
        "its returns, np.log(y).diff(), or its differences, y.diff()."
    )
