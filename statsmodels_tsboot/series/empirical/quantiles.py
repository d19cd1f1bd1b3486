"""The distribution function and its quantiles."""

from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import Cautions, caution
from ...engine.settings import Settings
from ...estimators.base import Refit, SeriesRefits
from ...estimators.series_refits import SeriesRefitter, StatisticRefitter
from ...methods.base import Method
from ..curves import Curve, CurveResults
from ..running import run_statistic, series_method
from ..sample import Sample, read_points, read_sample
from .functionals import Functional, Ranking, first_crossings

_MOST_POINTS = 1000
_FEWEST_BEYOND = 5
_MOST_PILOTS = 5


class DistributionFunction(Functional):
    """Each column's empirical distribution function at some points."""

    def __init__(self, sample: Sample, points: Array | None) -> None:
        super().__init__(sample)
        self.rankings = [Ranking(column) for column in sample.values.T]
        self.points = [_steps(r) if points is None else points for r in self.rankings]
        labels = sample.curve_labels([own.tolist() for own in self.points])
        self.origin = sample.origin("Distribution function", labels)
        self.params = self._of_series(sample.values[None])[0]

    def evaluate(self, masses: Array) -> Array:
        curves = []
        for ranking, points in zip(self.rankings, self.points, strict=True):
            heights = ranking.cumulate(masses)
            heights[:, -1] = 1.0
            below = np.searchsorted(ranking.values, points, side="right")
            curves.append(heights[:, below - 1] * (below > 0))
        return np.hstack(curves)

    def _of_series(self, paths: Array) -> Array:
        counts = [
            np.searchsorted(column, points, side="right")
            for path in np.sort(paths, axis=1)
            for column, points in zip(path.T, self.points, strict=True)
        ]
        return np.concatenate(counts).reshape(len(paths), -1) / paths.shape[1]

    def series_refits(self) -> SeriesRefits:
        return {"data": self.refitter_on_data}

    def refitter_on_data(self, refit: Refit | None) -> SeriesRefitter:
        return StatisticRefitter(self.sample.values, self._of_series)


def _steps(ranking: Ranking) -> Array:
    if len(ranking.values) <= _MOST_POINTS:
        return ranking.values
    return np.unique(ranking.quantiles(np.linspace(0, 1, _MOST_POINTS)))


class Quantiles(Functional):
    """Where each column's distribution function first reaches some levels."""

    def __init__(self, sample: Sample, levels: Array) -> None:
        super().__init__(sample)
        self.levels = levels
        self.rankings = [Ranking(column) for column in sample.values.T]
        self.origin = sample.origin("Quantile", sample.labels(levels.tolist()))
        self.params = np.concatenate([r.quantiles(levels) for r in self.rankings])

    def evaluate(self, masses: Array) -> Array:
        return np.hstack(
            [
                ranking.values[first_crossings(ranking.cumulate(masses), self.levels)]
                for ranking in self.rankings
            ]
        )

    def pilot_levels(self) -> Array:
        if len(self.levels) <= _MOST_PILOTS:
            return self.levels
        return np.quantile(self.levels, np.linspace(0, 1, _MOST_PILOTS))

    def diagnose(self) -> Cautions:
        tails = np.minimum(self.levels, 1 - self.levels)
        if self.nobs * tails.min() >= _FEWEST_BEYOND - 1e-9:
            return super().diagnose()
        message = (
            f"Fewer than {_FEWEST_BEYOND} of the {self.nobs} observations lie beyond "
            f"the {self.levels[tails.argmin()]:g} quantile. Replicates cannot leave "
            "the sample's range, so its interval is too short. Use a less extreme "
            "level or more data."
        )
        return caution("sample", message) + super().diagnose()

    def _of_series(self, paths: Array) -> Array:
        nobs = paths.shape[1]
        ranks = first_crossings(np.arange(1, nobs + 1)[None] / nobs, self.levels)[0]
        values = np.sort(paths, axis=1)[:, ranks]
        return np.swapaxes(values, 1, 2).reshape(len(paths), -1)

    def series_refits(self) -> SeriesRefits:
        return {"data": self.refitter_on_data}

    def refitter_on_data(self, refit: Refit | None) -> SeriesRefitter:
        return StatisticRefitter(self.sample.values, self._of_series)


