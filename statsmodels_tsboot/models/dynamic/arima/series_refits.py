"""An ARIMA fit as a function of generated series, refitted by exact likelihood."""

import numpy as np

from ....common.arrays import Array
from ....common.batch import Batch
from ....estimators.base import Refit
from ....estimators.equations.rank import orthonormal_basis
from ....estimators.series_refits import INNOVATION_COV, Meat, SandwichRefitter
from ....numerics.bfgs import maximise, nudges
from ....numerics.linalg import gram, invert_definite, matvec, sandwich
from .likelihood import Innovations
from .scores import ArimaScores


class _ArmaRefitter(SandwichRefitter):
    """Refits on series, a column each. The variance is mostly concentrated out."""

    def __init__(self, model: ArimaScores, refit: Refit | None) -> None:
        self._model, self._arma, self.refit = model, model.arma, refit or "full"
        self._count = int(model.counted.sum())
        self._endog = self._arma.endog[:, None]
        self._directions = np.zeros((len(model.params), 0))
        if model.directions.shape[1]:
            self._directions = model.directions
            derivatives = self._linearise(model.params[None], self._endog)[1][0]
            mixer = orthonormal_basis(derivatives, model.origin.labels.names)
            self._directions = model.directions @ mixer
        self._moves_variance = self.refit == "full" and self._is_start_felt()
        self.cost = self._arma.cost() * (self._directions.shape[1] + 1)

    def _linearise(self, params: Array, endog: Array) -> tuple[Array, Array]:
        """Return errors and minus their derivatives, in units of the fitted sigma."""
        moves = (
            nudges(self._directions.shape[1], self._arma.difference)
            @ self._directions.T
        )
        errors, logs = self._arma.around(params, moves, endog)
        errors /= np.sqrt(self._model.variance)
        base = errors[:, :1]
        drops = base - errors[:, 1:] - base * (logs[:, 1:] - logs[:, :1]) / 2
        return base[:, 0].T, drops.transpose(2, 0, 1) / self._arma.difference

    def _is_start_felt(self) -> bool:
        """Tell whether a diffuse start keeps the variance from concentrating out."""
        model = self._model
        if not (model.is_variance_free and model.has_variance) or self._arma.is_plain:
            return False
        double = np.zeros((2, len(model.params)))
        double[1, -1] = model.variance
        errors, logs = self._arma.around(model.params[None], double)
        change = np.diff(errors**2 / model.variance + logs, axis=1)
        return bool(np.abs(change).sum() > 1e-3)

    def _maximise(self, endog: Array, pool: bool) -> tuple[Array, Array]:
        """Return each series' estimate, or one for all; mark those that converged."""
        model, directions = self._model, self._directions
        if self._moves_variance:
            last = np.eye(len(directions))[-1] * np.sqrt(2 / self._count)
            directions = np.column_stack([directions, model.variance * last])

        def objective(steps: Array, moves: Array, rows: Array) -> Array:
            series, moves = endog if pool else endog.take(rows, 1), moves @ directions.T
            params = model.params + steps @ directions.T
            params = np.broadcast_to(params, (series.shape[1], len(directions)))
            errors, logs = self._arma.around(params, moves, series)
            squares, logs = np.einsum("tmb,tmb->mb", errors, errors), logs.sum(axis=0)
            if pool:
                squares, logs = (x.mean(axis=1, keepdims=True) for x in (squares, logs))
            variances: Array | float = model.variance
            if self._moves_variance:
                variances = params[: len(steps), -1] + moves[:, -1:]
            elif model.is_variance_free:
                variances = squares / self._count
            logs += self._count * np.log(variances / model.variance)
            return -(squares / variances + logs) / 2

        size = 1 if pool else endog.shape[1]
        steps, converged = maximise(
            objective, size, directions.shape[1], model.difference
        )
        return model.params + steps @ directions.T, converged

    def _solve(self, endog: Array) -> tuple[Array, Array]:
        if self.refit == "full":
            return self._maximise(endog, pool=False)
        params = np.tile(self._model.params, (endog.shape[1], 1))
        for _ in range(self.refit if isinstance(self.refit, int) else 1):
            errors, derivatives = self._linearise(params, endog)
            step = (errors[:, None] @ derivatives)[:, 0]
            if self.refit != "linear":  # a Gauss-Newton step
                step = matvec(_bread(derivatives), step)
            params += step @ self._directions.T
        return params, np.ones(len(params), dtype=bool)

    def _refit(self, endog: Array, meat: Meat | None) -> Batch:
        model = self._model
        with np.errstate(all="ignore"):
            params, converged = self._solve(endog)
            # The likelihood may rise all the way to the edge of the stationary region.
            at_edge = ~converged & (np.abs(model.largest_roots(params) - 1) < 1e-3)
            model.make_invertible(params)
            if meat is None:
                errors, derivatives = self._arma.errors(params, endog)[0].T, None
                errors = errors / np.sqrt(model.variance)
            else:
                errors, derivatives = self._linearise(params, endog)
            variances = self._set_variance(params, errors)
            outside = np.isnan(errors[:, 0])
            params[outside | ~(converged | at_edge)] = np.nan
            cov = None
            if meat is not None and derivatives is not None:
                cov = self._sandwich(errors, derivatives, meat)
        flags = {
            "not converged": ~converged & ~at_edge,
            "at a unit root": at_edge & ~outside,
            "outside the stationary region": outside,
        }
        return Batch(params, cov, flags, {INNOVATION_COV: variances[:, None, None]})

    def _set_variance(self, params: Array, errors: Array) -> Array:
        model = self._model
        if self._moves_variance:
            return params[:, -1].copy()
        variances = np.full(len(params), model.variance)
        if model.is_variance_free:
            variances *= np.einsum("bt,bt->b", errors, errors) / self._count
        if model.has_variance:
            params[:, -1] = variances
        return variances

    def _sandwich(self, errors: Array, derivatives: Array, meat: Meat) -> Array:
        """Return the covariance of nonlinear least squares and of a mean square."""
        model = self._model
        scores, bread = (
            derivatives * errors[:, :, None],
            self._directions @ _bread(derivatives),
        )
        if model.is_variance_free and model.has_variance:
            squares = errors**2
            squares -= model.counted * squares.sum(axis=1)[:, None] / self._count
            scores = np.concatenate([scores, squares[:, :, None]], axis=2)
            bread = np.pad(bread, ((0, 0), (0, 0), (0, 1)))
            bread[:, -1, -1] = model.variance / self._count
        return sandwich(bread, meat(scores))

    def covariance(self, meat: Meat) -> Array:
        errors, derivatives = self._linearise(self._model.params[None], self._endog)
        return self._sandwich(errors, derivatives, meat)[0]


