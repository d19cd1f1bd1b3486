"""Autoregressions, VARs, and models known only through their own filters."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tsa import api as tsa

import statsmodels_tsboot as tsb
from statsmodels_tsboot.estimators.series_refits import INNOVATION_COV
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.numerics.linalg import gram
from tests.support import (
    assert_cov_close,
    assert_within_errors,
    draw_of,
    macro,
    over_sandwich,
)

DATA = macro()
PAIR = DATA[["gdp", "cons"]]
WEIGHTING = ["mbb", "sb", "tbb", "kbb", "wbdd", "dwb", "block-wild", "fmb", "auto"]


class LocalLevel(sm.tsa.statespace.MLEModel):
    """A user's own model, which cannot be cloned."""

    start_params, param_names = (1.0, 1.0), ("noise", "level")

    def __init__(self, endog):
        super().__init__(
            endog, 1, initialization="approximate_diffuse", loglikelihood_burn=1
        )
        self["design"] = self["transition"] = self["selection"] = [[1.0]]

    def transform_params(self, params):
        return params**2

    def untransform_params(self, params):
        return params**0.5

    def update(self, params, **kwargs):
        self["obs_cov", 0, 0], self["state_cov", 0, 0] = super().update(
            params, **kwargs
        )


FILTERED = {
    "own": lambda: LocalLevel(DATA.infl).fit(disp=0),
    "components": lambda: tsa.UnobservedComponents(DATA.infl, "llevel").fit(disp=0),
    "VARMAX": lambda: tsa.VARMAX(PAIR - 3, order=(1, 0), trend="n").fit(disp=0),
    "noisy AR": lambda: tsa.SARIMAX(DATA.infl - 4, measurement_error=True).fit(disp=0),
    "Markov": lambda: tsa.MarkovRegression(DATA.gdp, 2, switching_variance=True).fit(),
}
LINEAR = {
    "AutoReg": lambda: tsa.AutoReg(DATA.gdp, 2).fit(),
    "ARDL": lambda: tsa.ARDL(DATA.cons, 1, DATA[["dpi"]], 1).fit(),
    "UECM": lambda: tsa.UECM(DATA.cons, 2, DATA[["dpi"]], 2).fit(),
    "VAR": lambda: tsa.VAR(PAIR).fit(2),
}
FITS = FILTERED | LINEAR | {"ARIMA": lambda: tsa.ARIMA(DATA.gdp, order=(1, 0, 0)).fit()}


@pytest.mark.parametrize("name", [*LINEAR, "ARIMA", "components", "Markov"])
def test_every_weighting_method_gives_about_the_sandwich(name):
    fit = FITS[name]()
    for method in WEIGHTING:
        boot = fit.bootstrap(method, reps=99, rng=0)
        assert_allclose(np.log(over_sandwich(boot, fit)), 0, atol=0.5)
        assert boot.params.equals(fit.params)


@pytest.mark.parametrize("name", FILTERED)
def test_filtered_models_match_the_robust_covariance_even_when_pickled(name):
    fit = FILTERED[name]()
    is_markov = name == "Markov"
    expected = fit.cov_params_robust if is_markov else fit.cov_params_robust_approx
    before = fit.model.loglike(fit.params)
    model = pickle.loads(pickle.dumps(adapt(pickle.loads(pickle.dumps(fit)))))
    assert_cov_close(gram(model.influence()), expected, 5e-3)
    assert_allclose(
        model.scores_at(np.zeros((1, len(expected))))[0], model.scores, atol=1e-9
    )
    assert fit.model.loglike(fit.params) == before


def test_a_full_state_space_refit_maximises_the_weighted_likelihood():
    fit = FILTERED["components"]()
    boot = fit.bootstrap("cbb", reps=3, rng=0, refit="full")
    model = fit.model.clone(DATA.infl)
    for weights, row in zip(
        draw_of(boot).weights(), boot.replicates.values, strict=True
    ):
        best = optimize.minimize(
            lambda u, w=weights: -w @ model.loglikeobs(np.exp(u))[1:],
            np.log(fit.params),
        )
        assert_within_errors(row, np.exp(best.x), fit.bse, 0.02)


def test_variances_at_zero_and_fixed_parameters_are_held():
    fit = tsa.UnobservedComponents(DATA.infl, "lltrend").fit(disp=0)
    with pytest.warns(tsb.BootstrapWarning, match="sigma2.trend is on the boundary"):
        assert (fit.bootstrap(reps=50).bse > 0).tolist() == [True, True, False]
    fit = LocalLevel(DATA.infl).fit_constrained({"noise": 2.0}, disp=0)
    assert (fit.bootstrap("mbb", reps=50).replicates["noise"] == 2).all()


