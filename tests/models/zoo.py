"""Models to test, each as a function from row numbers to statsmodels' tight fit."""

import numpy as np
import statsmodels.api as sm
from scipy import special, stats
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

from tests.support import regression_data

NOBS = 160
_rng = np.random.default_rng(5)
Y, X = regression_data(NOBS, seed=4)
W = _rng.uniform(0.5, 2, NOBS)
OFFSET = _rng.normal(0, 0.2, NOBS)
BINARY = (Y > 0.4).astype(float)
COUNT = _rng.poisson(W * np.exp(0.4 * Y + 1.5))
LEVEL = np.digitize(Y, [-0.5, 0.4, 1.3])
SHARE = special.expit(Y / 2)
POSITIVE = np.exp(Y / 3)
TRIALS = np.column_stack([s := _rng.binomial(5, SHARE), 5 - s])
F, L = sm.families, sm.families.links


class Normal(GenericLikelihoodModel):
    def loglikeobs(self, params):
        return stats.norm.logpdf(
            self.endog, self.exog @ params[:-1], np.exp(params[-1])
        )


class CauchyLogit(sm.Logit):
    """A subclass that changes the likelihood, and so must not take the logit's path."""

    def cdf(self, index):
        return stats.cauchy.cdf(index)

    def score_obs(self, params):
        chance = self.cdf(self.exog @ params)
        factor = (self.endog - chance) / (chance * (1 - chance))
        return self.exog * (factor * stats.cauchy.pdf(self.exog @ params))[:, None]

    def score(self, params):
        return self.score_obs(params).sum(axis=0)

    def hessian(self, params):
        return sm.tools.numdiff.approx_fprime(params, self.score, centered=True)


def newton(model, **options):
    rough = model.fit(method="bfgs", maxiter=500, disp=0, **options)
    return model.fit(np.asarray(rough.params), method="newton", disp=0, tol=1e-7)


def glm(endog, family, **rowwise):
    def fit(r):
        kept = {name: values[r] for name, values in rowwise.items()}
        return sm.GLM(endog[r], X[r], family(), **kept).fit(
            tol=1e-9, tol_criterion="params"
        )

    return fit


def negative_binomial(kind):
    def fit(r):
        model = sm.NegativeBinomial(
            COUNT[r], X[r], kind, offset=OFFSET[r], exposure=W[r]
        )
        return model.fit(maxiter=500, gtol=1e-7, disp=0)

    return fit


def robust(norm, **options):
    return lambda r: sm.RLM(Y[r], X[r], norm).fit(
        conv="coefs", tol=1e-12, maxiter=500, **options
    )


MODELS = {
    "ols": lambda r: sm.OLS(Y[r], X[r]).fit(),
    "wls": lambda r: sm.WLS(Y[r], X[r], W[r]).fit(),
    "gls": lambda r: sm.GLS(Y[r], X[r], W[r]).fit(),
    "mean": lambda r: sm.OLS(Y[r], X[r, 0]).fit(),
    "logit": lambda r: sm.Logit(BINARY[r], X[r], offset=OFFSET[r]).fit(disp=0),
    "probit": lambda r: sm.Probit(BINARY[r], X[r]).fit(disp=0),
    "poisson": lambda r: sm.Poisson(COUNT[r], X[r], OFFSET[r], W[r]).fit(disp=0),
    "glm-poisson": glm(COUNT, F.Poisson, exposure=W, offset=OFFSET, var_weights=W),
    "glm-trials": glm(TRIALS, F.Binomial),
    "glm-cloglog": glm(TRIALS, lambda: F.Binomial(L.CLogLog())),
    "glm-gamma": glm(POSITIVE, lambda: F.Gamma(L.Log()), var_weights=W),
    "glm-gaussian": glm(Y, F.Gaussian),
    "glm-negbin": glm(COUNT, lambda: F.NegativeBinomial(alpha=0.5)),
    "glm-frequency": glm(BINARY, F.Binomial, freq_weights=np.round(2 * W)),
    "nb2": negative_binomial("nb2"),
    "nb1": negative_binomial("nb1"),
    "geometric": negative_binomial("geometric"),
    "mnlogit": lambda r: sm.MNLogit(LEVEL[r], X[r]).fit(disp=0),
    "ordered-logit": lambda r: newton(OrderedModel(LEVEL[r], X[r, 1:], distr="logit")),
    "ordered-probit": lambda r: newton(OrderedModel(LEVEL[r], X[r, 1:], OFFSET[r])),
    "beta": lambda r: newton(BetaModel(SHARE[r], X[r], X[r, :2])),
    "rlm": robust(sm.robust.norms.HuberT()),
    "rlm-tukey": robust(sm.robust.norms.TukeyBiweight()),
    "rlm-huber-scale": robust(
        None, scale_est=sm.robust.HuberScale(tol=1e-13, maxiter=500)
    ),
    "generic": lambda r: newton(Normal(Y[r], X[r], extra_params_names=["log_sd"])),
    "subclass": lambda r: newton(CauchyLogit(BINARY[r], X[r])),
    "constrained": lambda r: sm.GLM(COUNT[r], X[r], F.Poisson()).fit_constrained(
        "x1 = x2"
    ),
}
ALL_ROWS = np.arange(NOBS)