def ecdf(
    x: Any,
    points: Any = None,
    method: str | Method = "auto",
    *,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    missing: str = "raise",
    times: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> CurveResults:
    """Estimate the distribution function of a dependent series, with bands.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series, or one in each column; columns are resampled together.
    points : array_like, optional
        Where to evaluate it. By default at each distinct value, or at 1,000 evenly
        spaced order statistics if there are more.
    method, reps, rng, interval, missing, times, n_jobs, progress, **options
        As in ``quantile``.

    Returns
    -------
    CurveResults
        ``conf_int(simultaneous=True)`` is the Kolmogorov-Smirnov band, and
        ``sqrt(nobs) * (replicates - params)`` the bootstrapped empirical process.

    See Also
    --------
    quantile, ks_test

    References
    ----------
    Doukhan, Lang, Leucht and Neumann (2015). Dependent wild bootstrap for the
    empirical process. Journal of Time Series Analysis. doi:10.1111/jtsa.12106.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> band = tsb.ecdf(growth, rng=0).conf_int(simultaneous=True)
    """
    method = series_method(method, options)
    settings = Settings.check(reps, rng, n_jobs, progress)
    sample = read_sample(x, "x", method, missing, times)
    given = None if points is None else read_points(points, "points")
    model = DistributionFunction(sample, given)
    ends = tuple(np.flatnonzero(model.params == 1).tolist()) if given is None else ()
    if ends:
        model.notes = (
            "Every replicate is 1 at the largest observation, so only the "
            "simultaneous band has a width there.",
        )
    curves = [
        Curve(str(name), own, "x", "Distribution function", "distribution")
        for name, own in zip(sample.columns, model.points, strict=True)
    ]
    results = run_statistic(model, method, settings, interval, ends)
    return CurveResults._of(results, curves)


def quantile(
    x: Any,
    q: Any = 0.5,
    method: str | Method = "auto",
    *,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    missing: str = "raise",
    times: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> CurveResults:
    """Estimate quantiles of a dependent series, with errors and intervals.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series, or one in each column; columns are resampled together.
    q : float or array_like
        Levels strictly between 0 and 1.
    method : str or Method
        ``"auto"`` is ``"dwb"`` with ``use_t=True``, and a bandwidth that aims at
        coverage. Any block, kernel or wild method works, and so do those that
        generate series, such as ``"sieve"``.
    reps, rng, n_jobs, progress
        As in ``bootstrap``.
    interval : str, optional
        ``"symmetric"``, the default, or ``"percentile"``, ``"basic"``, ``"normal"``
        or ``"bca"``.
    missing : {"raise", "drop"}
        With ``"drop"``, rows that hold NaN are left out, and ``"dwb"`` keeps the
        distances between the others.
    times : array_like, optional
        The time of each row as a number, for ``"dwb"``; dates are read from the
        index. The bandwidth counts median steps between rows.
    **options
        The method's own options, such as ``bandwidth`` or ``block_length``.

    Returns
    -------
    CurveResults
        ``params`` are order statistics, as with NumPy's ``method="inverted_cdf"``.

    See Also
    --------
    ecdf, bootstrap_statistic

    References
    ----------
    Doukhan, Lang, Leucht and Neumann (2015). Dependent wild bootstrap for the
    empirical process. Journal of Time Series Analysis. doi:10.1111/jtsa.12106.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> boot = tsb.quantile(growth, [0.1, 0.5], rng=0)
    >>> boot.params.round(2).tolist()
    [-1.1, 3.07]
    >>> bounds = boot.conf_int()
    """
    method = series_method(method, options)
    settings = Settings.check(reps, rng, n_jobs, progress)
    levels = read_points(q, "q")
    if ((levels <= 0) | (levels >= 1)).any():
        raise ValueError(
            f"q must lie strictly between 0 and 1, such as 0.05; got {q!r}."
        )
    sample = read_sample(x, "x", method, missing, times)
    results = run_statistic(Quantiles(sample, levels), method, settings, interval)
    curves = [Curve(str(name), levels, "Level", "Quantile") for name in sample.columns]
    return CurveResults._of(results, curves)
