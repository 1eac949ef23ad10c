"""What the arrays of a saved file must be, checked before anything is built on them.

From version 4 each array's reference holds its fingerprint, which finds any change.
These checks serve the older files, and those whose document was changed.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

# By its place in the document: the kinds of NumPy type that an array may have, its
# axes, and its range. Axes with one letter have one length; "." is any length,
# and "?" an axis that may be absent.
_ARRAYS = (
    (r"data\.y", "f", "n", "gaps"),
    (r"data\.exog", "f", "n.", "gaps"),
    (r"data\.index\.values", "iufmMb", "n", "gaps"),
    (r"ragged", "f", ".k", "gaps"),
    (r"fit\.(beta|(prior|loose)\.0)", "f", "kp", "finite"),
    # A spread between series adds to the prior's independent normals, z.
    (r"fit\.(prior|loose)\.1", "f", "kz", "not negative"),
    (r"fit\.(prior|loose)\.2", "f", "pz", "finite"),
    (r"fit\.band_moments\.0", "f", "p", "finite"),
    (r"fit\.(covariance|band_moments\.1)", "f", "pp", "finite"),
    (r"fit\.weights", "f", "k.", "not negative"),
    (r"fit\.events\.0", "i", "r", "not negative"),
    (r"fit\.events\.1", "f", "rk", "finite"),
    (r"fit\.events\.2", "f", "k", "not negative"),
    (r"fit\.df", "fi", "k", "finite"),
    (r"fit\.scaling\.0", "f", "s", "finite"),
    (r"fit\.scaling\.1", "f", "s", "not negative"),
    (r".*basis\.arguments\.knots", "f", ".", "not negative"),
    (r".*basis\.arguments\.values", "f", "..", "finite"),
    (r"fit\.frame\.0", "f", "..", "finite"),
    (r".*adjustment\.(cycles\.0\.\d+|pattern)\.0", "f", "..", "finite"),
    (r".*adjustment\.cycles\.1\.\d+\.2", "f", ".?", "finite"),
    (r".*adjustment\.cycles\.2\.1", "f", "d.", "finite"),
    (r".*adjustment\.cycles\.2\.[02]", "ib", "d", "finite"),
    (r".*adjustment\.effects\.[02]", "f", "e", "finite"),
    (r".*adjustment\.effects\.1", "f", "e", "not negative"),
    (r"fit\.frame\.3|.*adjustment\..*", "fi", ".", "finite"),
    (r".*\.values", "iufmMbcU", ".", "gaps"),
)


def _arrays(value: Any, place: str) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, np.ndarray):
        yield place.removeprefix("."), value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _arrays(item, f"{place}.{key}")


def check_arrays(content: dict[str, Any]) -> None:
    """Refuse an array of the wrong type, shape or range."""
    lengths: dict[str, int] = {}
    for place, array in _arrays(content, ""):
        rule = next((row for row in _ARRAYS if re.fullmatch(row[0], place)), None)
        if rule is None:  # a constant of a formula, or a field of a basis
            continue
        _, kinds, axes, allowed = rule
        axes = axes if "system" in content else axes.removeprefix("k")
        axes = axes.replace("?", "." * (array.ndim == len(axes)))
        fits = array.dtype.kind in kinds and array.ndim == len(axes)
        fits = fits and all(
            axis == "." or lengths.setdefault(axis, length) == length
            for axis, length in zip(axes, array.shape, strict=True)
        )
        if fits and allowed != "gaps":
            valid = np.isfinite(array) if allowed == "finite" else array >= 0
            fits = bool(valid.all())
        if not fits:
            raise ValueError(f"{place} has the wrong type, shape or values")
