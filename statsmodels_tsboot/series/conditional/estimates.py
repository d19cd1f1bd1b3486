"""The nonparametric autoregression of a series on its last value."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...common.errors import UnsupportedError
from ...engine.settings import Settings
from ...inference.quantities import Linear
from ...methods.base import Method
from ...methods.model_based.markov import NPAR
from ...results.bootstrap_results import BootstrapResults
from ..columnwise import own_method
from ..curves import Curve, CurveResults
from ..running import run_statistic
from ..sample import labels_of, read_points, read_sample
from .methods import ConditionalMoments, CurveNPAR

_METHODS = {"npar": CurveNPAR(), "wild": CurveNPAR(innovations="wild")}
_ALIASES = {"npar-wild": "wild", "wild-npar": "wild"}


class AutoregressionResults(CurveResults):
    """The conditional mean and variance, labelled by moment and then by point.

    The simultaneous band of these results covers both curves; those of ``mean``
    and ``variance`` cover one each.
    """

    @property
    def mean(self) -> CurveResults:
        """The results for the conditional mean alone."""
        return self._part(0)

    @property
    def variance(self) -> CurveResults:
        """The results for the conditional variance alone."""
        return self._part(1)

    def _part(self, number: int) -> CurveResults:
        sizes, curves = [len(c.points) for c in self._curves], self._curves[number::2]
        used = np.repeat(np.arange(len(sizes)) % 2 == number, sizes)
        keys: list[Any] = list(self._labels.index[used].droplevel(-2))
        part = BootstrapResults(
            self._distribution.of(Linear(np.eye(len(used))[used])),
            labels_of(keys, self._labels.pandas),
            replace(self._record, title=curves[0].y_label),
        )
        return CurveResults._of(part, curves)


def autoregression(
    x: Any,
    method: str | Method = "auto",
    *,
    points: Any = None,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> AutoregressionResults:
    """Estimate the mean and variance of a series given its last value, with bands.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series, or one in each column.
    method : {"auto", "npar", "wild"} or NPAR
        ``"npar"``, which ``"auto"`` means, generates series with independent
        standardized innovations. ``"wild"`` keeps the observed lags and multiplies
        each residual, so the innovations' law may change with the last value.
    points : array_like, optional
        The last values to condition on; by default 41, evenly spaced from the 5% to
        the 95% quantile.
    interval : str, optional
        ``"symmetric"``, the default, or ``"basic"``; both allow for the smoothing bias.
    reps, rng, n_jobs, progress
        As in ``bootstrap``.
    **options
        ``bandwidth``, of the Gaussian kernel, and ``pilot_bandwidth``, of the wider
        one that generates series, both in robust standard deviations of the series;
        ``weights``, the law of the wild multipliers.

    Returns
    -------
    AutoregressionResults
        Its ``mean`` and ``variance`` are results for one curve each.

    See Also
    --------
    AutoregressionResults, NPAR

    References
    ----------
    Haerdle, Horowitz and Kreiss (2003). Bootstrap methods for time series.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> curves = tsb.autoregression(growth, rng=0)
    >>> band = curves.mean.conf_int(simultaneous=True)
    """
    requested = own_method(_from_npar(method), options, _METHODS, _ALIASES)
    settings = Settings.check(reps, rng, n_jobs, progress)
    sample = read_sample(x)
    given = None if points is None else read_points(points, "points")
    bandwidth = requested.resolve(sample.nobs).bandwidth
    assert bandwidth is not None
    model = ConditionalMoments(sample, given, bandwidth)
    curves = [
        Curve(str(name), own, "Last value", f"Conditional {moment}", kind)
        for name, own in zip(sample.columns, model.points, strict=True)
        for moment, kind in (("mean", "line"), ("variance", "positive"))
    ]
    results = run_statistic(model, requested, settings, interval)
    return AutoregressionResults._of(results, curves)


def _from_npar(method: Any) -> Any:
    """Read the general method's settings, whose bandwidth is that of the pilot."""
    method = NPAR() if method is NPAR else method
    if not isinstance(method, NPAR):
        return method
    if method.order not in (None, 1) or method.on == "errors":
        raise UnsupportedError(
            "autoregression() generates the data from their last value alone, so "
            f"leave out order and on; got {method!r}."
        )
    return CurveNPAR(
        pilot_bandwidth=method.bandwidth,
        innovations=method.innovations,
        weights=method.weights,
    )
