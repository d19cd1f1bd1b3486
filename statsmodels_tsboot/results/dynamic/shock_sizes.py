"""The sizes of orthogonal shocks in each replicate, where bands need them changed."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...common.labels import Labels
from ...diagnostics.volatility import volatility_clusters
from ...engine.run import Run
from ...estimators.base import FitInfo
from ...estimators.dynamics import DynamicModel
from ...estimators.equations.ratios import ColumnMeans
from ...inference.distribution import Z_95, Distribution
from ...methods.auto.method import Auto
from ..parts import Parts

# These leave a band's width an error of about 3%.
_REPS = 399


def size_factors(
    boot: Parts, model: DynamicModel, impacts: Array, bias_correct: bool
) -> tuple[Array, Array]:
    """Return factors, replicates by shocks, for the plain curves and for the bands.

    Where volatility clusters, the default spreads the log of each shock's variance, up
    to its own bound for the mean of that shock's squares. The bands also lose the fit's
    bias in that variance.
    """
    inverse = np.linalg.inv(
        model.impacts(model.params[None], model.innovation_cov[None])[0]
    )
    logs = np.log(np.abs(np.einsum("ij,bji->bi", inverse, impacts)))
    centre, factors = np.median(logs, axis=0), np.ones(logs.shape)
    if (
        boot.run
        and boot.run.plan.scales_errors
        and volatility_clusters(model.innovations)
    ):
        errors = _relative_errors((model.innovations @ inverse.T) ** 2, boot.run)
        wanted = np.log1p(Z_95 * errors) / 2
        spread = np.quantile(np.abs(logs - centre), 0.95, axis=0)
        factors = np.exp((logs - centre) * np.maximum(wanted / spread - 1, 0.0))
    kept = model.impact_bias()
    if kept is None or not bias_correct:
        return factors, factors
    return factors, factors / (kept * np.exp(centre))


def _relative_errors(squares: Array, run: Run) -> Array:
    """Return the default's standard error of each column's mean, over that mean."""
    labels = Labels(tuple(map(str, range(squares.shape[1]))))
    means = ColumnMeans(FitInfo("Mean", "squares", labels, len(squares)), squares)
    settings = replace(
        run.settings, reps=min(run.settings.reps, _REPS), progress=False, n_jobs=1
    )
    own = Run(Auto().plan(means, None), settings, True)
    own.error_rule = "symmetric-t"
    return Distribution(means.params, own).sd / means.params
