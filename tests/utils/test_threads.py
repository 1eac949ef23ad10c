import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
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


@pytest.mark.slow
def test_fits_in_threads_leave_the_process_as_it_was():
    series = np.random.default_rng(0).normal(size=(40, 100))
    before = blas_threads(), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda y: TVARModel(y).fit().forecast().item(), series))
    assert (blas_threads(), warnings.filters) == before
    assert found == pytest.approx(
        [TVARModel(y).fit().forecast().item() for y in series]
    )


def test_other_threads_can_still_set_limits(y):
    def own_limit():
        with threadpool_limits(3, "blas"):
            return blas_threads()

    with ThreadPoolExecutor(1) as pool:
        before = pool.submit(own_limit).result()
        TVARModel(y).fit()
        assert pool.submit(own_limit).result() == before
