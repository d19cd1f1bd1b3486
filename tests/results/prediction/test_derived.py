"""Predictions, marginal effects, Monte Carlo errors and sensitivity."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import special

import statsmodels_tsboot as tsb
from statsmodels_tsboot.inference.intervals import INTERVALS
from statsmodels_tsboot.results.prediction import means as prediction
from tests.models import zoo
from tests.support import ols_fit

BATCHED = [
    "ols", "wls", "rlm", "logit", "probit", "poisson", "glm-poisson", "glm-cloglog",
    "glm-gamma", "glm-trials", "nb2", "mnlogit", "constrained",
]  # fmt: skip


def quick(fit):
    return fit.bootstrap("wbdd", refit="linear", reps=99, rng=0)


@pytest.mark.parametrize("name", [*BATCHED, "ordered-logit", "beta", "subclass"])
def test_predictions_equal_statsmodels_at_every_replicate(name, monkeypatch):
    fit = zoo.MODELS[name](zoo.ALL_ROWS)
    boot, calls, predict = quick(fit), [], fit.model.predict
    each = [predict(p.reshape(fit.params.shape, order="F")) for p in boot.replicates]
    monkeypatch.setattr(
        fit.model, "predict", lambda *a, **k: calls.append(1) or predict(*a, **k)
    )
    ours = boot.get_prediction()
    assert (len(calls) < 5) == (name in BATCHED)
    np.testing.assert_allclose(ours.predicted_mean, fit.predict())
    np.testing.assert_allclose(ours.se_mean, np.std(each, axis=0, ddof=1))
    extremes = np.sort(each, axis=0)[[4, -5]]
    np.testing.assert_allclose(
        ours.conf_int(0.1, "percentile"), np.moveaxis(extremes, 0, -1)
    )
    assert len(ours.summary_frame()) == ours.predicted.size


@pytest.mark.parametrize("rule", INTERVALS)
def test_a_linear_prediction_is_a_linear_test(fit, macro, rule):
    boot = fit.bootstrap(rng=0, interval=rule)
    new = pd.DataFrame({"dpi": [1.0, np.nan, 9], "gdp": [2.0, 0, -3]}, list("abc"))
    frame = boot.get_prediction(new).summary_frame(0.1)
    test = boot.t_test(([[1, 2, 1], [1, -3, 9]], 2.0))
    assert list(frame.index) == list("abc") and frame.loc["b"].isna().all()
    np.testing.assert_allclose(frame.dropna().iloc[:, 2:], test.conf_int(0.1))
    np.testing.assert_allclose(
        boot.get_prediction(new).t_test(2.0)[1][::2], test.pvalue
    )


def test_bounds_on_a_probability_stay_in_its_range_and_agree_with_the_test():
    fit = sm.Logit(zoo.BINARY, zoo.X).fit(disp=0)
    boot, new = fit.bootstrap(rng=0), [[1, 4, 4], [1, -4, -4]]
    ours = boot.get_prediction(new)
    bounds = ours.conf_int()
    np.testing.assert_allclose(bounds, special.expit(boot.t_test(new).conf_int()))
    assert (ours.t_test(bounds[:, 0] * 0.999)[1] <= 0.05).all()
    assert (ours.t_test(bounds[:, 0] * 1.001)[1] > 0.05).all()


@pytest.mark.parametrize(
    "options", [{}, {"exposure": [2.0, 3], "offset": [1.0, 0]}, {"which": "linear"}]
)
def test_prediction_options_reach_the_model(options):
    fit = zoo.MODELS["glm-poisson"](zoo.ALL_ROWS)
    ours = quick(fit).get_prediction(zoo.X[:2], **options)
    np.testing.assert_allclose(ours.predicted, fit.predict(zoo.X[:2], **options))


def test_a_falling_link_gives_ordered_bounds():
    with pytest.warns(Warning, match="domain"):
        fit = sm.GLM(zoo.POSITIVE, zoo.X, sm.families.Gamma()).fit()
    frame = quick(fit).get_prediction().summary_frame()
    assert (frame.mean_ci_lower < frame["mean"]).all()
    assert (frame["mean"] < frame.mean_ci_upper).all()


def test_predictions_that_cannot_be_made_are_explained(monkeypatch):
    boot = quick(ols_fit())
    with pytest.raises(ValueError, match="3 columns"):
        boot.get_prediction([[1, 2]])
    with pytest.raises(ValueError, match="for the mean"):
        boot.get_prediction().conf_int(obs=True)
    with pytest.raises(ValueError, match="needs the fitted model"):
        boot.transform(np.exp).get_prediction()
    with pytest.raises(ValueError, match="has no predict"):
        quick(zoo.MODELS["generic"](zoo.ALL_ROWS)).get_prediction()
    with pytest.raises(ValueError, match="no marginal effects for OLS"):
        boot.get_margeff()
    monkeypatch.setattr(prediction, "_WORKING_COPIES", 10**10)
    with pytest.raises(MemoryError, match="Predicting 120 rows needs"):
        boot.get_prediction()


def discrete_fit(kind):
    data = pd.DataFrame(
        {"x": zoo.X[:, 1], "d": 1.0 * (zoo.X[:, 2] > 0), "n": np.round(2 * zoo.W)}
    )
    outcome = {"logit": zoo.BINARY, "probit": zoo.BINARY, "mnlogit": zoo.LEVEL}
    data["y"] = outcome.get(kind, zoo.COUNT)
    if kind == "glm":
        return smf.glm("y ~ x + d + n", data, family=sm.families.Poisson()).fit()
    return getattr(smf, kind)("y ~ x + d + n", data).fit(disp=0, maxiter=200)


@pytest.mark.parametrize(
    "kind", ["logit", "probit", "poisson", "negativebinomial", "glm", "mnlogit"]
)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"at": "mean", "method": "eydx"},
        {"at": "median", "atexog": {1: 0.5}},
        {"at": "zero"},
        {"method": "eyex"},
        {"at": "mean", "method": "dyex"},
        {"dummy": True, "count": True},
        {"dummy": True, "method": "eydx", "at": "mean"},
    ],
    ids=str,
)
def test_marginal_effects_equal_statsmodels_at_a_replicate(kind, options):
    if kind == "mnlogit" and ("ex" in options.get("method", "") or "count" in options):
        pytest.skip("statsmodels fails on these; the next test covers them")
    fit = discrete_fit(kind)
    boot = quick(fit)
    ours = boot.get_margeff(**options)
    np.testing.assert_allclose(ours.margeff, fit.get_margeff(**options).margeff)
    fit._results.params = boot.replicates.to_numpy()[7].reshape(
        fit.params.shape, order="F"
    )
    expected = fit.get_margeff(**options).margeff
    np.testing.assert_allclose(ours.replicates.iloc[7], expected.ravel("F"))


def test_multinomial_elasticities_and_counts_equal_differences():
    fit = discrete_fit("mnlogit")
    boot, exog, step = quick(fit), fit.model.exog, np.array([0, 0, 0, 1])

    def chances(rows):
        return fit.model.predict(fit.params.to_numpy(), rows)

    elasticity = np.log(chances(exog * (1 + 1e-7 * step)) / chances(exog)) / 1e-7
    ours = boot.get_margeff(method="eyex").params.loc["n"]
    np.testing.assert_allclose(ours, elasticity.mean(axis=0), rtol=1e-4)
    change = (chances(exog + step) - chances(exog - step)).mean(axis=0) / 2
    np.testing.assert_allclose(boot.get_margeff(count=True).params.loc["n"], change)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("logit", {}, "with an offset"),
        ("subclass", {}, "no marginal effects for CauchyLogit"),
        ("probit", {"at": "all"}, "Unknown at"),
        ("probit", {"dummy": True, "method": "eyex"}, "change smoothly"),
        ("probit", {"atexog": [1, 2]}, "3 columns"),
        ("probit", {"atexog": {"x3": 2}}, "no parameter 'x3'"),
    ],
)
def test_marginal_effects_that_cannot_be_given(name, options, message):
    with pytest.raises(ValueError, match=message):
        quick(zoo.MODELS[name](zoo.ALL_ROWS)).get_margeff(**options)


def test_marginal_effects_follow_the_bootstrap_rule(tmp_path):
    fit = discrete_fit("logit")
    boot, exog = fit.bootstrap(reps=199, rng=0), fit.model.exog

    def by_hand(params):
        return fit.model.pdf(exog @ params).mean() * params.iloc[1:]

    ours, literal = boot.get_margeff(), boot.transform(by_hand)
    pd.testing.assert_frame_equal(ours.summary_frame(), literal.summary_frame())
    np.testing.assert_allclose(ours.margeff_se, literal.bse)
    np.testing.assert_allclose(ours.margeff_cov, literal.cov_params())
    named, numbered = (boot.get_margeff(atexog={key: 1}).params for key in ("d", 2))
    assert named.equals(numbered) and not named.equals(ours.params)
    ours.save(tmp_path / "effects")
    assert str(tsb.load(tmp_path / "effects").summary()) == str(ours.summary())


@pytest.mark.parametrize("rule", ["symmetric-t", "t", "percentile", "normal", "bca"])
def test_monte_carlo_error_is_the_spread_over_seeds(rule):
    endog = ols_fit(60).resid[:, None] + 0.25
    fit = sm.OLS(endog, np.ones(60)).fit()
    runs = [
        fit.bootstrap("cbb", block_length=3, rng=s, interval=rule) for s in range(150)
    ]
    claimed = pd.concat(run.monte_carlo_error() for run in runs).mean()
    actual = pd.concat(run.summary_frame() for run in runs).std()[claimed.index]
    np.testing.assert_allclose(claimed, actual, rtol=0.2)


@pytest.mark.parametrize(
    ("method", "option"), [("cbb", "block_length"), ("kbb", "bandwidth")]
)
def test_sensitivity_equals_separate_runs(fit, method, option):
    def ratio(params):
        return params["gdp"] / params["Intercept"]

    boot = fit.bootstrap(method, reps=199, interval="t").transform(ratio)
    frame = boot.sensitivity([3, 9], alpha=0.1)
    again = fit.bootstrap(method, reps=199, interval="t", rng=boot.seed, **{option: 9})
    assert frame.index.names == [option, "term"]
    np.testing.assert_allclose(frame.loc[9], again.transform(ratio).summary_frame(0.1))
    default = boot.sensitivity()
    assert len(default) >= 4
    np.testing.assert_allclose(
        default.loc[getattr(boot.method, option)], boot.summary_frame()
    )


def test_sensitivity_needs_an_option_and_the_data(fit, tmp_path):
    with pytest.raises(ValueError, match="no block length"):
        fit.bootstrap("iid").sensitivity()
    fit.bootstrap("cbb").save(tmp_path / "boot")
    with pytest.raises(ValueError, match="needs the data"):
        tsb.load(tmp_path / "boot").sensitivity()
