"""The ranges that statsmodels' own models give their parameters."""

import math
import re
from typing import Any

_POSITIVE, _SHARE, _ROOT = (0.0, math.inf), (0.0, 1.0), (-1.0, 1.0)
# By the name of an ancestor of the model, and then by the pattern of a parameter's.
_RANGES = {
    "MLEModel": {
        r"sigma2\b.*|measurement_variance.*|var\.[^.]*": _POSITIVE,
        r"damping\.cycle": _SHARE,
        r"frequency\.cycle": (0.0, math.pi),
    },
    "ExponentialSmoothing": {r"smoothing_.*|damping_trend": _SHARE},
    "ETSModel": {r"smoothing_.*|damping_trend": _SHARE},
    "MarkovSwitching": {r"sigma2(\[\d+\])?": _POSITIVE, r"p\[\d+->\d+\]": _SHARE},
    "NegativeBinomial": {"alpha": _POSITIVE},
    "NegativeBinomialP": {"alpha": _POSITIVE},
    "ZeroInflatedNegativeBinomialP": {"alpha": _POSITIVE},
    "TruncatedLFNegativeBinomialP": {"alpha": _POSITIVE},
}


def ranges_of(fit: Any, names: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    """Return the least and the largest value of each parameter that has any."""
    model = fit.model
    patterns: dict[str, tuple[float, float]] = {}
    for kind in type(model).__mro__:
        if kind.__module__.startswith("statsmodels."):
            patterns |= _RANGES.get(kind.__name__, {})
    # A polynomial of one term is stationary, or invertible, between -1 and 1.
    for part, option in (
        ("ar", "enforce_stationarity"),
        ("ma", "enforce_invertibility"),
    ):
        for pattern in (rf"{part}\.L\d+", rf"{part}\.S\.L\d+"):
            count = sum(bool(re.fullmatch(pattern, name)) for name in names)
            if count == 1 and getattr(model, option, False):
                patterns[pattern] = _ROOT
    columns = getattr(
        getattr(getattr(model, "data", None), "orig_exog", None), "columns", ()
    )
    return {
        name: limits
        for name in names
        for pattern, limits in patterns.items()
        if re.fullmatch(pattern, name) and name not in columns
    }
