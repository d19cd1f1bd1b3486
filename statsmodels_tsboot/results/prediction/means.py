"""Predicted means, with bootstrap errors and intervals."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.genmod.families import links
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from ...common.arrays import Array, finite_rows
from ...common.errors import UnsupportedError
from ...common.memory import check_room
from ...common.options import probability, switch
from ...common.pinning import Pin
from ...fits.checks import check_kept_data
from ...fits.reading import detached, unwrap
from ...inference.distribution import Z_95, Distribution
from ...inference.intervals import alternative_name, interval_name
from ...inference.quantities import Linear, Quantity, Smooth
from ..hypotheses import ratio
from ..tables.display import frame_html
from .links import LINEAR_MODELS, Linked, Multinomial, agree, response_of
from .requests import Request

# Inference holds about this many arrays of replicates by predictions.
_WORKING_COPIES = 10
_BATCH_ENTRIES = 2**19


class PredictionResults:
    """Predicted means, as ``get_prediction`` returns them.

    Attributes
    ----------
    predicted_mean, predicted : ndarray
        The fit's own predictions. Models of several outcomes have a column each.
    se_mean, se : ndarray
        Their standard errors, defined as ``bse`` is.
    row_labels : Index
    """

    def __init__(
        self,
        distribution: Distribution,
        link: links.Link | None,
        exists: Array,
        rows: pd.Index,
        interval: str,
    ) -> None:
        """With a link, ``distribution`` is that of the index behind each mean."""
        self._distribution, self._link, self._exists = distribution, link, exists
        self._interval, self.row_labels = interval, rows
        mean = self._mean(distribution.estimate)
        self.predicted_mean = self.predicted = self._shaped(mean)
        self.se_mean = self.se = self._shaped(self._errors())

    def _errors(self) -> Array:
        own = self._distribution
        if self._link is None:
            return own.sd
        if own.error_rule is None:
            return self._mean(own.replicates[own.kept]).std(0, ddof=1) * ~own.is_fixed
        lower, upper = (self._mean(own.estimate + z * own.sd) for z in (-Z_95, Z_95))
        return np.abs(upper - lower) / (2 * Z_95)

    def _mean(self, values: Array) -> Array:
        if self._link is None:
            return values
        with np.errstate(over="ignore"):
            return Linked(self._link).mean(values)

    def _shaped(self, values: Array) -> Array:
        """Give NaN to the rows whose regressors are missing."""
        full = np.full(self._exists.shape, np.nan)
        full[self._exists] = values
        return full

    def _rule(self, interval: str | None) -> str:
        return self._interval if interval is None else interval_name(interval)

    def conf_int(
        self,
        alpha: float = 0.05,
        interval: str | None = None,
        alternative: str = "two-sided",
        *,
        obs: bool = False,
    ) -> Array:
        """Return bounds for each mean, as ``BootstrapResults.conf_int`` does.

        Under a logit, probit, log or similar link they are found for the index and
        then mapped, so they stay within the range of the mean.
        """
        if switch(obs, "obs"):
            raise UnsupportedError(
                "These intervals are for the mean. One for a new observation needs a "
                "model of the errors' dependence: fit AutoReg or ARIMA, and forecast."
            )
        bounds = self._distribution.bounds(
            probability(alpha), self._rule(interval), alternative_name(alternative)
        )
        return np.stack([self._shaped(side) for side in self._mean(bounds).T], axis=-1)

    def t_test(
        self,
        value: Any = 0.0,
        alternative: str = "two-sided",
        *,
        interval: str | None = None,
    ) -> tuple[Array, Array]:
        """Test that each mean equals ``value``; return t statistics and p-values.

        The p-values agree with ``conf_int``.
        """
        value = np.broadcast_to(np.asarray(value, dtype=float), self._exists.shape)
        if not np.isfinite(value).all():
            raise ValueError("value must be finite: one number, or one a prediction.")
        null = value[self._exists]
        pvalues = self._distribution.pvalues(
            null if self._link is None else self._link(null),
            self._rule(interval),
            alternative_name(alternative),
        )
        own, tvalues = self._distribution, ratio(self.predicted - value, self.se)
        if own.error_rule is not None and self._link is not None:
            # The test is made on the index, so only that t-value agrees with it.
            tvalues = self._shaped(ratio(own.estimate - self._link(null), own.sd))
        return tvalues, self._shaped(pvalues)

    def summary_frame(
        self, alpha: float = 0.05, interval: str | None = None
    ) -> pd.DataFrame:
        """Return the means, errors and bounds under statsmodels' headings."""
        index = self.row_labels
        if self._exists.ndim == 2:
            index = pd.MultiIndex.from_product([index, range(self._exists.shape[1])])
        bounds = self.conf_int(alpha, interval).reshape(-1, 2)
        return pd.DataFrame(
            np.column_stack([self.predicted.ravel(), self.se.ravel(), bounds]),
            index,
            ["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"],
        )

    def __repr__(self) -> str:
        return f"<PredictionResults: {len(self.row_labels)} rows; see summary_frame()>"

    def _repr_html_(self) -> str:
        return frame_html("Bootstrap predictions", self.summary_frame())


