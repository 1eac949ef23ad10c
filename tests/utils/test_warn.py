from concurrent.futures import ThreadPoolExecutor

import pytest

from tvarmodels import TVARModel
from tvarmodels.exceptions import UnitRootWarning
from tvarmodels.utils.warn import collected_warnings


def test_a_warning_points_at_the_caller(y):
    with pytest.warns(UnitRootWarning) as caught:
        TVARModel(y.cumsum())
    assert caught[0].filename == __file__


def test_collecting_leaves_other_threads_and_later_calls_alone(y):
    with collected_warnings() as kept, ThreadPoolExecutor(1) as pool:
        TVARModel(y.cumsum())
        with pytest.warns(UnitRootWarning):
            pool.submit(TVARModel, y.cumsum()).result()
    with pytest.warns(UnitRootWarning):
        TVARModel(y.cumsum())
    assert list(map(type, kept)) == [UnitRootWarning]
