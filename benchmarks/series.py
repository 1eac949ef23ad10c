"""Real series from installed packages."""

import numpy as np
from arch.data import (
    core_cpi,
    crude,
    default,
    frenchdata,
    nasdaq,
    sp500,
    vix,
    wti,
)
from statsmodels import datasets
from statsmodels.datasets import elec_equip


def growth(series):
    return 100 * np.log(series.dropna()).diff()


def _clean(series):
    return {name: s.dropna().to_numpy(float)[-2000:] for name, s in series.items()}


def study_series():
    """The 14 series on which the defaults were developed."""
    macro = datasets.macrodata.load_pandas().data
    orders = elec_equip.load().data.iloc[:, 0]
    yields = default.load()
    returns = growth(sp500.load()["Adj Close"])
    return _clean(
        {
            "US inflation": macro["infl"].iloc[1:],
            "GDP growth": growth(macro["realgdp"]),
            "Consumption growth": growth(macro["realcons"]),
            "M1 growth": growth(macro["m1"]),
            "Change in unemployment": macro["unemp"].diff(),
            "Sunspots": datasets.sunspots.load_pandas().data["SUNACTIVITY"],
            "Equipment orders, yearly growth": 100 * np.log(orders).diff(12),
            "Core CPI inflation": growth(core_cpi.load().iloc[:, 0]),
            "BAA - AAA spread": yields["BAA"] - yields["AAA"],
            "S&P 500 returns": returns,
            "S&P 500 absolute returns": returns.abs(),
            "Log VIX": np.log(vix.load().iloc[:, 0]),
            "Oil absolute returns": growth(wti.load().iloc[:, 0]).abs(),
            "Market absolute excess returns": frenchdata.load()["Mkt-RF"].abs(),
        }
    )


def held_out_series():
    """Series that played no part in choosing the defaults."""
    macro = datasets.macrodata.load_pandas().data
    factors = frenchdata.load()
    nino = datasets.elnino.load_pandas().data.iloc[:, 1:]
    co2 = datasets.co2.load_pandas().data["co2"].resample("MS").mean().interpolate()
    index = nasdaq.load()
    return _clean(
        {
            "Investment growth": growth(macro["realinv"]),
            "Government spending growth": growth(macro["realgovt"]),
            "Disposable income growth": growth(macro["realdpi"]),
            "Population growth": growth(macro["pop"]),
            "Treasury bill rate": macro["tbilrate"],
            "Real interest rate": macro["realint"].iloc[1:],
            "Nile flow": datasets.nile.load_pandas().data["volume"],
            "El Nino temperature": nino.stack(),
            "Change in CO2": co2.diff(),
            "Size factor": factors["SMB"],
            "Value factor, absolute": factors["HML"].abs(),
            "Risk-free rate": factors["RF"],
            "Change in AAA yield": default.load()["AAA"].diff(),
            "Brent returns": growth(crude.load()["Brent"]),
            "NASDAQ absolute returns": growth(index["Adj Close"]).abs(),
            "NASDAQ log volume": np.log(index["Volume"].where(index["Volume"] > 0)),
        }
    )
