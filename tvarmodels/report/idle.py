"""What to say of a regressor that is zero over a long stretch."""

import pandas as pd

from ..estimation.fit import Fit
from ..timeline.labels import show
from .text import listing


def idle_notes(fit: Fit, index: pd.Index) -> list[str]:
    """Return a sentence for each regressor whose coefficient is masked somewhere."""
    notes = []
    for term, stretches in fit.idle_stretches.items():
        name = fit.problem.label(term)
        spans = [
            f"from {show(index[s.start])} to {show(index[s.stop - 1])}"
            for s in stretches
        ]
        notes.append(
            f"{name} is zero {listing(spans)}, so its coefficient is unknown there and "
            f"is left out. For a single effect, use TVARModel with constant=[{name!r}]."
        )
    return notes
