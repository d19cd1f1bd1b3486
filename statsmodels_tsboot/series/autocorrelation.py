"""Autocorrelations."""

import math
from typing import Any

import numpy as np
from scipy import fft, linalg

from ..common.arrays import Array, standardize
from ..common.errors import Cautions, caution
from ..common.options import count, listing
from ..diagnostics.persistence import check_data
from ..engine.settings import Settings
from ..estimators.base import Refit, SeriesRefits
from ..estimators.equations.ratios import Ratios
from ..estimators.series_refits import SeriesRefitter, StatisticRefitter
from ..methods.base import Method
from ..results.bootstrap_results import BootstrapResults
from ..results.estimates import parts_of, with_cautions
from .bartlett import FlooredDWB, HasBartlett, bartlett_covariance
from .curves import Curve, CurveResults
from .running import is_auto, run_statistic, series_method
from .sample import Sample, read_sample

_MOST_PILOTS = 8
_LEAST_SHARE = 0.5  # of Bartlett's error


class Autocorrelations(Ratios, HasBartlett):
    """Each column's autocorrelations. A row holds an observation times its lags."""

    notes = ("The autocorrelation at lag 0 is 1 by definition, and has no error.",)

    def __init__(self, sample: Sample, nlags: int) -> None:
        self._series, self._nlags = sample.values, nlags
        params, width = self._of_series(sample.values[None])[0], len(sample.columns)
        unit = standardize(sample.values) / math.sqrt(sample.nobs)
        free = np.tile(np.arange(nlags + 1) > 0, width)
        groups, shares = np.repeat(np.arange(width), nlags), unit**2
        influence = shares[:, groups] * -params[free]
        for place, column in enumerate(groups):
            lag = place % nlags + 1
            influence[:-lag, place] += unit[:-lag, column] * unit[lag:, column]
        origin = sample.origin("Autocorrelation", sample.labels(range(nlags + 1)))
        super().__init__(origin, params, free, influence, shares, groups)

    def _of_series(self, paths: Array) -> Array:
        rows = np.swapaxes(paths - paths.mean(axis=1, keepdims=True), 1, 2)
        size = fft.next_fast_len(rows.shape[-1] + self._nlags, real=True)
        sums = fft.irfft(np.abs(fft.rfft(rows, size)) ** 2, size)
        return (sums[..., : self._nlags + 1] / sums[..., :1]).reshape(len(paths), -1)

    def bartlett(self) -> Array:
        own = (bartlett_covariance(column, self._nlags) for column in self._series.T)
        return linalg.block_diag(*(np.pad(cov, (1, 0)) for cov in own))

    def pilot_series(self) -> Array:
        lags = np.unique(np.linspace(0, self._nlags - 1, _MOST_PILOTS).astype(int))
        used = np.isin(np.arange(len(self.groups)) % self._nlags, lags)
        return standardize(self.scores[:, used])

    def diagnose(self) -> Cautions:
        return check_data(standardize(self._series), self.origin.labels.names)

    def series_refits(self) -> SeriesRefits:
        return {"data": self.refitter_on_data}

    def refitter_on_data(self, refit: Refit | None) -> SeriesRefitter:
        return StatisticRefitter(self._series, self._of_series)


def acf(
    x: Any,
    nlags: int | None = None,
    method: str | Method = "auto",
    *,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> CurveResults:
    """Estimate autocorrelations, with bands that hold beyond white noise.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series, or one in each column.
    nlags : int, optional
        The longest lag; by default ``10 log10(n)``, but at most ``n / 4``.
    method : str or Method
        As in ``quantile``, but ``"auto"`` also keeps each error at least as large as
        Bartlett's formula has it. Block methods resample the products of observations
        with their lags, so no pair is ever split.
    interval : str, optional
        ``"symmetric"`` by default. The studentized rules work too, but hold a
        covariance matrix for each replicate.
    reps, rng, n_jobs, progress, **options
        As in ``bootstrap``.

    Returns
    -------
    CurveResults
        ``params`` are those of ``statsmodels.tsa.stattools.acf``, from lag 0. The bands
        lie around them, so a lag is significant if its band excludes zero.

    See Also
    --------
    spectrum, CurveResults

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> boot = tsb.acf(growth, 3, rng=0)
    >>> boot.params.round(2).tolist()
    [1.0, 0.3, 0.24, 0.09]
    >>> band = boot.conf_int(simultaneous=True)
    """
    is_default, method = is_auto(method), series_method(method, options)
    method = FlooredDWB(**vars(method)) if is_default else method
    settings = Settings.check(reps, rng, n_jobs, progress)
    sample = read_sample(x)
    nobs, width = sample.values.shape
    default = min(int(10 * math.log10(nobs)), nobs // 4)
    nlags = default if nlags is None else count(nlags, "nlags")
    if nlags > nobs // 2:
        raise ValueError(
            f"nlags must be at most half of the {nobs} observations, since longer lags "
            f"have too few pairs to bootstrap; got {nlags}."
        )
    interval = "symmetric" if interval is None else interval
    zeros = tuple(range(0, width * (nlags + 1), nlags + 1))
    model = Autocorrelations(sample, nlags)
    curves = [
        Curve(str(name), np.arange(nlags + 1), "Lag", "Autocorrelation", "lags")
        for name in sample.columns
    ]
    results = run_statistic(model, method, settings, interval, zeros)
    if not isinstance(method, FlooredDWB):
        results = _flag_small_errors(results, model)
    return CurveResults._of(results, curves)


def _flag_small_errors(
    results: BootstrapResults, model: Autocorrelations
) -> BootstrapResults:
    """Warn of lags that are significant only because their error has collapsed."""
    own, floor = parts_of(results).distribution.sd, np.sqrt(np.diag(model.bartlett()))
    size = np.abs(model.params) / 1.96
    is_false = (own < _LEAST_SHARE * floor) & (own < size) & (size < floor)
    if not is_false.any():
        return results
    names = [parts_of(results).labels.names[j] for j in np.flatnonzero(is_false)]
    message = (
        f"The errors of lags such as {listing(names[:4])} are under half of those that "
        "independent innovations would give, and they look significant for that reason "
        "alone. Rare events and heavy tails cause this. Use method='auto'."
    )
    return with_cautions(results, caution("method", message, names))
