"""From a statistic of a series to results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import UnsupportedError, caution
from ..common.options import canonical, listing
from ..engine.settings import Settings
from ..estimators.base import Estimator
from ..inference.intervals import interval_name
from ..longrun.bandwidth import andrews_alpha, flat_top_alpha, longest_default
from ..longrun.kernels import LAG_KERNELS, LagKernel
from ..methods import check_supported, make_method
from ..methods.base import Method, Plan
from ..methods.wild.dwb import DWB
from ..results.bootstrap_results import BootstrapResults
from ..results.estimates import parts_of, with_cautions
from ..results.make import run_plan

# If this share of the replicates has one value, intervals collapse on to it.
_TIED_SHARE = 0.9
_NAMES_SHOWN = 4


def run_statistic(
    model: Estimator,
    method: Method,
    settings: Settings,
    interval: str | None,
    constants: Sequence[int] = (),
    plan: Plan | None = None,
) -> BootstrapResults:
    """Bootstrap a statistic; ``constants`` are its parts that cannot vary.

    A ``plan`` takes the place of the one that the method would make.
    """
    interval = None if interval is None else interval_name(interval)
    if plan is None:
        resolved = with_bandwidth(method, model)
        check_supported(resolved, model)
        plan = resolved.plan(model, None)
    return flag_ties(run_plan(plan, method, settings, interval), constants)


def flag_ties(
    results: BootstrapResults, constants: Sequence[int] = ()
) -> BootstrapResults:
    """Warn, and note in the summary, where an interval may have no width."""
    distribution = parts_of(results).distribution
    kept = distribution.replicates[distribution.kept]
    middle = np.quantile(kept, 0.5, axis=0, method="lower")
    is_tied = (kept == middle).mean(axis=0) >= _TIED_SHARE
    is_tied = is_tied & (len(kept) >= 10) | distribution.is_fixed
    is_tied[list(constants)] = False
    names = [parts_of(results).labels.names[j] for j in np.flatnonzero(is_tied)]
    if not names:
        return results
    more = " and others" if len(names) > _NAMES_SHOWN else ""
    message = (
        f"Nearly all replicates of {listing(names[:_NAMES_SHOWN])}{more} have the same "
        "value, so the interval may have no width. Tied data, a point outside the "
        "sample or a statistic that ignores the data cause this; it does not show "
        "that the estimate is exact."
    )
    return with_cautions(results, caution("ties", message, names))


def refuse_refit(refit: object, title: str) -> None:
    """Refuse an approximate refit of a statistic that is always computed in full."""
    if refit != "full":
        raise UnsupportedError(
            f"{title} has no scores or Hessian, so it cannot be linearised. Leave "
            "out the option that asks for it, such as hessian='smoothed'."
        )


_Z = 1.96


def is_auto(method: Any) -> bool:
    """Tell whether a user left the choice of method to the package."""
    name = method if isinstance(method, str) else getattr(method, "name", "")
    return canonical(name) == "auto"


def series_method(method: Any, options: Mapping[str, Any]) -> Method:
    """Build a method's settings; ``"auto"`` is ``"dwb"`` with Student's t."""
    if not is_auto(method):
        return make_method(method, options)
    given = {} if isinstance(method, str) else vars(make_method(method, {}))
    given = {name: value for name, value in given.items() if value is not None}
    given |= options
    if "block_length" in given:
        raise UnsupportedError(
            "Here method 'auto' is 'dwb', which has a bandwidth and no block_length. "
            "Give bandwidth, or name a block method such as 'cbb'."
        )
    return make_method(DWB(use_t=True), given)


def with_bandwidth(method: Method, model: Estimator) -> Method:
    """Fill in the bandwidth of Student multipliers, which exist to keep a level."""
    if not isinstance(method, DWB) or not method.use_t or method.bandwidth is not None:
        return method
    rows = coverage_bandwidth(model.pilot_series(), LAG_KERNELS[method.kernel])
    times = model.origin.times
    # The rule counts rows. A gap wider than the window says nothing of their pace.
    pace = 1.0 if times is None else np.minimum(np.diff(times), rows).mean()
    bandwidth = min(float(rows * pace), longest_default(model.nobs))
    return replace(method, bandwidth=bandwidth)


def coverage_bandwidth(series: Array, kernel: LagKernel) -> float:
    """Return the bandwidth that least distorts the level of a two-sided 5% test.

    To second order the distortion is ``bias / S^q + noise * S / T``. The bias enters
    once, not squared, so this is wider than the best bandwidth for a variance.
    """
    order, nobs = kernel.order, len(series)
    # Each estimate can miss dependence that the other sees.
    alpha = max(andrews_alpha(series, order), flat_top_alpha(series, order))
    step = min(kernel.reach, 40) / 1000
    heights = kernel.function(step * (np.arange(1000) + 0.5))
    area, energy = 2 * step * heights.sum(), 2 * step * heights @ heights
    curvature = np.sqrt(kernel.constant ** (2 * order + 1) * energy / order)
    bias, noise = curvature * np.sqrt(alpha), area + energy * (_Z**2 + 1) / 2
    return max(float(order * bias * nobs / noise) ** (1 / (order + 1)), 1.0)
