"""Names for what users pass and get, in the public signatures."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

# One date: a label of the index, text such as "2008Q4", or a rescaled time.
Date: TypeAlias = Hashable
# One date, several, or None for all.
Dates: TypeAlias = Date | Iterable[Date] | None
# Terms of a model, by name or lag number.
Terms: TypeAlias = str | int | Sequence[str | int]
# Series of a system, by name or number.
Names: TypeAlias = Hashable | Iterable[Hashable]
# One series or several, with or without labels.
Table: TypeAlias = pd.DataFrame | pd.Series | ArrayLike | Mapping[Any, Any]
