"""Keep BLAS on one thread while the library computes.

Our matrices are small or cache-sized, where threads cost more than they save. One
thread also fixes the order of sums, so results do not depend on the worker count.
"""

import threading
from contextlib import ContextDecorator
from typing import Any

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the search below)
from threadpoolctl import ThreadpoolController


class _SingleThreaded(ContextDecorator):
    """Re-entrant: the limit is process-wide, so the last to leave restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._controller: Any = None
        self._limiter: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._depth == 0:
                if self._controller is None:
                    self._controller = ThreadpoolController().select(user_api="blas")
                self._limiter = self._controller.limit(limits=1)
            self._depth += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._limiter.restore_original_limits()


single_threaded = _SingleThreaded()
