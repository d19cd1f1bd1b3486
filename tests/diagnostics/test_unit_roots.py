"""Warnings of unit roots: when they come, when they do not, and their advice."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import fft, linalg, signal
from statsmodels.sandbox.regression.gmm import IV2SLS
from statsmodels.tsa.api import ARDL, ARIMA, SARIMAX, UECM, VAR, VARMAX, AutoReg

import statsmodels_tsboot as tsb
from statsmodels_tsboot.diagnostics import low_frequencies, unit_roots
from statsmodels_tsboot.models import adapt
from tests.support import ar1

pytestmark = pytest.mark.filterwarnings("ignore:Non-(stationary|invertible) starting")


def diagnose(fit):
    return " ".join(found.text for found in adapt(fit).diagnose())


def walks(seed, nobs=150):
    steps = np.random.default_rng(seed).normal(size=(nobs, 2))
    return pd.DataFrame(steps.cumsum(axis=0), columns=["y", "x"])


def soon(is_true):
    """Give a check that errs in one sample of twenty up to three seeds."""
    return any(map(is_true, range(3)))


def ols(endog, *regressors):
    return sm.OLS(endog, np.column_stack([np.ones(len(endog)), *regressors])).fit()


def instrumented(data):
    exog = sm.add_constant(data.x)
    return IV2SLS(data.y, exog, exog.assign(z=np.cos(np.arange(len(data))))).fit()


# A fit, and a parameter that its warning must name.
FITS = {
    "spurious": (lambda d: smf.ols("y ~ x", d).fit(), "x"),
    "trend": (lambda d: smf.ols("y ~ t", d.assign(t=d.index)).fit(), "t"),
    "WLS": (lambda d: smf.wls("y ~ x", d, weights=1 + d.index % 3).fit(), "x"),
    "RLM": (lambda d: smf.rlm("y ~ x", d).fit(), "x"),
    "quantile": (lambda d: smf.quantreg("y ~ y.shift(1)", d).fit(), "y.shift(1)"),
    "IV": (instrumented, "x"),
    "lagged": (lambda d: smf.ols("y ~ y.shift(1) + x", d).fit(), "y.shift(1)"),
    "Dickey-Fuller": (
        lambda d: smf.ols("y.diff() ~ y.shift(1)", d).fit(),
        "y.shift(1)",
    ),
    "AutoReg": (lambda d: AutoReg(d.y.reset_index(drop=True), 2, "ct").fit(), "y.L2"),
    "ARDL": (lambda d: ARDL(d.y, 2, d[["x"]], 1).fit(), "y.L1"),
    "UECM": (lambda d: UECM(d.y, 2, d[["x"]], 1).fit(), "y.L1"),
    "VAR": (lambda d: VAR(d).fit(2), "x_L1.x"),
}
SLOW_FITS = {
    "ARIMA": (lambda d: ARIMA(d.y, order=(1, 0, 0), trend="ct").fit(), "ar.L1"),
    "moving average": (lambda d: ARIMA(d.y, order=(0, 0, 1)).fit(), "const"),
    "VARMAX": (lambda d: VARMAX(d, order=(1, 0)).fit(disp=0, maxiter=500), "L1.y.y"),
    "Hamilton's form": (
        lambda d: SARIMAX(d.y, order=(1, 0, 0), hamilton_representation=True).fit(
            disp=0
        ),
        "ar.L1",
    ),
    "components": (
        lambda d: sm.tsa.UnobservedComponents(d.y, "fixed slope", autoregressive=1).fit(
            disp=0
        ),
        "ar.L1",
    ),
    "Markov switching": (
        lambda d: sm.tsa.MarkovAutoregression(
            d.y + 8 * (d.index // 25 % 2), 2, 1, switching_ar=False
        ).fit(
            [0.95, 0.05, d.y.mean(), d.y.mean() + 8, 1, d.y.autocorr()],
            em_iter=0,
            maxiter=300,
        ),
        "ar.L1",
    ),
}


@pytest.mark.parametrize("name", FITS | SLOW_FITS)
def test_the_warning_names_the_parameter_and_differencing_ends_it(name):
    fit, parameter = (FITS | SLOW_FITS)[name]
    # Each check misses up to one walk in ten, by design. And a switching model has no
    # optimum, and is refused, if its sample's root is above one.
    for data in map(walks, range(6)):
        with warnings.catch_warnings(record=True) as caught, suppress(ValueError):
            warnings.simplefilter("always", tsb.BootstrapWarning)
            tsb.cov_hac(fit(data))
        found = [str(w.message) for w in caught if "near one" in str(w.message)]
        if found:
            break
    assert found
    assert parameter in found[0].partition(" for ")[2].partition(" can be")[0]
    changes = data.diff().dropna().reset_index(drop=True)
    assert "root" not in diagnose(fit(changes))


@pytest.mark.parametrize("name", ["spurious", "Dickey-Fuller", "AutoReg", "VAR"])
def test_random_walks_are_warned_of_and_their_changes_are_not(name):
    fit, samples = FITS[name][0], [walks(seed) for seed in range(80)]
    # The rate is 0.92 or more, with an error of 0.03.
    assert np.mean([bool(diagnose(fit(data))) for data in samples]) > 0.78
    changes = [data.diff().dropna().reset_index(drop=True) for data in samples[:10]]
    assert not any(diagnose(fit(data)) for data in changes)


@pytest.mark.filterwarnings("ignore:Maximum Likelihood", "ignore:.*on the boundary")
def test_a_moving_average_does_not_hide_a_random_walk():
    def count(samples):
        fits = (ARIMA(series, order=(0, 0, 2)).fit() for series in samples)
        return sum("raising d" in diagnose(fit) for fit in fits)

    # Nine in ten are warned of; judged by their innovations, next to none would be.
    assert count(walks(seed).y for seed in range(10)) >= 4
    shocks = np.random.default_rng(0).normal(size=(3, 150))
    assert not count(signal.lfilter([1, 0.9, 0.5], 1, shocks))


def test_raising_d_ends_the_warning_of_an_arima():
    def message(seed, d):
        return diagnose(ARIMA(walks(seed).y.cumsum(), order=(1, d, 0)).fit())

    assert soon(lambda seed: "raising d" in message(seed, 1))
    assert soon(lambda seed: not message(seed, 2))


def test_a_cycle_on_the_unit_circle_is_warned_of():
    signs = (-1.0) ** np.arange(150)
    cycles = [(walks(seed).y * signs).to_numpy() for seed in range(8)]
    # Only a root within 4 / T of the circle is warned of, as most are.
    assert any("data.diff(s)" in diagnose(AutoReg(c, 1).fit()) for c in cycles)
    assert soon(
        lambda j: not diagnose(AutoReg(cycles[j][2:] - cycles[j][:-2], 1).fit())
    )


def test_unit_roots_that_do_no_harm_are_not_warned_of():
    rng = np.random.default_rng(0)
    news, own = rng.normal(size=(2, 240))
    level = news.cumsum()
    tied = level + ar1(rng, 0.5, 240) + 0.8 * news
    model = SARIMAX(level, order=(1, 0, 0))
    with model.fix_params({"ar.L1": 0.999}):
        imposed = model.fit(disp=0)
    sound = [
        ols(tied, level),
        ols((0.3 * own - 0.95 * news)[1:], level[:-1]),
        UECM(tied, 2, level[:, None], 1).fit(),
        ARIMA(level, order=(1, 1, 0)).fit(),
        ARIMA(tied, level, order=(1, 0, 0)).fit(),
        sm.tsa.UnobservedComponents(level + own, "local level").fit(disp=0),
    ]
    assert [diagnose(fit) for fit in sound] == [""] * len(sound)
    assert "autoregressive" not in diagnose(imposed)


def test_a_seasonal_coefficient_is_not_mistaken_for_a_unit_root():
    # Its twelfth root is 0.96, though the coefficient is far from one.
    series = ar1(np.random.default_rng(0), 0.6, 10, 12).ravel()
    assert not diagnose(AutoReg(series, [12]).fit())
    assert not diagnose(ARIMA(series, seasonal_order=(1, 0, 0, 12)).fit())


def test_the_ratio_is_that_of_the_restricted_likelihood():
    rng = np.random.default_rng(0)
    series, regressors = ar1(rng, 0.8, 90), rng.normal(size=(90, 2)).cumsum(axis=0)
    count = low_frequencies.wave_count(90) + 2
    cosines = fft.dct(np.eye(90), axis=0, norm="ortho")[1 : count + 1]
    contrasts = linalg.null_space((cosines @ regressors).T).T @ cosines
    changes = np.diff(np.eye(90), axis=0)

    def deviance(root):
        precision = (1 - root) ** 2 * np.eye(90) + root * changes.T @ changes
        cov = contrasts @ np.linalg.pinv(precision, 1e-10) @ contrasts.T
        seen = contrasts @ series
        squares = seen @ np.linalg.solve(cov, seen)
        return len(seen) * np.log(squares) + np.linalg.slogdet(cov)[1]

    basis = low_frequencies.centred_basis(regressors)
    ratio, root = low_frequencies.against_unit_root(series[:, None], basis)
    assert root[0] < 1
    assert_allclose(ratio, deviance(1) - deviance(root[0]))


def test_the_t_ratio_is_dickey_and_fullers(monkeypatch):
    series, seen = walks(0).y, []
    monkeypatch.setattr(unit_roots, "check_root", lambda root, *_: seen.append(root))
    diagnose(AutoReg(series, 3, "ct").fit())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        expected = sm.tsa.adfuller(series, 2, "ct", autolag=None)[0]
    assert_allclose(seen[0].t, -expected)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-8, 8), st.floats(-1e4, 1e4), st.booleans())
def test_units_and_origins_change_no_warning(seed, power, shift, has_lag):
    y, x = ar1(np.random.default_rng(seed), 0.88, 100, 2).T

    def fit(y, x):
        return ols(y[1:], x[1:], y[:-1]) if has_lag else ols(y, x)

    assert diagnose(fit(y, x)) == diagnose(fit((y + shift) * 10**power, x + shift))


def test_long_series_are_judged_alike():
    steps = np.random.default_rng(0).normal(size=(3, 50_001))
    assert soon(lambda j: "root near one" in diagnose(ols(steps[j].cumsum())))
    assert not diagnose(ols(ar1(np.random.default_rng(0), 0.99, 50_001)))
