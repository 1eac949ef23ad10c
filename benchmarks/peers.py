"""Store statsforecast's forecasts of the real series, and their times.

It runs in an environment of its own, since statsforecast needs an older pandas.
"""

import time
import warnings

import numpy as np
from statsforecast.models import MSTL, AutoARIMA, AutoETS, AutoTheta

from .competition_data import ARIMA_SPACING, PEER_FORECASTS, competition_sets
from .cycle_data import all_cases


def forecast(peer, past, steps, period):
    """Return the point and the 95% limits, a row each."""
    values = peer(season_length=period).forecast(past, steps, level=[95])
    return [values[key] for key in ("mean", "lo-95", "hi-95")]


def mstl():
    for name, case in all_cases().items():
        if not (target := PEER_FORECASTS / f"MSTL {name}.npz").exists():
            start = time.process_time()
            values = [
                forecast(MSTL, past.to_numpy(), case.steps, case.periods)
                for past, _ in case.splits()
            ]
            np.savez(target, values=values, seconds=time.process_time() - start)


def main():
    warnings.simplefilter("ignore")
    PEER_FORECASTS.mkdir(parents=True, exist_ok=True)
    mstl()
    for peer, spacing in ((AutoETS, 1), (AutoTheta, 1), (AutoARIMA, ARIMA_SPACING)):
        for name, series in competition_sets().items():
            target = PEER_FORECASTS / f"{peer.__name__} {name}.npz"
            if target.exists():
                continue
            start = time.process_time()
            values = [
                forecast(peer, past, len(future), period)
                for past, future, period in series[::spacing]
            ]
            seconds = time.process_time() - start
            np.savez(target, values=values, seconds=seconds)
            print(f"{target.stem}: {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main()
