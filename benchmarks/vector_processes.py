"""Systems of three series whose lag matrix, covariance and responses are known."""

from functools import partial

import numpy as np

QUIET = np.array([[0.5, 0.05, 0.0], [0.1, 0.4, 0.05], [0.0, 0.1, 0.3]])
LINKED = np.array([[0.3, 0.3, 0.1], [0.35, 0.3, -0.2], [-0.2, 0.3, 0.5]])
LOW = np.array([[1, 0.2, 0.1], [0.2, 1, 0.15], [0.1, 0.15, 1]])
HIGH = np.array([[1, 0.7, 0.5], [0.7, 1, 0.6], [0.5, 0.6, 1]])
SDS = np.array([2.0, 1.5, 1.0])


def between(share):
    """Return a process that is the given share of the way from quiet to linked."""

    def process(t, rng):
        w = share(t)[:, None, None]
        sds = 1 + w[:, 0] * (SDS - 1)
        correlation = (1 - w) * LOW + w * HIGH
        return (1 - w) * QUIET + w * LINKED, correlation * sds[:, None] * sds[..., None]

    return process


def random_walks(t, rng):
    def walk(size, *shape):
        path = np.cumsum(rng.normal(size=(len(t), *shape)), axis=0)
        return size * (path - path.mean(axis=0)) / len(t) ** 0.5

    root = np.linalg.cholesky((LOW + HIGH) / 2) + np.tril(walk(0.5, 3, 3), -1)
    root *= np.exp(walk(0.6, 3, 1))
    return (QUIET + LINKED) / 2 + walk(0.2, 3, 3), root @ root.transpose(0, 2, 1)


def one_pair_turns(t, rng):
    """One correlation changes its sign, and one lag its size; the rest is constant."""
    matrices, covariances = (np.tile(own, (len(t), 1, 1)) for own in (QUIET, LOW))
    covariances[:, 1, 2] = covariances[:, 2, 1] = 0.5 * np.tanh(10 * (t - 0.4))
    matrices[:, 0, 1] = 0.5 * t
    return matrices, covariances


PROCESSES = {
    "Constant": between(lambda t: 0.4 + 0 * t),
    "Smooth": between(lambda t: np.sin(0.75 * np.pi * t) ** 2),
    "A step": between(lambda t: 1.0 * (t > 0.5)),
    "A crisis": between(lambda t: np.exp(-(((t - 0.6) / 0.08) ** 2) / 2)),
    "Random walks": random_walks,
    "One pair turns": one_pair_turns,
}


def run_system(matrices, shocks):
    """Return the series that lag matrices, one for each date, make of shocks."""
    y = shocks.copy()
    for k in range(1, len(y)):
        y[k] += matrices[k] @ y[k - 1]
    return y


def draw(process, n, rng):
    """Return the series, the lag matrices and the covariances."""
    matrices, covariances = process(np.arange(1, n + 1) / n, rng)
    shocks = np.linalg.cholesky(covariances) @ rng.normal(size=(n, 3, 1))
    return run_system(matrices, shocks[..., 0]), matrices, covariances


def responses(matrices, impacts, steps):
    """Return the responses of a VAR(1) at each date, by plain matrix powers."""
    return np.stack(
        [np.linalg.matrix_power(matrices, h) @ impacts for h in range(steps + 1)],
        axis=1,
    )


def total_connectedness(moving_average, covariances):
    """Return Diebold and Yilmaz's total from the responses to unit shocks."""
    shares = np.sum((moving_average @ covariances[..., None, :, :]) ** 2, axis=-3)
    shares /= np.einsum("...ii->...i", covariances)[..., None, :]
    shares /= shares.sum(axis=-1, keepdims=True)
    return 100 * (1 - np.einsum("...ii->...i", shares).mean(axis=-1))


PERSISTENT = np.array([[0.95, 0.03, 0.0], [-0.05, 0.9, 0.05], [0.1, -0.05, 0.92]])


def stable(matrix, scaled, n, rng):
    """Constant lags and correlations; ``scaled`` gives the shocks their variances."""
    z = rng.normal(size=(n + 50, 3)) @ np.linalg.cholesky((LOW + HIGH) / 2).T
    return run_system([matrix] * len(z), scaled(z, rng))[50:]


def plain(z, rng):
    return z


def heavy(z, rng):
    return z / np.sqrt(rng.chisquare(5, (len(z), 1)))


def garch(z, rng):
    variance = np.ones(3)
    for row in z:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.1 * row**2 + 0.85 * variance
    return z


def variance_breaks(z, rng):
    after = np.linspace(0, 1, len(z))[:, None] > [0.4, 0.6, 0.8]
    return z * np.where(after, [3, 0.4, 2], 1)


NULLS = {
    "Normal": partial(stable, QUIET, plain),
    "t(5)": partial(stable, QUIET, heavy),
    "GARCH": partial(stable, QUIET, garch),
    "Breaks in variance": partial(stable, QUIET, variance_breaks),
    "Persistent, with GARCH": partial(stable, PERSISTENT, garch),
}
