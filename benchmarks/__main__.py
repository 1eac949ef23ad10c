"""Rerun the accuracy studies: ``python -m benchmarks [study ...]``.

Each rewrites its tables in ``docs/``. ``TVAR_PATHS`` sets the paths in a cell.
"""

import importlib
import sys

STUDIES = (
    "paths",
    "dependence",
    "stability",
    "changes",
    "breaks",
    "regimes",
    "monitoring",
    "forecasts",
    "competitions",
    "cycles",
    "risk",
    "vector",
    "responses",
    "coverage",
    "derived",
    "inference",
    "paper",
    "headline",
)

if __name__ == "__main__":
    for name in sys.argv[1:] or STUDIES:
        if name not in STUDIES:
            raise SystemExit(
                f"Unknown study {name!r}. Choose from {', '.join(STUDIES)}."
            )
        importlib.import_module(f"benchmarks.{name}").main()
