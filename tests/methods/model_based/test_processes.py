import pickle

import numpy as np
import pytest
from scipy import signal, stats

from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.methods.model_based.markov_process import MarkovProcess
from statsmodels_tsboot.methods.model_based.processes import (
    NonparametricProcess,
    SieveProcess,
)
from statsmodels_tsboot.numerics.autoregression import coefficients, lagged
from tests.support import ar1, macro

PROCESSES = {
    "sieve": lambda x: SieveProcess.fit(x, 2),
    "sieve-0": lambda x: SieveProcess.fit(x, 0),
    "sieve-wild": lambda x: SieveProcess.fit(x, 2, "ols", True, "rademacher"),
    "npar": lambda x: NonparametricProcess(x, 2, 0.7),
    "npar-wild": lambda x: NonparametricProcess(x, 1, 0.7, "normal"),
    "markov": lambda x: MarkovProcess(x, 1, 0.3),
    "markov-trimmed": lambda x: MarkovProcess(x, 2, 0.4, 0.2),
}


def draw(process, reps, length):
    return process.paths(Streams(0, 0, reps, length), length)


def arch(nobs, seed=0):
    series = np.random.default_rng(seed).standard_normal(nobs)
    for t in range(1, nobs):
        series[t] *= np.sqrt(1 + 0.4 * series[t - 1] ** 2)
    return series[:, None]


@pytest.mark.parametrize("columns", [["gdp"], ["gdp", "infl"]])
@pytest.mark.parametrize("name", PROCESSES)
def test_paths_do_not_depend_on_batches_or_units(name, columns):
    series = macro()[columns].to_numpy()
    process = pickle.loads(pickle.dumps(PROCESSES[name](series)))
    whole = process.paths(Streams(3, 0, 140, 200), 50)
    assert whole.shape == (140, 50, len(columns))
    part = process.paths(Streams(3, 125, 131, 200), 50)
    np.testing.assert_allclose(part, whole[125:131], atol=1e-7)
    units = np.array([1e8, 1e-8])[: len(columns)]
    scaled = PROCESSES[name]((series + 100) * units)
    part = scaled.paths(Streams(3, 125, 131, 200), 50) / units - 100
    np.testing.assert_allclose(part, whole[125:131], atol=1e-5)


def test_sieve_paths_follow_the_recursion_with_drawn_residuals():
    process = SieveProcess.fit(macro()[["infl"]].to_numpy(), 3)
    fitted = process.fitted
    paths = draw(process, 5, 200) - fitted.mean
    shocks = paths[:, 3:] - lagged(paths, 3) @ fitted.coefs
    assert np.abs(shocks - fitted.residuals[:, 0]).min(axis=-1).max() < 1e-9


def test_wild_shocks_keep_their_dates():
    series = macro()[["infl", "gdp"]].to_numpy()
    process = SieveProcess.fit(series, 2, law="rademacher")
    paths = draw(process, 5, 200) - process.fitted.mean
    shocks = paths[:, 2:] - lagged(paths, 2) @ process.fitted.coefs
    signs = shocks / process.fitted.residuals
    np.testing.assert_allclose(signs[..., 0] * signs[..., 1], 1, atol=1e-7)
    assert abs(signs.mean()) < 0.1


def test_sieve_paths_are_stationary_from_their_first_row():
    series = ar1(np.random.default_rng(0), 0.95, 400, 1) + 7
    process = SieveProcess.fit(series, 1)
    paths = draw(process, 4000, 60)[:, [0, -1], 0]
    fitted = process.fitted
    variance = fitted.residuals.var() / (1 - fitted.coefs[0, 0] ** 2)
    np.testing.assert_allclose(paths.var(axis=0), variance, rtol=0.08)
    np.testing.assert_allclose(paths.mean(axis=0), series.mean(), atol=0.2)


def test_bias_correction_matches_kendalls_formula():
    series = ar1(np.random.default_rng(1), 0.7, 80, 1)
    slope = coefficients(series, 1, "ols")[0, 0]
    corrected = SieveProcess.fit(series, 1, "ols", True).fitted.coefs[0, 0]
    assert corrected - slope == pytest.approx((1 + 3 * slope) / 80, abs=0.012)


