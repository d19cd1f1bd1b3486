"""The contract between a fitted model and the methods that resample it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np

from ..common.arrays import Array
from ..common.batch import Batch
from ..common.errors import Caution, Cautions, UnsupportedError
from ..common.labels import Labels
from ..common.pinning import Pin
from .series_refits import SeriesRefitter
from .weighting import Draw, Weighting

# "full", "one-step", "linear", or a number of Newton steps.
Refit: TypeAlias = str | int
# The ways to see an estimator as a function of series: of its "errors", or its "data".
SeriesRefits: TypeAlias = Mapping[str, Callable[[Refit | None], SeriesRefitter]]
STOPPED = "Either its data changed after the fit, or it did not converge. "


@dataclass(frozen=True)
class Absorbed:
    """All of a fit's parameters, and which of them the estimator has kept."""

    labels: Labels
    params: Array
    is_kept: Array


@dataclass(frozen=True)
class FitInfo:
    """What was estimated, and on which rows.

    Attributes
    ----------
    title : str
        The model's name in summaries.
    response : str
        The name of the dependent variable.
    times : ndarray, optional
        The time of each row, in usual steps; None if rows are evenly spaced.
    intercepts : tuple of int
        Positions of constants among the parameters, and of a panel's dummies.
    rows : int, optional
        The size of the sample, where ``nobs`` counts the periods of a panel.
    shortest : int, optional
        Of several joint fits, the fewest periods that any of them covers.
    absorbed : Absorbed, optional
        Set if some of the fit's parameters are partialled out of the estimator.
    remedy : str
        What to do if the estimates turn out not to solve the model's equations.
    dates : Index, optional
        The label of each period of the data, in order, those lost to lags included.
    leads : int
        The number of periods at the end that have no row, since outcomes lie ahead.
    ranges : mapping
        The least and the largest value of the parameters that have any, by name.
    """

    title: str
    response: str
    labels: Labels
    nobs: int
    times: Array | None = None
    intercepts: tuple[int, ...] = ()
    rows: int | None = None
    absorbed: Absorbed | None = None
    remedy: str = f"{STOPPED}Fit it again."
    dates: Any = field(default=None, compare=False)
    leads: int = 0
    shortest: int | None = None
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def own_rows(self, values: Any) -> Any:
        """Of a value for each period of the data, keep those of the ``nobs`` rows."""
        return values[: len(values) - self.leads][-self.nobs :]


class Refitter(ABC):
    """Re-estimates one model under the draws of one weighting.

    Attributes
    ----------
    cost : int
        Roughly how many numbers one replicate holds in memory, which sets the size
        of a batch.
    cautions : tuple of Caution
        What may go wrong with this refit of this model.
    """

    cost: int
    cautions: Cautions = ()

    @abstractmethod
    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        """Return the batch's estimates and, if it is asked and can, covariances."""

    @abstractmethod
    def centre(self) -> Array:
        """Return the estimate under the expected weights."""


class ScoreRefitter(Refitter):
    """A refitter with scores, from which each replicate gets a covariance."""

    floor: Array | float = 0.0

    def marginal(self, draw: Draw) -> Batch:
        """Return the batch's estimates with their variances alone."""
        return self(draw, True).marginal()

    @abstractmethod
    def covariance(self) -> Array:
        """Return the weighting's own covariance estimate for the original fit."""

    def set_floor(self, floor: Array | None) -> None:
        """Add this to the covariance of each replicate's summed scores."""
        self.floor = 0.0 if floor is None else floor

    def studentized_cost(self) -> int:
        """Return ``cost`` for a replicate that is studentized too."""
        return self.cost

    @abstractmethod
    def recentre(self) -> None:
        """Make the expected bootstrap score zero at the estimate."""

    def use_expected_information(self) -> None:
        """In a linear refit, take the fixed information under the expected weights."""
        raise UnsupportedError(
            "This model has no Hessian by row to smooth. Use hessian='sample'."
        )


class WrappedRefitter(ScoreRefitter):
    """A refitter that is another in all but how it is called."""

    def __init__(self, inner: ScoreRefitter) -> None:
        self._inner, self.cost, self.cautions = inner, inner.cost, inner.cautions

    @abstractmethod
    def marginal(self, draw: Draw) -> Batch:
        """Call the inner refitter's, which may be far cheaper than the default."""

    def centre(self) -> Array:
        return self._inner.centre()

    def covariance(self) -> Array:
        return self._inner.covariance()

    def set_floor(self, floor: Array | None) -> None:
        self._inner.set_floor(floor)

    def studentized_cost(self) -> int:
        return self._inner.studentized_cost()

    def recentre(self) -> None:
        self._inner.recentre()

    def use_expected_information(self) -> None:
        self._inner.use_expected_information()


