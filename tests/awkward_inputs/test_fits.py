"""Fits that look like an optimum and are not, and likelihoods with traps."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.discrete.truncated_model import HurdleCountModel
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.regression.rolling import RollingOLS
from statsmodels.tsa import api as tsa

import statsmodels_tsboot as tsb
from tests.awkward_inputs.families import ROWS, X, Y, fit_family, quietly, t_values
from tests.models.zoo import BINARY, COUNT, LEVEL, F, L, Normal
from tests.support import assert_cov_close, draw_of

pytestmark = pytest.mark.filterwarnings("error")

BFGS = {"method": "bfgs", "maxiter": 500, "disp": 0}


@pytest.mark.parametrize(
    "name",
    ["ols", "logit", "glm", "negbin", "mnlogit", "rlm", "quantile", "generic", "iv"],
)
def test_data_changed_after_the_fit_are_refused(name):
    fit = fit_family(name)
    fit.model.exog[:, 1] *= 3
    with pytest.raises(ValueError, match="data changed after the fit"):
        t_values(fit)


def _with_dummy(rows):
    return np.column_stack([X, rows & (ROWS < 50)])


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (sm.GLM(BINARY, _with_dummy(BINARY > 0), F.Binomial()), {}),
        (sm.GLM(BINARY, _with_dummy(BINARY > 0), F.Binomial(L.Probit())), {}),
        (sm.GLM(COUNT * BINARY, _with_dummy(BINARY == 0), F.Poisson()), {}),
        (sm.Logit(BINARY, _with_dummy(BINARY > 0)), BFGS),
        (sm.NegativeBinomial(COUNT * BINARY, _with_dummy(BINARY == 0)), BFGS),
        (sm.MNLogit(LEVEL, _with_dummy(LEVEL > 0)), BFGS),
        (OrderedModel(LEVEL, _with_dummy(LEVEL == 3)[:, 1:]), BFGS),
    ],
)
def test_separation_that_statsmodels_calls_converged_is_refused(model, options):
    # How flat the likelihood is where the optimizer stops decides which check refuses.
    causes = r"no finite estimate of \w*x3|is singular|determine \w*x3.*separated"
    with pytest.raises(ValueError, match=causes):
        t_values(quietly(model.fit, **options))


@pytest.mark.parametrize("seed", range(4))
def test_nearly_separated_logit_finishes(seed):
    rng = np.random.default_rng(seed)
    exog = sm.add_constant(rng.normal(size=40))
    fit = sm.Logit(5 * exog[:, 1] + rng.logistic(size=40) > 0, exog).fit(disp=0)
    boot = fit.bootstrap(rng=0)
    assert boot.n_failed < 10
    assert (boot.bse > fit.bse / 3).all()


def test_resample_that_loses_an_outcome_fails_aloud():
    level = np.where(np.isin(ROWS, [50, 51]), 3, np.minimum(LEVEL, 2))
    fit = sm.MNLogit(level, X[:, :2]).fit(disp=0)
    with pytest.warns(tsb.BootstrapWarning, match="replicates failed"):
        boot = fit.bootstrap("mbb", block_length=5, reps=40, rng=0)
    is_lost = [3 not in level[rows] for rows in draw_of(boot).rows()]
    assert any(is_lost) and np.isnan(boot.replicates[is_lost]).all()


def test_default_nelder_mead_fit_is_as_good_as_a_tight_one():
    rough, tight = (quietly(Normal(Y, X).fit, np.zeros(4), **o) for o in ({}, BFGS))
    np.testing.assert_allclose(t_values(rough), t_values(tight), atol=0.02)


class Floored(GenericLikelihoodModel):
    """A normal law whose variance is at least one."""

    outside = np.nan

    def loglikeobs(self, params):
        if params[1] < 0:
            return np.full(len(self.endog), self.outside)
        return stats.norm.logpdf(self.endog, params[0], np.sqrt(1 + params[1]))


@pytest.mark.parametrize("outside", [np.nan, -np.inf, -1e10])
def test_generic_estimate_on_a_boundary_is_held(outside):
    model = Floored(Y / 2, extra_params_names=["mean", "excess"])
    model.outside = outside
    fit = quietly(model.fit, [0.3, 0.5], disp=0)
    with pytest.warns(tsb.BootstrapWarning, match="excess is on the boundary"):
        cov = tsb.cov_hac(fit, bandwidth=4)
    expected = tsb.cov_hac(sm.OLS(Y / 2, X[:, 0]).fit(), bandwidth=4).item()
    np.testing.assert_allclose(cov, [[expected, 0], [0, 0]], rtol=1e-3)


def test_zero_inflation_that_vanishes_leaves_the_poisson_model():
    counts = np.random.default_rng(0).binomial(4, 0.5, len(X)) + 1
    fit = quietly(sm.ZeroInflatedPoisson(counts, X).fit, **BFGS)
    with pytest.warns(tsb.BootstrapWarning, match="inflate_const is on the boundary"):
        cov = tsb.cov_hac(fit, bandwidth=4)
    poisson = sm.Poisson(counts, X).fit(disp=0)
    assert_cov_close(cov[1:, 1:], tsb.cov_hac(poisson, bandwidth=4), 1e-3)


class Laplace(GenericLikelihoodModel):
    def loglikeobs(self, params):
        return -np.abs(self.endog - self.exog @ params)


@pytest.mark.parametrize("seed", range(12))
def test_likelihood_with_kinks_is_refused(seed):
    endog = X.sum(axis=1) + np.random.default_rng(seed).laplace(size=len(X))
    model = Laplace(endog, X[:, : 1 + seed % 3])
    fit = quietly(model.fit, method=["nm", "bfgs"][seed % 2], maxiter=3000, disp=0)
    with pytest.raises(ValueError, match="kinks"):
        tsb.cov_hac(fit)


def test_hurdle_terms_are_in_time_order():
    # Whether a Poisson count is zero is a binary model with this link.
    fit = quietly(HurdleCountModel((COUNT + 1) * BINARY, X).fit, disp=0, maxiter=200)
    binary = sm.GLM(BINARY, X, F.Binomial(L.CLogLog())).fit()
    found, expected = (tsb.cov_hac(f, bandwidth=6)[:3, :3] for f in (fit, binary))
    assert_cov_close(found, expected, 1e-3)


def test_tweedie_of_power_zero_allows_negative_means():
    fit = quietly(sm.GLM(Y, X, F.Tweedie(L.Identity(), var_power=0)).fit)
    assert_cov_close(tsb.cov_hac(fit), tsb.cov_hac(sm.OLS(Y, X).fit()), 1e-6)


def test_norm_that_takes_only_vectors():
    norms = sm.robust.norms
    halved = sm.RLM(Y, X, norms.MQuantileNorm(0.5, norms.HuberT())).fit()
    np.testing.assert_allclose(t_values(halved), t_values(fit_family("rlm")), rtol=1e-3)
    first, second = (f.bootstrap(reps=20, rng=0) for f in (halved, fit_family("rlm")))
    np.testing.assert_allclose(
        first.params / first.spread, second.params / second.spread, rtol=1e-5
    )


def test_frequency_weights_are_explained():
    fit = sm.GLM(COUNT, X, F.Poisson(), freq_weights=np.full(len(X), 100)).fit()
    assert "Each row is one period" in str(fit.bootstrap(rng=0).summary())
    np.testing.assert_allclose(t_values(fit), t_values(fit_family("glm")), rtol=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tsa.ExponentialSmoothing(Y).fit(), "HoltWinters is not supported"),
        (lambda: RollingOLS(Y, X, 30).fit(), "sequence of fits"),
        (lambda: sm.MixedLM(Y, X, ROWS // 8).fit(), "not one series"),
        (lambda: sm.PHReg(np.exp(Y), X[:, 1:]).fit(), "PHReg is not supported"),
        (lambda: sm.GLM(BINARY, X, F.Binomial(L.Identity())).fit(), "default link"),
        (lambda: sm.RLM(Y + 30 * (ROWS % 9 == 0), X).fit(maxiter=2), "not converge"),
        (lambda: sm.QuantReg(np.exp(Y), X).fit(0.9, max_iter=2), "not converge"),
        (
            lambda: sm.QuantReg(Y, X).fit().get_robustcov_results("HAC", maxlags=2),
            "original fit",
        ),
        (
            lambda: sm.MNLogit(np.where(ROWS == 9, np.nan, LEVEL), X).fit(disp=0),
            "outcomes are missing",
        ),
    ],
)
def test_refusals_name_the_cause(make, message):
    fit = quietly(make)
    with pytest.raises(ValueError, match=message):
        tsb.bootstrap(fit)
