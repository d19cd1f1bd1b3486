"""Unit roots that a model leaves in its errors, its scores or its data."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from ..common.arrays import Array
from ..common.errors import Cautions, caution, listed
from .low_frequencies import against_unit_root, centred_basis, trend_count, wave_count

# A random walk exceeds this likelihood ratio about once in 20 samples.
_CRITICAL_RATIO = 3.2
# In a tiny sample nothing is significant; a root below this still gives no alarm.
_LOWEST_ROOT = 0.45
# Even 20 residuals of a random walk are seldom less correlated than the first.
_LEAST_CORRELATION, _HIGH_CORRELATION = 0.3, 0.6
DIFFERENCE = "Fit the model to the changes, as data.diff().dropna() gives them"


def _suspects(series: Array, basis: Array | None = None) -> tuple[Array, Array]:
    """Mark the columns that may be integrated, and give their autocorrelations."""
    # A slow component that noise dominates is left to the bootstrap. The residuals of a
    # random walk seldom have a first autocorrelation this low.
    centred, fitted = (
        series - series.mean(axis=0),
        0 if basis is None else basis.shape[1],
    )
    lowest = np.clip(1 - (35 + 10 * fitted) / len(series), _LEAST_CORRELATION, 0.8)
    squares = np.maximum(np.einsum("tc,tc->c", centred, centred), 1e-300)
    correlations = np.einsum("tc,tc->c", centred[1:], centred[:-1]) / squares
    is_smooth = correlations > lowest
    if not is_smooth.any():
        return is_smooth, correlations
    ratio, root = against_unit_root(series, basis)
    return is_smooth & (ratio < _CRITICAL_RATIO) & (root > _LOWEST_ROOT), correlations


def _measured(what: str, correlations: Array, nobs: int) -> str:
    """Say what was found, and no more: a short sample can hide a root of one."""
    largest = correlations.max()
    how = "are very persistent" if largest > _HIGH_CORRELATION else "may be persistent"
    return (
        f"The {what} {how}, with a first autocorrelation of {largest:.2f}, and {nobs} "
        "rows cannot rule out a unit root or a root near one"
    )


def are_plainly_stationary(series: Array, has_trend: bool) -> bool:
    """Tell whether all columns, less any trend, are far from any integrated series.

    The bar rises with the number of waves, so that noise on a random walk does not
    clear it merely because the sample is long.
    """
    times = np.arange(len(series), dtype=float)[:, None]
    trend = centred_basis(times) if has_trend else None
    bar = max(7.0, 0.3 * wave_count(len(series)))
    return bool((against_unit_root(series, trend).ratio > bar).all())


def check_errors(
    errors: Array,
    regressors: Array,
    names: Sequence[str],
    advice: str = DIFFERENCE,
) -> Cautions:
    """Warn if the errors of some equation may be integrated.

    ``errors`` is rows by equations, and ``names`` are the parameters at stake.
    """
    basis = centred_basis(regressors)
    residuals = errors - basis @ (basis.T @ errors)
    is_suspect, found = _suspects(residuals, basis)
    if is_suspect.any():
        # Where regressors and errors share their shocks, differences fit well although
        # the errors are stationary. Least-squares residuals show that, at a critical
        # value that rises with the trends taken out of them.
        bar = 2 + 3.6 * trend_count(basis)
        is_suspect &= against_unit_root(residuals).ratio < bar
    if not is_suspect.any():
        return ()
    return caution(
        "unit root",
        f"{_measured('errors', found[is_suspect], len(errors))}. The fit may be "
        f"spurious, and no interval for {listed(names)} can be trusted. {advice}, or "
        "add the trend or break that the model lacks. To test for a relation in "
        "levels, use tsb.coint, or bounds_test() on a UECM's bootstrap.",
        names,
    )


def check_scores(
    influence: Array, names: Sequence[str], advice: str = DIFFERENCE
) -> Cautions:
    """Warn of the parameters whose influence functions may be integrated."""
    is_suspect, found = _suspects(influence)
    if not is_suspect.any():
        return ()
    return caution(
        "unit root",
        f"{_measured('scores', found[is_suspect], len(influence))}, so no interval for "
        f"{listed(np.array(names)[is_suspect])} can be trusted. {advice}, or add lags.",
        np.array(names)[is_suspect],
    )


def check_data(series: Array, names: Sequence[str]) -> Cautions:
    """Warn if a series behind the statistics ``names`` may be integrated."""
    is_suspect, found = _suspects(series)
    if not is_suspect.any():
        return ()
    return caution(
        "unit root",
        f"{_measured('data', found[is_suspect], len(series))}, so no result for "
        f"{listed(names)} can be trusted. Use the changes, as data.diff().dropna() "
        "gives them. tsb.adfuller tests for the root.",
        names,
    )


def whiteness_pvalue(residuals: Array) -> float:
    """Return that of Lobato, Nankervis and Savin's (2001) robust Box-Pierce test."""
    white = np.linalg.qr(residuals - residuals.mean(axis=0))[0]
    lags, squares, statistic = round(len(white) ** (1 / 3)), white**2, 0.0
    for lag in range(1, lags + 1):
        sums, spreads = white[lag:].T @ white[:-lag], squares[lag:].T @ squares[:-lag]
        statistic += np.sum(sums**2 / np.where(spreads > 0, spreads, 1.0))
    return float(stats.chi2.sf(statistic, lags * white.shape[1] ** 2))
