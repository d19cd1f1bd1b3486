"""Least squares, of one equation or several, as a function of generated series."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.errors import UnsupportedError
from ...estimators.base import Refit
from ...estimators.series_refits import INNOVATION_COV, Meat, SandwichRefitter
from ...numerics.lags import Lags, find_lag
from ...numerics.linalg import gram, invert_scaled, sandwich
from ...numerics.recursion import propagate


@dataclass(frozen=True)
class Regression:
    """Equations that share their regressors, with the estimate.

    Attributes
    ----------
    endog, exog : ndarray
        Rows by equations, and rows by regressors.
    coefs : ndarray
        Regressors by equations. Parameters list them row by row.
    basis : ndarray
        The free directions, in which the scaled regressors are orthonormal.
    names : tuple of str
        The regressors' names.
    scale : ndarray, optional
        The roots of the rows' weights.
    """

    endog: Array
    exog: Array
    coefs: Array
    basis: Array
    lags: Lags
    names: tuple[str, ...]
    scale: Array | None = None

    @cached_property
    def errors(self) -> Array:
        """The residuals, before scaling."""
        return self.endog - self.exog @ self.coefs

    @property
    def df_resid(self) -> int:
        """The degrees of freedom of each equation's residuals."""
        rows = len(self.exog) if self.scale is None else np.count_nonzero(self.scale)
        return int(rows) - self.basis.shape[1]

    def scaled(self, columns: Array) -> Array:
        """Weight series that have time along the last axis."""
        if self.scale is None:
            return columns
        return columns * self.scale[: columns.shape[-1]]


class _RegressionRefitter(SandwichRefitter):
    """Refits on regressors and errors that are replicates by columns by rows."""

    def __init__(self, regression: Regression, refit: Refit | None) -> None:
        self._regression, self.refit = regression, refit or "full"
        self.cost = 2 * len(regression.exog) * regression.coefs.size

    @abstractmethod
    def _rebuild(self, paths: Array) -> tuple[Array, Array]:
        """Return the regressors and the errors at the estimate, on each path."""

    def estimate(self, paths: Array, meat: Meat | None) -> Batch:
        return self.regress(paths, meat and partial(self._sandwich, meat=meat))[0]

    def marginal(self, paths: Array, meat: Meat) -> Batch:
        if meat is not gram:
            return super().marginal(paths, meat)
        return self.regress(paths, self._white_variances)[0]

    def regress(
        self, paths: Array, spread: Callable[..., Array] | None
    ) -> tuple[Batch, Array]:
        """Return the refits and their residuals; replicates may share one ``exog``."""
        own, (exog, errors) = self._regression, self._rebuild(paths)
        design, errors = own.scaled(own.basis.T @ exog), own.scaled(errors)
        with np.errstate(all="ignore"):
            bread = np.eye(design.shape[1])[None]
            if self.refit != "linear":
                bread = invert_scaled(design @ design.transpose(0, 2, 1))
            steps = bread @ (design @ errors.transpose(0, 2, 1))
            params = (own.coefs + own.basis @ steps).reshape(len(errors), -1)
            errors = errors - steps.transpose(0, 2, 1) @ design
            cov = None if spread is None else spread(bread, design, errors)
            extras = {INNOVATION_COV: gram(errors.transpose(0, 2, 1)) / own.df_resid}
        return Batch(params, cov, {"singular": np.isnan(params[:, 0])}, extras), errors

    def _sandwich(
        self, bread: Array, design: Array, errors: Array, meat: Meat
    ) -> Array:
        size, width, rows = errors.shape
        bread = self._regression.basis @ bread
        if meat is gram:  # then the bread can go on the regressors, which are fewer
            design = bread @ design
        scores = (design[:, :, None] * errors[:, None]).reshape(size, -1, rows)
        covs = meat(scores.transpose(0, 2, 1))
        return covs if meat is gram else sandwich(np.kron(bread, np.eye(width)), covs)

    def _white_variances(self, bread: Array, design: Array, errors: Array) -> Array:
        squares = self._regression.basis @ bread @ design
        squares *= squares
        return (squares @ (errors**2).transpose(0, 2, 1)).reshape(len(errors), -1)

    def covariance(self, meat: Meat) -> Array:
        own = self._regression
        design, errors = own.scaled((own.exog @ own.basis).T), own.scaled(own.errors.T)
        return self._sandwich(np.eye(len(design)), design[None], errors[None], meat)[0]


class RegressionErrors(_RegressionRefitter):
    """New errors make a new dependent variable, and so new lags of it."""

    def __init__(self, regression: Regression, refit: Refit | None) -> None:
        super().__init__(regression, refit)
        self.series = regression.scaled(regression.errors.T).T
        if regression.scale is not None:
            self.series = self.series[regression.scale > 0]
        self.inflation = float(np.sqrt(len(self.series) / regression.df_resid))
        names = [regression.names[j] for j in regression.lags.columns]
        listed = ", ".join(names if len(names) < 7 else [*names[:3], "...", names[-1]])
        note = "The regressors stay fixed; none is a lag of the dependent variable."
        if names:
            note = (
                f"Lags of the dependent variable are regenerated ({listed}); any other "
                "regressors stay fixed."
            )
        elif regression.lags.obstacle:
            note = (
                "The regressors stay fixed, lags of the dependent variable too, since "
                f"{regression.lags.obstacle}."
            )
        self.notes = (note,)

    def _rebuild(self, paths: Array) -> tuple[Array, Array]:
        own, errors = self._regression, paths
        if own.scale is not None:
            errors, used = np.tile(own.errors, (len(paths), 1, 1)), own.scale > 0
            errors[:, used] = paths / own.scale[used, None]
        exog = own.exog.T[None]
        if own.lags.columns.size:
            # Working with changes from the sample keeps its starting values.
            changes = propagate(own.lags.autoregression(own.coefs), errors - own.errors)
            exog = np.repeat(exog, len(paths), axis=0)
            own.lags.add_to(exog, changes.transpose(0, 2, 1))
        return exog, errors.transpose(0, 2, 1)

    def limit(self, paths: Array) -> Array:
        return self._regression.coefs.ravel()