@pytest.mark.parametrize("estimator", ["ols", "yule-walker"])
def test_an_explosive_series_gives_a_stationary_sieve(estimator):
    shocks = np.random.default_rng(0).standard_normal((80, 1))
    series = signal.lfilter([1], [1, -1.05], shocks, axis=0)
    assert SieveProcess.fit(series, 2, estimator, True).fitted.root < 1


def test_npar_recovers_a_bent_mean_and_a_changing_variance():
    series = np.random.default_rng(0).standard_normal((20000, 1))
    for t in range(1, len(series)):
        past = series[t - 1, 0]
        series[t] = 0.6 * abs(past) + series[t] * np.sqrt(1 + 0.2 * past**2)
    process, points = NonparametricProcess(series, 1, 0.15), np.c_[[-1.0, 1.0, 2.0]]
    np.testing.assert_allclose(process.mean(points), 0.6 * abs(points), atol=0.08)
    np.testing.assert_allclose(process.sd(points) ** 2, 1 + 0.2 * points**2, rtol=0.1)
    paths = draw(process, 20, 1000)
    assert paths.mean() == pytest.approx(series.mean(), abs=0.06)
    assert paths.std() == pytest.approx(series.std(), rel=0.05)


@pytest.mark.parametrize("name", ["sieve", "npar", "markov"])
def test_only_nonlinear_processes_keep_volatility_clusters(name):
    squares = draw(PROCESSES[name](arch(2000)), 20, 1000) ** 2
    persistence = coefficients(squares, 1).mean()
    assert persistence > 0.1 if name != "sieve" else abs(persistence) < 0.04


@pytest.mark.parametrize("order", [1, 2])
def test_markov_steps_follow_the_kernel_transition_density(order):
    series, bandwidth = arch(200) + ar1(np.random.default_rng(1), 0.6, 200, 1), 0.4
    joint = np.hstack([series[order:], lagged(series, order)])
    mean, shrink = joint.mean(axis=0), 1 / np.sqrt(1 + bandwidth**2)
    centres = mean + shrink * (joint - mean)
    cov = (shrink * bandwidth) ** 2 * np.cov(joint.T, ddof=0)
    slope = np.linalg.solve(cov[1:, 1:], cov[1:, 0])
    paths = draw(MarkovProcess(series, order, bandwidth), 40, 100)
    rows = paths[:, order:].reshape(-1, 1)
    gaps = lagged(paths, order).reshape(-1, 1, order) - centres[:, 1:]
    weights = stats.multivariate_normal(cov=cov[1:, 1:]).pdf(gaps)
    sd = np.sqrt(cov[0, 0] - slope @ cov[1:, 0])
    below = stats.norm.cdf(rows, centres[:, 0] + gaps @ slope, sd)
    # Under that density these are independent uniforms, whatever the lags.
    uniforms = np.average(below, axis=1, weights=weights)
    is_far = np.abs(gaps[:, :, 0].mean(axis=1)) > series.std()
    for part in (uniforms[is_far], uniforms[~is_far]):
        assert stats.kstest(part, "uniform").pvalue > 0.01


@pytest.mark.parametrize("order", [1, 2])
def test_trimming_keeps_paths_where_the_lags_are_dense(order):
    series = ar1(np.random.default_rng(0), 0.5, 1500, 1)
    process = MarkovProcess(series, order, 0.3, trim=0.2)

    def outside(values):
        states = lagged(values - series.mean(), order).reshape(-1, order)
        return np.mean(process.log_density(states) < process.threshold)

    assert outside(series) == pytest.approx(0.2, abs=0.04)
    assert outside(draw(process, 20, 100)) < 0.005  # a dead end is left by force
    assert outside(draw(MarkovProcess(series, order, 0.3), 20, 100)) > 0.15


def test_outliers_at_the_end_do_not_trap_a_markov_path():
    series = ar1(np.random.default_rng(0), 0.5, 100, 1)
    series[-2:] = [[30.0], [-60.0]]
    assert np.isfinite(draw(MarkovProcess(series, 1, 0.2), 200, 100)).all()
