"""The largest Wald statistic over the dates of a break, with constant coefficients."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from scipy import linalg, ndimage

from ..common.arrays import Array, standardize
from ..estimators.equations.single_index import IndexModel
from ..estimators.equations.system import EquationSystem
from ..estimators.nulls import NullModel
from ..models.moments.system import MomentSystem
from ..models.regression.series_refits import Regression
from ..numerics.autoregression import (
    Autoregression,
    highest_order,
    lagged,
    select_order,
)
from ..numerics.linalg import gram, orthonormal, sandwich, symmetric_roots
from ..numerics.nested_regressions import least_squares, missing_lags, triangular_factor
from ..numerics.recursion import propagate

# Silences the directions in which a regime has no information, as with a dummy.
_RIDGE = 1e-12
# A break's date counts as this many parameters, as Zhang and Siegmund (2007) find.
_FURTHER_BREAKS, _DATE_PENALTY = 3, 2
# Near a unit root information grows as the square of the sample, which doubles
# Schwarz's charge. At the usual one, a tenth of persistent series would show a break.
_NEAR_UNIT_ROOT = 2


class NoBreak(NullModel):
    """Draws errors from an autoregression, and searches the dates again.

    The statistic itself ignores autocorrelation, so its law depends heavily on it.
    Each replicate is therefore divided by its scores' long-run variance ratio and
    multiplied by the sample's, which is the test of the studentized statistic. The
    ratio is taken after the likeliest break and any other clear ones, all of which
    would pass for persistence.

    Attributes
    ----------
    splits : ndarray
        The numbers of rows in the first regime that are tried.
    profile : ndarray
        The sample's Wald statistic at each of them.
    df : int
        The number of coefficients that may break.
    """

    splits: Array
    df: int

    # The orthonormal regressors, and those whose coefficients may break.
    _regressors: tuple[Array, Array]

    def _fit(self, errors: Array) -> None:
        """Compute the sample's statistics, and fit the process of its errors."""
        if not self.df:
            raise ValueError(
                "No date that is tried has rows on both sides that inform these "
                "coefficients, as with the dummy of one row, or of the last few. Test "
                "others with params, or lower trim."
            )
        profiles, adjusted, scores = self._search(errors[None])
        self.profile, self.statistic = profiles[0], float(profiles.max())
        ratios, adjusted, counts = self._after_breaks(profiles, adjusted, scores)
        self._ratio = ratios[0]
        self._fit_errors(errors, adjusted[0], counts[0])

    def _fit_errors(self, errors: Array, adjusted: Array, count: int) -> None:
        """Fit an autoregression, whose order those after the breaks decide.

        A break that is left in recurs in every replicate, which caps the power. It is
        taken out only if it beats a more persistent autoregression without one.
        """
        (nobs, width), sizes = errors.shape, _local_sizes(adjusted)
        highest = min(math.ceil(nobs ** (1 / 3)), highest_order(nobs, width))
        rule = "aic" if width == 1 else "bic"
        order = select_order(adjusted / sizes, rule, highest=highest)
        left = [
            _autoregression(x, sizes, highest)[1] / sizes for x in (errors, adjusted)
        ]
        whole, broken = _log_size(np.stack(left)[:, highest:])
        if nobs * (whole - broken) > _NEAR_UNIT_ROOT * count * self._charge(errors):
            errors = adjusted
        self._matrices, self.innovations = _autoregression(errors, sizes, order)

    def _errors_from(self, shocks: Array) -> Array:
        return propagate(self._matrices, shocks)

    @abstractmethod
    def _search(self, errors: Array) -> tuple[Array, Array, Array]:
        """Return the statistics by date, and the errors and scores after the break."""

    def _running(self, left: Array, right: Array) -> Array:
        """Return the cross-products of the rows before each split."""
        first, last = self.splits[[0, -1]]
        products = (
            left[..., first - 1 : last, :, None] * right[..., first - 1 : last, None, :]
        )
        products[..., 0, :, :] = (
            np.swapaxes(left[..., :first, :], -1, -2) @ right[..., :first, :]
        )
        return np.cumsum(products, axis=-3, out=products)

    def statistics(self, shocks: Array) -> Array:
        profiles, errors, scores = self._search(self._errors_from(shocks))
        ratios = self._after_breaks(profiles, errors, scores)[0]
        return profiles.max(axis=1) * self._ratio / ratios

    @abstractmethod
    def _scores(self, errors: Array) -> Array:
        """Return the tested scores that go with a stack of errors."""

    def _after_breaks(
        self, profiles: Array, errors: Array, scores: Array
    ) -> tuple[Array, Array, Array]:
        """Return the scores' long-run variance ratio, the errors, and how many breaks.

        Further breaks are added one at a time, each where the regimes' mean scores
        differ most. A series keeps as many as minimise Schwarz's criterion, scaled by
        the long-run variance that they leave.
        """
        size, nobs, width = scores.shape
        level = gram(scores)
        level += _RIDGE * np.einsum("bjj->b", level)[:, None, None] * np.eye(width)
        whitener = np.linalg.inv(np.linalg.cholesky(level)).swapaxes(1, 2)
        white, edges = scores @ whitener, self.splits[profiles.argmax(axis=1), None]
        ratios, best, kept = _long_run_ratio(scores), np.zeros(size), errors.copy()
        first, counts = _log_size(errors), np.ones(size, int)
        for count in range(1, _FURTHER_BREAKS + 1):
            edges = np.column_stack(
                [edges, _next_break(white, edges, self.splits[0] / 2)]
            )
            errors = self._refitted(errors, edges)
            white = self._scores(errors) @ whitener
            own, left = _long_run_ratio(white), np.sum(white**2, axis=(1, 2)) / width
            evidence = nobs * (first - _log_size(errors)) / np.maximum(own, 1.0)
            evidence -= count * self._charge(errors)
            wins, best = evidence > best, np.fmax(best, evidence)
            ratios[wins], kept[wins] = (own * left)[wins], errors[wins]
            counts[wins] = count + 1
        return ratios, kept, counts

    def _charge(self, errors: Array) -> float:
        """Return what Schwarz's criterion charges for one break."""
        nobs, width = errors.shape[-2:]
        parameters: int = self._regressors[1].shape[1] * width + _DATE_PENALTY
        return parameters * math.log(nobs)

    def _refitted(self, errors: Array, edges: Array) -> Array:
        """Return each stack's residuals, with a break after each of its ``edges``."""
        (fixed, tested), (size, nobs, _) = self._regressors, errors.shape
        is_before = np.arange(nobs)[:, None, None] < edges[:, None, :, None]
        steps = (is_before * tested[:, None]).reshape(size, nobs, -1)
        steps, errors = (x - fixed @ (fixed.T @ x) for x in (steps, errors))
        products = gram(steps) + _RIDGE * np.sum(tested**2) * np.eye(steps.shape[2])
        return np.asarray(
            errors - steps @ np.linalg.solve(products, steps.swapaxes(1, 2) @ errors)
        )


