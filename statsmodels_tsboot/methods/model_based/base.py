"""What the methods that fit a process to a model's data or errors have in common."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.batch import Batch
from ...common.errors import Cautions, UnsupportedError, caution
from ...common.options import choose, count
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...estimators.dynamics import dynamics_of
from ...estimators.series_refits import SeriesRefitter
from ...longrun.prewhitened import prewhitened_sum
from ...numerics.autoregression import CRITERIA, select_order
from ..base import Method, Plan
from .innovations import check_innovations, has_wild_innovations
from .plan import PathPlan, Process
from .processes import CALIBRATION_SEED

# The true value is simulated from this many samples' worth of rows, and so is off by
# a thirty-second of a standard error; for long series by up to a sixteenth.
_MOST_SAMPLES, _FEWEST_SAMPLES, _CALIBRATION_ROWS = 1024, 256, 2**22
# Pooling joins the paths, so they are longer than a short sample.
_LONG_PATH, _MOST_REPEATS = 2000, 4
_STACK_ENTRIES = 2**22


class _RecentredPlan(PathPlan):
    """Moves the replicates from the process's true value to the estimate.

    The process reproduces the estimate only roughly, and percentiles of the replicates
    would otherwise inherit the difference.
    """

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        batch = super().simulate(streams, studentize)
        return replace(batch, params=batch.params + (self.model.params - self.truth))

    def centre(self, batch: Batch) -> Array:
        return self.model.params


@dataclass(frozen=True, kw_only=True)
class GeneratingMethod(Method):
    """A method that draws series from a fitted process with a number of lags."""

    draws_whole_rows = True
    criterion: ClassVar[str]
    lowest_order: ClassVar[int]
    # Whether the process has exactly the mean of the series that it was fitted to.
    keeps_mean: ClassVar[bool] = False

    order: int | str | None = None
    on: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.order, str):
            self._normalise(order=choose(self.order, CRITERIA, "rule for the order"))
        elif self.order is not None:
            self._normalise(order=count(self.order, "order", self.lowest_order))
        if self.on is not None:
            aliases = {"residuals": "errors"}
            self._normalise(on=choose(self.on, ("errors", "data"), "on", aliases))

    @classmethod
    def supports(cls, model: Estimator) -> bool:
        return bool(model.series_refits())

    @abstractmethod
    def process(self, series: Array) -> Process:
        """Fit the process to a series, for resolved settings."""

    def resolve(self, series: Array) -> Self:
        """Return these settings with every choice made for a series."""
        order, (nobs, width) = self.order, series.shape
        if not isinstance(order, int):
            order = select_order(series, order or self.criterion, self.lowest_order)
        highest = (nobs - 2) // (2 * width + 1)
        if order > highest:
            raise ValueError(
                f"{nobs} rows of {width} series can support an order of at most "
                f"{highest}; got {order}. Use a lower order, or a block method."
            )
        return replace(self, order=order)

    @property
    def _order(self) -> int:
        assert isinstance(self.order, int)
        return self.order

    def remarks(self, series: Array) -> tuple[str, ...]:
        """Return sentences for the summary, for resolved settings."""
        return ()

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        on = self._target(model)
        refitter = model.series_refits()[on](refit)
        series = refitter.series
        if on == "errors":
            series = (series - series.mean(axis=0)) * refitter.inflation
        method = replace(self.resolve(series), on=on)
        process = method.process(series)
        if on == "data":
            repeats = min(math.ceil(_LONG_PATH / len(series)), _MOST_REPEATS)
            stacks = _stacks(process, refitter, repeats)
            truth = _average([refitter.limit(paths) for paths in stacks])
        else:
            truth = method._truth_for_errors(model, refitter, process)
        plan = _RecentredPlan(model, method, refitter, process, truth, prewhitened_sum)
        plan.notes += method.remarks(series)
        if on == "data" and has_wild_innovations(method):
            plan.cautions += _check_wild_data(model, refitter)
        if not isinstance(self.order, int):
            rule = (self.order or self.criterion).upper()
            plan.notes += (
                f"The order minimises the {rule} of a linear autoregression.",
            )
        return plan

    def _target(self, model: Estimator) -> str:
        refits = model.series_refits()
        other = "data" if self.on == "errors" else "errors"
        if self.on is not None and self.on not in refits:
            raise UnsupportedError(
                f"Method {self.name!r} cannot generate the {self.on} of "
                f"{model.origin.title}. Use on={other!r}."
            )
        if self.on is not None or len(refits) == 1:
            return self.on or next(iter(refits))
        on_errors = refits["errors"](None)
        if _is_static(on_errors) and not on_errors.holds_lags:
            return "errors"
        try:
            refits["data"](None)
        except UnsupportedError:  # as when the data are not stationary
            return "errors"
        return "data"

    def _truth_for_errors(
        self, model: Estimator, refitter: SeriesRefitter, process: Process
    ) -> Array:
        """Allow for errors whose mean is not zero, or that lags of y correlate with."""
        is_static = _is_static(model.series_refits()["errors"](None))
        if self.keeps_mean and (is_static or self.order == 0):
            return model.params
        shuffler, values = np.random.default_rng(CALIBRATION_SEED), []
        for paths in _stacks(process, refitter, 1):
            mean = paths.mean(axis=(0, 1))
            if is_static:
                level = np.tile(mean, (1, paths.shape[1], 1))
                values.append(refitter.estimate(level, None).params[0])
                continue
            # Shuffled errors leave the estimator its small-sample bias and no other.
            shuffled = paths.take(shuffler.permutation(paths.shape[1]), axis=1) - mean
            pair = [
                refitter.estimate(errors, None).params for errors in (paths, shuffled)
            ]
            values.append(model.params + _average(pair[0] - pair[1]))
        return _average(values)


def _check_wild_data(model: Estimator, refitter: SeriesRefitter) -> Cautions:
    """Warn if estimates may rest on products of innovations that share a multiplier."""
    dynamics, on_errors = dynamics_of(model), model.series_refits().get("errors")
    if on_errors is None:
        is_at_risk = not _is_static(refitter)
    elif dynamics is None or dynamics.innovation_covs(model.params[None]) is None:
        is_at_risk = refitter.series.shape[1] > on_errors(None).series.shape[1]
    else:
        is_at_risk = True
    if not is_at_risk:
        return ()
    return caution(
        "method",
        "Wild innovations do not reproduce the error of a variance, a covariance or "
        "the coefficient of a regressor that is generated with the outcome. Intervals "
        "for those can be far too short. Use method 'auto', which allows for "
        "heteroskedasticity too.",
    )


def _is_static(refitter: SeriesRefitter) -> bool:
    """Tell whether the estimate is linear in the errors, as with fixed regressors."""
    probe = np.random.default_rng(CALIBRATION_SEED).permutation(refitter.series)
    with np.errstate(all="ignore"):
        up, down, far = refitter.estimate(
            np.stack([probe, -probe, 3 * probe]), None
        ).params
        tolerance = 1e-7 * np.abs(up - down) + 1e-12 * np.abs(up)
        return bool((np.abs(far + down - 2 * up) <= tolerance).all())


def _stacks(
    process: Process, refitter: SeriesRefitter, repeats: int
) -> Iterator[Array]:
    """Draw equal stacks of calibration paths, each ``repeats`` samples long."""
    nobs = len(refitter.series)
    samples = np.clip(_CALIBRATION_ROWS // nobs, _FEWEST_SAMPLES, _MOST_SAMPLES)
    stacks = min(math.ceil(samples * refitter.cost / _STACK_ENTRIES), samples)
    size, length = math.ceil(samples / (stacks * repeats)), nobs * repeats
    for start in range(0, stacks * size, size):
        streams = Streams(CALIBRATION_SEED, start, start + size, length, (1,))
        yield process.paths(streams, length)


def _average(values: Array | list[Array]) -> Array:
    values = np.asarray(values)
    values = values[finite_rows(values)]
    if len(values) == 0:
        raise ValueError(
            "The estimator fails on series from the fitted process, so their true "
            "value is unknown. Use a block method."
        )
    # Written so that parameters that never move keep their exact value.
    return values[0] + (values - values[0]).mean(axis=0)


@dataclass(frozen=True, kw_only=True)
class InnovationMethod(GeneratingMethod):
    """A generating method whose process is driven by its own residuals."""

    innovations: str | None = None
    weights: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        kinds = ("iid", "wild")
        self._normalise(**check_innovations(self.innovations, self.weights, kinds))

    def resolve(self, series: Array) -> Self:
        method = super().resolve(series)
        if self.innovations != "wild" and self.weights is None:
            return replace(method, innovations="iid")
        return replace(method, innovations="wild", weights=self.weights or "rademacher")
