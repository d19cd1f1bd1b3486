"""Each adapter's equations are the fit's, or it gives way to one whose are."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.discrete import count_model, truncated_model
from statsmodels.robust import norms
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import statsmodels_tsboot as tsb
from statsmodels_tsboot.fits.agreement import is_gradient
from statsmodels_tsboot.models import adapt
from tests.models.zoo import BINARY, COUNT, SHARE, F, L, Normal, W, X, Y

pytestmark = pytest.mark.filterwarnings(
    "ignore", "error::statsmodels_tsboot.BootstrapWarning", "ignore:Rows are missing"
)
NM = {"method": "nm", "maxiter": 5000, "xtol": 1e-7, "ftol": 1e-10, "disp": 0}


def errors(fit):
    return np.sqrt(np.diag(tsb.cov_hac(fit, "bartlett", 1)))  # no lags: this is HC0


def likelihood_errors(fit):
    scores = approx_fprime(fit.params, fit.model.loglikeobs, centered=True)
    bread = np.linalg.inv(approx_hess(fit.params, fit.model.loglike))
    return np.linalg.norm(scores @ bread, axis=0)


class Wedderburn(F.varfuncs.VarianceFunction):
    def __call__(self, mu):
        return mu**2 * (1 - mu) ** 2

    def deriv(self, mu):
        return 2 * mu - 6 * mu**2 + 4 * mu**3


@pytest.mark.parametrize(
    ("endog", "family", "variance"),
    [
        (SHARE, F.Binomial, Wedderburn()),
        (SHARE, lambda: F.Binomial(L.Probit()), Wedderburn()),
        (COUNT, F.Poisson, F.varfuncs.Power(1.5)),
    ],
)
def test_a_variance_of_ones_own_is_kept(endog, family, variance):
    family = family()
    family.variance = variance
    fit = sm.GLM(endog, X, family).fit(tol=1e-12)
    scores = fit.model.score_obs(fit.params, scale=1)
    slopes = approx_fprime(fit.params, fit.model.score, kwargs={"scale": 1})
    expected = np.linalg.norm(scores @ np.linalg.inv(slopes), axis=0)
    assert_allclose(errors(fit), expected, rtol=1e-4)


def test_a_logit_of_shares_follows_its_scores():
    fits = sm.Logit(SHARE, X).fit(disp=0), sm.GLM(SHARE, X, F.Binomial()).fit()
    assert_allclose(*map(errors, fits), rtol=1e-6)
    assert adapt(fits[0]).is_batched


def test_a_link_set_on_the_instance_is_kept():
    model = sm.Logit(BINARY, X)
    model.cdf = stats.t(3).cdf
    fit = model.fit(**NM)
    assert_allclose(errors(fit), likelihood_errors(fit), rtol=1e-3)


_rng = np.random.default_rng(0)
SPREAD = _rng.negative_binomial(W * np.exp(1 + 0.5 * X[:, 1]) / 1.5, 1 / 2.5)
ZEROS = SPREAD * (_rng.uniform(size=len(X)) > 0.3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: truncated_model.TruncatedLFNegativeBinomialP(SPREAD, X[:, :2], p=1),
        lambda: truncated_model.TruncatedLFPoisson(SPREAD, X[:, :2], exposure=W + 1),
        lambda: count_model.ZeroInflatedNegativeBinomialP(ZEROS, X[:, :2], p=1),
        lambda: count_model.ZeroInflatedPoisson(ZEROS, X[:, :2], inflation="probit"),
        lambda: sm.GeneralizedPoisson(SPREAD, X[:, :2], p=2, exposure=W),
    ],
)
def test_count_models_have_their_likelihoods_errors(make):
    fit = make().fit(**NM)
    assert_allclose(errors(fit), likelihood_errors(fit), rtol=2e-3)


class Slipped(Normal):
    """Its analytic scores weight the rows, which its likelihood does not."""

    def loglikeobs(self, params):
        return super().loglikeobs(params)

    def score_obs(self, params):
        return W[:, None] ** 2 * approx_fprime(params, self.loglikeobs, centered=True)

    def score(self, params):
        return self.score_obs(params).sum(axis=0)

    def hessian(self, params):
        return approx_fprime(params, self.score, 1e-4, centered=True)


def test_of_two_sets_of_equations_the_solved_one_is_used():
    model = Slipped(Y, X, extra_params_names=["log_sd"])
    fit = model.fit(np.r_[0.4, 0.4, 0.4, 0.1], method="newton", disp=0, tol=1e-7)
    bread = np.linalg.inv(model.hessian(fit.params))
    with pytest.warns(tsb.BootstrapWarning, match="not the gradient.*method='nm'"):
        found = errors(fit)
    expected = np.linalg.norm(model.score_obs(fit.params) @ bread, axis=0)
    assert_allclose(found, expected, rtol=1e-3)
    fit = model.fit(start_params=fit.params, method="nm", maxiter=5000, disp=0)
    assert_allclose(errors(fit), likelihood_errors(fit), rtol=1e-3)


class Shrunk(Normal):
    def loglike(self, params):
        return super().loglike(params) - 40 * params[1] ** 2


# Just beyond the estimate of the log standard deviation.
WALL = np.log(sm.OLS(Y, X).fit().resid.std()) + 0.01


class Averaged(Normal):
    def loglike(self, params):
        return self.loglikeobs(params).mean() if params[-1] < WALL else -1e10


def test_a_total_that_is_not_the_rows_sum_is_refused():
    class Penalised(sm.Poisson):
        def loglike(self, params):
            return super().loglike(params) - 400 * params[1] ** 2

    with pytest.raises(ValueError, match="not the sum of its loglikeobs"):
        adapt(Penalised(COUNT, X).fit(**NM))
    with pytest.raises(ValueError, match="not the sum of its loglikeobs"):
        adapt(Shrunk(Y, X, extra_params_names=["log_sd"]).fit(**NM))
    # From further off, the search can start beyond the wall or stall against it.
    start = np.r_[sm.OLS(Y, X).fit().params, WALL - 0.01]
    fits = (
        k(Y, X, extra_params_names=["log_sd"]).fit(start, **NM)
        for k in (Averaged, Normal)
    )
    assert_allclose(*map(errors, fits), rtol=1e-3)


@pytest.mark.parametrize("unit", [1e-8, 1.0, 1e8])
def test_one_wrong_column_is_found_in_any_units(unit):
    exog, params = X * [1, unit, 1], np.array([0.4, 0.4 / unit, 0.4])
    scores = exog * (Y - exog @ params)[:, None]

    def terms(point):
        return -((Y - exog @ point) ** 2) / 2

    assert is_gradient(scores, terms, params)
    assert not is_gradient(scores * [1, 1.02, 1], terms, params)
    assert not is_gradient(scores * [1, 0, 1], terms, params)
    assert not is_gradient(scores[::-1], terms, params)


def test_a_jump_in_psi_counts_in_its_slope():
    nobs, cut = 20_000, 2.0
    fit = sm.RLM(
        stats.norm.ppf((np.random.default_rng(0).permutation(nobs) + 0.5) / nobs),
        np.ones(nobs),
        norms.TrimmedMean(cut),
    ).fit()
    # For normal errors, psi's mean square and its mean slope both equal this.
    moment = 2 * stats.norm.cdf(cut) - 1 - 2 * cut * stats.norm.pdf(cut)
    assert_allclose(errors(fit), (nobs * moment) ** -0.5, rtol=0.01)


@pytest.mark.parametrize("wrong", ["psi", "psi_deriv"])
def test_a_norm_is_read_from_the_weights_that_the_fit_used(wrong):
    norm = type("Norm", (norms.HuberT,), {wrong: lambda self, z: np.ones_like(z)})
    fits = (sm.RLM(Y, X, kind()).fit() for kind in (norm, norms.HuberT))
    assert_allclose(*map(errors, fits), rtol=1e-5)


@pytest.mark.parametrize("options", [{}, {"update_scale": False}])
def test_an_estimate_that_solves_its_equations_is_never_replaced(options):
    endog, slope = 1 + X[:, 1] + (Y - Y.mean()) / 2, X[:, 1].copy()
    slope[::6], endog[::6] = 6 + X[::6, 2] / 4, X[::6, 1] - 4  # bad leverage points
    model = sm.RLM(endog, sm.add_constant(1e7 * slope), norms.TukeyBiweight())
    fit = model.fit(start_params=[1, 1e-7], **options)
    assert model.fit().params[1] < 0 < fit.params[1]
    assert_allclose(adapt(fit).params, fit.params, rtol=0)


def glsar(seed, lag, rho, nobs=400, maxiter=100):
    shocks, x = np.random.default_rng(seed).normal(size=(2, nobs + 1))
    y = signal.lfilter([1], [1, -lag], 3 * x + signal.lfilter([1], [1, -rho], shocks))
    exog = np.c_[np.ones(nobs), y[:-1], x[1:]]
    return sm.GLSAR(y[1:], exog, 1).iterative_fit(maxiter, 1e-8)


def test_glsar_beside_a_lag_has_the_errors_of_nonlinear_least_squares():
    fit = glsar(0, 0.5, 0.4)
    endog, exog = fit.model.endog, fit.model.exog

    def innovations(point):
        gaps = endog - exog @ point[:-1]
        return gaps[1:] - point[-1] * gaps[:-1]

    point = np.r_[fit.params, fit.model.rho]
    slopes = approx_fprime(point, innovations, centered=True)
    expected = np.linalg.norm(np.linalg.pinv(slopes) * innovations(point), axis=1)
    assert_allclose(errors(fit), expected[:-1], rtol=5e-3)
    assert errors(fit)[1] > 1.02 * fit.HC0_se[1]
    for method in ("auto", "residual"):
        boot = fit.bootstrap(method, reps=99, rng=0)
        assert_allclose(boot.params, fit.params)
        assert "allow for the error in rho" in " ".join(str(boot.summary()).split())


def test_glsar_holds_rho_beside_exogenous_regressors():
    fit = sm.GLSAR(Y, X, 2).iterative_fit()
    assert_allclose(errors(fit), fit.HC0_se)


def test_glsar_finds_a_lag_that_is_not_linear():
    shocks, x = np.random.default_rng(0).normal(size=(2, 400))
    y = 3 * x + signal.lfilter([1], [1, -0.6], shocks)
    fit = sm.GLSAR(y[1:], np.c_[np.ones(399), np.tanh(y[:-1] / 4), x[1:]], 1)
    assert "error in rho" in adapt(fit.iterative_fit(100)).notes[0]


def test_glsar_refuses_a_lag_that_is_rho_over_again():
    y = np.random.default_rng(0).normal(size=300)
    fit = sm.GLSAR(y[1:], sm.add_constant(y[:-1]), [0.01]).fit()
    with pytest.raises(ValueError, match=r"cannot tell rho.*ARDL"):
        adapt(fit)


def test_glsar_warns_of_a_rho_that_was_not_iterated():
    with pytest.warns(tsb.BootstrapWarning, match=r"iterative_fit\(maxiter=1000"):
        tsb.cov_hac(glsar(0, 0.5, 0.8, maxiter=2))
    tsb.cov_hac(glsar(0, 0.5, 0.8, maxiter=1000))
