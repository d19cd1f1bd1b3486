"""The spectral density, and ratios of its integrals."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from ...common.arrays import Array
from ...common.errors import caution
from ...common.options import switch
from ...engine.settings import Settings
from ...methods.base import Method
from ...results.bootstrap_results import BootstrapResults
from ...results.estimates import parts_of, with_cautions
from ..columnwise import own_method
from ..curves import Curve, CurveResults
from ..running import run_statistic
from ..sample import Sample, read_points, read_sample
from .methods import AAPB, Periodogram, Spectral, SpectralMethod
from .smoothing import fourier_frequencies, periodogram, smoother, widths

_METHODS: dict[str, SpectralMethod] = {"aapb": AAPB(), "periodogram": Periodogram()}
_ALIASES = {"ar-aided": "aapb", "autoregression-aided": "aapb"}
_GRID_POINTS = 129, 1025


class Density(Spectral):
    """The smoothed periodogram, perhaps divided by its integral."""

    is_positive = True

    def __init__(
        self, sample: Sample, points: Array, bandwidth: float, normalize: bool
    ) -> None:
        super().__init__(sample)
        title = "Normalized spectral density" if normalize else "Spectral density"
        self.origin = sample.origin(title, sample.labels(points.tolist()))
        self._points, self._normalize, self.bandwidth = points, normalize, bandwidth
        self._smoother = smoother(sample.nobs, points, bandwidth)
        self.params = self.evaluate(periodogram(sample.values.T)).ravel()

    def _total(self, ordinates: Array) -> Array | float:
        return ordinates @ widths(self.nobs) if self._normalize else 1.0

    def evaluate(self, ordinates: Array) -> Array:
        with np.errstate(invalid="ignore"):  # a constant resample counts as failed
            return (self._smoother @ ordinates.T / self._total(ordinates)).T

    def truth(self, density: Array) -> Array:
        values = np.interp(self._points, fourier_frequencies(self.nobs), density)
        return values / self._total(density)


class Ratio(Spectral):
    """Means of functions of frequency, with the periodogram as weights."""

    def __init__(self, sample: Sample, func: Any) -> None:
        super().__init__(sample)
        functions = func if isinstance(func, Mapping) else {"ratio": func}
        self.origin = sample.origin("Spectral ratio", sample.labels(list(functions)))
        self._widths = widths(sample.nobs)
        heights = [_heights(one, sample.nobs) for one in functions.values()]
        self._weights = (np.array(heights) * self._widths).T
        self.params = self.evaluate(periodogram(sample.values.T)).ravel()

    def evaluate(self, ordinates: Array) -> Array:
        with np.errstate(invalid="ignore"):  # a constant resample counts as failed
            return ordinates @ self._weights / (ordinates @ self._widths)[:, None]


def _heights(func: Callable[[Array], Any], nobs: int) -> Array:
    if not callable(func):
        raise TypeError(
            f"func must be a function of frequency, or a dict of them; got {func!r}."
        )
    heights = np.asarray(func(fourier_frequencies(nobs)), dtype=float)
    if heights.shape != (nobs // 2,) or not np.isfinite(heights).all():
        raise ValueError(
            "func must take an array of frequencies and return a finite number for "
            f"each of the {nobs // 2}; got shape {heights.shape}."
        )
    return heights


def spectrum(
    x: Any,
    method: str | Method = "auto",
    *,
    frequencies: Any = None,
    normalize: bool = False,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> CurveResults:
    """Estimate the spectral density of a series, with bands.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series, or one in each column.
    method : {"auto", "aapb", "periodogram"}, AAPB or Periodogram
        ``"auto"`` is ``"aapb"``, the autoregression-aided periodogram bootstrap.
    frequencies : array_like, optional
        In radians an observation, from 0 to pi: a cycle of p rows has ``2 pi / p``. By
        default an even grid of at least 129 points.
    normalize : bool
        Whether to divide by the variance, which gives a ratio statistic.
    interval : str, optional
        ``"symmetric"``, the default, or ``"basic"``; both allow for the smoothing
        bias, and are formed on the log scale.
    reps, rng, n_jobs, progress
        As in ``bootstrap``.
    **options
        ``bandwidth`` and ``pilot_bandwidth`` in radians, and ``order`` for ``"aapb"``.

    Returns
    -------
    CurveResults
        The density integrates to the variance over -pi to pi, so white noise has the
        height ``variance / (2 pi)``.

    See Also
    --------
    spectral_ratio, AAPB, Periodogram

    References
    ----------
    Haerdle, Horowitz and Kreiss (2003). Bootstrap methods for time series.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> band = tsb.spectrum(growth, rng=0).conf_int(simultaneous=True)
    """
    requested = own_method(method, options, _METHODS, _ALIASES)
    settings = Settings.check(reps, rng, n_jobs, progress)
    sample, normalize = read_sample(x), switch(normalize, "normalize")
    bandwidth = requested.resolve(list(sample.values.T)).bandwidth
    assert bandwidth is not None
    if frequencies is None:
        size = np.clip(np.ceil(2 * np.pi / bandwidth) + 1, *_GRID_POINTS)
        frequencies = np.linspace(0, np.pi, int(size))
    points = read_points(frequencies, "frequencies")
    if points.min() < 0 or points.max() > np.pi + 1e-9:
        raise ValueError(
            "frequencies are in radians an observation, and must lie between 0 and pi; "
            f"got {points.min():g} to {points.max():g}. A period p is 2 * pi / p."
        )
    model = Density(sample, points, bandwidth, normalize)
    curve = Curve("", points, "Frequency (radians)", model.origin.title, "positive")
    curves = [replace(curve, name=str(name)) for name in sample.columns]
    results = run_statistic(model, requested, settings, interval)
    if isinstance(requested, Periodogram) and not normalize:
        results = _flag_kurtosis(results, sample)
    return CurveResults._of(results, curves)


def _flag_kurtosis(results: BootstrapResults, sample: Sample) -> BootstrapResults:
    """Warn if independent ordinates leave out most of the density's variance.

    What they share is the error in the series' variance, which kurtosis drives.
    """
    own = parts_of(results).distribution
    counted = (
        np.median((own.sd / own.estimate).reshape(len(sample.columns), -1), 1) ** 2
    )
    if (stats.kurtosis(sample.values) / sample.nobs <= counted).all():
        return results
    message = (
        "The series has such heavy tails that method 'periodogram', which ignores "
        "kurtosis, leaves out over half of the variance, so the bands are too narrow. "
        "Use 'aapb'."
    )
    return with_cautions(results, caution("method", message))


def spectral_ratio(
    x: Any,
    func: Callable[[Array], Any] | Mapping[str, Callable[[Array], Any]],
    method: str | Method = "auto",
    *,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> BootstrapResults:
    """Bootstrap the integral of ``func`` times the spectrum, over that of the spectrum.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series, or one in each column. The bootstrap assumes a linear process.
    func : callable or dict of callables
        Takes an array of frequencies from 0 to pi. ``np.cos`` gives the first
        autocorrelation, and ``lambda w: w < 0.2`` the share of the variance in slow
        cycles.
    method, reps, rng, interval, n_jobs, progress, **options
        As in ``spectrum``. Bandwidths shape the replicates, not the estimate.

    Returns
    -------
    BootstrapResults

    See Also
    --------
    spectrum, acf

    References
    ----------
    Dahlhaus and Janas (1996). A frequency domain bootstrap for ratio statistics
    in time series. Annals of Statistics 24, 1934-1963.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> slow = tsb.spectral_ratio(growth, {"slow": lambda w: w < 1}, rng=0)
    >>> slow.params.round(2).tolist()
    [0.53]
    """
    requested = own_method(method, options, _METHODS, _ALIASES)
    settings = Settings.check(reps, rng, n_jobs, progress)
    return run_statistic(Ratio(read_sample(x), func), requested, settings, interval)
