"""Less travelled branches of likelihoods, joint fits and regressions on new series."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from statsmodels_tsboot.estimators.equations import base
from statsmodels_tsboot.estimators.series_refits import INNOVATION_COV
from statsmodels_tsboot.models import adapt, adapt_jointly
from statsmodels_tsboot.models.mle.multi_index import NegativeBinomial
from statsmodels_tsboot.models.regression import series_refits
from statsmodels_tsboot.numerics import lag_functions
from statsmodels_tsboot.numerics.linalg import gram
from statsmodels_tsboot.rows.panel import within
from tests.models.panels import simulated
from tests.models.zoo import ALL_ROWS, COUNT, MODELS, NOBS, TRIALS, F, L, W, X, Y
from tests.support import ar1, assert_cov_close


@pytest.mark.parametrize("kind", ["nb1", "nb2"])
@pytest.mark.parametrize("excess", [0.9e-3, 1.1e-3])
def test_an_excess_variance_of_under_a_thousandth_is_poisson(kind, excess):
    fit = MODELS[kind](ALL_ROWS)._results
    model = NegativeBinomial(fit)
    fit.params[-1] = excess / (COUNT.mean() if kind == "nb2" else 1)
    fixed = model._fixed(fit, model.origin)
    assert (fixed is None) == (excess > 1e-3)
    if fixed is not None:
        assert fixed.tolist() == [[0, 0, 0, 1]]
        poisson = sm.Poisson(COUNT, X, fit.model.offset, W).score_obs(fit.params[:3])
        assert_allclose(model.probe(fit.params), np.c_[poisson, 0 * Y], atol=1e-10)


@pytest.mark.filterwarnings("ignore:The .* link function")
@pytest.mark.parametrize(
    ("endog", "family", "is_outside"),
    [
        (TRIALS, F.Binomial(L.Identity()), [True, True, False, True]),
        (COUNT, F.Poisson(L.Identity()), [True, True, False, False]),
        (Y, F.Gaussian(), [False] * 4),
    ],
)
def test_a_mean_outside_its_familys_range_has_no_score(endog, family, is_outside):
    model = adapt(sm.GLM(endog, X[:, :1], family).fit())
    means = np.array([[-3], [-0.01], [0.99], [1.01]])
    residuals = model.terms(means - model.index)[0]
    assert np.isnan(residuals[:, 0]).tolist() == is_outside


def test_a_joint_model_knows_its_members_constants_and_odd_replicates():
    model = adapt_jointly({n: MODELS[n](ALL_ROWS) for n in ("ols", "nb2", "mnlogit")})
    assert model.origin.intercepts == (0, 3, 7, 10, 13)
    flags = model.flag(1 - 2 * np.eye(16))
    assert np.flatnonzero(flags["negative alpha in nb2"]).tolist() == [6]
    slopes = np.delete(model.influence(), model.origin.intercepts, axis=1)
    pilot = model.pilot_series()
    assert_allclose(pilot / pilot.std(axis=0), slopes / slopes.std(axis=0), atol=1e-9)


@pytest.mark.parametrize(("variation", "alone"), [(0.19, "one-step"), (0.21, "linear")])
def test_a_joint_refit_is_the_best_that_is_safe_for_all(variation, alone, monkeypatch):
    model = adapt_jointly({n: MODELS[n](ALL_ROWS) for n in ("ols", "generic")})
    generic = model.members["generic"]
    monkeypatch.setattr(base, "hessian_variation", lambda *_: variation)
    law = SimpleNamespace(wild=False, signed=False, scale=1.0, pieces=20, span=8)
    assert model.default_refit(law) == generic.default_refit(law) == alone
    law.wild = True
    assert model.default_refit(law) == "linear"


@pytest.mark.parametrize("kept", [1.0, 0.8])
def test_unit_means_are_refitted_if_that_is_quick_and_safe(kept, monkeypatch):
    lm = pytest.importorskip("linearmodels")
    data = simulated(kept=kept).set_index(["unit", "t"]).sort_index()
    model = adapt(lm.PanelOLS.from_formula("y ~ x + EntityEffects", data).fit())
    plain, signed = (SimpleNamespace(wild=False, signed=s) for s in (False, True))
    monkeypatch.setattr(within, "_QUICK_ENTRIES", 6 * 32 * 2)
    assert model.default_refit(plain) == "full"
    assert model.default_refit(signed) == ("full" if kept == 1 else "one-step")
    monkeypatch.setattr(within, "_QUICK_ENTRIES", 6 * 32 * 2 - 1)
    assert model.default_refit(plain) == "one-step"


def test_unit_means_are_taken_out_again_under_any_weights():
    lm = pytest.importorskip("linearmodels")
    data = simulated(kept=0.8)
    data = data[(data["unit"] > 0) | (data["t"] < 10)]
    panel = data.set_index(["unit", "t"]).sort_index()
    fit = lm.PanelOLS.from_formula("y ~ x + EntityEffects", panel, weights=panel["w"])
    model, weights = adapt(fit.fit()), W[:32] * (np.arange(32) >= 10)  # unit 0 is lost
    solution = model.solve(weights[None], np.zeros((1, 1)), None)
    data = data[data["t"] >= 10]
    again = smf.wls("y ~ x + C(unit)", data, weights=data["w"] * weights[data["t"]])
    assert_allclose(
        model.params + model.basis @ solution.steps[0], again.fit().params["x"]
    )
    assert_allclose(weights @ solution.scores()[0], 0, atol=1e-10)


@pytest.mark.parametrize("refit", ["full", "linear"])
def test_new_errors_of_weighted_rows_give_the_weighted_refit(refit):
    weights = W * (ALL_ROWS % 10 > 0)
    fit, used = sm.WLS(Y, X, weights).fit(), weights > 0
    refitter = adapt(fit).refitter_on_errors(refit)
    assert_allclose(refitter.series[:, 0], fit.wresid[used])
    assert refitter.inflation == pytest.approx((144 / 141) ** 0.5)
    assert_cov_close(refitter.covariance(gram), fit.cov_HC0, 1e-9)
    path = np.random.default_rng(0).normal(size=(1, 144, 1))
    endog = fit.fittedvalues[used] + path[0, :, 0] / W[used] ** 0.5
    again, batch = sm.WLS(endog, X[used], W[used]).fit(), refitter.estimate(path, gram)
    assert_allclose(batch.params[0], again.params)
    assert_cov_close(batch.cov[0], again.cov_HC0, 1e-9)
    assert_allclose(refitter.marginal(path, gram).cov[0], again.HC0_se**2)
    assert batch.extras[INNOVATION_COV].item() == pytest.approx(again.scale)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_dummies_trends_and_waves_are_deterministic_and_explain_their_part(unit):
    terms = unit * np.c_[ALL_ROWS > 70, ALL_ROWS**2, 3 + np.sin(ALL_ROWS / 2)]
    assert all(map(series_refits._is_deterministic, terms.T))
    for column in (terms[:, 2] + 1e-7 * unit * Y, unit * Y.clip(0)):
        assert not series_refits._is_deterministic(column)
    fitted = sm.OLS(Y, np.c_[X[:, 0], terms / unit]).fit().fittedvalues
    explained = series_refits._explained(Y, np.c_[X[:, 0], terms])
    assert_allclose(explained, fitted - Y.mean(), atol=1e-9)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_each_detector_of_functions_of_a_lag_works_alone(unit):
    lag, other, third = unit * (4 + ar1(np.random.default_rng(0), 0.3, NOBS, 3).T)
    exog = np.c_[X[:, 0], lag, other, lag * other, third]
    found = lag_functions._in_products(exog, np.array([1]))
    assert found[[0, 3, 4]].tolist() == [False, True, False]
    rows = ALL_ROWS + 1.0
    columns = np.c_[lag * rows**2, lag * (rows % 2), lag * other, rows, rows > 9]
    found = lag_functions._is_times_calendar(columns, lag)
    assert found.tolist() == [True, True, False, False, False]
    waves = np.cos(np.outer(lag.argsort().argsort() / NOBS, np.pi * np.arange(1, 5)))
    found = lag_functions._follows(unit * np.c_[waves, other], lag)
    assert found.tolist() == [True, True, True, False, False]
    assert not lag_functions._follows(rows[:, None] ** 2, rows).any()
