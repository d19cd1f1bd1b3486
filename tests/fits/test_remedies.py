"""Refusals name the true cause, and following their advice works."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.base._penalized import PenalizedMixin
from statsmodels.base._penalties import L2
from statsmodels.discrete.truncated_model import HurdleCountModel
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.sandbox.regression.gmm import IV2SLS
from statsmodels.sandbox.regression.penalized import TheilGLS
from statsmodels.tsa import api as tsa

import statsmodels_tsboot as tsb
from statsmodels_tsboot.estimators.dynamics import dynamics_of
from statsmodels_tsboot.models import adapt
from tests.models.zoo import ALL_ROWS, BINARY, COUNT, F, Normal, X, Y

pytestmark = pytest.mark.filterwarnings(
    "ignore", "error::statsmodels_tsboot.BootstrapWarning"
)
MACRO = sm.datasets.macrodata.load_pandas().data
INFLATION = MACRO["infl"]


def refusal(fit):
    with pytest.raises(ValueError) as caught:
        tsb.bootstrap(fit, reps=99)
    return str(caught.value)


def follow(message, pattern, fit, function):
    """Call a function with the very keywords that the message holds."""
    keywords = re.search(pattern, message)[1].replace(" and ", ", ")
    return eval(f"function({keywords})", {"fit": fit, "function": function})


@pytest.mark.parametrize("how", ["append", "apply", "extend"])
@pytest.mark.parametrize(
    "model",
    [
        lambda y: tsa.AutoReg(y, 2),
        lambda y: tsa.ARIMA(y, order=(1, 0, 1)),
        lambda y: tsa.UnobservedComponents(y, "llevel"),
    ],
)
def test_estimates_kept_from_other_data(model, how):
    fit = model(INFLATION[:-6]).fit()
    if not hasattr(fit, how):
        how = "append"
    new = INFLATION if how == "apply" else INFLATION[-6:]
    message = refusal(getattr(fit, how)(new))
    assert "refit=True" in message
    assert "converge" not in message
    again = fit.apply if how == "apply" else fit.append
    assert adapt(again(new, refit=True)).nobs > 200


@pytest.mark.parametrize(("name", "order"), [("cpi", (1, 0, 0)), ("m1", (2, 0, 1))])
def test_an_arima_in_levels_at_a_unit_root(name, order):
    fit = tsa.ARIMA(MACRO[name], order=order).fit()
    message = refusal(fit)
    assert "root near one" in message
    model = follow(
        message, r"(order=\(.*?\))", fit, lambda **k: tsa.ARIMA(MACRO[name], **k)
    )
    assert model.order[1] == 1
    assert dynamics_of(adapt(model.fit())) is not None


@pytest.mark.parametrize(
    ("model", "short", "pattern"),
    [
        (lambda: tsa.ARIMA(np.log(MACRO.realgdp), order=(2, 1, 2)), {}, None),
        (lambda: tsa.SARIMAX(INFLATION, order=(1, 0, 1)), {"maxiter": 1}, None),
        (lambda: sm.Logit(BINARY, X), {"maxiter": 1}, None),
        (lambda: Normal(Y, X, extra_params_names=["s"]), {"maxiter": 9}, None),
        (lambda: sm.GLM(COUNT, X, F.Poisson()), {"maxiter": 1}, r"with (max\w+=\d+)"),
        (
            lambda: sm.GLM(COUNT, X, F.Poisson()),
            {"maxiter": 1},
            r"or with (.*?fit\.params)",
        ),
        (
            lambda: sm.RLM(Y + 30 * (ALL_ROWS % 9 == 0), X),
            {"maxiter": 2},
            r"again with (.*)\.",
        ),
        (lambda: HurdleCountModel(COUNT // 3, X), {"maxiter": 1}, r"with (.*?5000)"),
        (lambda: sm.QuantReg(np.exp(Y), X), {"max_iter": 2}, r"again with (.*)\."),
    ],
)
def test_a_fit_that_stopped_short(model, short, pattern):
    fit = model().fit(**short)
    message = refusal(fit)
    assert "converge" in message
    adapt(follow(message, pattern or r"as in fit\((.*?)\)\.", fit, model().fit))


def test_a_filter_that_ran_out_of_iterations_at_its_maximum_is_accepted():
    model = tsa.SARIMAX(X[:, 1], order=(1, 0, 0))
    best = model.fit(disp=0)
    fit = model.fit(best.params, method="nm", maxiter=2, disp=0)
    assert not fit.mle_retvals["converged"]
    np.testing.assert_allclose(tsb.cov_hac(fit), tsb.cov_hac(best), rtol=1e-3)


class PenalisedPoisson(PenalizedMixin, sm.Poisson):
    pass


def _gam(alpha=(5.0,)):
    # In a thin tail, a few rows would have the last spline to themselves.
    splines = BSplines(ALL_ROWS[:, None] % 16 / 16, df=[5], degree=[3])
    return GLMGam(COUNT, X[:, :2], splines, list(alpha), F.Poisson()).fit()


def _ridge(pen_weight=50):
    model = PenalisedPoisson(COUNT, X, penal=L2(), pen_weight=pen_weight)
    return model.fit(method="newton", disp=0)


@pytest.mark.parametrize(
    ("make", "plain"),
    [
        (_gam, lambda m: sm.GLM(m.endog, m.exog, F.Poisson())),
        (_ridge, lambda m: sm.GLM(m.endog, m.exog, F.Poisson())),
        (TheilGLS(Y, X).fit, lambda m: sm.OLS(m.endog, m.exog)),
    ],
)
def test_models_that_carry_a_penalty(make, plain):
    message = refusal(make())
    assert "penalised" in message
    fit = follow(message, r"with (\S+) in", None, make)
    expected = plain(fit.model).fit(cov_type="HC0").cov_params()
    np.testing.assert_allclose(tsb.cov_hac(fit, "bartlett", 1), expected, atol=1e-6)


def test_a_factor_model_whose_scale_is_free():
    growth = np.log(MACRO[["realgdp", "realcons", "realdpi"]]).diff().to_numpy()[1:81]
    fit = tsa.DynamicFactorMQ(growth, idiosyncratic_ar1=False).fit(maxiter=2, disp=0)
    assert "Fit DynamicFactor to the standardized series" in refusal(fit)
    standard = (growth - growth.mean(axis=0)) / growth.std(axis=0)
    assert adapt(tsa.DynamicFactor(standard, 1, 1).fit(disp=0)).nobs == 80


def test_another_librarys_wrapper_is_told_where_its_fit_is():
    fit = tsa.SARIMAX(INFLATION, order=(1, 0, 0)).fit(disp=0)
    wrapper = SimpleNamespace(fit=None, arima_res_=fit)  # as pmdarima has it
    assert "pass its .arima_res_ " in refusal(wrapper)
    pipeline = SimpleNamespace(steps_=[("arima", SimpleNamespace(model_=wrapper))])
    assert "pass its .steps_[0][1].model_.arima_res_ " in refusal(pipeline)
    model = IV2SLS(Y, X[:, :2], X)
    model.fit()  # which leaves the second stage's OLS results on the model
    assert "Call its fit()" in refusal(model)


def test_data_removed_after_the_bootstrap():
    fit = tsa.ARIMA(pd.Series(X[:, 1]), order=(1, 0, 0)).fit()
    dynamic = fit.bootstrap(reps=99, rng=0)
    logit = sm.Logit(BINARY, X).fit(disp=0)
    static = logit.bootstrap(reps=99, rng=0)
    before = static.get_prediction(X[:3]).conf_int()
    fit.remove_data()
    logit.remove_data()
    for call in (dynamic.get_forecast, static.get_prediction, static.get_margeff):
        with pytest.raises(ValueError, match=r"remove_data.*since the bootstrap"):
            call()
    with pytest.raises(AttributeError, match="remove_data"):
        _ = dynamic.resid
    np.testing.assert_allclose(static.get_prediction(X[:3]).conf_int(), before)
    assert "ar.L1" in str(dynamic.summary())