def _log_size(errors: Array) -> Array:
    products = gram(errors)
    ridge = _RIDGE * np.einsum("bjj->b", products)[:, None, None] + 1e-300
    return np.asarray(np.linalg.slogdet(products + ridge * np.eye(errors.shape[2]))[1])


def _autoregression(errors: Array, sizes: Array, order: int) -> tuple[Array, Array]:
    """Return the lag matrices of a weighted fit, and the innovations of every row."""
    coefs = Autoregression.fit(errors / sizes, order, "ols").coefs
    width = errors.shape[1]
    return coefs.reshape(order, width, width), errors - _past(errors, order) @ coefs


def _local_sizes(errors: Array) -> Array:
    """Return the errors' size near each row, so that a calm stretch counts in full."""
    squares = (standardize(errors) ** 2).mean(axis=1, keepdims=True)
    span = max(len(errors) // 5, 20)
    return np.sqrt(ndimage.uniform_filter1d(squares, span, axis=0) + 0.05)


def _past(errors: Array, order: int) -> Array:
    """Return the lags of every row, with zeros before the sample."""
    return lagged(np.pad(errors, ((order, 0), (0, 0))), order)


def _long_run_ratio(scores: Array) -> Array:
    """Return the mean of ``(1 + r) / (1 - r)`` over the scores' autocorrelations r."""
    level, first = gram(scores), scores[:, 1:].transpose(0, 2, 1) @ scores[:, :-1]
    first, width = (first + first.transpose(0, 2, 1)) / 2, scores.shape[2]
    level += _RIDGE * np.einsum("bjj->b", level)[:, None, None] * np.eye(width)
    return np.einsum("bjj->b", np.linalg.solve(level - first, level + first)) / width


def _next_break(scores: Array, edges: Array, shortest: float) -> Array:
    """Return the split of a regime that explains most of each stack's scores."""
    nobs = scores.shape[1]
    rows, edges = np.arange(nobs + 1), edges[..., None]
    before = np.where(edges <= rows, edges, 0).max(axis=1)
    after = np.where(edges >= rows, edges, nobs).min(axis=1)
    sums = np.pad(np.cumsum(scores, axis=1), ((0, 0), (1, 0), (0, 0)))
    start, stop = (np.take_along_axis(sums, x[..., None], 1) for x in (before, after))
    early, late, lengths = rows - before, after - rows, np.maximum(after - before, 1)
    gaps = sums - start - (stop - start) * (early / lengths)[..., None]
    gains = np.sum(gaps**2, axis=2) * lengths / np.maximum(early * late, 1)
    return np.argmax(gains * (np.minimum(early, late) >= shortest), axis=1)


def _rank(matrices: Array, least: float) -> int:
    """Return the most directions that a break at any one date informs."""
    return int((np.abs(np.linalg.eigvals(matrices)) > least).sum(axis=-1).max())


def free_steps(basis: Array, tested: Array) -> Array:
    """Span the steps that move only the ``tested`` parameters, orthonormally."""
    held = np.delete(basis, tested, axis=0)
    norms = np.linalg.norm(held, axis=1)
    steps = np.eye(basis.shape[1])
    if norms.any():
        steps = linalg.null_space(held[norms > 0] / norms[norms > 0, None], 1e-13)
    if not steps.size:
        raise ValueError(
            "These parameters are fixed, or tied to others by a constraint, so they "
            "cannot break by themselves. Choose others, or leave params out."
        )
    return steps


def trimmed_splits(nobs: int, trim: float, width: int) -> Array:
    """Return the sizes of the first regime that leave ``trim`` of the rows in each."""
    first = math.floor(trim * nobs + 1e-9)
    if first <= width:
        raise ValueError(
            f"trim={trim:g} leaves {first} of the {nobs} rows in a regime, and a break "
            f"in {width} coefficient(s) needs {width + 1}. Raise trim, or test fewer "
            "with params."
        )
    return np.arange(first, nobs - first + 1)


class RegressionBreak(NoBreak):
    """Least squares, where the statistic is the classical one (Hansen, 2000).

    The coefficients of ``columns`` may break in each of ``equations``. Lags of the
    dependent variables are regenerated, and other regressors stay fixed.
    """

    def __init__(
        self, regression: Regression, columns: Array, equations: Array, trim: float
    ) -> None:
        self._regression, self._equations = regression, equations
        self._steps = free_steps(regression.basis, columns)
        nobs, (width, tested) = len(regression.exog), self._steps.shape
        self.splits = trimmed_splits(nobs, trim, tested)
        design = self._design(regression.exog.T[None])
        self.df = _rank(np.linalg.inv(design[2]), 1e-9) * len(equations)
        if regression.df_resid - tested <= len(equations):
            raise ValueError(
                f"{nobs} rows are too few to estimate this model with a break. Test "
                "fewer coefficients with params."
            )
        self._errors = regression.scaled(regression.errors.T).T
        self._shared = None
        self.cost = 12 * nobs * (tested * len(equations) + len(equations) ** 2)
        if regression.lags.columns.size:
            self.cost += 2 * nobs * tested * width
        else:
            self._shared = design
        self._regressors = design[0][0], design[1][0]
        self._fit(self._errors)

    def _fit_errors(self, errors: Array, adjusted: Array, count: int) -> None:
        """With own lags, regress the errors on the regressors and on their own past.

        Those lags have taken part of any autocorrelation. An autoregression of the
        errors alone would count that part twice, and make the series too persistent.
        """
        if self._shared:
            return super()._fit_errors(errors, adjusted, count)
        own, sizes = self._regression, _local_sizes(adjusted)
        exog, width = own.scaled((own.exog @ own.basis).T).T, errors.shape[1]
        order = missing_lags(adjusted / sizes, exog / sizes, adjusted / sizes)
        design = _past(errors, order)
        if order:  # with the other regressors' last values, for a common factor
            fixed = own.scaled(np.delete(own.exog, own.lags.columns, axis=1).T).T
            design = np.hstack([design, exog, np.vstack([fixed[:1], fixed[:-1]])])
        coefs = least_squares(errors / sizes, design / sizes)
        self.innovations, self.extra_lags = errors - design @ coefs, order
        # One autoregression of the changes in the series and in their errors.
        plain = own.lags.autoregression(own.coefs)
        matrices = np.zeros((max(len(plain), order), 2, width, 2, width))
        matrices[: len(plain), 0, :, 0] = plain
        if order:
            of_series = (
                own.lags.weights @ own.basis @ coefs[order * width :][: exog.shape[1]]
            )
            matrices[: len(plain), 0] += of_series[:, :, None]
            matrices[:order, 1] = coefs[: order * width].reshape(order, width, 1, width)
        self._matrices = matrices.reshape(-1, 2 * width, 2 * width)

    def _errors_from(self, shocks: Array) -> Array:
        if self._shared:
            return super()._errors_from(shocks)
        changes = propagate(self._matrices, np.tile(shocks - self.innovations, 2))
        return self._errors + changes[..., shocks.shape[2] :]

    def _after_breaks(
        self, profiles: Array, errors: Array, scores: Array
    ) -> tuple[Array, Array, Array]:
        # What own lags leave of any autocorrelation is far from an AR(1).
        if not self._shared:
            return np.ones(len(scores)), errors, np.ones(len(scores), int)
        return super()._after_breaks(profiles, errors, scores)

    def _scores(self, errors: Array) -> Array:
        own = errors[..., self._equations] / self._errors.std(axis=0)[self._equations]
        scores = self._regressors[1][..., None] * own[:, :, None]
        return scores.reshape(*errors.shape[:2], -1)

    def _design(self, exog: Array) -> tuple[Array, Array, Array]:
        """Return orthonormal regressors, the tested ones, and a break's information."""
        design = self._regression.scaled(self._regression.basis.T @ exog)
        tested = (self._steps.T @ design).transpose(0, 2, 1)
        design = (np.linalg.inv(triangular_factor(design)) @ design).transpose(0, 2, 1)
        crossed = self._running(tested, design)
        information = self._running(tested, tested)
        information -= crossed @ np.swapaxes(crossed, -1, -2)
        return (
            design,
            tested,
            np.linalg.inv(information + _RIDGE * np.eye(len(self._steps.T))),
        )

    def _regenerated(self, errors: Array) -> Array:
        own, moves = self._regression, errors - self._errors
        if own.scale is not None:
            moves /= np.where(own.scale > 0, own.scale, np.inf)[:, None]
        changes = propagate(own.lags.autoregression(own.coefs), moves)
        exog = np.repeat(own.exog.T[None], len(errors), axis=0)
        own.lags.add_to(exog, changes.transpose(0, 2, 1))
        return exog

    def _search(self, errors: Array) -> tuple[Array, Array, Array]:
        design, tested, inverse = self._shared or self._design(
            self._regenerated(errors)
        )
        back = design.transpose(0, 2, 1)
        errors = errors - design @ (back @ errors)
        own = errors[..., self._equations] / self._errors.std(axis=0)[self._equations]
        sums = self._running(tested, own)
        explained = np.swapaxes(sums, -1, -2) @ inverse @ sums
        left = gram(own)[:, None] - explained
        if len(self._equations) == 1:
            profiles = (explained / np.abs(left))[..., 0, 0]
        else:
            profiles = np.einsum("bdjj->bd", np.linalg.solve(left, explained))
        profiles *= self._regression.df_resid - tested.shape[2]
        edges = self.splits[profiles.argmax(axis=1), None, None]
        shifted = tested * (np.arange(errors.shape[1])[:, None] < edges)
        best = inverse[np.arange(len(errors)) % len(inverse), profiles.argmax(axis=1)]
        moved = shifted @ (best @ (shifted.transpose(0, 2, 1) @ errors))
        errors -= moved - design @ (back @ moved)
        return profiles, errors, self._scores(errors) if self._shared else errors


class ScoreBreak(NoBreak):
    """Any estimating equations, with the break estimated by one Newton step.

    Where scores are regressors times a residual, the residual is drawn, and each
    regime's covariance comes from its information. Otherwise the scores are drawn,
    and the regimes share their covariance by length (Andrews, 1993). White's estimate
    for a short regime is too noisy: it doubles the size of the test in a probit.
    """

    def __init__(self, model: EquationSystem, tested: Array, trim: float) -> None:
        self._steps, scores = free_steps(model.basis, tested), model.scores
        (nobs, width), self.df = scores.shape, self._steps.shape[1]
        self.splits, self.cost = trimmed_splits(nobs, trim, self.df), 9 * scores.size
        if isinstance(model, IndexModel):
            weighted = model.design * model.expected_curvature()[:, None]
            rows = weighted[:, :, None] * model.design[:, None]
        else:
            rows = model.row_information(*np.indices((width, width)).reshape(2, -1))
        running = np.cumsum(rows, axis=0).reshape(nobs, width, width)
        self._shares = (
            self._steps.T @ running[self.splits - 1] @ np.linalg.inv(running[-1])
        )
        is_linear_iv = isinstance(model, MomentSystem) and model.is_linear
        form: Any = model if isinstance(model, IndexModel) or is_linear_iv else None
        total = gram(scores)
        if form is not None and model.is_symmetric:
            scale = np.trace(np.linalg.solve(running[-1], total)) / width
            early, total = scale * running[self.splits - 1], scale * running[-1]
            covs = sandwich(self._steps.T - self._shares, early)
            covs += sandwich(self._shares, total - early)
        else:
            shares = self.splits[:, None, None] / nobs
            covs = shares * (1 - shares) * sandwich(self._steps.T, total)
        ridge = _RIDGE * np.trace(total) * np.eye(self.df)
        self._whiteners = symmetric_roots(covs + ridge)[1]
        own = self._shares @ self._steps
        self.df = _rank(own - own @ own, 1e-9)
        self._design = None if form is None else form.design
        self._precision = np.linalg.pinv(sandwich(self._steps.T, total), hermitian=True)
        if form is None:
            self._regressors = (np.full((nobs, 1), nobs**-0.5),) * 2
        else:
            self._regressors = orthonormal(form.design), form.design @ self._steps
        self._fit(scores if form is None else form.residual[:, None])

    def _scores(self, errors: Array) -> Array:
        return (errors if self._design is None else errors * self._design) @ self._steps

    def _after_breaks(
        self, profiles: Array, errors: Array, scores: Array
    ) -> tuple[Array, Array, Array]:
        # The statistic's own variance includes the break, which would cap the power.
        ratios, errors, counts = super()._after_breaks(profiles, errors, scores)
        sizes = np.einsum("bjk,jk->b", gram(scores), self._precision)
        return ratios * sizes, errors, counts

    def _search(self, errors: Array) -> tuple[Array, Array, Array]:
        scores = errors if self._design is None else errors * self._design
        sums = np.cumsum(scores, axis=1).transpose(1, 2, 0)
        gaps = self._steps.T @ sums[self.splits - 1] - self._shares @ sums[-1]
        profiles = ((self._whiteners @ gaps) ** 2).sum(axis=1).T
        errors = self._refitted(errors, self.splits[profiles.argmax(axis=1), None])
        return profiles, errors, self._scores(errors)