class RegressionData(_RegressionRefitter):
    """The dependent variables and the random regressors, each once and unlagged.

    Deterministic regressors stay fixed. What those other than the constant explain is
    taken out of the series, and put back into each path.
    """

    def __init__(self, regression: Regression, refit: Refit | None) -> None:
        super().__init__(regression, refit)
        if regression.lags.differenced:
            raise UnsupportedError(
                "This regression holds the lagged level of its dependent variable, so "
                "its data are not stationary. Generate its errors, as 'residual' does."
            )
        exog, width = regression.exog, regression.endog.shape[1]
        others = np.setdiff1d(np.arange(exog.shape[1]), regression.lags.columns)
        fixed = [j for j in others if _is_deterministic(exog[:, j])]
        self._own, self._lags = _split_off_lags(regression, np.setdiff1d(others, fixed))
        values = np.hstack([regression.endog, exog[:, self._own]])
        trend = _explained(values, exog[:, fixed])
        start = None if trend.any() else _presample(values, exog, self._lags)
        self._lead = 0 if start is None else len(start)
        self.series = values - trend if start is None else np.vstack([start, values])
        self._width = width
        if trend.any():
            self.notes = ("Trends and dummies, and what they explain, stay fixed.",)

    def _rebuild(self, paths: Array) -> tuple[Array, Array]:
        own, lead, width = self._regression, self._lead, self._width
        length = paths.shape[1]
        changes = (paths - self.series[:length]).transpose(0, 2, 1)
        moves = np.zeros((len(paths), own.exog.shape[1], length))
        self._lags.add_to(moves, changes)
        moves[:, self._own] += changes[:, width:]
        moves, rows = moves[..., lead:], slice(length - lead)
        errors = own.errors[rows].T + changes[:, :width, lead:] - own.coefs.T @ moves
        return own.exog[rows].T + moves, errors

    def limit(self, paths: Array) -> Array:
        own = self._regression
        exog, errors = self._rebuild(self._pieces(paths))
        # Without a presample, the first rows' lags are the sample's and not the path's.
        rows = slice(len(self._lags.weights) - self._lead, None)
        design, errors = (
            own.scaled(x)[..., rows].transpose(0, 2, 1).reshape(-1, x.shape[1])
            for x in (own.basis.T @ exog, errors)
        )
        steps = np.linalg.lstsq(design, errors, rcond=None)[0]
        return (own.coefs + own.basis @ steps).ravel()


def _is_deterministic(column: Array) -> bool:
    """Recognise dummies, and the trends and waves that a short recursion continues."""
    if ((column == column.min()) | (column == column.max())).all():
        return True
    rows = np.lib.stride_tricks.sliding_window_view(column[:200], 5)
    weights = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=None)[0]
    miss = np.abs(rows[:, -1] - rows[:, :-1] @ weights).max()
    return len(rows) > 5 and bool(miss <= 1e-9 * np.ptp(column))


def _split_off_lags(regression: Regression, columns: Array) -> tuple[list[int], Lags]:
    """Return the columns that lag no other, and every lag in terms of the series."""
    exog, known = regression.exog, regression.lags.weights
    links = {
        (j, source): find_lag(exog[:, source], exog[:, j])
        for j in columns
        for source in columns
        if j != source
    }
    found = {pair: link for pair, link in links.items() if link is not None}
    own = [int(j) for j in columns if all(pair[0] != j for pair in found)]
    found = {pair: link for pair, link in found.items() if pair[1] in own}
    order = max([len(known), *(lag for lag, _ in found.values())])
    weights = np.zeros((order, known.shape[1] + len(own), exog.shape[1]))
    weights[: len(known), : known.shape[1]] = known
    for (j, source), (lag, factor) in found.items():
        weights[lag - 1, known.shape[1] + own.index(source), j] = factor
    return own, Lags(weights)


def _explained(values: Array, terms: Array) -> Array:
    """Return what deterministic terms add to the values' mean."""
    terms = terms[:, np.ptp(terms, axis=0) > 0]
    terms = terms - terms.mean(axis=0)
    terms /= np.linalg.norm(terms, axis=0)
    return terms @ np.linalg.lstsq(terms, values, rcond=1e-10)[0]


def _presample(values: Array, exog: Array, lags: Lags) -> Array | None:
    """Read the rows before the sample off the longest lags, if all series have them."""
    order, columns = len(lags.weights), []
    for series in values.T if order else ():
        same = (exog[order:] == series[:-order, None]).all(axis=0)
        if not same.any():
            return None
        columns.append(exog[:order, same.argmax()])
    return np.column_stack(columns) if columns else None
