"""Weak instruments, by a first-stage F that allows for dependent, unequal errors."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg, special

from ..common.arrays import Array
from ..common.errors import Cautions, caution, listed
from ..longrun.long_memory import cosine_transforms

# F must lie significantly above a mean of 3: a noncentrality of 2 an instrument.
_WEAK, _LEVEL = 2.0, 0.95
_HIGHEST_ROOT = 0.97


def check_instruments(
    regressors: Array,
    instruments: Array,
    names: Sequence[str],
    by_period: Callable[[Array], Array] = np.asarray,
) -> Cautions:
    """Warn of the parameters that the instruments barely identify."""
    statistics, count = effective_f(regressors, instruments, by_period)
    bar = special.chndtrix(_LEVEL, count, _WEAK * count) / count
    weak = np.flatnonzero(statistics < bar).tolist()
    if not weak:
        return ()
    found = listed(f"{names[j]} (F = {statistics[j]:.1f})" for j in weak)
    return caution(
        "weak instruments",
        f"The instruments are weak for {found}: the robust first-stage F should exceed "
        f"{bar:.1f}. Estimates are then biased and their intervals too short. Use "
        "fit.bootstrap('fmb', interval='profile'), whose intervals hold however weak "
        "the instruments are, and may be unbounded. For a linear model, summary() "
        "shows such a set.",
        [names[j] for j in weak],
    )


def effective_f(
    regressors: Array,
    instruments: Array,
    by_period: Callable[[Array], Array] = np.asarray,
) -> tuple[Array, int]:
    """Return each regressor's first-stage F, and the number of instruments it tests.

    Only what the instruments explain beyond the other regressors counts, so two
    regressors cannot lean on one instrument. The explained sum of squares is divided
    by its long-run variance's trace. An exogenous regressor has an infinite F.
    ``by_period`` sums the rows of a panel.
    """
    regressors, span = (
        _unit_columns(regressors),
        linalg.orth(_unit_columns(instruments)),
    )
    nobs, width = regressors.shape
    fitted = span.T @ regressors
    errors = regressors - span @ fitted
    statistics, count = np.full(width, np.inf), max(span.shape[1] - width + 1, 1)
    # Rounding aside, and the error of a numerical derivative.
    for j in np.flatnonzero(np.linalg.norm(errors, axis=0) > 1e-6):
        others = np.delete(fitted, j, axis=1)
        slopes = np.linalg.lstsq(others, fitted[:, j], rcond=None)[0]
        own = np.linalg.qr(others, mode="complete")[0][:, width - 1 :]
        error = errors[:, j] - np.delete(errors, j, axis=1) @ slopes
        noise = _long_run_variances(by_period((span @ own) * error[:, None])).sum()
        noise *= nobs / max(nobs - span.shape[1], 1)
        statistics[j] = ((fitted[:, j] @ own) ** 2).sum() / max(noise, 1e-300)
    return statistics, count


def _unit_columns(columns: Array) -> Array:
    norms = np.linalg.norm(columns, axis=0)
    return np.asarray(columns / np.where(norms > 0, norms, 1.0))


def _long_run_variances(series: Array) -> Array:
    """Estimate the variance of each column's sum, by cosines after prewhitening."""
    nobs = len(series)
    squares = np.maximum((series**2).sum(axis=0), 1e-300)
    roots = np.minimum((series[1:] * series[:-1]).sum(axis=0) / squares, _HIGHEST_ROOT)
    whitened = series[1:] - roots * series[:-1]
    waves = cosine_transforms(whitened, min(round(2 * nobs ** (2 / 3)), 500))
    return np.asarray(nobs * (waves**2).mean(axis=0) / (1 - roots) ** 2)
