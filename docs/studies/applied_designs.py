"""Designs that applied work brings and textbook simulations leave out.

As in ``designs``, each returns a fit, a coefficient's position and its true value.
"""

import functools

import numpy as np
import statsmodels.api as sm
from designs import BURN_IN, ar, garch, gaussian_ar, mean_of, slope_of
from scipy import linalg, optimize, stats


def correlated_shocks(rng, nobs, correlation):
    first, own = rng.standard_normal((2, nobs))
    return first, correlation * first + np.sqrt(1 - correlation**2) * own


def predicted_returns(rng, nobs, rho, correlation, horizon):
    """Sums of future returns on a predictor with a root near one."""
    news, returns = correlated_shocks(rng, nobs + horizon + 300, correlation)
    future = np.convolve(returns[301:], np.ones(horizon), "valid")
    return slope_of(future, ar(news, rho)[300:][:nobs])


def cointegrated(rng, nobs, rho, correlation):
    """A random walk, and AR(1) errors whose shocks are correlated with its steps."""
    steps, shocks = correlated_shocks(rng, nobs, correlation)
    level = steps.cumsum()
    return slope_of(level + ar(shocks, rho), level, 1.0)


def projection(rng, nobs, rho, horizon, observed_shock):
    """An AR(1), some periods ahead, on itself or on a shock, and on two lags."""
    shock, own = rng.standard_normal((2, nobs + horizon + BURN_IN))
    series, now = ar(shock + own, rho), np.arange(BURN_IN, BURN_IN + nobs)
    impulse = shock if observed_shock else series
    regressors = np.column_stack([impulse[now], series[now - 1], series[now - 2]])
    return slope_of(series[now + horizon], regressors, rho**horizon)


def event_window(rng, nobs, rows, rho, df=None):
    """A dummy for a few adjacent rows, beside a market return."""
    shocks = rng.standard_t(df or 1e9, nobs + BURN_IN)
    event = (np.arange(nobs) - int(0.8 * nobs)) // rows == 0
    regressors = np.column_stack([event, rng.standard_normal(nobs)])
    return slope_of(ar(shocks, rho)[BURN_IN:], regressors)


def level_shift(rng, nobs):
    """A step in an ARIMA(1, 1, 0), which rests on one or two innovations."""
    step = (np.arange(nobs) >= 0.7 * nobs) * 1.0
    series = gaussian_ar(rng, 0.4, nobs).cumsum() + step
    return sm.tsa.ARIMA(series, step, order=(1, 1, 0)).fit(), 0, 1.0


def interrupted(rng, nobs, share, term, counts=False):
    """A trend whose level (term 2) and slope (term 3) may change at a known date."""
    time = np.arange(nobs) / nobs
    after = time >= share
    exog = np.column_stack([np.ones(nobs), time, after, after * (time - share)])
    errors = gaussian_ar(rng, 0.5, nobs)
    if not counts:
        return sm.OLS(errors, exog).fit(), term, 0.0
    cases = rng.poisson(np.exp(2.5 + 0.5 * time + 0.25 * errors))
    return sm.GLM(cases, exog, sm.families.Poisson()).fit(), term, 0.0


def slow_component(rng, nobs, rho, size, with_trend):
    """White noise over a small AR(1) whose standard deviation is ``size``."""
    start = rng.standard_normal() * rho ** np.arange(nobs)
    slow = start + ar(np.sqrt(1 - rho**2) * rng.standard_normal(nobs), rho)
    series = rng.standard_normal(nobs) + size * slow
    return slope_of(series, np.arange(nobs) / nobs) if with_trend else mean_of(series)


def white_noise(rng, nobs, with_trend):
    return slow_component(rng, nobs, 0.0, 0.0, with_trend)


