"""The example series."""

import pandas as pd


def us_inflation() -> pd.Series:
    """Return quarterly US inflation from statsmodels' ``macrodata``.

    Returns
    -------
    Series
        Annualised CPI inflation in percent, 1959Q2 to 2009Q3, compiled by the Federal
        Reserve Bank of St. Louis from Bureau of Labor Statistics data. The data set's
        first row, a placeholder zero, is left out.

    Examples
    --------
    >>> from tvarmodels import us_inflation
    >>> len(us_inflation())
    202
    """
    from statsmodels.datasets import macrodata

    values = macrodata.load_pandas().data["infl"].to_numpy()[1:]
    index = pd.period_range("1959Q2", periods=len(values), freq="Q")
    return pd.Series(values, index=index, name="infl")
