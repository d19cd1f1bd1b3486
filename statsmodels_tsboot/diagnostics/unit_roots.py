"""Unit roots in a model's own autoregression."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..common.arrays import Array
from ..common.errors import Cautions, caution, listed
from ..longrun.long_memory import cosine_transforms
from ..numerics.lags import Lags, find_lags
from ..numerics.nested_regressions import least_squares
from .low_frequencies import centred_basis, trend_count
from .persistence import DIFFERENCE, are_plainly_stationary, check_errors

# A root this close to the unit circle, in units of 1 / T, is suspect at any frequency.
_NEAR_CIRCLE = 4
# In a tiny sample nothing is significant; a root this far off still gives no alarm.
_WIDEST_GAP = 0.6
_STEP = 1e-4


class Root(NamedTuple):
    """The root nearest to one.

    Attributes
    ----------
    gap : float
        Its distance from one.
    t : float
        The Dickey-Fuller t ratio, positive on the stationary side.
    trends : float
        The ``trend_count`` of the model's other terms.
    names : sequence of str
        The parameters that determine it.
    is_vague : bool
        Whether the gap is too ill-determined to rule anything out.
    """

    gap: float
    t: float
    trends: float
    names: Sequence[str]
    is_vague: bool = False


def check_root(root: Root, levels: Array, advice: str) -> Cautions:
    """Warn unless the root, its t ratio or the series rule a unit root out.

    The critical values follow Dickey and Fuller's, which are about linear in the
    number of trends: those of T times the gap at 4%, and those of t squared at 1%.
    """
    nobs, bar = len(levels), 7.5 + 7.5 * root.trends
    is_far = root.gap > min(bar / (nobs + bar / 4.5), _WIDEST_GAP)
    if (
        (is_far and not root.is_vague)
        or root.t > np.sqrt(8 + 4 * root.trends)
        or are_plainly_stationary(levels, root.trends > 1.5)
    ):
        return ()
    return caution(
        "unit root",
        f"The model has an autoregressive root near one ({root.gap:.3f} away), which "
        f"{nobs} rows cannot tell from a unit root. If it is one, no "
        f"interval or p-value for {listed(root.names)} can be trusted, nor any for a "
        f"constant or a trend. {advice}.",
        root.names,
    )


def check_lags(endog: Array, exog: Array, lags: Lags, names: Sequence[str]) -> Cautions:
    """Check a regression on lags of its own outcomes, which are ``endog``'s columns.

    Parameters list the equations for each regressor in turn.
    """
    sums = lags.weights.sum(axis=0)
    holds_level = np.abs(sums).max(axis=0) > 1e-4 * np.abs(lags.weights).sum(
        axis=(0, 1)
    )
    if not holds_level.any():
        return ()
    width, norms = endog.shape[1], np.linalg.norm(exog, axis=0)
    orthonormal, triangle = np.linalg.qr(exog / np.where(norms > 0, norms, 1.0))
    basis = np.linalg.pinv(triangle) / np.where(norms > 0, norms, 1.0)[:, None]
    fitted = orthonormal.T @ endog
    matrices, errors = lags.autoregression(basis @ fitted), endog - orthonormal @ fitted
    # Error-correction form: changes times `momentum` are minus levels times `pull`.
    pull = np.eye(width) - matrices.sum(axis=0)
    momentum = np.eye(width) + np.tensordot(np.arange(len(matrices)), matrices, 1)
    gaps = np.nan_to_num(linalg.eigvals(pull, momentum), nan=np.inf)
    gap = gaps[np.abs(gaps).argmin()]
    # The t ratio of the combination of the series that reverts least.
    noise = np.linalg.qr(errors / np.sqrt(len(exog) - exog.shape[1]), mode="r")
    spread = np.linalg.qr((sums @ basis).T, mode="r")
    ratios = np.linalg.lstsq(np.transpose(spread), pull, rcond=None)[0]
    t = linalg.svdvals(np.linalg.lstsq(np.transpose(noise), ratios.T, rcond=None)[0])[
        -1
    ]
    trends = trend_count(centred_basis(np.delete(exog, lags.columns, axis=1)))
    root = Root(
        abs(gap),
        t if gap.real > 0 else -t,
        trends,
        list(np.reshape(names, (-1, width))[holds_level].ravel()),
        # Beside many lags, or a lag's square, the gap can be anything. The t ratio must
        # then reach about its 10% critical value too.
        is_vague=t**2 < 3.5 + 3 * trends,
    )
    levels = np.cumsum(endog, axis=0) if lags.differenced else endog
    return check_root(root, levels, _advice(width, lags.differenced))


def _advice(width: int, is_differenced: bool) -> str:
    if is_differenced:
        return (
            "Fit the changes without the lagged levels. To test for the root, use "
            "tsb.adfuller(levels), or bounds_test() on a UECM's bootstrap; both hold "
            "at a unit root"
        )
    if width == 1:
        return (
            f"{DIFFERENCE}. To test for the root, use tsb.adfuller(series), or "
            "bounds_test() on an ARDL's bootstrap"
        )
    return (
        "Impulse responses are still good: the bands of irf() cover well in levels, "
        "except far ahead, and those of LocalProjections do throughout. For the "
        "coefficients, fit the changes, as data.diff().dropna() gives them, or a VECM "
        "if rank_test() on its bootstrap finds the series cointegrated"
    )


class Estimate(NamedTuple):
    """Parameters, their names, and a function for each row's influence on them.

    ``at_edge`` has the positions of estimates that are held on a boundary.
    """

    params: Array
    names: Sequence[str]
    influence: Callable[[], Array]
    at_edge: Sequence[int] = ()

    def t_ratio(self, function: Callable[[Array], Array]) -> tuple[float, list[str]]:
        """Return a function's value over its error, and the parameters that move it.

        It takes a row a point. The ratio is zero if the value has run up against a
        boundary, and infinite if no free parameter moves it.
        """
        for j in self.at_edge:
            inside = self.params * (1 - _STEP * (np.arange(len(self.params)) == j))
            if np.ptp(function(np.array([self.params, inside]))) > 1e-3 * _STEP:
                return 0.0, [self.names[j]]
        influence = self.influence()
        steps = _STEP * np.linalg.norm(influence, axis=0)
        free = np.flatnonzero(steps > 0)
        values = function(np.vstack([self.params, self.params + np.diag(steps)[free]]))
        changes = np.nan_to_num(values[1:] - values[0])
        error = np.linalg.norm(influence[:, free] @ (changes / steps[free]))
        if not error > 0:
            return np.inf, []
        used = free[np.abs(changes) > 1e-3 * np.abs(changes).max()]
        return float(values[0] / error), [self.names[j] for j in used]


def check_roots(
    roots: Callable[[Array], Array],
    estimate: Estimate,
    levels: Array,
    regressors: Array,
    advice: str,
) -> Cautions:
    """Check a model whose estimated roots are ``roots(points)``, a row a point."""
    gaps = np.abs(1 - roots(estimate.params[None])[0])
    if not gaps.size or gaps.min() > _WIDEST_GAP:
        return ()
    t, names = estimate.t_ratio(lambda points: (1 - roots(points)).prod(axis=1).real)
    if names and len(levels) * gaps.min() < 1:
        t = 0.0  # the likelihood has a ridge here, along which errors mean nothing
    trends = trend_count(centred_basis(regressors))
    return check_root(Root(gaps.min(), t, trends, names), levels, advice)


def check_circle(
    largest_roots: Callable[[Array], Array],
    estimate: Estimate,
    nobs: int,
) -> Cautions:
    """Warn of a seasonal, cyclical or explosive root that is not inside the circle."""
    root = float(largest_roots(estimate.params[None])[0])
    if not root > max(1 - _NEAR_CIRCLE / nobs, 0.9):
        return ()
    t, names = estimate.t_ratio(lambda points: 1 - largest_roots(points))
    if t > 2:
        return ()
    place = "near one" if root < 1 else "of one or more"
    return caution(
        "unit root",
        f"The model has an autoregressive root {place} in modulus ({root:.4f}, with "
        f"{nobs} rows), so no interval for {listed(names)} can be trusted. If the "
        "series has seasons of period s, fit the model to data.diff(s).dropna(); if it "
        "grows explosively, to the changes in its logarithm.",
        names,
    )


def check_regression(
    endog: Array,
    exog: Array,
    params: Array,
    names: Sequence[str],
    lags: Callable[[], Lags] | None = None,
) -> Cautions:
    """Warn of a unit root among the outcome's own lags, or else in the errors.

    The search for ``lags`` costs more than the checks, so it is made only if needed.
    """
    if _may_hold_levels(exog):
        found = find_lags(endog, exog) if lags is None else lags()
        if warnings := check_lags(endog[:, None], exog, found, names):
            return warnings
    return check_errors((endog - exog @ params)[:, None], exog, names)


def check_hidden_lags(residuals: Array, exog: Array, names: Sequence[str]) -> Cautions:
    """Make ``check_lags`` on a regression that does not say what its outcome is.

    A regressor is the outcome's lag if, a row later, it is these plus the residual.
    """
    if exog.shape[1] != len(names) or not _may_hold_levels(exog):
        return ()
    exog = exog / np.linalg.norm(exog, axis=0)
    known = np.column_stack([exog, residuals / np.linalg.norm(residuals)])
    coefs = least_squares(exog[1:], known[:-1])
    misses, parts = exog[1:] - known[:-1] @ coefs, coefs[-1]
    is_lag = np.linalg.norm(misses, axis=0) < 1e-3 * np.abs(parts) - 1e-9
    weights = np.eye(len(parts))[is_lag.argmax()]
    if not is_lag.any():  # a nonlinear model's derivatives mix the lag with the rest
        sizes, axes = np.linalg.eigh(misses.T @ misses)
        weights = axes[:, sizes < 1e-10] @ axes[:, sizes < 1e-10].T @ parts
        if not np.linalg.norm(misses @ weights) < 1e-3 * (parts @ weights) - 1e-9:
            return ()
    lag, last = exog @ weights, known[-1] @ coefs @ weights
    exog[:, np.abs(weights * exog.std(axis=0)).argmax()] = lag
    endog = np.append(lag[1:], last)
    return check_lags(endog[:, None], exog, find_lags(endog, exog), names)


def _may_hold_levels(exog: Array) -> bool:
    """Tell whether a regressor wanders enough to be the lag of an integrated series."""
    slow = (cosine_transforms(exog, 10) ** 2).sum(axis=0)
    columns = exog[:, slow > 0.4 * len(exog) * exog.var(axis=0)]
    bends = np.abs(np.diff(columns, 2, axis=0))  # few in a trend or a step
    return bool(((bends > 1e-10 * np.ptp(columns, axis=0)).sum(axis=0) > 4).any())
