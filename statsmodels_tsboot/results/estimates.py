"""The attributes of bootstrap results, on which their methods are built."""

from dataclasses import replace
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from ..common.errors import Cautions, issue
from ..common.labels import Labels, Table, Values
from ..engine.run import Run
from ..inference.distribution import Distribution
from ..inference.intervals import interval_name
from ..methods.base import Method
from .files.stand_ins import ModelNames
from .fit_attributes import (
    SERIES,
    STATISTICS,
    labelled,
    meet_stargazer,
    read_statistics,
    refusal,
    unusable,
)
from .hypotheses import ratio
from .parts import Parts
from .record import Record

# The classes of results, by the name that files know them under.
KINDS: dict[str, type["Estimates"]] = {}
_Kind = TypeVar("_Kind", bound="Estimates")


class Estimates:
    """A bootstrap distribution with its labels, its record and the fit behind it.

    A subclass with attributes of its own is saved through ``_state`` and
    ``_restore``. Files name the class, so one that is renamed passes its old name
    as ``saved_as`` in the class statement.
    """

    _saved_as: ClassVar[str]
    _own_intervals: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, saved_as: str | None = None) -> None:
        cls._saved_as = saved_as or cls.__name__
        KINDS.setdefault(cls._saved_as, cls)

    def __init__(
        self,
        distribution: Distribution,
        labels: Labels,
        record: Record,
        fit: Any = None,
    ) -> None:
        self._distribution, self._labels = distribution, labels
        self._record, self._fit = record, fit
        self._saved_statistics: dict[str, float] = {}

    @classmethod
    def _of_run(cls, run: Run, record: Record, fit: Any) -> Self:
        """Build the results of a run."""
        model, whole = run.plan.model, (-np.inf, np.inf)
        labels, ranges = model.origin.labels, model.origin.ranges
        distribution = Distribution(model.params, run)
        if run.plan.scales_errors:  # a named method keeps its definition
            distribution.limits = np.array([ranges.get(n, whole) for n in labels.names])
        return cls(distribution, labels, record, fit)

    def _replace(
        self, labels: Labels | None = None, notes: tuple[str, ...] = (), **facts: Any
    ) -> Self:
        """Return these results with other labels, further notes or other facts."""
        results = object.__new__(type(self))
        vars(results).update(vars(self))
        results._labels = labels or self._labels
        notes = (*self._record.notes, *notes)
        results._record = replace(self._record, notes=notes, **facts)
        return results

    @classmethod
    def _restored(
        cls,
        distribution: Distribution,
        labels: Labels,
        record: Record,
        state: dict[str, Any],
    ) -> Self:
        """Build results from their parts and a ``_state()``."""
        results = object.__new__(cls)
        Estimates.__init__(results, distribution, labels, record)
        results._restore(state)
        return results

    def _state(self) -> dict[str, Any]:
        """Return what a subclass saves besides; add to ``super()._state()``.

        Values may be arrays, numbers, text, None, dates, pandas indexes, and lists,
        tuples and dicts of these. ``storage`` can pack labels and distributions.
        """
        return {}

    def _restore(self, state: dict[str, Any]) -> None:
        """Take back ``_state()`` after loading, in place of a subclass's ``__init__``.

        The distribution, labels and record are set by then, and there is no fit.
        """

    def _fit_statistics(self) -> dict[str, float]:
        if self._fit is None:
            return self._saved_statistics
        return read_statistics(self._fit)

    @property
    def _parts(self) -> Parts:
        return Parts(self._distribution, self._labels, self._record, self._fit)

    def __getattr__(self, name: str) -> Any:
        """Pass on the attributes of the fit that say nothing of its errors."""
        if hasattr(type(self), name) or name.startswith("_"):
            return object.__getattribute__(self, name)  # to raise its own error
        if self._fit is not None and name in (*STATISTICS, *SERIES):
            try:
                return getattr(labelled(self._fit), name)
            except (NotImplementedError, TypeError, AttributeError) as error:
                raise AttributeError(unusable(name, self._fit)) from error
        if name in self._saved_statistics:
            return self._saved_statistics[name]
        raise AttributeError(refusal(type(self).__name__, name, self._fit))

    def __dir__(self) -> list[str]:
        passed = set(dir(self._fit)).intersection([*STATISTICS, *SERIES])
        return sorted({*super().__dir__(), *passed, *self._saved_statistics})

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # type: ignore[override]
        # stargazer picks its reader by this attribute. Registering ours just then works
        # in any order of imports, and never imports stargazer.
        meet_stargazer(Estimates, parts_of)
        return type(self)

    @property
    def model(self) -> Any:
        """The fit's model; without a fit, a stand-in with only the names."""
        if self._fit is None:
            return ModelNames(self._record.response, list(self._labels.names))
        return self._fit.model

    @property
    def method(self) -> Method:
        """The method's settings, with every automatic choice filled in."""
        return self._record.method

    @property
    def interval(self) -> str:
        """The rule behind ``pvalues``, and the default of ``conf_int``."""
        return self._record.interval

    @property
    def refit(self) -> str | int:
        """How each replicate was estimated."""
        return self._record.refit

    @property
    def reps(self) -> int:
        """The number of replicates, failed ones included."""
        return self._record.reps

    @property
    def seed(self) -> int:
        """The value of ``rng`` that repeats this run."""
        return self._record.seed

    @property
    def nobs(self) -> int:
        """The number of observations that were resampled; in a panel, of rows."""
        return self._record.nobs

    @property
    def n_failed(self) -> int:
        """The number of replicates without an estimate, which all statistics omit."""
        return self._parts.n_failed

    @property
    def params(self) -> Values:
        """The original estimates."""
        return self._labels.vector(self._distribution.estimate)

    @property
    def replicates(self) -> Table:
        """A row a replicate, on the estimator's own scale; a failed one is NaN."""
        distribution = self._distribution
        return self._labels.rows(
            np.where(distribution.kept[:, None], distribution.replicates, np.nan)
        )

    @property
    def bse(self) -> Values:
        """The standard errors.

        Under a named method they are ``spread``. Under ``"auto"`` they are scaled, so
        that ``params`` plus or minus 1.96 ``bse`` is the 95% interval.
        """
        return self._labels.vector(self._distribution.sd)

    @property
    def spread(self) -> Values:
        """The standard deviation of the replicates."""
        return self._labels.vector(self._distribution.spread)

    @property
    def bias(self) -> Values:
        """The replicates' mean, less the true value in the bootstrap population."""
        return self._labels.vector(self._distribution.errors.mean(axis=0))

    @property
    def tvalues(self) -> Values:
        """``params / bse``."""
        return self._labels.vector(
            ratio(self._distribution.estimate, self._distribution.sd)
        )

    @property
    def pvalues(self) -> Values:
        """Two-sided p-values of zero, from the ``interval`` rule."""
        zeros = np.zeros(len(self._labels.names))
        return self._labels.vector(
            self._distribution.pvalues(zeros, self.interval, "two-sided")
        )

    def _rule(self, interval: str | None) -> str:
        return (
            self.interval
            if interval is None
            else interval_name(interval, self._own_intervals)
        )


def parts_of(results: Estimates) -> Parts:
    """Open results that a user has passed to a function."""
    return results._parts


def with_cautions(results: _Kind, cautions: Cautions) -> _Kind:
    """Warn of what the replicates have shown, and keep that in the results."""
    issue(cautions)
    texts = tuple(found.text for found in cautions)
    return results._replace(notes=texts, cautions=results._record.cautions + cautions)