class Estimator(ABC):
    """A fit reduced to what a bootstrap needs. It shares no state with the fit.

    Attributes
    ----------
    params : ndarray
        The original estimates, flat.
    notes : tuple of str
        Sentences for the summary, on how the model was treated.
    cautions : tuple of Caution
        What was found amiss in reading the fit. ``diagnose`` checks the data.
    members : mapping
        The estimators that this one is made of, by name, or under "" if it is one.
        Their notes and cautions are this one's too.
    has_scores : bool
        Whether ``influence`` exists, as the wild methods need.
    has_shocks : bool
        Whether it is fitted for its responses to orthogonal or structural shocks.
    estimates_innovation_cov : bool
        Whether the parameters themselves depend on how the innovations covary.
    results_kind : str, optional
        The class of its results, where that is more than ``BootstrapResults``.
    """

    origin: FitInfo
    params: Array
    notes: tuple[str, ...] = ()
    cautions: Cautions = ()
    members: Mapping[str, "Estimator"] = MappingProxyType({})
    has_scores = False
    _pin: Pin | None = None
    has_shocks = False
    estimates_innovation_cov = False
    results_kind: str | None = None

    @property
    def nobs(self) -> int:
        """The number of rows that weights act on."""
        return self.origin.nobs

    @property
    def unrestricted(self) -> "Estimator":
        """The estimator without any null that ``under_null`` imposed."""
        return self

    def under_null(self, matrix: Array, values: Array) -> "Estimator | None":
        """Return the model as it would be if ``matrix @ params = values`` were true.

        Its estimate and residuals are the restricted ones; refits stay unrestricted.
        A model that cannot impose a null returns None.
        """
        return None

    @abstractmethod
    def pilot_series(self) -> Array:
        """Return standardized series from which to choose a block length."""

    @abstractmethod
    def default_refit(self, weighting: Weighting) -> Refit:
        """Return the most accurate refit that is quick under this weighting."""

    @abstractmethod
    def refitter(self, weighting: Weighting, refit: Refit) -> Refitter:
        """Prepare to refit under this weighting, or refuse the combination."""

    def influence(self) -> Array:
        """Return each row's share of the estimation error: rows by parameters."""
        raise NotImplementedError

    def diagnose(self) -> Cautions:
        """Check the data for anything that makes a bootstrap unreliable."""
        return ()

    def series_refits(self) -> SeriesRefits:
        """Return the ways in which the estimator can be refitted on new series."""
        return {}

    def fingerprint(self) -> Array:
        """Evaluate the user's code and data once, so that a change to them shows."""
        return np.empty(0)

    def pin(self) -> None:
        """Remember the user's code and data as they are, for work that is put off."""
        if self._pin is None:
            self._pin = Pin(self, room=2**22 + 64 * self.nobs * len(self.params))

    def restore(self) -> None:
        """Return to what ``pin`` remembered; work that was put off starts with this."""
        if self._pin is not None:
            self._pin.restore()

    def innovation_parts(self, innovations: Array) -> tuple[Array, ...]:
        """Split innovations into uncorrelated parts, if no variance is estimated."""
        return ()

    def flag(self, params: Array) -> dict[str, Array]:
        """Mark replicates that are kept but odd, such as explosive ones."""
        return {}


def notes_of(model: Estimator) -> tuple[str, ...]:
    """Return an estimator's notes, and then its members'."""
    owners: dict[str, list[str]] = {}
    for name, member in model.members.items():
        for note in notes_of(member):
            owners.setdefault(note, []).append(name)
    return (*model.notes, *(_signed(note, names) for note, names in owners.items()))


def cautions_of(model: Estimator) -> Cautions:
    """Return what was found amiss in reading an estimator, or any of its members."""
    found = {name: cautions_of(member) for name, member in model.members.items()}
    return model.cautions + by_member(found)


def by_member(found: Mapping[str, Cautions]) -> Cautions:
    """Say whose each caution is, and list once those that members share."""
    owners: dict[Caution, list[str]] = {}
    for name, cautions in found.items():
        for own in cautions:
            owners.setdefault(own, []).append(name)
    return tuple(
        Caution(
            own.kind,
            _signed(own.text, names),
            tuple(f"{n}_{p}" if n else p for n in names for p in own.parameters),
        )
        for own, names in owners.items()
    )


def _signed(text: str, names: list[str]) -> str:
    return f"{', '.join(names)}: {text}" if any(names) else text
