"""Ways to tell a system's structural shocks from its correlated residuals."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..data.tables import on_dates_of, position_among, positions_among
from ..exceptions import TVARWarning
from ..utils.checks import check_choice, check_int
from ..utils.limits import MAX_LAG
from ..utils.typing import Array
from ..utils.warn import warn
from .numerics import structural
from .numerics.rotations import central_rotations, drawn_rotations

# Below this first-stage F an instrument is weak (Stock and Watson, 2018).
_WEAK = 10
_FEWEST_DATES = 10


class LocalSystem(NamedTuple):
    """A fitted system at some dates, in the series' own units.

    Attributes
    ----------
    matrices : ndarray
        The lag matrices, by date, lag, equation and series. For bands there is a first
        axis of draws.
    covariance : ndarray
        That of the residuals, with the same leading axes.
    residuals : DataFrame
        Those of the whole sample. Its columns name the series.
    rng : numpy.random.Generator
        The only source of randomness to use.
    """

    matrices: Array
    covariance: Array
    residuals: pd.DataFrame
    rng: np.random.Generator


class Identification(ABC):
    """A rule that gives the impacts of structural shocks.

    A subclass implements :meth:`impacts`; and :meth:`shocks`, unless there is one shock
    named after each series. An instance holds no fit, so one serves any number of them.

    Attributes
    ----------
    is_set : bool
        Whether many impacts satisfy the rule, so that each draw takes one at random.

    Examples
    --------
    >>> import numpy as np
    >>> from tvarmodels.identification import Identification
    >>> class Symmetric(Identification):
    ...     def impacts(self, local):
    ...         values, axes = np.linalg.eigh(local.covariance)
    ...         return axes * np.sqrt(values)[..., None, :] @ np.swapaxes(axes, -1, -2)
    """

    is_set = False

    @abstractmethod
    def impacts(self, local: LocalSystem) -> Array:
        """Return each series' response at once to each shock.

        Parameters
        ----------
        local : LocalSystem
            The system at some dates, or draws of it.

        Returns
        -------
        ndarray
            By the leading axes of ``local.covariance``, series and shock.
        """

    def shocks(self, names: pd.Index) -> dict[Hashable, Hashable]:
        """Return the name of each shock, with the series that ``unit=True`` scales by.

        Parameters
        ----------
        names : Index
            Those of the series.

        Returns
        -------
        dict
        """
        return {name: name for name in names}

    def diagnostics(self, local: LocalSystem) -> tuple[dict[str, float], str]:
        """Return figures on how well the rule works, and a sentence that tells them.

        Parameters
        ----------
        local : LocalSystem
            The estimates at a few dates.

        Returns
        -------
        dict, str
        """
        return {}, ""

    def _described(self, names: pd.Index) -> str:
        """Return what tables and pictures call these shocks."""
        return f"Shocks identified by {type(self).__name__}"


class Recursive(Identification):
    """Each series reacts at once only to the shocks of itself and of earlier ones.

    Parameters
    ----------
    order : sequence of names, optional
        By default that of the columns.
    """

    _title = "Recursive (Cholesky) shocks"

    def __init__(self, order: Sequence[Any] | None = None) -> None:
        self.order = order

    def _described(self, names: pd.Index) -> str:
        order = [str(names[place]) for place in self._places(names)]
        order = order if len(order) <= 4 else [*order[:2], "...", order[-1]]
        return f"{self._title}, in the order {', '.join(order)}"

    def _places(self, names: pd.Index) -> list[int]:
        places = positions_among(names, names if self.order is None else self.order)
        if len(places) != len(names):
            raise ValueError(f"order must list each of {names.tolist()} once.")
        return places

    def impacts(self, local: LocalSystem) -> Array:
        """Return the Cholesky factors; see :meth:`Identification.impacts`."""
        places = self._places(local.residuals.columns)
        return structural.recursive(places, local.covariance)


class LongRun(Recursive):
    """A series' summed response is zero to the shocks of later ones.

    For a series in growth rates, those shocks leave its level unchanged in the end.

    Parameters
    ----------
    order : sequence of names, optional
        By default that of the columns.

    References
    ----------
    Blanchard, O. J. and Quah, D. (1989). The dynamic effects of aggregate demand and
    supply disturbances. American Economic Review, 79.
    """

    _title = "Shocks with recursive long-run effects"

    def impacts(self, local: LocalSystem) -> Array:
        """Return the impacts; see :meth:`Identification.impacts`."""
        return structural.long_run(self._places(local.residuals.columns), *local[:2])


class Generalized(Identification):
    """Pesaran and Shin's (1998) shocks, which need no order but are correlated."""

    def impacts(self, local: LocalSystem) -> Array:
        """Return the impacts; see :meth:`Identification.impacts`."""
        return structural.generalised(local.covariance)

    def _described(self, names: pd.Index) -> str:
        return "Generalised shocks"