def _bread(derivatives: Array) -> Array:
    return invert_definite(gram(derivatives))


class ArmaErrors(_ArmaRefitter):
    """New innovations make a new series, with the same start and the same gaps."""

    def __init__(self, model: ArimaScores, refit: Refit | None) -> None:
        super().__init__(model, refit)
        self.series = model.innovations
        self._generator = Innovations(model.arma, model.params)

    def series_of(self, paths: Array) -> Array:
        """Return the series, a column each, whose innovations are ``paths``."""
        endog = np.repeat(self._endog, len(paths), axis=1)
        changes = self._generator.effect(paths[:, :, 0].T - self.series)
        endog[-len(changes) :] += changes
        return endog

    def estimate(self, paths: Array, meat: Meat | None) -> Batch:
        return self._refit(self.series_of(paths), meat)

    def limit(self, paths: Array) -> Array:
        params = self._model.params.copy()
        if self._model.is_variance_free and self._model.has_variance:
            params[-1] = np.mean(paths**2)
        return params


class ArmaData(_ArmaRefitter):
    """The differenced series, less whatever part of its fitted mean is not constant."""

    def __init__(self, model: ArimaScores, refit: Refit | None) -> None:
        super().__init__(model, refit)
        short = model.arma.differenced()
        mean = short.mean(model.params[None])[short.observed]
        self.series = short.endog[short.observed, None] - mean + mean.mean()

    def _series_of(self, paths: Array) -> Array:
        changes = paths[:, :, 0].T - self.series
        endog = np.repeat(self._endog, len(paths), axis=1)
        endog[-len(changes) :] += self._arma.integrate(changes)
        return endog

    def estimate(self, paths: Array, meat: Meat | None) -> Batch:
        return self._refit(self._series_of(paths), meat)

    def limit(self, paths: Array) -> Array:
        if paths.shape[1] < len(self.series):
            paths = np.resize(paths, (1, max(paths.size, len(self.series)), 1))
        endog = self._series_of(self._pieces(paths))
        with np.errstate(all="ignore"):
            params = np.repeat(self._maximise(endog, True)[0], endog.shape[1], axis=0)
        self._model.make_invertible(params)
        errors = self._arma.errors(params, endog)[0].T / np.sqrt(self._model.variance)
        self._set_variance(params, errors)
        return params.mean(axis=0)
