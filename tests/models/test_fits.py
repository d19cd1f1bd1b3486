"""Fits as users bring them: formulas, odd scales, and those that must be refused."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.base.model import GenericLikelihoodModel

import statsmodels_tsboot as tsb
from tests.models.zoo import ALL_ROWS, BINARY, COUNT, MODELS, NOBS, Normal, X, Y, newton
from tests.support import draw_of

pytestmark = pytest.mark.filterwarnings(
    "ignore::statsmodels.tools.sm_exceptions.ModelWarning"
)


@pytest.mark.parametrize("engine", ["patsy", "formulaic"])
def test_formula_equals_arrays(engine, macro, monkeypatch):
    if hasattr(statsmodels.formula, "options"):
        monkeypatch.setattr(statsmodels.formula.options, "formula_engine", engine)
    elif engine == "formulaic":
        pytest.skip("this statsmodels has only patsy")
    fit = smf.ols("cons ~ gdp.shift(1) + C(unemp_up) * dpi", macro).fit()
    boot = fit.bootstrap(rng=0, reps=199)
    arrays = sm.OLS(fit.model.endog, fit.model.exog).fit().bootstrap(rng=0, reps=199)
    assert boot.bse.index.equals(fit.params.index)
    assert isinstance(arrays.bse, np.ndarray)
    np.testing.assert_allclose(boot.conf_int(), arrays.conf_int())
    last = fit.params.index[-1]
    assert boot.t_test(f"{last} = 0").pvalue == boot.pvalues[last]
    macro.loc[50, "cons"] = np.nan
    with pytest.warns(tsb.BootstrapWarning, match="between 49 and 51"):
        smf.ols("cons ~ gdp", macro).fit().bootstrap(reps=9)


def test_mnlogit_keeps_statsmodels_labels(macro):
    macro["move"] = np.digitize(macro["gdp"], [1, 4])
    fit = smf.mnlogit("move ~ gdp_l1", macro).fit(disp=0)
    boot = fit.bootstrap("mbb", rng=0)
    pd.testing.assert_frame_equal(boot.params, fit.params, check_column_type=False)
    assert list(boot.cov_params().index) == list(fit.cov_params().index)
    assert list(boot.conf_int().index) == list(fit.conf_int().index)
    np.testing.assert_allclose(boot.bse, fit.bse, rtol=0.4)
    assert boot.t_test("y2_gdp_l1 = 0").pvalue == boot.pvalues.loc["gdp_l1", 1]


@pytest.mark.parametrize("method", ["auto", "kbb", "dwb"])
@pytest.mark.filterwarnings("ignore:The regressors' scales")
def test_scales_do_not_matter(method):
    expected = sm.OLS(Y, X).fit().bootstrap(method, rng=0, reps=199)
    boot = sm.OLS(Y, X * [1, 1e-8, 1e8]).fit().bootstrap(method, rng=0, reps=199)
    np.testing.assert_allclose(boot.tvalues, expected.tvalues, rtol=1e-6)
    np.testing.assert_allclose(boot.pvalues, expected.pvalues)


def test_year_and_its_square():
    year = 1960 + np.arange(NOBS) / 4
    raw, centred = (
        sm.OLS(Y, np.vander(t, 3)).fit().bootstrap("mbb", block_length=6, rng=0)
        for t in (year, (year - 1980) / 10)
    )
    assert raw.tvalues[0] == pytest.approx(centred.tvalues[0], rel=1e-6)


def test_generic_likelihood_in_any_units():
    plain = newton(Normal(Y, X, extra_params_names=["s"]))
    units = np.array([1, 1e-6, 1e6])
    scaled = copy.copy(plain)
    scaled.model, scaled.params = Normal(Y, X * units), plain.params / [*units, 1]
    boots = [tsb.bootstrap(f, "mbb", rng=0, reps=99) for f in (plain, scaled)]
    np.testing.assert_allclose(boots[1].tvalues, boots[0].tvalues, rtol=1e-5)


def test_generic_likelihood_without_regressors():
    class Location(GenericLikelihoodModel):
        def loglikeobs(self, params):
            return stats.norm.logpdf(self.endog, params[0], params[1])

    model = Location(Y - Y.mean(), extra_params_names=["mean", "sd"])
    fit = model.fit([0.0, Y.std()], method="bfgs", disp=0)
    boot = fit.bootstrap("mbb", block_length=5, rng=0, reps=99, refit="full")
    means = (
        sm.OLS(Y, np.ones(NOBS)).fit().bootstrap("mbb", block_length=5, rng=0, reps=99)
    )
    np.testing.assert_allclose(
        boot.replicates[:, 0], means.replicates[:, 0] - Y.mean(), atol=1e-6
    )
    assert "sd" in str(boot.summary())


def test_scores_that_are_not_a_gradient():
    instruments = np.column_stack([X[:, :2], X[:, 1] + X[:, 2] ** 3])

    class Model:
        def score_obs(self, params):
            return instruments * (Y - X @ params)[:, None]

    def solve(rows):
        return np.linalg.solve(
            instruments[rows].T @ X[rows], instruments[rows].T @ Y[rows]
        )

    class Results(tsb.BootstrapMixin):
        model, params = Model(), solve(ALL_ROWS)

    for refit in ("full", "one-step"):
        boot = Results().bootstrap("mbb", reps=4, rng=0, refit=refit)
        expected = [solve(rows) for rows in draw_of(boot).rows()]
        np.testing.assert_allclose(boot.replicates, expected, atol=1e-7)


@pytest.mark.parametrize("method", ["auto", "kbb", "wbdd"])
def test_replicates_obey_constraints(method):
    exog = np.column_stack([X, np.cos(np.arange(NOBS))])
    fit = sm.Poisson(COUNT, exog).fit_constrained("x1 + 2 * x2 = 0.7, x3 = 0.1", disp=0)
    boot = fit.bootstrap(method, rng=0, reps=199)
    np.testing.assert_allclose(boot.replicates @ [0, 1, 2, 0], 0.7)
    assert boot.bse[3] == 0 and np.isnan(boot.pvalues[3]) and boot.bse[1] > 0
    assert np.isnan(boot.t_test("x1 + 2 * x2 = 0.7").pvalue)
    with pytest.raises(ValueError, match="fixed"):
        boot.wald_test("x3 = 0, x1 = 0")


@pytest.mark.parametrize("name", ["ols", "nb2", "glm-trials", "generic", "rlm"])
def test_fit_is_untouched_and_survives_pickling(name):
    fit = MODELS[name](ALL_ROWS)
    before = pickle.dumps((fit.params, fit.model.endog, fit.model.exog))
    attributes = set(vars(fit.model))
    boot = tsb.bootstrap(fit, rng=0, reps=99)
    assert pickle.dumps((fit.params, fit.model.endog, fit.model.exog)) == before
    assert set(vars(fit.model)) == attributes
    reloaded = tsb.bootstrap(pickle.loads(pickle.dumps(fit)), rng=0, reps=99)
    np.testing.assert_allclose(reloaded.conf_int(), boot.conf_int())


def _without_data():
    fit = sm.OLS(Y, X).fit()
    fit.remove_data()
    return fit


def _stale_glsar():
    model = sm.GLSAR(Y, X, rho=1)
    first = model.fit()
    model.iterative_fit(5)
    return first


class _OnlyLoglike(GenericLikelihoodModel):
    def loglike(self, params):
        return -((self.endog - self.exog @ params) ** 2).sum()


_TWICE = np.column_stack([X, X[:, 1] * 2])


@pytest.mark.filterwarnings("ignore::RuntimeWarning:statsmodels")
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.OLS(Y, _TWICE).fit(), "collinear.*x1, x3"),
        (lambda: sm.GLM(COUNT, _TWICE, sm.families.Poisson()).fit(), "collinear"),
        (lambda: Normal(Y, _TWICE).fit(np.zeros(5), "bfgs", disp=0), "collinear"),
        (lambda: sm.Logit(BINARY, X).fit(maxiter=1, disp=0), "did not converge"),
        (
            lambda: sm.GLM(COUNT, X, sm.families.Poisson()).fit(maxiter=1),
            "not converge",
        ),
        (lambda: sm.Logit(X[:, 1] > 0, X).fit(disp=0), "separated"),
        (lambda: sm.OLS(Y, X).fit_regularized(alpha=0.1), "penalised"),
        (lambda: sm.OLS(Y, X).fit_regularized(alpha=0.1, refit=True), "penalised"),
        (lambda: sm.Logit(BINARY, X).fit_regularized(alpha=1, disp=0), "penalised"),
        (_without_data, "remove_data"),
        (_stale_glsar, "latest fit"),
        (lambda: sm.OLS(Y[:4], X[:4]).fit(), "Too few rows"),
        (lambda: sm.OLS(np.ones(NOBS), X).fit(), "constant"),
        (lambda: sm.OLS(np.append(Y[1:], np.nan), X).fit(), "NaN"),
        (lambda: sm.OLS(Y, X), r"Call its fit\(\)"),
        (lambda: _OnlyLoglike(Y, X).fit(method="bfgs", disp=0), "loglikeobs"),
        (lambda: sm.GEE(Y, X, ALL_ROWS // 4).fit(), "GEE is not supported"),
    ],
)
def test_unusable_fits_are_refused(make, message):
    fit = make()
    with pytest.raises(ValueError, match=message):
        tsb.bootstrap(fit, "mbb")


@pytest.mark.filterwarnings("ignore::RuntimeWarning:statsmodels")
def test_boundary_estimate_warns():
    counts = np.random.default_rng(0).binomial(4, 0.5, NOBS)
    fit = sm.NegativeBinomial(counts, X).fit(disp=0, maxiter=500)
    with pytest.warns(tsb.BootstrapWarning, match="alpha is on the boundary"):
        boot = fit.bootstrap("mbb", block_length=4, rng=0)
    poisson = sm.Poisson(counts, X).fit(disp=0).bootstrap("mbb", block_length=4, rng=0)
    np.testing.assert_allclose(boot.bse[:-1], poisson.bse, rtol=1e-3)


def test_unit_root_warns():
    with pytest.warns(tsb.BootstrapWarning, match="root near one"):
        boot = sm.OLS(np.cumsum(Y), X).fit().bootstrap("mbb", rng=0)
    assert "very persistent" in str(boot.summary())


def test_month_dummies_and_a_trend():
    months = np.eye(12)[np.arange(120) % 12]
    exog, ratios = np.column_stack([months, np.arange(120)]), []
    for noise in np.random.default_rng(0).normal(size=(25, 120)):
        fit = sm.OLS(noise, exog).fit()  # whose own errors are right
        boot = fit.bootstrap(reps=199, rng=0)
        assert np.isfinite(boot.conf_int()).all()
        ratios.append(boot.bse / fit.bse)
    # A month has ten rows, so one sample's ratio is off by a quarter or so.
    np.testing.assert_allclose(np.mean(ratios, axis=0), 1, atol=0.4)