class _Index(Linear):
    """Linear combinations plus an offset, when there are many of them."""

    def __init__(self, matrix: Array, offset: Array) -> None:
        self.matrix, self.offset = matrix, offset

    def values(self, points: Array) -> Array:
        return points @ self.matrix.T + self.offset

    def variances(self, points: Array, covs: Array) -> Array:
        if covs.ndim == 2:
            return super().variances(points, covs)
        # A column at a time, so as never to hold replicates by rows by columns.
        total = np.zeros((len(covs), len(self.matrix)))
        for j, column in enumerate(self.matrix.T):
            total += (covs[:, j] @ self.matrix.T) * column
        return total


class _Means(Smooth):
    """Any predictions, whose Jacobians are too many to hold at once."""

    def variances(self, points: Array, covs: Array) -> Array:
        pieces = min(len(points), points.shape[1])
        pairs = zip(*(np.array_split(x, pieces) for x in (points, covs)), strict=True)
        return np.concatenate([Smooth.variances(self, *pair) for pair in pairs])


def predict(
    fit: Any,
    parameters: Distribution,
    interval: str,
    exog: Any,
    transform: bool,
    options: dict[str, Any],
) -> PredictionResults:
    """Carry the distribution of a fit's parameters over to its predictions."""
    fit = unwrap(fit)
    model = fit.model
    if isinstance(model, TimeSeriesModel) or not hasattr(fit, "predict"):
        raise UnsupportedError(
            f"get_prediction is for the mean of a regression, not for "
            f"{type(model).__name__}. Use get_forecast() or transform()."
        )
    request = Request.read(fit, exog, transform, options)
    design, options = request.design, request.options
    # Intervals are found later, by when remove_data() may have emptied the model.
    mean = partial(_predictions, detached(model), np.shape(fit.params), design, options)
    try:
        expected = mean(parameters.estimate)
    except NotImplementedError:
        raise UnsupportedError(
            f"{type(model).__name__} has no predict(params, exog). Define it, or pass "
            "the function that you have in mind to transform()."
        ) from None
    except (AttributeError, TypeError, ValueError) as error:
        check_kept_data(fit, f"{type(model).__name__}.predict")
        request.check_complete(model, error)
        raise
    exists = known = np.isfinite(expected)
    if not exists.any():
        raise ValueError("No row can be predicted: each has a missing regressor.")
    steps = 1e-6 * parameters.spread
    quantity, link = _batched(model, parameters, design, options, expected) or (
        _Means(_OneAtATime(mean, known, parameters.estimate), steps),
        None,
    )
    if request.average:
        if not exists.all():
            raise ValueError(
                "Some rows have a missing regressor. Drop them to average."
            )
        quantity, link = _averaged(quantity, link, request.shares(len(expected)), steps)
        exists = np.ones(expected[0].size, dtype=bool)
    size = _WORKING_COPIES * parameters.replicates.shape[0] * exists.size
    check_room(size, f"Predicting {len(exists):,} rows", "Pass fewer at a time.")
    rows = request.index(len(exists))
    return PredictionResults(parameters.of(quantity), link, exists, rows, interval)


