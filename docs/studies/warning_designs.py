"""Designs for the study of the warnings. Each draws one sample and returns its fit."""

from functools import partial

import numpy as np
import statsmodels.api as sm
from applied_designs import fractional_noise
from designs import BURN_IN, ar, garch, gaussian_ar
from scipy import signal
from statsmodels.sandbox.regression.gmm import IV2SLS, LinearIVGMM
from statsmodels.tsa.api import ARDL, ARIMA, SARIMAX, UECM, VAR, AutoReg

import statsmodels_tsboot as tsb


def series(rng, root, nobs, *columns):
    """Draw AR(1) series with unit innovations; a root of 1 gives random walks."""
    if root == 1:
        return rng.standard_normal((nobs, *columns)).cumsum(axis=0)
    return gaussian_ar(rng, root, nobs, *columns) / np.sqrt(1 - root**2)


def ols(endog, *regressors):
    return sm.OLS(endog, np.column_stack([np.ones(len(endog)), *regressors])).fit()


def interrupted(y, x, rng):
    since = np.arange(len(y)) - len(y) // 2
    return ols(y, since, since >= 0, np.maximum(since, 0))


def augmented(y, x, rng):
    changes = np.diff(y)
    return ols(changes[2:], y[2:-1], np.arange(len(y) - 3), changes[1:-1], changes[:-2])


def noisy(y, x, rng):
    endog = y + rng.standard_normal(len(y))
    return SARIMAX(endog, order=(1, 0, 0), trend="c", measurement_error=True).fit(
        disp=0
    )


# Fits to a series y and four others, x, which all have the same root.
ROOTS = {
    "Mean": lambda y, x, rng: ols(y),
    "Trend": lambda y, x, rng: ols(y, np.arange(len(y))),
    "Interrupted series": interrupted,
    "Regression on one unrelated series": lambda y, x, rng: ols(y, x[:, 0]),
    "Regression on four": lambda y, x, rng: ols(y, x),
    "RLM on one": lambda y, x, rng: sm.RLM(y, sm.add_constant(x[:, 0])).fit(),
    "OLS with a lagged outcome": lambda y, x, rng: ols(y[1:], y[:-1], x[1:, 0]),
    "Dickey-Fuller regression": lambda y, x, rng: ols(np.diff(y), y[:-1]),
    "The same, augmented, with a trend": augmented,
    "AutoReg(1) with a trend": lambda y, x, rng: AutoReg(y, 1, trend="ct").fit(),
    "AutoReg(4)": lambda y, x, rng: AutoReg(y, 4).fit(),
    "ARDL(2, 1)": lambda y, x, rng: ARDL(y, 2, x[:, :1], 1).fit(),
    "UECM, two regressors": lambda y, x, rng: UECM(y, 2, x[:, :2], 1).fit(),
    "VAR(2), three series": lambda y, x, rng: VAR(x[:, :3]).fit(2),
    "VAR(1), the other series white": lambda y, x, rng: VAR(
        np.column_stack([y, rng.standard_normal(len(y))])
    ).fit(1),
}
SLOW_ROOTS = {
    "ARMA(1,1) with a trend": lambda y, x, rng: ARIMA(
        y, None, (1, 0, 1), trend="ct"
    ).fit(),
    "State space: AR(1) under noise": noisy,
}


def cointegrated(rng, nobs, root):
    news, own = rng.standard_normal((2, nobs))
    return ols(news.cumsum() + ar(0.7 * news + 0.71 * own, root), news.cumsum())


def error_correction(rng, nobs):
    x = series(rng, 1, nobs, 1)
    return UECM(ar(0.5 * x[:, 0] + rng.standard_normal(nobs), 0.5), 2, x, 1).fit()


def predictive(rng, nobs):
    news, own = rng.standard_normal((2, nobs + 1))
    return ols((-0.95 * news + 0.31 * own)[1:], ar(news, 0.99)[:-1])


