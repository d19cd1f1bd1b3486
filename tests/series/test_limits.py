"""Caps, floors, gaps and thresholds of the statistics of a series, on both sides."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.longrun.kernels import LAG_KERNELS
from statsmodels_tsboot.results.parts import Parts
from statsmodels_tsboot.series import autocorrelation, running
from statsmodels_tsboot.series.conditional.methods import ConditionalMoments, _spread
from statsmodels_tsboot.series.empirical.functionals import first_crossings
from statsmodels_tsboot.series.empirical.quantiles import Quantiles
from statsmodels_tsboot.series.sample import read_sample
from statsmodels_tsboot.series.spectral import estimates, smoothing
from statsmodels_tsboot.series.statistic.functions_of_means import as_function_of_means
from statsmodels_tsboot.series.statistic.general import Statistic
from statsmodels_tsboot.series.statistic.means import Means
from statsmodels_tsboot.series.statistic.user_function import SeriesFunction
from tests.support import ar1

X = ar1(np.random.default_rng(0), 0.3, 100)
RUN = {"reps": 99, "rng": 0}


def flagged(flag, model, **distribution):
    """Tell whether a check adds a caution to results with this distribution."""
    labels = SimpleNamespace(names="abcdef")
    results = SimpleNamespace(
        _parts=Parts(SimpleNamespace(**distribution), labels, None),
        _record=SimpleNamespace(cautions=()),
        _replace=lambda notes, cautions: cautions,
    )
    return flag(results, model) is not results


def test_a_row_with_any_missing_value_is_dropped_and_leaves_a_gap(recwarn):
    table = np.column_stack([X, X**2])
    table[[3, 40], [0, 1]] = np.nan
    kept = np.delete(np.arange(100), [3, 40])
    for times in (None, 7 + 0.25 * np.arange(100)):
        sample = read_sample(table, "x", tsb.DWB(), "drop", times)
        assert_array_equal(sample.values, table[kept])
        assert_allclose(sample.times, kept)
    assert_allclose(sample.with_lags(2).times, kept[2:])


def test_times_count_the_median_step():
    steps = np.resize([2.0, 4, 4, 6, 10], 99)
    times = np.append(0, steps.cumsum())
    assert_allclose(read_sample(X, "x", tsb.DWB(), times=times - 9).times, times / 4)


def test_lags_stand_beside_their_rows_under_their_names():
    frame = pd.DataFrame({"a": X, "b": X**2})
    table = read_sample(frame).with_lags(2)
    lags = [frame.shift(j).add_suffix(f".L{j}") for j in (1, 2)]
    expected = pd.concat([frame, *lags], axis=1).dropna()
    pd.testing.assert_frame_equal(table.dress(table.values), expected)


@pytest.mark.parametrize(
    ("gap", "rows", "used"), [(1, 5, 5), (4, 5, 5 * 102 / 99), (70, 5, 5 * 103 / 99),
                              (1, 80, 30)]
)  # fmt: skip
def test_a_bandwidth_follows_the_pace_of_the_rows(gap, rows, used, monkeypatch):
    monkeypatch.setattr(running, "coverage_bandwidth", lambda *_: rows)
    times = np.arange(100) + (gap - 1) * (np.arange(100) > 50)
    model = Means(read_sample(X, "x", tsb.DWB(), times=times))
    method = running.with_bandwidth(tsb.DWB(use_t=True), model)
    assert method.bandwidth == pytest.approx(used)


@pytest.mark.parametrize("alphas", [(9.0, 2.0), (2.0, 9.0), (0.0, 0.0)])
@pytest.mark.parametrize(
    ("kernel", "order", "curvature", "area", "energy"),
    [("bartlett", 1, 1, 1, 2 / 3), ("parzen", 2, 6, 3 / 4, 151 / 280)],
)
def test_the_coverage_bandwidth_is_its_formula_at_the_larger_dependence(
    alphas, kernel, order, curvature, area, energy, monkeypatch
):
    monkeypatch.setattr(running, "andrews_alpha", lambda *_: alphas[0])
    monkeypatch.setattr(running, "flat_top_alpha", lambda *_: alphas[1])
    noise = area + energy * (1.96**2 + 1) / 2
    best = (order * curvature * max(alphas) ** 0.5 * 100 / noise) ** (1 / (order + 1))
    actual = running.coverage_bandwidth(X[:, None], LAG_KERNELS[kernel])
    assert actual == pytest.approx(max(best, 1), rel=2e-4)


def test_a_sharp_peak_is_smoothed_over_four_frequencies():
    wave = np.cos(np.arange(100)) + 0.01 * X
    assert smoothing.default_bandwidth(wave) == pytest.approx(4 * 2 * np.pi / 100)


def test_a_level_costs_the_periodogram_no_precision():
    whole = (64 * X).round()
    far, near = smoothing.periodogram(whole + 2.0**40), smoothing.periodogram(whole)
    assert_allclose(far, near, rtol=1e-9)


def test_spectral_settings_suit_the_most_demanding_column():
    columns = [X, np.cos(np.arange(100)) + 0.01 * X]
    both = estimates.AAPB().resolve(columns)
    each = [estimates.AAPB().resolve([column]) for column in columns]
    assert both.bandwidth == each[1].bandwidth < each[0].bandwidth
    assert both.order == max(own.order for own in each)
    assert estimates.AAPB(bandwidth=3).resolve([X]).pilot_bandwidth == np.pi
    estimates.AAPB(bandwidth=4.01 * np.pi / 100, order=50).resolve([X])
    with pytest.raises(ValueError, match="two Fourier"):
        estimates.AAPB(bandwidth=3.99 * np.pi / 100).resolve([X])


def test_a_normalized_spectrums_true_value_integrates_to_one():
    model = estimates.Density(read_sample(X), np.array([1.0]), 0.5, True)
    assert_allclose(model.truth(np.full(50, 7.0)), 1 / (2 * np.pi * 0.99))


@pytest.mark.parametrize("share", [0.99, 1.01])
def test_kurtosis_is_warned_of_once_it_is_half_the_variance(share, recwarn):
    sample = read_sample(np.column_stack([X**3, np.arange(100) % 7]))
    relative = np.sqrt(share * stats.kurtosis(X**3) / 100) * np.array([0.1, 1, 5] * 2)
    own = {"sd": 3 * relative, "estimate": np.full(6, 3.0)}
    assert flagged(estimates._flag_kurtosis, sample, **own) == (share < 1)


@pytest.mark.parametrize(
    ("error", "size", "is_false"),
    [(0.49, 0.9, True), (0.51, 0.9, False), (0.3, 0.31, True), (0.3, 0.29, False),
     (0.3, 0.99, True), (0.3, 1.01, False)],
)  # fmt: skip
def test_a_lag_is_false_if_only_a_halved_error_rejects(error, size, is_false, recwarn):
    model = SimpleNamespace(
        params=np.array([0, -0.196 * size]), bartlett=lambda: np.eye(2) / 100
    )
    sd = np.array([1, error]) / 10
    assert flagged(autocorrelation._flag_small_errors, model, sd=sd) == is_false


def test_eight_lags_of_each_column_choose_the_bandwidth():
    pair, expected = np.column_stack([X, X**2]), []
    model = autocorrelation.Autocorrelations(read_sample(pair), 15)
    for z in stats.zscore(pair).T:
        for lag in range(1, 16, 2):
            products = z * np.append(z[lag:], np.zeros(lag))
            expected.append(stats.zscore(products - products.mean() * z**2))
    assert_allclose(model.pilot_series().T, expected, atol=1e-10)
    assert_allclose(model.bartlett()[[0, 16]], 0)


def test_any_statistic_is_tuned_on_levels_and_spreads():
    sample = read_sample(X)
    table = sample.with_lags(1)
    function = SeriesFunction(np.median, table, False, np.ones(2, bool))
    z = stats.zscore(X[1:])
    pilot = Statistic(function, sample, table, 1).pilot_series()
    assert_allclose(pilot.T, [z, stats.zscore(np.abs(z))])


def test_a_mean_is_known_at_any_level_and_only_if_every_value_is_one():
    def smooth(func):
        sample = read_sample(X - X.mean())
        function = SeriesFunction(func, sample, False, np.ones(1, bool))
        return as_function_of_means(function, sample)

    assert smooth(lambda x: [x.mean(), -3 * x.mean()]).is_one_mean()
    assert not smooth(lambda x: [x.mean(), np.exp(x.mean())]).is_one_mean()
    assert not smooth(lambda x: 1e6 + x.mean() + 1e-5 * x.mean() ** 2).is_one_mean()
    assert smooth(lambda x: [x.mean(), np.median(x)]) is None


@pytest.mark.parametrize("size", [3, 12])
def test_crossings_of_curves_that_leave_the_unit_interval(size):
    heights = np.random.default_rng(1).uniform(-1, 1, (9, 7)) + np.linspace(-1, 2, 7)
    heights[0], levels = -0.5, np.linspace(0.02, 0.98, size)
    expected = [
        [np.argmax(np.append(row[:-1], 1) >= q) for q in levels] for row in heights
    ]
    assert_array_equal(first_crossings(heights, levels), expected)


@pytest.mark.parametrize(
    ("level", "is_thin"), [(0.05, False), (0.049, True), (0.95, False), (0.951, True)]
)
def test_a_quantile_needs_five_observations_beyond_it(level, is_thin):
    cautions = Quantiles(read_sample(X), np.array([0.5, level])).diagnose()
    assert (f"beyond the {level} quantile" in str(cautions)) == is_thin


def test_a_cut_at_a_tied_maximum_moves_to_the_value_below():
    x = np.minimum(X, np.median(X))
    pilot = Quantiles(read_sample(x), np.array([0.9])).pilot_series()
    assert_allclose(pilot[:, 0], stats.zscore(1.0 * (x < x.max())))


@pytest.mark.parametrize(("reach", "is_sparse"), [(2.01, False), (1.99, True)])
def test_a_point_needs_five_neighbours_within_two_bandwidths(reach, is_sparse):
    x = np.random.default_rng(2).permutation(100) * 1.0
    bandwidth = reach / 2 / x.std()
    cautions = ConditionalMoments(
        read_sample(x), np.array([50.0]), bandwidth
    ).diagnose()
    assert ("Only 3 observation" in str(cautions)) == is_sparse


def test_tied_quartiles_leave_the_standard_deviation():
    x = np.append(np.zeros(90), X[:10])
    assert _spread(x) == x.std()


def test_bounds_and_tests_of_a_spectrum_are_those_of_its_logarithm():
    boot = tsb.spectrum(X, frequencies=[0.5, 2], interval="normal", **RUN)
    logs, sd = np.log(boot.params), np.log(boot.replicates).std(axis=0, ddof=1)
    radii = np.outer(sd, stats.norm.ppf([0.025, 0.975]))
    assert_allclose(boot.conf_int(), np.exp(logs[:, None] + radii))
    pvalues = boot._distribution.pvalues(np.exp(logs + sd), "normal", "less")
    assert_allclose(pvalues, stats.norm.sf(1))


@pytest.mark.parametrize(
    ("call", "style"), [(tsb.ecdf, "steps-post"), (tsb.spectrum, "default")]
)
def test_only_a_distribution_function_is_drawn_in_steps(call, style):
    line = call(X, **RUN).plot(simultaneous=False).axes[0].lines[0]
    assert line.get_drawstyle() == style and line.get_linestyle() == "-"


@pytest.mark.parametrize(
    ("nobs", "terms", "lags"),
    [(100, "c", 12), (60, "c", 11), (20, "n", 8), (21, "n", 9), (20, "ctt", 6)],
)
def test_the_default_lag_is_schwerts_while_a_degree_of_freedom_is_left(
    nobs, terms, lags, recwarn
):
    test = tsb.adfuller(X[:nobs], terms, autolag=None, reps=19, rng=0)
    assert test.usedlag == lags


@pytest.mark.parametrize("size", [9, 10])
def test_ties_are_announced_from_ten_replicates(size, recwarn):
    own = {"kept": np.ones(size, bool), "is_fixed": np.zeros(1, bool)}
    replicates = np.ones((size, 1))
    assert flagged(running.flag_ties, (), replicates=replicates, **own) == (size == 10)
