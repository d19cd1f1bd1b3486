"""Which attributes of the original fit the bootstrap results show as their own.

The lists hold nothing that depends on a covariance estimate, so no error, F statistic
or p-value of the fit can pass for the bootstrap's.
"""

import sys
from collections.abc import Callable
from numbers import Real
from typing import Any

from ..common.silence import silenced
from ..fits.checks import has_data
from .parts import Parts

# Single numbers, which are saved with the results.
STATISTICS = (
    "rsquared", "rsquared_adj", "prsquared", "llf", "llnull", "aic", "aicc", "bic",
    "hqic", "df_model", "df_resid", "scale", "ssr", "ess", "centered_tss",
    "uncentered_tss", "mse_model", "mse_resid", "mse_total", "deviance",
    "null_deviance", "pearson_chi2",
)  # fmt: skip
# These need the fit itself.
SERIES = ("resid", "fittedvalues", "resid_pearson", "resid_response", "predict")


def read_statistics(fit: Any, names: tuple[str, ...] = STATISTICS) -> dict[str, float]:
    """Return those of the named statistics that a fit can give as a number."""
    statistics = {}
    with silenced():  # about statistics that nobody has asked for
        for name in names:
            try:
                value: Any = getattr(fit, name)
            except Exception:  # statsmodels' classes inherit some that they cannot give
                continue
            if isinstance(value, Real):
                statistics[name] = value
    return statistics  # type: ignore[return-value]


def labelled(fit: Any) -> Any:
    """Put a fit back in the wrapper that labels its output, if it has one."""
    if hasattr(fit, "_results"):
        return fit
    for kind in type(fit).__mro__:
        module = sys.modules[kind.__module__]
        wrapper = getattr(module, f"{kind.__name__}Wrapper", None)
        if wrapper is not None and hasattr(fit.model, "data"):
            return wrapper(fit)
    return fit


def refusal(kind: str, name: str, fit: Any) -> str:
    """Say why results lack an attribute, and what to use instead."""
    message = f"{kind!r} object has no attribute {name!r}"
    if name in ("fvalue", "f_pvalue", "f_test", "llr", "llr_pvalue"):
        return f"{message}, as the fit's is not bootstrapped. Use wald_test()."
    if name in dir(fit):
        return f"{message}. The original fit has, but not from the bootstrap."
    if fit is None and name in (*STATISTICS, *SERIES):
        return f"{message}: these results do not hold a fit that has it."
    return message


def unusable(name: str, fit: Any) -> str:
    """Say why a fit failed to give an attribute that results pass on."""
    cause = "" if has_data(fit) else ", since remove_data() has deleted its data"
    return f"The fit cannot give {name!r}{cause}."


def meet_stargazer(kind: type, parts_of: Callable[[Any], Parts]) -> None:
    """Tell stargazer, if it has been imported, how to read a class of results."""
    register = getattr(sys.modules.get("stargazer.translators"), "register_class", None)
    if register is not None:
        register(kind, lambda results: _stargazer_data(results, parts_of(results)))


def _stargazer_data(results: Any, own: Parts) -> dict[str, Any]:
    """Return what stargazer prints of bootstrap results, under its own keys."""
    table = results.summary_frame().set_axis(list(own.labels.names))
    mean_square = getattr(results, "mse_resid", None)
    return {
        "dependent_variable": own.record.response,
        "cov_names": table.index.to_numpy(),
        "cov_values": table["coef"],
        "cov_std_err": table["std_err"],
        "p_values": table["pvalue"],
        "conf_int_low_values": table["ci_lower"],
        "conf_int_high_values": table["ci_upper"],
        "nobs": results.nobs,
        "r2": getattr(results, "rsquared", None),
        "r2_adj": getattr(results, "rsquared_adj", None),
        "pseudo_r2": getattr(results, "prsquared", None),
        "degree_freedom": getattr(results, "df_model", None),
        "degree_freedom_resid": getattr(results, "df_resid", None),
        "resid_std_err": None if mean_square is None else mean_square**0.5,
        "f_statistic": None,
        "f_p_value": None,
    }
