"""The results of local projections, whose parameters are the responses themselves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.batch import variances
from ...common.errors import UnsupportedError
from ...common.labels import position
from ...common.options import count, probability, switch
from ...inference.distribution import Distribution
from ...inference.quantities import Linear
from ...inference.simultaneous import simultaneous_bounds
from ..bootstrap_results import BootstrapResults
from ..hypotheses import WaldTestResults
from .curves import Curves, select
from .impulse_responses import ImpulseResponses


class _Combinations(Linear):
    """Linear combinations that each involve few of many parameters."""

    def variances(self, points: Array, covs: Array) -> Array:
        if self.is_marginal:
            squares = self.matrix**2
            return variances(covs)[:, squares.argmax(axis=1)] * squares.max(axis=1)
        values = np.empty((len(covs), len(self.matrix)))
        for j, row in enumerate(self.matrix):
            used = np.flatnonzero(row)
            values[:, j] = covs[:, used[:, None], used] @ row[used] @ row[used]
        return values


class ParameterCurves(Curves):
    """Curves that are ``weights @ params``, with the bounds of an interval rule."""

    def __init__(self, distribution: Distribution, weights: Array, rule: str) -> None:
        self._params, self._weights, self._rule = distribution, weights, rule
        own, shape = self._of(weights), weights.shape[1:]
        self.estimate, self.stderr = own.estimate.reshape(shape), own.sd.reshape(shape)
        self.replicates = own.replicates[own.kept].reshape(-1, *shape)

    def _of(self, weights: Array) -> Distribution:
        return self._params.of(_Combinations(weights.reshape(len(weights), -1).T))

    def bounds(
        self, alpha: float, simultaneous: bool, rows: list[int], columns: list[int]
    ) -> Array:
        weights = select(self._weights, rows, columns)
        own, request = self._of(weights), (probability(alpha), self._rule, "two-sided")
        if switch(simultaneous, "simultaneous"):
            bounds = simultaneous_bounds(own, *request)
        else:
            bounds = own.bounds(*request)
        return bounds.T.reshape(2, *weights.shape[1:])

    def cumulated(self) -> Curves:
        return ParameterCurves(self._params, self._weights.cumsum(axis=1), self._rule)


class ProjectionResults(BootstrapResults):
    """The bootstrap of a ``LocalProjections`` fit, whose ``params`` are its responses.

    They run through periods, responses and impulses as the fit's ``irfs`` do. In
    tests and summaries, ``gdp_rate.h4`` is the response of ``gdp`` to ``rate`` after
    four periods. Unlike those of other models, the bands survive ``save``.
    """

    def _layout(self) -> tuple[Array, tuple[str, ...], tuple[str, ...]]:
        """Return the weights that pick each response, and the names of the axes."""
        periods, responses, impulses = (
            tuple(map(str, dict.fromkeys(level)))
            for level in zip(*self._labels.keys or (), strict=True)
        )
        shape = len(periods), len(responses), len(impulses)
        return np.eye(len(self._labels.names)).reshape(-1, *shape), responses, impulses

    def irf(  # type: ignore[override]
        self,
        periods: int | None = None,
        *,
        orth: bool = False,
        cumulative: bool = False,
        interval: str | None = None,
    ) -> ImpulseResponses:
        """Return the responses, with pointwise and simultaneous bands.

        The pointwise bands are those of ``conf_int``, and simultaneous ones come from
        the largest t statistic of each replicate. Unit roots do not upset them.

        Parameters
        ----------
        periods : int, optional
            The last horizon; by default, the fit's.
        orth : bool
            Must be False: the shock is one unit of its series, ordered first.
        cumulative : bool
            Whether to sum the responses over the periods.
        interval : str, optional
            The rule for the bands; by default, the run's own.

        Returns
        -------
        ImpulseResponses
        """
        if switch(orth, "orth"):
            raise UnsupportedError(
                "A projection's shock is already orthogonal to the past, and is one "
                "unit of its series. Leave orth out."
            )
        weights, responses, impulses = self._layout()
        if periods is not None:
            weights = weights[:, : _horizon(periods, weights) + 1]
        cumulative = switch(cumulative, "cumulative")
        weights = weights.cumsum(axis=1) if cumulative else weights
        curves = ParameterCurves(self._distribution, weights, self._rule(interval))
        return ImpulseResponses(curves, responses, impulses, is_cumulative=cumulative)

    def test_response(
        self,
        response: str | int,
        impulse: str | int = 0,
        periods: Sequence[int] | int | None = None,
    ) -> WaldTestResults:
        """Test that a response is zero at several horizons at once.

        Parameters
        ----------
        response, impulse : str or int
            The series that responds, and the shock; by default, the first.
        periods : int or sequence of int, optional
            The horizons; by default, all that are estimated.

        Returns
        -------
        WaldTestResults
        """
        weights, responses, impulses = self._layout()
        row = position(response, responses, "response")
        matrix = weights[:, :, row, position(impulse, impulses, "impulse")].T
        if periods is None:
            return self.wald_test(
                matrix[~matrix[:, self._distribution.is_fixed].any(1)]
            )
        chosen = sorted({_horizon(h, weights) for h in np.ravel(periods).tolist()})
        if not chosen:
            raise ValueError(
                "periods is empty; name some, or leave it out to have all."
            )
        return self.wald_test(matrix[chosen])


def _horizon(period: Any, weights: Array) -> int:
    period, last = count(period, "periods", 0), weights.shape[1] - 1
    if period > last:
        raise ValueError(
            f"The projections end at horizon {last}; got {period}. Fit them again "
            f"with horizons={period}."
        )
    return period
