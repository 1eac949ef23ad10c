"""Daily returns from ``arch.data``, and ``arch``'s GARCH(1,1) forecasts of them."""

import numpy as np
from arch import arch_model
from arch.data import nasdaq, sp500, vix, wti

from .series import growth

# Each fit sees at least so many days, and at most the last so many.
FEWEST, MOST = 500, 2000
HORIZON = 40
LEVELS = np.array([0.01, 0.05])


def daily_returns():
    """Return log returns in percent."""
    prices = {
        "S&P 500": sp500.load()["Adj Close"],
        "NASDAQ": nasdaq.load()["Adj Close"],
        "WTI oil": wti.load().iloc[:, 0],
        "VIX": vix.load().iloc[:, 0],
    }
    return {name: growth(series).dropna().to_numpy() for name, series in prices.items()}


def origins(returns, spacing, offset=0):
    """Return the past and the future at evenly spaced origins."""
    ends = range(FEWEST + offset, len(returns) - HORIZON + 1, spacing)
    return [(returns[max(k - MOST, 0) : k], returns[k : k + HORIZON]) for k in ends]


def garch_forecast(past):
    """Return the variance at each step, then the one-day quantiles."""
    fit = arch_model(past, dist="t").fit(disp="off", show_warning=False)
    variance = fit.forecast(horizon=HORIZON).variance.to_numpy()[-1]
    quantiles = fit.model.distribution.ppf(LEVELS, [fit.params["nu"]])
    return np.append(variance, fit.params["mu"] + variance[0] ** 0.5 * quantiles)