class Signs(Identification):
    """Shocks that are known by the signs of some responses.

    Parameters
    ----------
    restrictions : dict
        For each shock's name, a dict from series to 1 or -1, or to 0 for no response on
        impact. ``unit=True`` scales a shock by its first series that has a sign.
    steps : int, default 0
        The signs hold from step 0 to this one.

    Notes
    -----
    Many impacts have the right signs. Each draw of the fit takes one, from rotations
    that are uniform, so the bands describe that set and do not narrow to a point in
    long samples. The estimate is the accepted rotation nearest their mean. Zeros are
    met exactly, by drawing in their null space; the draws get no importance weights.

    References
    ----------
    Rubio-Ramirez, J. F., Waggoner, D. F. and Zha, T. (2010). Structural vector
    autoregressions: theory of identification and algorithms for inference. Review of
    Economic Studies, 77.

    Arias, J. E., Rubio-Ramirez, J. F. and Waggoner, D. F. (2018). Inference based on
    structural vector autoregressions identified with sign and zero restrictions.
    Econometrica, 86.

    Examples
    --------
    >>> from tvarmodels.identification import Signs
    >>> policy = Signs({"policy": {"tbilrate": 1, "infl": -1}}, steps=2)
    """

    is_set = True

    def __init__(self, restrictions: Mapping[Any, Mapping[Any, int]], steps: int = 0):
        rules = restrictions.values() if isinstance(restrictions, Mapping) else ()
        if not rules or not all(
            isinstance(rule, Mapping)
            and all(sign in (1, -1, 0) for sign in rule.values())
            and any(rule.values())
            for rule in rules
        ):
            raise ValueError(
                "restrictions must give each shock some series with the sign 1 or -1, "
                "beside any with 0, as in {'policy': {'rate': 1, 'prices': -1}}."
            )
        self.restrictions = {name: dict(signs) for name, signs in restrictions.items()}
        self.steps = check_int("steps", steps, 0, MAX_LAG)

    def shocks(self, names: pd.Index) -> dict[Hashable, Hashable]:
        """Return the shocks' names; see :meth:`Identification.shocks`."""
        if len(self.restrictions) > len(names):
            raise ValueError(
                f"{len(names)} series have only so many shocks. Name fewer."
            )
        rules = self.restrictions.items()
        zeros = {name: list(rule.values()).count(0) for name, rule in rules}
        for rank, name in enumerate(sorted(zeros, key=lambda name: -zeros[name]), 1):
            if zeros[name] > len(names) - rank:
                raise ValueError(
                    f"The shock {name!r} has too many zeros. Among {len(names)} "
                    f"series, one shock can have {len(names) - 1}, the next one fewer, "
                    "and so on. Drop one."
                )
        return {name: next(filter(rule.get, rule)) for name, rule in rules}

    def _described(self, names: pd.Index) -> str:
        has_zeros = any(0 in rule.values() for rule in self.restrictions.values())
        return "Shocks identified by signs" + " and zeros" * has_zeros

    def _problem(self, local: LocalSystem) -> tuple[Array, Array]:
        """Return the responses to recursive shocks, and the signs (series, shock)."""
        names = local.residuals.columns
        signs = np.full((len(names), len(self.restrictions)), np.nan)
        for column, rule in zip(signs.T, self.restrictions.values(), strict=True):
            column[[position_among(names, name) for name in rule]] = list(rule.values())
        root = np.linalg.cholesky(local.covariance)
        return structural.responses(local.matrices, root, self.steps), signs

    def impacts(self, local: LocalSystem) -> Array:
        """Return impacts with the right signs; see :meth:`Identification.impacts`."""
        effects, signs = self._problem(local)
        if local.covariance.ndim > 3:
            rotations = drawn_rotations(effects, signs, local.rng)
        elif np.isnan(
            rotations := central_rotations(effects, signs, local.rng)[0]
        ).any():
            raise ValueError(
                "No rotation satisfies these signs, at one of the dates or more. Drop "
                "a restriction, or hold them for fewer steps."
            )
        return effects[..., 0, :, :] @ rotations * (signs != 0)

    def diagnostics(self, local: LocalSystem) -> tuple[dict[str, float], str]:
        """Return the share ``accepted``; see :meth:`Identification.diagnostics`."""
        shares = central_rotations(*self._problem(local), local.rng)[1]
        return {"accepted": float(shares.mean())}, (
            f"{100 * shares.mean():.2g}% of the rotations were accepted. The signs "
            "identify a set of responses, and the bands describe that set."
        )


