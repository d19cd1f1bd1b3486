"""Data-generating designs for the coverage studies.

Each takes a generator and returns a fit, the position of the coefficient of interest
and its true value.
"""

import numpy as np
import statsmodels.api as sm
from scipy import linalg, signal, special
from statsmodels.sandbox.regression.gmm import IV2SLS, LinearIVGMM

BURN_IN = 100


def ar(shocks, rho):
    return signal.lfilter([1], [1, -rho], shocks, axis=0)


def gaussian_ar(rng, rho, nobs, *columns):
    """Draw stationary AR(1) series of unit variance."""
    shocks = rng.standard_normal((nobs + BURN_IN, *columns))
    return np.sqrt(1 - rho**2) * ar(shocks, rho)[BURN_IN:]


def garch(rng, nobs, news=0.15, memory=0.8):
    shocks, variance = rng.standard_normal(nobs + BURN_IN), 1.0
    for t in range(len(shocks)):
        shocks[t] *= np.sqrt(variance)
        variance = 1 - news - memory + news * shocks[t] ** 2 + memory * variance
    return shocks[BURN_IN:]


def mean_of(series, truth=0.0):
    return sm.OLS(series, np.ones(len(series))).fit(), 0, truth


def slope_of(endog, regressors, truth=0.0):
    return sm.OLS(endog, sm.add_constant(regressors)).fit(), 1, truth


def kbb_paper(rng, nobs, rho, heteroskedastic):
    """Section 4.1 of Parente and Smith (2019): four orthonormal AR(1) regressors."""
    series = ar(rng.standard_normal((nobs + 50, 5)), rho)[50:]
    regressors = series[:, 1:] - series[:, 1:].mean(axis=0)
    values, vectors = linalg.eigh(regressors.T @ regressors / nobs)
    regressors = regressors @ (vectors / np.sqrt(values)) @ vectors.T
    scale = np.abs(regressors[:, 0]) if heteroskedastic else 1.0
    return slope_of(scale * series[:, 0], regressors)


def wbdd_paper(rng, nobs, rho, model):
    """Section 4 of Hounyo (2023): the mean of three autoregressions."""
    shocks = rng.standard_normal(nobs + BURN_IN)
    times = np.arange(-BURN_IN, nobs)
    if model == 1:
        for t in range(1, len(shocks)):
            shocks[t] += rho * np.sin(shocks[t - 1])
        return mean_of(shocks[BURN_IN:])
    if model == 2:
        scale = np.array([1, 1, 1, 2, 3, 1, 1, 1, 1, 2, 4, 6])[times % 12]
    else:
        # The text gives 0.2 as the ratio of scales; its tables need that of variances.
        scale = np.where(times + 1 >= 0.2 * nobs, np.sqrt(0.2), 1.0)
    return mean_of(ar(scale * shocks, rho)[BURN_IN:])


def overlapping_returns(rng, nobs, horizon, rho):
    """Sums of future returns on a persistent predictor whose news they share."""
    news, own = rng.standard_normal((2, nobs + horizon + BURN_IN))
    returns = (-0.5 * news + np.sqrt(0.75) * own)[BURN_IN + 1 :]
    future = np.convolve(returns, np.ones(horizon), "valid")
    return slope_of(future, ar(news, rho)[BURN_IN:][:nobs])


def lagged_dependent(rng, nobs, rho, clustered=False):
    driver = gaussian_ar(rng, 0.5, nobs + BURN_IN)
    errors = garch(rng, len(driver)) if clustered else rng.standard_normal(len(driver))
    series = ar(0.5 * driver + errors, rho)
    regressors = np.column_stack([series[-nobs - 1 : -1], driver[-nobs:]])
    return slope_of(series[-nobs:], regressors, rho)


def moving_average(rng, nobs, coefficients, regressor_rho=None):
    shocks = rng.standard_normal(nobs + len(coefficients))
    errors = np.convolve(shocks, [1, *coefficients], "valid")
    if regressor_rho is None:
        return mean_of(errors)
    return slope_of(errors, gaussian_ar(rng, regressor_rho, nobs, 2))


def volatility_clustering(rng, nobs):
    errors = ar(garch(rng, nobs + BURN_IN), 0.5)[BURN_IN:]
    return slope_of(errors, gaussian_ar(rng, 0.7, nobs, 2))