class _OneAtATime:
    """A model's own predictions at each point, from its data as they are now."""

    def __init__(self, mean: Any, known: Array, estimate: Array) -> None:
        self._mean, self._known, self._estimate = mean, known, estimate
        self._pin = Pin(self, room=2**22 + 64 * len(known) * len(estimate))

    def fingerprint(self) -> Array:
        return np.asarray(self._mean(self._estimate)[self._known])

    def __call__(self, points: Array) -> Array:
        self._pin.restore()
        return np.array([self._mean(point)[self._known] for point in points])


def _averaged(
    each: Quantity, link: links.Link | None, shares: Array, steps: Array
) -> tuple[Quantity, links.Link | None]:
    """Average predictions over the rows; a true mean keeps the link, and its range."""
    is_mean = shares.min() >= 0 and np.isclose(shares.sum(), 1)
    kept = link if is_mean else None

    def average(points: Array) -> Array:
        values = each.values(points)
        values = values if link is None else Linked(link).mean(values)
        return np.asarray(shares @ values.reshape(len(points), len(shares), -1))

    def function(points: Array) -> Array:
        pieces = min(len(points), 1 + len(points) * len(shares) // _BATCH_ENTRIES)
        values = np.concatenate([average(p) for p in np.array_split(points, pieces)])
        return values if kept is None else kept(values.ravel()).reshape(values.shape)

    return Smooth(function, steps), kept


def _predictions(
    model: Any,
    shape: tuple[int, ...],
    design: Array | None,
    options: dict[str, Any],
    point: Array,
) -> Array:
    params = point.reshape(shape, order="F")
    with np.errstate(all="ignore"):
        return np.asarray(model.predict(params, design, **options), dtype=float)


def _batched(
    model: Any,
    parameters: Distribution,
    design: Array | None,
    options: dict[str, Any],
    expected: Array,
) -> tuple[Quantity, links.Link | None] | None:
    """Return the predictions in closed form, if that form reproduces ``expected``."""
    response, estimate = response_of(model), parameters.estimate
    if response is None or options.get("which", "mean") not in ("mean", "linear"):
        return None
    exists = finite_rows(expected.reshape(len(expected), -1))
    exog = np.asarray(model.exog if design is None else design, dtype=float)[exists]
    if isinstance(response, Multinomial):
        logit = response

        def chances(points: Array) -> Array:
            indices = exog @ logit.coefficients(points, exog.shape[1])
            return logit.mean(indices).reshape(len(points), -1)

        is_right = agree(chances(estimate[None]), expected[exists])
        return (_Means(chances, 1e-6 * parameters.spread), None) if is_right else None
    assert isinstance(response, Linked)
    offset = np.zeros(len(expected))
    if not isinstance(model, LINEAR_MODELS):
        slopeless = np.where(np.arange(len(estimate)) < exog.shape[1], 0.0, estimate)
        linear = options | {"which": "linear"}
        offset = _predictions(model, estimate.shape, design, linear, slopeless)
    if options.get("which") == "linear":
        response = Linked(links.Identity())
    matrix = np.pad(exog, [(0, 0), (0, len(estimate) - exog.shape[1])])
    index = _Index(matrix, offset[exists])
    if not agree(response.mean(index.values(estimate[None])), expected[exists]):
        return None
    if response.is_increasing:
        return index, response.link
    mean = response.mean
    return _Means(lambda p: mean(index.values(p)), 1e-6 * parameters.spread), None
