import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tvarmodels import TVARModel
from tvarmodels.bootstrap import WildBootstrap


def blas_threads():
    pools = threadpool_info()
    return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}


def test_blas_runs_on_one_thread_and_is_restored(y):
    seen = []

    class Watching(WildBootstrap):
        def draw(self, scores, rng):
            seen.append(blas_threads())
            return super().draw(scores, rng)

    # A limit of our own: one left behind by an earlier fit would hide the fault.
    with threadpool_limits(3, "blas"):
        if blas_threads() != {3}:
            pytest.skip("This BLAS has no threads to limit.")
        TVARModel(y).fit().test_stability(bootstrap=Watching())
        assert (seen, blas_threads()) == ([{1}], {3})