def skewed(rng, nobs, with_slope):
    errors = ar(rng.chisquare(1, nobs + BURN_IN) - 1, 0.5)[BURN_IN:]
    if not with_slope:
        return mean_of(errors)
    return slope_of(errors, np.exp(0.5 * gaussian_ar(rng, 0.7, nobs)))


def persistent_scores(rng, nobs, rho):
    """A drifting coefficient on white noise: the errors are white, the scores not."""
    regressor, noise = rng.standard_normal((2, nobs))
    return slope_of(gaussian_ar(rng, rho, nobs) * regressor + 0.5 * noise, regressor)


def latent_logit(rng, nobs, rho):
    """The latent error is a persistent series with logistic margins."""
    exog = sm.add_constant(gaussian_ar(rng, rho, nobs, 2))
    errors = special.logit(special.ndtr(gaussian_ar(rng, rho, nobs)))
    return sm.Logit(exog @ [0.2, 0.7, -0.4] + errors > 0, exog).fit(disp=0), 1, 0.7


def latent_poisson(rng, nobs, rho):
    exog = sm.add_constant(gaussian_ar(rng, rho, nobs, 2))
    mean = np.exp(exog @ [1, 0.4, -0.2] + 0.5 * gaussian_ar(rng, rho, nobs) - 0.125)
    return sm.Poisson(rng.poisson(mean), exog).fit(disp=0), 1, 0.4


def instrumented(rng, nobs, rho, two_step=False):
    """One endogenous regressor with three instruments."""
    series = gaussian_ar(rng, rho, nobs, 5)
    errors, instruments = series[:, 0], sm.add_constant(series[:, 2:])
    regressor = 0.5 * series[:, 2:].sum(axis=1) + 0.5 * errors + 0.87 * series[:, 1]
    exog = sm.add_constant(regressor)
    if not two_step:
        return IV2SLS(regressor + errors, exog, instruments).fit(), 1, 1.0
    model = LinearIVGMM(regressor + errors, exog, instruments)
    fit = model.fit(maxiter=2, weights_method="hac", wargs={"maxlag": 4})
    return fit, 1, 1.0


KBB_CELLS = [
    {"heteroskedastic": heteroskedastic, "nobs": nobs, "rho": rho}
    for heteroskedastic in (False, True)
    for nobs in (64, 128, 256)
    for rho in (0.0, 0.2, 0.5, 0.7, 0.9)
]
WBDD_CELLS = [
    {"nobs": nobs, "model": model, "rho": rho}
    for nobs in (100, 200)
    for model in (1, 2, 3)
    for rho in (0.2, 0.6)
]
# Each entry is a design, then its arguments after the generator; the first is T.
FURTHER = {
    "4-period returns, predictor 0.8": (overlapping_returns, 120, 4, 0.8),
    "12-period returns, predictor 0.9": (overlapping_returns, 360, 12, 0.9),
    "Lagged dependent variable, 0.9": (lagged_dependent, 100, 0.9),
    "Lagged dependent variable, 0.5, GARCH": (lagged_dependent, 200, 0.5, True),
    "MA(4) errors, slope": (moving_average, 150, [0.9, 0.7, 0.5, 0.4], 0.7),
    "Seasonal MA errors, mean": (moving_average, 200, [0, 0, 0, 0.8]),
    "MA(1) errors of -0.6, mean": (moving_average, 200, [-0.6]),
    "MA(1) errors of -0.6, slope": (moving_average, 100, [-0.6], 0.8),
    "AR(1) errors with GARCH, slope": (volatility_clustering, 250),
    "Skewed AR(1) errors, mean": (skewed, 100, False),
    "Skewed errors and regressor, slope": (skewed, 150, True),
    "White errors, persistent scores, 0.7": (persistent_scores, 150, 0.7),
    "White errors, persistent scores, 0.9": (persistent_scores, 500, 0.9),
    "Logit, latent errors 0.8": (latent_logit, 200, 0.8),
    "Poisson, latent factor 0.8": (latent_poisson, 150, 0.8),
    "Poisson, latent factor 0.9": (latent_poisson, 400, 0.9),
    "2SLS, three instruments, 0.7": (instrumented, 150, 0.7),
    "Two-step GMM, three instruments, 0.5": (instrumented, 250, 0.5, True),
}


def further(rng, design):
    """Draw one of the ``FURTHER`` designs."""
    function, *arguments = FURTHER[design]
    return function(rng, *arguments)
