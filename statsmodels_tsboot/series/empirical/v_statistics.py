"""V-statistics: means of a function over all pairs of observations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...common.arrays import Array, standardize
from ...common.batch import Batch
from ...common.errors import UnsupportedError
from ...common.options import choose, switch
from ...common.streams import Streams
from ...engine.settings import Settings
from ...estimators.base import Refit, Refitter
from ...estimators.weighting import Weighting
from ...inference.intervals import interval_name
from ...methods.base import Method, Plan
from ...results.bootstrap_results import BootstrapResults
from ..running import run_statistic, series_method
from ..sample import Sample, labels_of, read_sample
from .functionals import Deviations, Functional
from .pair_kernels import Gini, PairKernel, Tiled, Variance

_READY_MADE: dict[str, tuple[str, Callable[[Array], PairKernel]]] = {
    "variance": ("Variance", Variance),
    "gini": ("Gini's mean difference", Gini),
}
_ONLY_TESTS = (
    "Replicates of a degenerate V-statistic follow its null distribution, so only "
    "the 'symmetric' and 'basic' rules apply."
)


class VStatistic(Functional):
    """The mean of a kernel over all pairs of rows."""

    def __init__(self, sample: Sample, func: Any, degenerate: bool) -> None:
        super().__init__(sample.varying())
        self.kernel: PairKernel
        if callable(func):
            rows = sample.values if sample.is_table else sample.values[:, 0]
            title, self.kernel = "V-statistic", Tiled(func, rows)
        else:
            title, make = _READY_MADE[choose(func, _READY_MADE, "func")]
            self.kernel = make(sample.values)
        self._means, self._is_degenerate = self.kernel.row_means(), degenerate
        self.params = self._means.mean(axis=0)
        width, labels = len(self.params), sample.labels()
        if width != len(sample.columns):
            keys = ["V"] if width == 1 else [f"V{j}" for j in range(width)]
            labels = labels_of(keys, sample.is_pandas)
        self.origin = sample.origin(title, labels)

    def evaluate(self, masses: Array) -> Array:
        return self.kernel.quadratic(masses)

    def fingerprint(self) -> Array:
        return self.kernel.fingerprint()

    def cost(self) -> int:
        # Understated for tiles, since a large batch shares the kernel's evaluation.
        return max(self.nobs // 8, 1) if self.kernel.is_tiled else super().cost()

    def influence(self) -> Array:
        return 2 * (self._means - self.params) / self.nobs

    def pilot_series(self) -> Array:
        return standardize(self._means)

    def refitter(self, weighting: Weighting, refit: Refit) -> Refitter:
        if self._is_degenerate:
            raise UnsupportedError(
                "A degenerate V-statistic cannot be re-estimated under weights. Call "
                "v_statistic() again with the other settings."
            )
        return super().refitter(weighting, refit)


class _DegeneratePlan(Plan):
    """Draws the doubly centred statistic, which has the null distribution."""

    refit, can_studentize = "full", False
    notes = (
        "The replicates are doubly centred: they follow the statistic's distribution "
        "if the kernel is degenerate, so the p-value tests that hypothesis. The "
        "errors and intervals hold only under it.",
    )
    model: VStatistic

    def __init__(self, model: VStatistic, method: Method) -> None:
        self.model, self._deviations = model, Deviations(model.sample, method)
        self.method = self._deviations.method

    def cost(self, studentize: bool) -> int:
        return self.model.cost()

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        return Batch(self.model.evaluate(self._deviations(streams)))

    def centre(self, batch: Batch) -> Array:
        return np.zeros_like(self.model.params)

    def covariance(self) -> Array:
        raise UnsupportedError(_ONLY_TESTS)

    def jackknife(self) -> Array:
        raise UnsupportedError(_ONLY_TESTS)


def v_statistic(
    x: Any,
    func: str | Callable[[Array, Array], Any],
    method: str | Method = "auto",
    *,
    degenerate: bool = False,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    missing: str = "raise",
    times: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> BootstrapResults:
    """Bootstrap the mean of ``func(x_s, x_t)`` over all pairs of observations.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series, or one in each column.
    func : {"variance", "gini"} or callable
        The named kernels, ``(x - y)**2 / 2`` and ``abs(x - y)``, cost O(n) a
        replicate. A callable costs O(n^2). It gets two arrays that broadcast to a
        tile of pairs; those of a table have its columns along a last axis, which it
        may keep or reduce.
    method : str or Method
        As in ``ks_test``.
    degenerate : bool
        Set it if ``func(x, Y)`` has mean zero for every x under the hypothesis to be
        tested, as in statistics of the Cramer-von Mises type. The replicates then
        follow the null distribution, and ``pvalues`` is the test.
    reps, rng, interval, missing, times, n_jobs, progress, **options
        As in ``quantile``.

    Returns
    -------
    BootstrapResults

    See Also
    --------
    bootstrap_statistic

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
    >>> tsb.v_statistic(growth, "gini", rng=0).params.round(2).tolist()
    [3.86]
    """
    method = series_method(method, options)
    degenerate = switch(degenerate, "degenerate")
    settings = Settings.check(reps, rng, n_jobs, progress)
    interval = "symmetric" if interval is None else interval_name(interval)
    if degenerate and interval not in ("symmetric", "basic"):
        raise UnsupportedError(_ONLY_TESTS)
    sample = read_sample(x, "x", method, missing, times, all_vary=not callable(func))
    model = VStatistic(sample, func, degenerate)
    plan = _DegeneratePlan(model, method) if degenerate else None
    return run_statistic(model, method, settings, interval, plan=plan)