class Instrument(Identification):
    """One shock, known by an outside series that moves with it and with no other shock.

    Parameters
    ----------
    series : Series
        The instrument, which is aligned by date and may cover part of the sample. Its
        name is the shock's. Dates without a surprise should be zero, not missing.
        Surprises with finer dates than the series', such as those of policy meetings,
        are summed in each period; a period between them that has none is zero.
    moves : name
        The series that the shock raises at once.

    Warns
    -----
    TVARWarning
        If the first-stage F is below 10.

    Notes
    -----
    The impacts are in proportion to the covariances of the residuals with the
    instrument. Those proportions are taken to be the same at every date, while the
    shock's size and the lags may change. The bands draw them with a wild bootstrap.
    The F is robust to heteroskedasticity. Its degrees of freedom count the events,
    which are the dates on which the instrument leaves its most common value.

    References
    ----------
    Mertens, K. and Ravn, M. O. (2013). The dynamic effects of personal and corporate
    income tax changes in the United States. American Economic Review, 103.

    Stock, J. H. and Watson, M. W. (2018). Identification and estimation of dynamic
    causal effects in macroeconomics using external instruments. Economic Journal, 128.
    """

    def __init__(self, series: pd.Series, moves: Any) -> None:
        if not isinstance(series, pd.Series):
            raise TypeError(
                "The instrument must be a pandas Series with the labels of its dates, "
                "such as pd.Series(values, frame.index, name='surprise')."
            )
        self.series, self.moves = series.copy(), moves

    def shocks(self, names: pd.Index) -> dict[Hashable, Hashable]:
        """Return the shock's name; see :meth:`Identification.shocks`."""
        name = self.series.name
        return {"instrument" if name is None else name: self.moves}

    def _described(self, names: pd.Index) -> str:
        return "A shock identified by an instrument"

    def _aligned(self, local: LocalSystem) -> tuple[Array, Array, int]:
        """Return the instrument and the residuals on their common dates, centred."""
        z = on_dates_of(local.residuals.index, self.series, "The instrument")[0]
        known = ~np.isnan(z)
        if known.sum() < _FEWEST_DATES or not np.ptp(z[known]):
            first, last = local.residuals.index[[0, -1]]
            raise ValueError(
                f"The instrument overlaps the residuals, {first} to {last}, on "
                f"{known.sum()} dates. It must move, on at least {_FEWEST_DATES}. "
                "Check its index, or fit a sample that covers it."
            )
        u = local.residuals.to_numpy()[known]
        moved = position_among(local.residuals.columns, self.moves)
        return z[known] - z[known].mean(), u - u.mean(axis=0), moved

    def impacts(self, local: LocalSystem) -> Array:
        """Return the one column of impacts; see :meth:`Identification.impacts`."""
        z, u, moved = self._aligned(local)
        moments = z @ u
        if local.covariance.ndim > 3:
            scores = z[:, None] * u - moments / len(z)
            multipliers = local.rng.standard_normal((len(local.covariance), 1, len(z)))
            moments = moments + multipliers @ scores
        moments = moments * np.sign(moments[..., moved, None])
        impacts = np.broadcast_to(moments, local.covariance.shape[:-1])[..., None]
        return structural.orthonormal(impacts, local.covariance)

    def diagnostics(self, local: LocalSystem) -> tuple[dict[str, float], str]:
        """Return ``first_stage_f``; see :meth:`Identification.diagnostics`."""
        z, u, moved = self._aligned(local)
        scores = z * (u[:, moved] - z * (z @ u[:, moved]) / (z @ z))
        # Only the events tell the slope, and a few of them always lie near some line.
        ties = int(np.unique(z, return_counts=True)[1].max())
        events = len(z) - ties * (ties > 1)
        f = (z @ u[:, moved]) ** 2 / max(scores @ scores, 1e-300)
        f *= max(1 - 2 / events, 0)
        told = f"The first-stage F is {f:.1f}, on {len(z):,} dates"
        told += (
            "." if events == len(z) else f" with {events:,} event{'s' * (events > 1)}."
        )
        told += on_dates_of(local.residuals.index, self.series, "The instrument")[1]
        if f < _WEAK:
            warn(
                f"{told} Below {_WEAK} an instrument is weak, and the responses and "
                "their bands are unreliable. Look for a stronger or a longer one.",
                TVARWarning,
            )
        return {"first_stage_f": float(f)}, told


class _Function(Identification):
    """A user's function of one date's lag matrices and covariance."""

    def __init__(self, function: Callable[[Array, Array], Any]) -> None:
        self._function = function

    def _described(self, names: pd.Index) -> str:
        return "Shocks identified by a function"

    def impacts(self, local: LocalSystem) -> Array:
        matrices, covariance = local[:2]
        impacts = np.empty_like(covariance)
        for place in np.ndindex(covariance.shape[:-2]):
            matrix = np.asarray(
                self._function(matrices[place].copy(), covariance[place].copy())
            )
            if matrix.shape != covariance.shape[-2:] or not np.isfinite(matrix).all():
                raise ValueError(
                    "identification must return a finite matrix of shape "
                    f"{covariance.shape[-2:]}, with a column per shock. It returned "
                    f"shape {matrix.shape}, or NaN."
                )
            impacts[place] = matrix
        return impacts


def as_identification(given: Any, order: Any) -> Identification:
    """Read the arguments ``identification`` and ``order``. Private."""
    ordered = {"cholesky": Recursive, "recursive": Recursive, "long_run": LongRun}
    if not (isinstance(given, Identification) or callable(given)):
        check_choice("identification", given, (*ordered, "generalized", "generalised"))
        if given in ordered:
            return ordered[given](order)
        given = Generalized()
    if order is not None:
        raise ValueError(
            "order is for identification='cholesky' or 'long_run'. Use one of those, "
            "or leave order out."
        )
    return given if isinstance(given, Identification) else _Function(given)
