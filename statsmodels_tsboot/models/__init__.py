"""One adapter a model family: each reduces a statsmodels fit to an ``Estimator``."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
from statsmodels.discrete import discrete_model
from statsmodels.discrete.truncated_model import HurdleCountModel
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel
from statsmodels.regression.linear_model import GLS, GLSAR, WLS
from statsmodels.regression.quantile_regression import QuantReg
from statsmodels.robust.robust_linear_model import RLM
from statsmodels.tsa.vector_ar.svar_model import SVAR

from ..common.errors import UnsupportedError
from ..estimators.base import Estimator
from ..estimators.equations.rank import CollinearError
from ..fits.agreement import OtherEquationsError
from ..fits.checks import check_fit, check_rank
from ..fits.ranges import ranges_of
from ..fits.reading import is_statsmodels, unwrap
from ..fits.remedies import APPLIED, was_applied
from ..fits.rescaling import well_scaled
from ..rows.joint.aligning import stack
from ..rows.panel.building import Draws
from ..rows.time.arranging import DatedFit, dated, read_dated
from . import dynamic, linearmodels, moments
from .arch import ArchAdapter, is_arch
from .custom import from_registered
from .macro.projections import ProjectionsAdapter
from .macro.svar import SVARAdapter
from .macro.vecm import VECMAdapter
from .mle import glm, multi_index
from .mle.generic import Hurdle, from_likelihood
from .regression.glsar import from_glsar
from .regression.least_squares import from_regression
from .regression.quantile import Quantile
from .regression.robust import Robust

Adapter = Callable[[Any], Estimator]

# A model takes the adapter of its nearest listed ancestor.
ADAPTERS: dict[type, Adapter] = {
    WLS: from_regression,
    GLS: from_regression,
    GLSAR: from_glsar,
    HurdleCountModel: Hurdle,
    RLM: Robust,
    QuantReg: Quantile,
    SVAR: SVARAdapter,
    **moments.ADAPTERS,
    **dynamic.ADAPTERS,
}
# These adapters write the likelihood out, so a subclass that changes it is generic.
LIKELIHOODS: dict[type, Adapter] = {
    GLM: glm.from_glm,
    discrete_model.Logit: glm.Logit,
    discrete_model.Probit: glm.Probit,
    discrete_model.Poisson: glm.Poisson,
    discrete_model.NegativeBinomial: multi_index.NegativeBinomial,
    discrete_model.MNLogit: multi_index.MNLogitAdapter,
    OrderedModel: multi_index.Ordered,
    BetaModel: multi_index.Beta,
}
_LIKELIHOOD_METHODS = (
    "loglike", "loglikeobs", "nloglikeobs", "score", "score_obs", "score_factor",
    "cdf", "pdf", "prob",
)  # fmt: skip
_GROUPS = "its rows fall into groups, and are not one series."
_SMOOTHING = (
    "it has no likelihood by row. Fit ETSModel or statespace.ExponentialSmoothing."
)
# By name, since importing these would slow the import of the package.
_UNSUPPORTED = {
    "GEE": f"{_GROUPS} Fit a GLM, and pass time=.",
    "MixedLM": f"{_GROUPS} Fit OLS with unit effects, and pass time=.",
    "HoltWintersResults": _SMOOTHING,
    "DynamicFactorMQ": (
        "it leaves the factors' scale free, so its loadings are not identified. Fit "
        "DynamicFactor to the standardized series, at one frequency."
    ),
    "ThetaModel": _SMOOTHING,
    "STLForecastResults": "its seasons have no equations. Fit a seasonal ARIMA model.",
    "RollingWLS": "it is a sequence of fits. Bootstrap OLS on the rows of interest.",
    "RecursiveLS": "its final estimates are those of OLS. Fit that.",
}
# These results have no ``params``. By name, since older statsmodels lacks the first.
_SYSTEMS: dict[str, Adapter] = {
    "LocalProjectionsResults": ProjectionsAdapter,
    "VECMResults": VECMAdapter,
}


def adapt(
    fit: Any, time: Any = None, unit: Any = None, draws: Draws = "periods"
) -> Estimator:
    """Check a fit and reduce it to an estimator whose rows are periods, in order.

    A panel loses the dummies to which a method that ``draws`` so can give no error.
    """
    return read_fit(fit, time, unit).usable(draws).arranged(draws)


def adapt_jointly(
    fits: Mapping[Any, Any],
    time: Any = None,
    unit: Any = None,
    draws: Draws = "periods",
) -> Estimator:
    """Check several named fits, and reduce them to one estimator."""
    if not isinstance(fits, Mapping) or not fits:
        got = "an empty one" if isinstance(fits, Mapping) else type(fits).__name__
        raise UnsupportedError(
            f"Expected a dict of named fits, as in {{'a': fit, ...}}; got {got}."
        )
    if len(set(map(str, fits))) < len(fits):
        raise ValueError(f"The fits' names must differ as text; got {list(fits)}.")
    times, units = _by_fit(fits, time, "time"), _by_fit(fits, unit, "unit")
    read = {}
    for name, fit in fits.items():
        try:
            read[str(name)] = read_fit(fit, times.get(name), units.get(name)).usable(
                draws
            )
        except ValueError as error:
            error.args = (f"Fit {name!r}: {error}",)
            raise
    return stack(read, draws)


def _by_fit(fits: Mapping[Any, Any], value: Any, argument: str) -> Mapping[Any, Any]:
    values = value if isinstance(value, Mapping) else dict.fromkeys(fits, value)
    for name in values.keys() - fits.keys():
        raise ValueError(f"{argument} names {name!r}, but the fits are {list(fits)}.")
    return values


def read_fit(fit: Any, time: Any = None, unit: Any = None) -> DatedFit:
    """Reduce a fit with the adapter of its model, and read the times of its rows."""
    # Adapters try points outside the parameter space, and check what comes back.
    with np.errstate(all="ignore"):
        custom = from_registered(fit)
        if custom is not None:
            return dated(custom, custom.labelled_rows, time, unit)
        if is_arch(fit):
            volatility = ArchAdapter(fit)
            return dated(volatility, volatility.labelled_rows, time, unit)
        kind = linearmodels.kind_of(fit)
        if kind == "FamaMacBeth":
            return linearmodels.read_means(fit, time, unit)
        if kind in linearmodels.PANELS:
            check_rank(fit, only_if_rounded=True)
            return linearmodels.read_panel(fit, kind, time, unit)
        fit = unwrap(fit) if kind is None else linearmodels.as_statsmodels(fit, kind)
        _check_supported(fit)
        check_rank(fit, only_if_rounded=True)  # adapters would take rounding for data
        for ancestor in type(fit).__mro__:
            if ancestor.__name__ in _SYSTEMS and is_statsmodels(fit):
                return read_dated(fit, time, unit, _SYSTEMS[ancestor.__name__])
        fit, cautions = well_scaled(fit)
        with _first_cause(fit):
            check_fit(fit)
        found = read_dated(fit, time, unit, _reduce)
    estimator = found.estimator
    estimator.cautions = (*cautions, *estimator.cautions)
    origin = estimator.origin
    ranges = ranges_of(fit, origin.labels.names)
    estimator.origin = replace(origin, title=kind or origin.title, ranges=ranges)
    return found


def _check_supported(fit: Any) -> None:
    for kind in (*type(getattr(fit, "model", None)).__mro__, type(fit)):
        if kind.__name__ in _UNSUPPORTED and kind.__module__.startswith("statsmodels."):
            name = kind.__name__.removesuffix("Results")
            raise UnsupportedError(
                f"{name} is not supported: {_UNSUPPORTED[kind.__name__]}"
            )


@contextmanager
def _first_cause(fit: Any) -> Iterator[None]:
    """Give a refusal its root cause, from which whatever else seems wrong follows.

    An optimizer's fate on collinear regressors is a matter of rounding.
    """
    try:
        yield
    except ValueError as error:
        if was_applied(fit) and APPLIED not in str(error):
            raise ValueError(APPLIED) from error
        if not isinstance(error, CollinearError | UnsupportedError):
            check_rank(fit)
        raise


def _reduce(fit: Any) -> Estimator:
    with _first_cause(fit):
        return _with_adapter(fit)


def _with_adapter(fit: Any) -> Estimator:
    ancestors = type(fit.model).__mro__
    for depth, ancestor in enumerate(ancestors):
        if ancestor in ADAPTERS:
            return ADAPTERS[ancestor](fit)
        if ancestor in LIKELIHOODS:
            defined = {name for kind in ancestors[:depth] for name in vars(kind)}
            if defined.isdisjoint(_LIKELIHOOD_METHODS):
                with suppress(OtherEquationsError):
                    return LIKELIHOODS[ancestor](fit)
            break
    return from_likelihood(fit)