@pytest.mark.filterwarnings("ignore:.*root near one")
def test_replicates_outside_the_parameter_space_are_counted():
    boot = FILTERED["noisy AR"]().bootstrap("wbdd", rng=0)
    values = boot.replicates.to_numpy()
    outside = ((np.abs(values[:, 0]) >= 1) | (values[:, 1:] < 0).any(axis=1)).sum()
    assert outside and f"{outside} outside the parameter space" in str(boot.summary())


def test_a_model_without_innovations_lists_its_methods():
    with pytest.raises(ValueError, match=r"'residual' cannot run.*'mbb'"):
        FILTERED["Markov"]().bootstrap("residual")


@pytest.mark.parametrize("name", ["AutoReg", "ARDL", "UECM"])
def test_blocks_are_rows_that_already_hold_their_lags(name):
    fit = LINEAR[name]()
    boot = fit.bootstrap("mbb", reps=2, rng=0)
    again = sm.WLS(fit.model._y, fit.model._x, draw_of(boot).weights()[1]).fit()
    assert_allclose(boot.replicates.iloc[1], again.params)


def test_var_keeps_statsmodels_layout():
    fit = LINEAR["VAR"]()
    boot = fit.bootstrap("mbb", reps=199, rng=0)
    assert boot.cov_params().index.equals(fit.cov_params().index)
    assert boot.bse.index.equals(fit.bse.index)
    weights = draw_of(boot).weights()[1]
    again = sm.WLS(PAIR.cons[2:], fit.endog_lagged, weights).fit()
    assert_allclose(boot.replicates.iloc[1].xs("cons", level=1), again.params)
    effect = boot.t_test("gdp_L1.cons = 0").effect
    assert_allclose(effect, fit.params.loc["L1.cons", "gdp"])
    robust = sm.OLS(PAIR.cons[2:], fit.endog_lagged).fit(cov_type="HC0").cov_params()
    assert_allclose(gram(adapt(fit).influence())[1::2, 1::2], robust)


def test_var_paths_give_the_literal_refit():
    fit = tsa.VAR(PAIR, DATA[["dpi"]]).fit(2, trend="ct")
    errors = np.random.default_rng(0).standard_normal(fit.resid.shape)
    series, coefs = PAIR.to_numpy().copy(), fit.params.to_numpy()
    for t, error in enumerate(errors):
        row = np.r_[fit.endog_lagged[t, :3], series[t + 1], series[t]]
        series[t + 2] = row @ coefs + error
    again = tsa.VAR(series, DATA[["dpi"]].to_numpy()).fit(2, trend="ct")
    batch = adapt(fit).refitter_on_errors(None).estimate(errors[None], None)
    assert_allclose(batch.params[0], again.params.ravel(), atol=1e-9)
    assert_allclose(batch.extras[INNOVATION_COV][0], again.sigma_u)
    view = adapt(tsa.VAR(PAIR).fit(2)).refitter_on_data(None)
    expected = tsa.VAR(series).fit(2).params.ravel()
    assert_allclose(view.estimate(series[None], None).params[0], expected, atol=1e-9)


def test_a_root_near_one_is_a_warning_and_explosive_replicates_are_counted():
    walk = np.random.default_rng(1).standard_normal(100).cumsum()
    with pytest.warns(tsb.BootstrapWarning, match="root near one"):
        boot = tsa.AutoReg(walk, 1, "n").fit().bootstrap("residual", rng=0)
    explosive = (boot.replicates >= 1).sum()
    assert explosive and f"{explosive} explosive" in str(boot.summary())


@pytest.mark.filterwarnings(
    "ignore:A date index:statsmodels.tools.sm_exceptions.ValueWarning"
)
@pytest.mark.parametrize(
    "build",
    [
        lambda d: tsa.AutoReg(d.gdp, 1),
        tsa.VAR,
        lambda d: tsa.ARIMA(d.gdp, order=(1, 0, 0)),
    ],
)
def test_dates_are_checked(build):
    dated = PAIR.set_axis(pd.date_range("1960", periods=len(PAIR), freq="QS"))
    with pytest.raises(ValueError, match="sort_index"):
        build(dated.sample(frac=1, random_state=0)).fit().bootstrap()
    with pytest.warns(tsb.BootstrapWarning, match="gap between 1972"):
        build(dated.drop(dated.index[50])).fit().bootstrap(reps=9)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: sm.RecursiveLS(DATA.gdp, DATA.cons), "those of OLS"),
        (lambda: tsa.ARIMA(DATA.gdp[:6], order=(1, 0, 0)), "Too few rows"),
        (lambda: tsa.ARIMA(np.ones(30)), "constant|did not converge"),
    ],
)
def test_unusable_fits_are_refused(model, message):
    with pytest.raises(ValueError, match=message):
        model().fit().bootstrap()


def test_collinear_series_are_refused():
    with pytest.raises(ValueError, match=r"collinear.*L1\.twin"):
        tsa.VAR(PAIR.assign(twin=2 * PAIR.gdp)).fit(1).bootstrap()
