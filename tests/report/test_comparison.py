import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg

from tvarmodels import TVARModel, TVVARModel, summary_col
from tvarmodels.basis import Cosine


def test_columns_hold_each_fit(y):
    fits = {f"AR_{p}": TVARModel(y, p, Cosine(1)).fit(cov_type="HC0") for p in (1, 2)}
    table = summary_col(fits, stars=True)
    rows = [[cell.data.strip() for cell in row] for row in table.tables[0]]
    peer, place = AutoReg(y, 2).fit(cov_type="HC0"), [r[0] for r in rows].index("y.L2")
    assert rows[place][1] == ""
    assert rows[place][2] == f"{peer.params[2]:.3f}" + "*" * np.sum(
        peer.pvalues[2] < [0.1, 0.05, 0.01]
    )
    assert rows[place + 1][2] == f"({peer.bse[2]:.3f})"
    assert ["Observations", "299", "298"] in rows
    assert r"AR\_1 & AR\_2" in table.as_latex()


def test_a_system_has_a_column_for_each_equation(macro):
    table = summary_col(TVVARModel(macro[["infl", "unemp"]], 1).fit()).tables[0]
    assert [cell.data.strip() for cell in table[0]] == ["", "infl", "unemp"]


def test_bad_input(y):
    with pytest.raises(TypeError, match="list of TVARResults"):
        summary_col([TVARModel(y)])
    with pytest.raises(ValueError, match="2 names for 1"):
        summary_col(TVARModel(y).fit(), ["a", "b"])
