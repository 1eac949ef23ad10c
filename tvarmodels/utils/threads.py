"""Keep BLAS on one thread while the library computes.

Our matrices are small or cache-sized, where threads cost more than they save. One
thread also fixes the order of sums, so results do not depend on the worker count.
"""

import threading
from contextlib import ContextDecorator, ExitStack
from typing import Any

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the search below)
from threadpoolctl import ThreadpoolController


class _SingleThreaded(ContextDecorator):
    """Re-entrant. The limit is process-wide, so one thread at a time sets it.

    threadpoolctl asks that a limit be entered and left by the same thread. Others
    compute under that thread's limit for as long as it lasts.
    """

    def __init__(self) -> None:
        self._owner = threading.Lock()
        self._local = threading.local()
        self._controller: Any = None

    def __enter__(self) -> None:
        local = self._local
        if not getattr(local, "depth", 0):
            with ExitStack() as stack:
                if self._owner.acquire(blocking=False):
                    stack.callback(self._owner.release)
                    if self._controller is None:
                        self._controller = ThreadpoolController().select(
                            user_api="blas"
                        )
                    stack.enter_context(self._controller.limit(limits=1))
                local.stack, local.depth = stack.pop_all(), 0
        local.depth += 1

    def __exit__(self, *exception: object) -> None:
        self._local.depth -= 1
        if not self._local.depth:
            self._local.stack.close()


single_threaded = _SingleThreaded()