def year_dummies(rng, nobs):
    """The difference between two years' means, in months with a dummy for each year."""
    dummies = np.eye(nobs // 12)[np.arange(nobs) // 12]
    return slope_of(gaussian_ar(rng, 0.6, nobs), dummies[:, 1:])


def year_dummies_beside_a_regressor(rng, nobs):
    """The same beside a persistent regressor."""
    dummies = np.eye(nobs // 12)[np.arange(nobs) // 12]
    regressors = np.column_stack([dummies[:, 1:], gaussian_ar(rng, 0.9, nobs)])
    return slope_of(gaussian_ar(rng, 0.6, nobs), regressors)


def event_in_a_crisis(rng, nobs, rows):
    """A dummy for some rows that are three times as noisy as the others."""
    event = (np.arange(nobs) - int(0.8 * nobs)) // rows == 0
    return slope_of(rng.standard_normal(nobs) * (1 + 2 * event), event * 1.0)


def fractional_noise(rng, nobs, d):
    """Draw an ARFIMA(0, d, 0) of unit variance, by circulant embedding."""
    lags = np.arange(1, nobs + 1)
    correlations = np.append(1, np.cumprod((lags - 1 + d) / (lags - d)))
    spectrum = np.fft.rfft(np.append(correlations, correlations[-2:0:-1])).real
    waves = np.sqrt(spectrum) * np.fft.rfft(rng.standard_normal(2 * nobs))
    return np.fft.irfft(waves)[:nobs]


def long_memory(rng, nobs, d):
    return mean_of(fractional_noise(rng, nobs, d))


def high_leverage(rng, nobs):
    """A lognormal regressor, with errors that grow with it."""
    regressor = np.exp(gaussian_ar(rng, 0.5, nobs))
    return slope_of(gaussian_ar(rng, 0.5, nobs) * np.sqrt(regressor), regressor)


# Each entry is a design, then its arguments after the generator; the first is T.
APPLIED = {
    "Returns, root 0.99, correlation -0.95": (predicted_returns, 240, 0.99, -0.95, 1),
    "Returns, root 0.95, correlation -0.9": (predicted_returns, 80, 0.95, -0.9, 1),
    "12-period returns, predictor 0.99": (predicted_returns, 360, 0.99, -0.9, 12),
    "4-period returns, predictor 0.97": (predicted_returns, 160, 0.97, -0.9, 4),
    "Cointegration, errors 0.5, correlation 0.8": (cointegrated, 200, 0.5, 0.8),
    "Cointegration, errors 0.8, correlation 0.6": (cointegrated, 150, 0.8, 0.6),
    "Projection 12 ahead, root 0.95": (projection, 240, 0.95, 12, False),
    "Projection 8 ahead, root 1": (projection, 200, 1.0, 8, False),
    "Projection 8 ahead on a shock, root 0.95": (projection, 160, 0.95, 8, True),
    "Event of 1 row, t(5) errors": (event_window, 150, 1, 0.0, 5),
    "Event of 2 rows": (event_window, 100, 2, 0.0),
    "Event of 5 rows, errors 0.5": (event_window, 150, 5, 0.5),
    "Event of 10 rows, errors 0.5": (event_window, 250, 10, 0.5),
    "Level shift in an ARIMA(1, 1, 0)": (level_shift, 150),
    "Early break, level": (interrupted, 120, 0.15, 2),
    "Early break, slope": (interrupted, 120, 0.15, 3),
    "Late break, slope": (interrupted, 100, 0.85, 3),
    "Early break in counts, level": (interrupted, 120, 0.2, 2, True),
    "Late break in counts, slope": (interrupted, 120, 0.85, 3, True),
    "Mean, slow component 0.95, size 0.3": (slow_component, 200, 0.95, 0.3, False),
    "Mean, slow component 0.95, size 0.2": (slow_component, 200, 0.95, 0.2, False),
    "Mean, slow component 0.9, size 0.5": (slow_component, 200, 0.9, 0.5, False),
    "Mean, slow component 0.98, size 0.3": (slow_component, 500, 0.98, 0.3, False),
    "Trend, slow component 0.95, size 0.3": (slow_component, 200, 0.95, 0.3, True),
    "A dummy for each year": (year_dummies, 120),
    "The same beside a regressor of 0.9": (year_dummies_beside_a_regressor, 120),
    "Event of 10 rows in a crisis": (event_in_a_crisis, 200, 10),
    "Mean, long memory 0.2": (long_memory, 2000, 0.2),
    "Mean, long memory 0.35": (long_memory, 2000, 0.35),
    "High leverage": (high_leverage, 150),
}  # fmt: skip


def applied(rng, design):
    """Draw one of the ``APPLIED`` designs."""
    function, *arguments = APPLIED[design]
    return function(rng, *arguments)


def sharpe_ratio(returns):
    return returns.mean() / returns.std()


def correlation(pair):
    return np.corrcoef(pair.T)[0, 1]


def smooth_statistic(rng, design):
    """Return data, a function of them and its true value."""
    if design == "Mean as a function, root 0.8":
        return gaussian_ar(rng, 0.8, 200), lambda x: x.mean(), 0.0
    if design == "Sharpe ratio, root 0.7":
        return 0.3 + gaussian_ar(rng, 0.7, 150), sharpe_ratio, 0.3
    if design == "Sharpe ratio, GARCH":
        return 0.2 + ar(garch(rng, 340), 0.3)[BURN_IN:] * 0.91**0.5, sharpe_ratio, 0.2
    first, own = gaussian_ar(rng, 0.8, 150, 2).T
    return np.column_stack([first, 0.6 * first + 0.8 * own]), correlation, 0.6


SMOOTH = (
    "Mean as a function, root 0.8",
    "Sharpe ratio, root 0.7",
    "Sharpe ratio, GARCH",
    "Correlation, roots 0.8",
)


def many_restrictions(rng, restrictions, rho, nobs=240):
    """Return a fit whose slopes are zero, and slopes against which to test.

    A test that knew the slopes' covariance would reject those 80% of the time.
    """
    series = gaussian_ar(rng, rho, nobs, restrictions + 1)
    exog = sm.add_constant(series[:, 1:])
    rows = np.linalg.pinv(exog)[1:]
    cov = rows @ linalg.toeplitz(rho ** np.arange(nobs)) @ rows.T
    direction = np.ones(restrictions)
    size = noncentrality(restrictions) / (direction @ np.linalg.solve(cov, direction))
    return sm.OLS(series[:, 0], exog).fit(), np.sqrt(size) * direction


@functools.cache
def noncentrality(df):
    critical = stats.chi2.isf(0.05, df)
    return optimize.brentq(lambda nc: stats.ncx2.sf(critical, df, nc) - 0.8, 1, 100)
