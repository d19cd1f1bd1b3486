"""Default choices and replicates of curves, against their formulas written out."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import linalg, optimize, signal, stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.methods.model_based.processes import (
    NonparametricProcess,
    SieveProcess,
)
from statsmodels_tsboot.numerics.autoregression import select_order
from statsmodels_tsboot.series.autocorrelation import Autocorrelations
from statsmodels_tsboot.series.bartlett import FlooredDWB, bartlett_covariance
from statsmodels_tsboot.series.columnwise import ColumnPlan
from statsmodels_tsboot.series.curves import _Logarithm
from statsmodels_tsboot.series.sample import read_sample
from statsmodels_tsboot.series.spectral.smoothing import (
    autoregressive_spectrum,
    default_bandwidth,
)
from tests.support import ar1

X = ar1(np.random.default_rng(0), 0.5, 200)
RUN = {"reps": 20, "rng": 0}


def first_stream(boot):
    return Streams(boot.seed, 0, boot.reps, len(X)).branch(0)


@pytest.mark.parametrize(("rho", "nobs"), [(0, 2000), (0.6, 2000), (0.95, 100)])
def test_the_spectral_bandwidth_undersmooths_the_least_relative_error(rho, nobs):
    x = ar1(np.random.default_rng(1), rho, nobs)
    order, bend = select_order(x[:, None]), 0.0
    if order:
        acf = sm.tsa.acf(x, nlags=order)
        coefs = linalg.solve_toeplitz(acf[:-1], acf[1:])
        grid, response = signal.freqz(1, np.append(1, -coefs), 20_000)
        density = np.abs(response) ** 2
        bend = np.mean((np.gradient(np.gradient(density, grid), grid) / density) ** 2)

    def error(h):  # the parabola has the variance 1/5 and the squared norm 3/5
        return (h**2 / 10) ** 2 * max(bend, 1) + 2 * np.pi * 0.6 / (nobs * h)

    best = optimize.minimize_scalar(error, bounds=(1e-3, 3)).x
    expected = max(best * 0.5 ** (1 / 2.5), 4 * 2 * np.pi / nobs)
    assert default_bandwidth(x) == pytest.approx(expected, rel=2e-3)


def parabola_average(ordinates, points, bandwidth):
    """Smooth 100 ordinates, mirrored to the whole circle less frequency zero."""
    steps = np.delete(np.arange(-99, 200), 99)
    whole = ordinates[..., np.minimum(np.abs(steps), 200 - steps) - 1]
    gaps = np.subtract.outer(steps * np.pi / 100, points) / bandwidth
    weights = np.maximum(1 - gaps**2, 0)
    return whole @ weights / weights.sum(axis=0)


def ordinates_of(x):
    return np.abs(np.fft.fft(x)[..., 1:101]) ** 2 / (400 * np.pi)


@pytest.mark.parametrize("method", ["periodogram", "aapb"])
def test_spectral_replicates_are_the_papers(method):
    grid, own = np.arange(1, 101) * np.pi / 100, ordinates_of(X)
    points, wide = grid[[0, 30, 99]], 0.4 * 200 ** (1 / 5 - 1 / 9)
    options = {"order": 2} if method == "aapb" else {}
    boot = tsb.spectrum(X, method, frequencies=points, bandwidth=0.4, **options, **RUN)
    if method == "periodogram":
        pilot = parabola_average(own, grid, wide)
        residuals = own / parabola_average(own, grid, 0.4)
        factors = residuals[first_stream(boot).integers(100, 100)] / residuals.mean()
    else:
        process = SieveProcess.fit(X[:, None], 2)
        response = signal.freqz(1, np.append(1, -process.fitted.coefs), grid)[1]
        fitted = process.fitted.residuals.var() * np.abs(response) ** 2 / (2 * np.pi)
        np.testing.assert_allclose(
            autoregressive_spectrum(process.fitted, grid), fitted
        )
        pilot = fitted * parabola_average(own / fitted, grid, wide)
        factors = ordinates_of(process.paths(first_stream(boot), 200)[..., 0]) / fitted
    ratios = parabola_average(pilot * factors, points, 0.4) / pilot[[0, 30, 99]]
    np.testing.assert_allclose(boot.replicates, ratios * np.asarray(boot.params))


@pytest.mark.parametrize(
    ("bandwidth", "size"), [(1.0, 129), (0.02, 316), (0.005, 1025)]
)
def test_default_frequencies_are_half_a_bandwidth_apart_within_limits(bandwidth, size):
    x = np.random.default_rng(2).normal(size=3000)
    boot = tsb.spectrum(x, "periodogram", bandwidth=bandwidth, **RUN)
    np.testing.assert_allclose(boot.points, np.linspace(0, np.pi, size))


@pytest.mark.parametrize("law", [stats.uniform, stats.laplace])
def test_conditional_moments_default_to_silvermans_undersmoothed_rule(law):
    x = np.random.default_rng(3).permutation(law.ppf(np.arange(0.5, 400) / 400))
    boot = tsb.autoregression(x, "wild", **RUN)
    bandwidth = 0.5 ** (1 / 2.5) * (4 / 3 / 400) ** 0.2
    assert boot.method.bandwidth == pytest.approx(bandwidth)
    assert boot.method.pilot_bandwidth == pytest.approx(bandwidth * 400 ** (4 / 45))
    points = np.linspace(*np.quantile(x[:-1], [0.05, 0.95]), 41)
    np.testing.assert_allclose(boot.mean.points, points)
    width = bandwidth * min(x.std(), stats.iqr(x, scale="normal"))
    weights = stats.norm.pdf(x[:-1, None], points, width)
    expected = x[1:] @ weights / weights.sum(axis=0)
    np.testing.assert_allclose(boot.mean.params, expected, atol=3e-3 * x.std())


def test_wild_conditional_moments_smooth_the_multiplied_residuals():
    points, spread = np.array([-0.5, 0.6]), min(X.std(), stats.iqr(X) / 1.349)
    options = {"points": points, "bandwidth": 0.5, "pilot_bandwidth": 0.8}
    boot = tsb.autoregression(X, "wild", **options, **RUN)
    pilot = NonparametricProcess(X[:, None], 1, 0.8 * spread / X.std())
    weights = stats.norm.pdf(X[:-1, None], points, 0.5 * spread)
    weights /= weights.sum(axis=0)
    mean, variance = pilot.mean(X[:-1, None])[:, 0], pilot.sd(X[:-1, None])[:, 0] ** 2
    residuals, shocks = X[1:] - mean, first_stream(boot).normal(199)
    errors = (mean + shocks * residuals) @ weights - pilot.mean(points[:, None])[:, 0]
    np.testing.assert_allclose(
        boot.mean.replicates - boot.mean.params, errors, atol=3e-3
    )
    logs = shocks * (residuals**2 - variance) @ weights / (residuals**2 @ weights)
    ratios = variance @ weights * np.exp(logs) / pilot.sd(points[:, None])[:, 0] ** 2
    np.testing.assert_allclose(
        boot.variance.replicates / boot.variance.params, ratios, rtol=5e-3
    )


def test_replicates_are_shifted_or_scaled_and_fail_if_any_scale_vanishes():
    model = SimpleNamespace(
        params=np.array([1.0, 6.0, 2.0]),
        is_positive=np.array([False, True, True]),
        bandwidth=None,
    )
    sampler = SimpleNamespace(
        truth=lambda: np.array([4.0, 0.5, 0.0]),
        simulate=lambda _: np.array([[-1.0, 0.25, 0.0], [5.0, 0.0, 1.0]]),
    )
    batch = ColumnPlan(model, None, [sampler], 1).simulate(Streams(0, 0, 2, 9), False)
    np.testing.assert_array_equal(batch.params, [[-4, 3, 2], [np.nan] * 3])
    assert batch.flags["without variation"].tolist() == [False, True]


def test_the_log_scale_has_the_derivative_of_its_values():
    log, point = _Logarithm(np.array([True, False])), np.array([0.3, -2.0])
    expected = optimize.approx_fprime(point, lambda p: log.values(p[None])[0])
    np.testing.assert_allclose(log.jacobians(point[None])[0], expected, rtol=1e-6)


@pytest.mark.parametrize(("nobs", "nlags"), [(30, 7), (200, 23)])
def test_default_lags_are_statsmodels_up_to_a_quarter_of_the_sample(nobs, nlags):
    x = np.diff(X, prepend=0)[:nobs]
    boot = tsb.acf(x, method=FlooredDWB(bandwidth=2), **RUN)
    np.testing.assert_allclose(boot.params, sm.tsa.acf(x)[: nlags + 1])


def test_the_floor_lifts_each_variance_to_bartletts_and_no_further():
    model = Autocorrelations(read_sample(X), 12)
    plain, floored = (m(bandwidth=3).plan(model, None) for m in (tsb.DWB, FlooredDWB))
    own, floor = np.diag(plain.covariance()), np.diag(bartlett_covariance(X, 12))
    lacking = np.maximum(np.append(0, floor) - own, 0)
    assert lacking.any()
    np.testing.assert_allclose(np.diag(floored.covariance()), own + lacking)
    before, after = (
        p.simulate(Streams(0, 0, 4000, 200), False) for p in (plain, floored)
    )
    noise = (after.params - before.params).var(axis=0)
    np.testing.assert_allclose(noise, lacking, rtol=0.12, atol=1e-15)
    before, after = (p.simulate(Streams(0, 0, 2, 200), True) for p in (plain, floored))
    np.testing.assert_allclose(np.diag(after.cov[0] - before.cov[0]), lacking)


def test_a_ratios_equations_are_solved_by_the_ratio_of_weighted_sums():
    model, z = Autocorrelations(read_sample(X), 2), X - X.mean()
    weights = np.random.default_rng(4).random((1, 200))
    sums, information = model.start(weights)
    steps = np.linalg.solve(information[0], sums[0])
    ratios = [weights[0, :-j] @ (z[:-j] * z[j:]) / (weights[0] @ z**2) for j in (1, 2)]
    np.testing.assert_allclose((model.params + model.basis @ steps)[1:], ratios)
    np.testing.assert_allclose(model.evaluate(steps[None], weights)[0], 0, atol=1e-12)
    np.testing.assert_allclose(weights @ model.scores_at(steps[None]), 0, atol=1e-12)
