"""The tables of Ding and Zhou: as published, rerun by their procedure, and ours."""

from functools import partial

import numpy as np

from tvarmodels import TVARModel, select_order
from tvarmodels.basis import Fourier, Legendre, Wavelet
from tvarmodels.simulation import paper_model

from .forecasts import ar_bic
from .rates import rate, run
from .tables import publish

BASES = (Fourier(), Legendre(), Wavelet(None, "db9"))
# Published, for n = 256 and 512: Fourier, Legendre, db9. For some models, db9 alone.
SIZE_10 = {
    "1": ((0.132, 0.091, 0.132), (0.09, 0.09, 0.091)),
    "2": ((0.11, 0.136, 0.12), (0.13, 0.094, 0.11)),
    "3": ((0.12, 0.13, 0.11), (0.11, 0.092, 0.098)),
    "4": ((0.13, 0.12, 0.133), (0.13, 0.12, 0.11)),
    "5": ((0.11, 0.13, 0.132), (0.127, 0.118, 0.118)),
    "6": ((0.088,), (0.092,)),
    "7": ((0.127,), (0.092,)),
}
SIZE_5 = {
    "1": ((0.067, 0.06, 0.063), (0.05, 0.04, 0.048)),
    "2": ((0.07, 0.059, 0.067), (0.06, 0.058, 0.052)),
    "3": ((0.06, 0.041, 0.059), (0.067, 0.07, 0.054)),
    "4": ((0.04, 0.07, 0.068), (0.068, 0.043, 0.053)),
    "5": ((0.06, 0.07, 0.065), (0.069, 0.057, 0.054)),
    "6": ((0.057,), (0.048,)),
    "7": ((0.061,), (0.051,)),
}
POWER = {
    ("1", 0.2): ((0.84, 0.8, 0.81), (0.91, 0.9, 0.87)),
    ("1", 0.35): ((0.97, 0.97, 0.97), (0.96, 0.94, 0.96)),
    ("2", 0.2): ((0.86, 0.806, 0.81), (0.9, 0.91, 0.88)),
    ("2", 0.35): ((0.97, 0.968, 0.96), (0.97, 0.95, 0.99)),
    ("3", 0.5): ((0.84, 0.81, 0.86), (0.96, 0.92, 0.93)),
    ("3", 0.7): ((0.96, 0.95, 0.983), (0.973, 0.98, 0.97)),
    ("4", 0.5): ((0.837, 0.84, 0.81), (0.9, 0.893, 0.91)),
    ("4", 0.7): ((0.99, 0.97, 0.98), (0.98, 0.97, 0.97)),
    ("5", 0.5): ((0.94, 0.83, 0.81), (0.93, 0.91, 0.91)),
    ("5", 0.7): ((0.98, 0.91, 0.98), (0.97, 0.96, 0.96)),
    ("6#", 0.2): ((0.86,), (0.88,)),
    ("6#", 0.35): ((0.94,), (0.95,)),
    ("7#", 0.2): ((0.85,), (0.91,)),
    ("7#", 0.35): ((0.96,), (0.943,)),
}
MSE = {
    ("1", 0.35): (0.189, 0.181),
    ("2", 0.35): (0.22, 0.196),
    ("3", 0.5): (0.178, 0.18),
    ("4", 0.5): (0.187, 0.17),
    ("5", 0.5): (0.176, 0.183),
}


def tuned(y, basis, smallest):
    """The hold-out rule over 1 to 6 lags and sizes up to 8."""
    table = select_order(y, 6, basis, "holdout", maxsize=8).table.loc[1:, smallest:]
    row, column = np.unravel_index(table.to_numpy().argmin(), table.shape)
    return TVARModel(y, table.index[row], basis.with_size(table.columns[column])).fit()


def pvalues(y, count):
    theirs = [
        tuned(y, basis, 2).test_stability("l2").pvalue for basis in BASES[-count:]
    ]
    return [*theirs, TVARModel(y).fit().test_stability().pvalue]


def joined(values):
    return " / ".join(f"{value:.2f}" for value in values)


def compare(model, delta, levels):
    """Yield n, and for each level the published, rerun and default rejection rates."""
    name = f"Model {model}" + ("" if delta is None else f", delta {delta}")
    for k, n in enumerate((256, 512)):
        statistic = partial(pvalues, count=len(levels[0.1][k]))
        found = run(name, partial(paper_model, model, delta=delta), n, statistic)
        row = [name, n]
        for level, published in levels.items():
            *rerun, ours = rate(found, level)
            row += [joined(published[k]), joined(rerun), joined([ours])]
        yield row


def squared_errors(y):
    past = y[:-1]
    fits = tuned(past, BASES[-1], 1), TVARModel(past).fit()
    return (
        np.concatenate([*(fit.forecast(1) for fit in fits), ar_bic(past)]) - y[-1]
    ) ** 2


def main():
    sides = ["Published", "Rerun", "Default"]
    rows = [
        row
        for m in SIZE_10
        for row in compare(m, None, {0.1: SIZE_10[m], 0.05: SIZE_5[m]})
    ]
    header = [f"{side}, {level}" for level in ("10%", "5%") for side in sides]
    publish("paper.md", "size", ["Process", "n", *header], rows)
    rows = [
        row for case, values in POWER.items() for row in compare(*case, {0.1: values})
    ]
    publish("paper.md", "power", ["Process", "n", *sides], rows)
    rows = []
    for (model, delta), published in MSE.items():
        name = f"Model {model}, delta {delta}"
        process = partial(paper_model, model, delta=delta)
        floor = 0.4**2 * (5 / 3 if model in "12" else 1)
        for n, value in zip((256, 512), published, strict=True):
            rows.append(
                [
                    name,
                    n,
                    value,
                    *run(name, process, n + 1, squared_errors).mean(),
                    floor,
                ]
            )
    publish(
        "paper.md",
        "forecasts",
        ["Process", "n", *sides, "AR-BIC", "Shock variance"],
        rows,
    )