def differenced(rng, nobs):
    return ARIMA(series(rng, 0.5, nobs).cumsum(), order=(1, 1, 0)).fit()


def local_level(rng, nobs):
    endog = series(rng, 1, nobs) + rng.standard_normal(nobs)
    return sm.tsa.UnobservedComponents(endog, "local level").fit(disp=0)


# Unit roots in the data that do no harm.
SOUND = {
    "Cointegrating regression, errors 0.5": lambda rng, n: cointegrated(rng, n, 0.5),
    "Cointegrating regression, errors 0.8": lambda rng, n: cointegrated(rng, n, 0.8),
    "Cointegrated UECM": error_correction,
    "Returns on a predictor with a root of 0.99": predictive,
}
SLOW_SOUND = {"ARIMA(1,1,0)": differenced, "Local level": local_level}


def instrumented(rng, nobs, mean_f, count, errors="independent", estimator="2SLS"):
    """One endogenous regressor whose robust first-stage F has about this mean."""
    root = 0.6 if errors == "AR(1), 0.6" else 0.0
    z, (v, own) = gaussian_ar(rng, root, nobs, count), gaussian_ar(rng, root, nobs, 2).T
    inflation = (1 + root**2) / (1 - root**2)
    if errors == "heteroskedastic":
        v, inflation = v * np.abs(z[:, 0]), (count + 2) / count
    x = np.sqrt((mean_f - 1) * inflation / nobs) * z.sum(axis=1) + v
    data = 0.9 * v + 0.44 * own, sm.add_constant(x), sm.add_constant(z)
    if estimator == "2SLS":
        return IV2SLS(*data).fit()
    model = LinearIVGMM(*data)
    return model.fit(maxiter=2) if estimator == "GMM" else tsb.GEL.from_gmm(model).fit()


INSTRUMENTS = {
    "2SLS, 1 instrument": (1,),
    "2SLS, 4 instruments": (4,),
    "2SLS, 10 instruments": (10,),
    "2SLS, 1 instrument, AR(1) series, 0.6": (1, "AR(1), 0.6"),
    "2SLS, 4 instruments, AR(1) series, 0.6": (4, "AR(1), 0.6"),
    "2SLS, 2 instruments, heteroskedastic": (2, "heteroskedastic"),
    "Two-step GMM, 4 instruments": (4, "independent", "GMM"),
    "Empirical likelihood, 2 instruments": (2, "independent", "GEL"),
}
INNOVATIONS = {
    "GARCH, 0.2 and 0.7": lambda rng, nobs: garch(rng, nobs, 0.2, 0.7),
    "GARCH, 0.1 and 0.85": lambda rng, nobs: garch(rng, nobs, 0.1, 0.85),
    "Independent normal": lambda rng, nobs: rng.standard_normal(nobs),
    "Independent t(4)": lambda rng, nobs: rng.standard_t(4, nobs),
}


def autoregression(rng, nobs, slopes):
    """Draw a series with these slopes, by lag."""
    polynomial = [1, *(-slopes.get(lag, 0) for lag in range(1, max(slopes) + 1))]
    shocks = rng.standard_normal(nobs + BURN_IN)
    return signal.lfilter([1], polynomial, shocks)[BURN_IN:]


MEMORIES = {
    "Long memory, d = 0.2": partial(fractional_noise, d=0.2),
    "Long memory, d = 0.35": partial(fractional_noise, d=0.35),
    "White noise": partial(autoregression, slopes={1: 0}),
    "AR(1), 0.5": partial(autoregression, slopes={1: 0.5}),
    "AR(1), 0.9": partial(autoregression, slopes={1: 0.9}),
    "AR(2), 0.4 and 0.3": partial(autoregression, slopes={1: 0.4, 2: 0.3}),
    "Seasonal, 0.3 at lag 1 and 0.4 at 12": partial(
        autoregression, slopes={1: 0.3, 12: 0.4}
    ),
}
