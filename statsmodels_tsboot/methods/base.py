"""The two halves of a method: the user's settings, and a plan for one model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ..common.arrays import Array
from ..common.batch import Batch, Pivot
from ..common.errors import Cautions, UnsupportedError
from ..common.streams import Streams
from ..estimators.base import Estimator, Refit
from ..numerics.linalg import sandwich

_NOT_STUDENTIZED = (
    "These replicates cannot be studentized: the estimator has no standard error of "
    "its own, or a replicate is a single block. Use interval='symmetric', 'basic' or "
    "'percentile', or shorter blocks."
)


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """The settings of a bootstrap, as a frozen dataclass; the base of all methods.

    An option that is None is chosen from the data.

    Attributes
    ----------
    name, title : str
        The method's short name, and its name in summaries.
    draws_whole_rows : bool
        Whether each replicate is a series that any function can be applied to, and
        not a set of fractional weights.
    uses_units : bool
        Whether it draws on a panel's units too, and so needs no more than two periods.
    own_intervals : tuple of str
        Interval rules that the method has besides the usual ones.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    draws_whole_rows: ClassVar[bool] = False
    uses_units: ClassVar[bool] = False
    own_intervals: ClassVar[tuple[str, ...]] = ()

    @classmethod
    @abstractmethod
    def supports(cls, model: Estimator) -> bool:
        """Tell whether the method can run on a model."""

    @abstractmethod
    def plan(self, model: Estimator, refit: Refit | None) -> "Plan":
        """Make every open choice, and prepare to simulate."""

    def _normalise(self, **fields: Any) -> None:
        """Store checked spellings of fields, from ``__post_init__``."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)


class Plan(ABC):
    """A method prepared for one model. It is all that a worker receives.

    Attributes
    ----------
    method : Method
        The settings, with every automatic choice filled in.
    refit : str or int
        How each replicate is estimated.
    can_studentize : bool
        Whether ``simulate`` can give each replicate a covariance.
    uses_residuals : bool
        Whether replicates are made from residuals, which an imposed null changes.
    scales_errors : bool
        Whether standard errors are scaled to agree with the 95% intervals.
    borrows_errors : bool
        Whether rows that a parameter has fitted get their errors from other rows.
    further : callable or None
        Plans another bootstrap, whose pivots a test must pass too. It is called when
        they are first needed, which for forecasts and responses is never.
    has_pivot : bool
        Whether the plan's own replicates give one as well.
    can_project : bool
        Whether ``pivots`` can do with the batches of ``simulate_along``.
    steps : tuple of str
        The parts of the default that it has, by the names that its description uses.
    notes : tuple of str
        Sentences for the summary.
    cautions : tuple of Caution
        What may go wrong with this method on this model.
    results_kind : str
        The name of the class of results that reads these replicates.
    """

    model: Estimator
    method: Method
    refit: Refit
    can_studentize = True
    uses_residuals = False
    scales_errors = False
    borrows_errors = False
    further: "Callable[[], Plan] | None" = None
    has_pivot = can_project = True
    steps: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    cautions: Cautions = ()
    results_kind = "BootstrapResults"

    @abstractmethod
    def cost(self, studentize: bool) -> int:
        """Return roughly how many numbers one replicate holds in memory."""

    @abstractmethod
    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        """Return the replicates of ``streams``; ``studentize`` must not alter them."""

    def simulate_marginal(self, streams: Streams) -> Batch:
        """Studentize, but keep only the variances; some plans never form the rest."""
        return self.simulate(streams, True).marginal()

    def simulate_along(self, streams: Streams, matrix: Array) -> Batch:
        """Studentize, but keep only the covariance of ``matrix @ params``."""
        batch = self.simulate(streams, True)
        assert batch.cov is not None
        return replace(batch, cov=sandwich(matrix, batch.cov))

    @abstractmethod
    def centre(self, batch: Batch) -> Array:
        """Return the parameter's true value in the bootstrap population."""

    def covariance(self) -> Array:
        """Return the covariance that studentizes the original estimate, or refuse."""
        raise UnsupportedError(_NOT_STUDENTIZED)

    @abstractmethod
    def jackknife(self) -> Array:
        """Return estimates that each leave out one block, for BCa intervals."""

    def pivots(self, batch: Batch) -> tuple[Pivot, ...]:
        """Return the studentized pivots. A test rejects only if all of them do."""
        assert batch.cov is not None
        parts = self.covariance(), batch.params, self.centre(batch), batch.cov
        return (Pivot(*parts, along=batch.along),)

    def check_studentized(self) -> None:
        """Refuse a studentized interval that this plan cannot give."""
        if not self.can_studentize:
            raise UnsupportedError(_NOT_STUDENTIZED)

    @property
    def replicate_steps(self) -> tuple[str, ...]:
        """Those of ``steps`` that make the replicates themselves."""
        return self.steps

    def causes(self) -> list[str]:
        """Name, for each parameter, what would make its error exceed a HAC one."""
        return []

    def fallback(self) -> "Plan | None":
        """Return a plan to run instead if too many of this one's replicates fail."""
        return None
