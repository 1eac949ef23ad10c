"""A coefficient's path and its band, beside those of a Kalman smoother."""

import warnings

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from tvarmodels import TVARModel
from tvarmodels.estimation.estimator import without_spikes
from tvarmodels.estimation.fit import CovarianceRule
from tvarmodels.estimation.shrinkage import fit_shrinkage

from .path_processes import STABLE, WORLDS
from .rates import PATHS, run_each
from .tables import publish


class RandomWalks(MLEModel):
    """A regression on random walks. Its parameters are their log signal-to-noise."""

    def __init__(self, y, x):
        count = x.shape[1]
        super().__init__(
            y, count, initialization="approximate_diffuse", loglikelihood_burn=count
        )
        self["design"], self["obs_cov"] = x.T[None], [[1.0]]
        self["transition"] = self["selection"] = np.eye(count)
        self.ssm.filter_concentrated = True

    def update(self, params, **options):
        self["state_cov"] = np.diag(np.exp(params) / self.nobs)


def smoother(case):
    """Return the path and its 95% limits. It is told that one lag is enough."""
    y, columns = case.y, [] if case.x is None else [*case.x.T]
    columns += [np.append(y.mean(), y[:-1])] * (case.lags != 0)
    x = np.column_stack([*columns, np.ones(len(y))])
    sizes = np.sqrt(np.mean(x**2, axis=0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a variance that goes to zero
        fit = RandomWalks(y, x / sizes).fit(
            np.full(len(sizes), -1.0),
            bounds=[(-12, 8)] * len(sizes),
            cov_type="none",
            disp=False,
        )
    half = 1.96 * np.sqrt(fit.smoothed_state_cov[0, 0])
    return (fit.smoothed_state[0] + np.outer([0, -1, 1], half)) / sizes[0]


def default_fit(case):
    """Return the path, its pointwise limits, and its simultaneous ones."""
    results = TVARModel(case.y, case.lags, exog=case.x).fit()
    name = "y.L1" if case.x is None else "x1"
    bands = (results.coefficient_bands(simultaneous=s)[name] for s in (False, True))
    return np.column_stack([results.coefficients()[name], *bands]).T


def losses(truth, estimate, lower, upper):
    """Return the squared error, the coverage and the interval score."""
    misses = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    return np.mean(
        [(estimate - truth) ** 2, misses == 0, upper - lower + 40 * misses], 1
    )


def compared(case):
    *pointwise, lower, upper = default_fit(case)
    whole = np.all((lower <= case.truth) & (case.truth <= upper))
    return [
        *losses(case.truth, *pointwise),
        *losses(case.truth, *smoother(case)),
        whole,
    ]


def row(name, paths):
    error, held, score, *peer, whole = run_each(
        name, *WORLDS[name], compared, paths
    ).mean()
    return [(error / peer[0]) ** 0.5, held, peer[1], score / peer[2], whole]


def has_a_jump(case):
    """Tell whether any coefficient more probably jumps than not."""
    problem = TVARModel(case.y, case.lags, exog=case.x)._sample.problem
    clean, ignored = without_spikes(problem)
    fit = fit_shrinkage(clean, CovarianceRule(), ignored=ignored)
    return any(path.jump_probability > 0.5 for path in fit.posterior.movements.values())


def main():
    rows = [[name, n, *row(name, PATHS // 8)] for name, (_, n) in WORLDS.items()]
    values = np.array([own[2:] for own in rows])
    means = values.mean(axis=0)
    means[[0, 3]] = np.exp(np.log(values[:, [0, 3]]).mean(axis=0))
    header = ["Path", "n", "RMSE", "Coverage", "The smoother's", "Interval score"]
    rows.append(["**Mean**", "", *means])
    publish("accuracy.md", "paths", [*header, "Whole path"], rows)
    rows = [
        [
            name,
            *(run_each(name, own, n, has_a_jump, PATHS)[0].mean() for n in (200, 1000)),
        ]
        for name, own in STABLE.items()
    ]
    publish("accuracy.md", "false jumps", ["Process", "n = 200", "n = 1,000"], rows)
