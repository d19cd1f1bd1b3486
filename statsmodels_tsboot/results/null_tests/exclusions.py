"""Granger causality in a VAR, and the bounds test of an error-correction model."""

from functools import partial
from typing import Any

import numpy as np
from statsmodels.tsa.ardl import ARDL, UECM

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.labels import position
from ...common.options import choose, count, is_number, probability
from ...engine.settings import Settings
from ...estimators.nulls import NullModel
from ...estimators.series_refits import Meat
from ...fits.reading import shallow_copy
from ...longrun.covariance import lag_window_sum
from ...models.dynamic.var import VARAdapter
from ...nulls.exclusion import (
    levels_exclusion,
    no_causality,
    no_level_relation,
    usual_case,
)
from ...numerics.nested_regressions import least_squares
from ..parts import Parts
from .results import NullTestResults

_REBUILT = "An ARDL's error-correction form is built from its data"


class CausalityTestResults(NullTestResults):
    """The results of ``test_causality``, under statsmodels' names too.

    It has the attributes of ``NullTestResults``, and these.

    Attributes
    ----------
    test_statistic, crit_value : float
        ``statistic``, and its critical value at the level ``signif``.
    conclusion : {"reject", "fail to reject"}
    """

    def __init__(
        self, model: NullModel, settings: Settings, null: str, signif: float, unit: int
    ) -> None:
        super().__init__(model, settings, null)
        self.test_statistic = self.statistic = unit * self.statistic
        self.null_distribution = unit * self.null_distribution
        self.crit_value = self.critical_value(signif)
        self.conclusion = "reject" if self.pvalue <= signif else "fail to reject"


def causality_test(
    boot: Parts, caused: Any, causing: Any, kind: str, signif: float
) -> CausalityTestResults:
    """Check the arguments of ``test_causality``, and simulate."""
    model, settings = boot.live_model("test_causality()")
    model = getattr(model, "reduced_form", model)
    if not isinstance(model, VARAdapter):
        raise UnsupportedError(
            f"test_causality() works on VAR and SVAR; not on this {boot.record.title}"
            ". Test the lags in question with wald_test()."
        )
    kind, signif = choose(kind, ("f", "wald"), "kind"), probability(signif, "signif")
    names, own = model.series_names, model.regression
    effects = _series(caused, names, "caused")
    causes = np.setdiff1d(np.arange(len(names)), effects)
    causes = causes if causing is None else _series(causing, names, "causing")
    if not (effects.size and causes.size):
        raise ValueError("caused and causing must each hold at least one series.")
    order = len(own.lags.weights)
    if order == 0:
        raise ValueError("A VAR without lags has no causality to test. Add lags.")
    listed = [", ".join(names[j] for j in chosen) for chosen in (causes, effects)]
    verb = "do" if len(causes) > 1 else "does"
    return CausalityTestResults(
        no_causality(own.endog, own.exog, own.lags, effects, causes),
        settings,
        f"{listed[0]} {verb} not Granger-cause {listed[1]}",
        signif,
        1 if kind == "f" else order * len(causes) * len(effects),
    )


def _series(given: Any, names: tuple[str, ...], what: str) -> Array:
    given = [given] if isinstance(given, str) or not np.iterable(given) else given
    return np.unique(np.array([position(name, names, what) for name in given], int))


def bounds_test(
    boot: Parts, case: Any, cov_type: str, cov_kwds: Any
) -> NullTestResults:
    """Check the arguments of ``bounds_test``, and simulate."""
    settings = boot.live_model("bounds_test()")[1]
    given = getattr(boot.fit, "model", None)
    model, current = _as_error_correction(given, boot.record.title)
    case = usual_case(model) if case is None else case
    if not is_number(case) or case not in range(1, 6):
        raise ValueError(f"case must be 1, 2, 3, 4 or 5; got {case!r}.")
    exclusion, longest = levels_exclusion(model, int(case), current)
    design = exclusion.exog / np.linalg.norm(exclusion.exog, axis=0)
    if np.linalg.matrix_rank(design, 1e-11) < design.shape[1]:
        raise ValueError(
            f"The constant or trend of case {case} is collinear with the model's "
            "regressors. Give those terms to the model as trend, not as regressors."
        )
    null = no_level_relation(exclusion, longest, _meat(cov_type, cov_kwds, len(design)))
    return NullTestResults(null, settings, f"the levels are unrelated (case {case})")


def _as_error_correction(model: Any, title: str) -> tuple[Any, list[int]]:
    """Return the UECM, and the regressors that it gives a lag which they lack."""
    if not isinstance(model, ARDL):
        raise UnsupportedError(
            f"bounds_test() works on UECM and ARDL; not on this {title}. For a system "
            "of series, fit a VECM and use rank_test()."
        )
    if isinstance(model, UECM):
        return model, []
    if model.endog is None:
        raise ValueError(f"{_REBUILT}, which are gone. Fit the model again.")
    orders, lifted = model.dl_lags, shallow_copy(model)
    current = [j for j, lags in enumerate(orders.values()) if lags == [0]]
    lifted._order = {k: [0, 1] if lags == [0] else lags for k, lags in orders.items()}
    try:
        rebuilt = UECM.from_ardl(lifted)
    except ValueError as error:
        raise UnsupportedError(
            f"This ARDL has no error-correction form. {str(error).rstrip('.')}. Fit an "
            "ARDL with a lag of the dependent variable, and no lags skipped."
        ) from None
    old, new = (np.column_stack([form._x, form._y]) for form in (model, rebuilt))
    misses = np.linalg.norm(old - new @ least_squares(old, new), axis=0)
    if (misses > 1e-6 * np.linalg.norm(old, axis=0)).any():
        raise ValueError(f"{_REBUILT}, which have changed. Fit the model again.")
    return rebuilt, current


def _meat(cov_type: str, cov_kwds: Any, nobs: int) -> Meat | None:
    """Return the covariance of the scores that statsmodels' arguments name."""
    name = choose(cov_type, ("nonrobust", "hc0", "hac"), "cov_type")
    if set(cov_kwds or ()) != ({"maxlags"} if name == "hac" else set()):
        raise ValueError(
            "cov_kwds must be {'maxlags': number} with cov_type='HAC', and is not "
            f"used otherwise; got {cov_kwds!r}."
        )
    if name == "nonrobust":
        return None
    span = count(cov_kwds["maxlags"], "maxlags", 0) + 1 if cov_kwds else 1
    return partial(lag_window_sum, weights=1 - np.arange(min(span, nobs)) / span)
