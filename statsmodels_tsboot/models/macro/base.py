"""What estimators share that are refitted on new series, and linearised for weights."""

from abc import abstractmethod

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.errors import UnsupportedError, caution
from ...estimators.base import Refit, ScoreRefitter, SeriesRefits
from ...estimators.equations.base import Equations
from ...estimators.series_refits import Meat, SandwichRefitter, SeriesRefitter
from ...estimators.weighting import Weighting
from ...numerics.linalg import gram, sandwich
from ...numerics.nested_regressions import triangular_factor

# Estimates within so many standard errors of the exact ones are kept as they are.
_TOLERANCE = 0.05


class InfluenceModel(Equations):
    """An estimator that weighting methods know by its influence function alone.

    Methods that generate innovations refit it in full, through ``estimate``.
    """

    is_linear = True

    @abstractmethod
    def refitter_on_errors(self, refit: Refit | None) -> SeriesRefitter:
        """See the estimator as a function of its innovations."""

    def series_refits(self) -> SeriesRefits:
        return {"errors": self.refitter_on_errors}

    @abstractmethod
    def estimate(
        self, shocks: Array | None, influence: bool
    ) -> tuple[Batch, Array | None]:
        """Refit on the series from each stack of innovations, or on the sample.

        Influence functions, if asked for, are replicates by parameters by rows.
        """

    def _set_estimate(self, reported: Array, advice: str) -> Array:
        """Compare the fit's estimates with the exact ones, which are returned."""
        batch, influence = self.estimate(None, True)
        assert influence is not None
        exact, sizes = batch.params[0], np.linalg.norm(influence[0], axis=1)
        is_free = sizes > 0
        self.basis = np.diag(sizes)[:, is_free]
        scores = influence[0, is_free].T / sizes[is_free]
        self.scores = scores - scores.mean(axis=0)
        error = np.abs((reported - exact)[is_free] / sizes[is_free]).max()
        self.params = np.where(is_free & (error <= _TOLERANCE), reported, exact)
        if not error <= _TOLERANCE:
            note = (
                f"The fit's estimates were off by up to {error:.2g} standard errors, "
                f"so these are the exact ones instead. {advice}"
            )
            self.cautions += caution("estimate", note)
        return exact

    def to_steps(self) -> Array:
        """Return the inverse of ``basis``: directions by parameters."""
        return np.asarray((self.basis / np.sum(self.basis**2, axis=0)).T)

    def scores_at(self, steps: Array) -> Array:
        return self.scores - steps[:, None] / self.nobs

    def row_information(self, first: Array, second: Array) -> Array:
        return np.tile((first == second) / self.nobs, (self.nobs, 1))

    def start(self, weights: Array) -> tuple[Array, Array]:
        identity = np.eye(self.scores.shape[1])
        return weights @ self.scores, weights.mean(axis=1)[:, None, None] * identity

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        gradient, information = self.start(weights)
        return gradient - weights.mean(axis=1)[:, None] * steps, information

    def default_refit(self, weighting: Weighting) -> Refit:
        return "linear"

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        if refit != "linear":
            raise UnsupportedError(
                f"Under weights on its rows, {self.origin.title} has only the linear "
                "refit. Leave refit out, or use 'auto' or 'residual' for full ones."
            )
        return super().refitter(weighting, refit)


class FullRefitter(SandwichRefitter):
    """Runs a model's ``estimate``, and moves the replicates' ``truth`` to its own."""

    def __init__(
        self,
        model: InfluenceModel,
        refit: Refit | None,
        residuals: Array,
        width: int,
        truth: Array,
    ) -> None:
        if refit not in (None, "full"):
            raise UnsupportedError(
                f"{model.origin.title} is always refitted in full on generated series. "
                "Leave refit out, or use a method that weights rows, such as 'cbb'."
            )
        self._model, self._shift, self.series = model, model.params - truth, residuals
        self.inflation = float(np.sqrt(len(residuals) / (len(residuals) - width)))
        self.cost = 2 * len(residuals) * (len(truth) + width) + len(truth) ** 2

    def estimate(self, paths: Array, meat: Meat | None) -> Batch:
        return self._refit(paths, meat)

    def marginal(self, paths: Array, meat: Meat) -> Batch:
        if meat is not gram:
            return super().marginal(paths, meat)
        return self._refit(paths, lambda rows: np.einsum("btj,btj->bj", rows, rows))

    def _refit(self, paths: Array, meat: Meat | None) -> Batch:
        with np.errstate(all="ignore"):
            batch, influence = self._model.estimate(paths, meat is not None)
            cov = None if meat is None else _covariance(influence, meat)
        return Batch(batch.params + self._shift, cov, batch.flags, batch.extras)

    def covariance(self, meat: Meat) -> Array:
        return sandwich(self._model.basis, meat(self._model.scores))

    def limit(self, paths: Array) -> Array:
        return self._model.params


def _covariance(influence: Array | None, meat: Meat) -> Array:
    assert influence is not None
    return meat(influence.transpose(0, 2, 1))


def regression_weights(exog: Array) -> Array:
    """Return ``inv(X'X) X'`` for a stack that is replicates by columns by rows."""
    inverse = np.linalg.inv(triangular_factor(exog))
    return inverse.transpose(0, 2, 1) @ (inverse @ exog)


def products(left: Array, right: Array) -> Array:
    """Multiply each column of one such stack by each of another, in C order."""
    return (left[:, :, None] * right[:, None]).reshape(len(left), -1, left.shape[2])


def check_finite(*arrays: Array | None) -> None:
    """Refuse data with holes, of which statsmodels makes estimates that are NaN."""
    if not all(values is None or np.isfinite(values).all() for values in arrays):
        raise ValueError(
            "The model's data hold NaN or infinite values. Drop those rows at the "
            "ends of the sample, fill any others, and fit again."
        )
