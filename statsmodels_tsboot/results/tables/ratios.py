"""Odds and rate ratios: coefficients and their bounds, exponentiated."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.genmod.families import links

_COUNTS = "Poisson|NegativeBinomial"
# By the model's name, which saved results keep too: what is no coefficient.
_ANCILLARY = {
    "NegativeBinomial|GeneralizedPoisson|Hurdle": r"(zm_)?alpha",
    "Beta": r"precision(-.*)?",
    "ARIMA": r"sigma2",
}


def ancillary(names: Sequence[str], model: str) -> list[str]:
    """Name the dispersions and thresholds, whose exponentials would mean nothing."""
    if "Ordered" in model:
        # Thresholds come last and chain, as a/b, b/c; a regressor may hold a slash too.
        first = len(names) - ("/" in names[-1])
        while 0 < first < len(names) and any(
            names[first - 1].endswith("/" + names[first][: slash.start()])
            for slash in re.finditer("/", names[first])
        ):
            first -= 1
        return list(names[first:])
    forms = [form for kind, form in _ANCILLARY.items() if re.search(kind, model)]
    return [name for name in names if any(re.fullmatch(f, name) for f in forms)]


def exponentiated(frame: pd.DataFrame, model: str) -> pd.DataFrame:
    """Map a ``summary_frame``. Its tests stay, as they are of a ratio of 1."""
    frame, names = frame.copy(), list(map(str, frame.index))
    rows = ~np.isin(names, ancillary(names, model))
    mapped = ["coef", "ci_lower", "ci_upper"]
    with np.errstate(over="ignore", invalid="ignore"):
        frame.loc[rows, mapped] = np.exp(frame.loc[rows, mapped].to_numpy())
        errors = frame["std_err"].to_numpy() * frame["coef"].to_numpy()
    frame.loc[rows, "std_err"] = errors[rows]
    return frame


def ratio_name(results: Any) -> str:
    """Say what the exponential of a coefficient is, where the model tells."""
    model = None if hasattr(type(results), "margeff") else results.model
    kind, family = type(model).__name__, getattr(model, "family", None)
    link = type(getattr(family, "link", None))
    if kind == "MNLogit":
        return "relative-risk ratio"
    is_ordered_logit = getattr(getattr(model, "distr", None), "name", "") == "logistic"
    if kind == "Logit" or link is links.Logit or is_ordered_logit:
        return "odds ratio"
    if re.fullmatch(f"(Generalized)?({_COUNTS})P?", kind) or (
        link is links.Log and re.fullmatch(_COUNTS, type(family).__name__)
    ):
        return "rate ratio"
    return "exp(coef)"


def ratio_note(name: str, unchanged: Sequence[str]) -> str:
    """Explain exponentiated estimates, in a sentence that starts in lower case."""
    what = "exponentiated coefficients" if name == "exp(coef)" else f"{name}s"
    kept = ", ".join(unchanged)
    return (
        f"estimates are {what}{kept and f' (except {kept})'}, with delta-method "
        "standard errors and tests of a ratio of 1."
    )
