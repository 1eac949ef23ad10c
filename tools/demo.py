"""The README's first example: ``python tools/demo.py PICTURE``."""

import sys
from pathlib import Path

from arch.data import nasdaq, sp500

from tvarmodels import TVARModel

prices = nasdaq.load()["Close"].to_frame("nasdaq").assign(market=sp500.load()["Close"])
returns = 100 * prices.resample("W-FRI").last().pct_change().dropna()
results = TVARModel(returns["nasdaq"], lags=1, exog=returns["market"]).fit()
print("The Nasdaq's weekly return in percent, on that of the S&P 500\n")
print(results.summary())

picture = Path(sys.argv[1])
picture.parent.mkdir(exist_ok=True)
results.plot_coefficients("market").savefig(picture, dpi=100)
print(f"\nThe picture of its beta is in {picture}.")
print("Next week, if the market falls by 5%, with a 95% interval:\n")
print(results.get_forecast(1, exog=[-5]).summary_frame().round(1))
