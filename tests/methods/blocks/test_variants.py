"""Subsampling, matched blocks, block-block, the correction factor and purposes."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.longrun.block_length import correlated_lags
from statsmodels_tsboot.methods.blocks.matched import MatchedBlocks
from statsmodels_tsboot.numerics.neighbours import Neighbourhoods
from tests.support import ar1, assert_cov_close, draw_of, ols_fit, regression_data

ENDOG, EXOG = regression_data(150)
MODELS = {
    "ols": lambda rows: sm.OLS(ENDOG[rows], EXOG[rows]).fit(),
    "logit": lambda rows: sm.Logit(ENDOG[rows] > 0.4, EXOG[rows]).fit(disp=0),
}
EVERY_ROW = np.arange(150)


def pivot_of(boot):
    return boot._distribution.source.pivots[0]


def mean_fit(series):
    return sm.OLS(series, np.ones(len(series))).fit()


def hac(make, rows, lags, kernel="bartlett"):
    options = {"maxlags": lags, "kernel": kernel, "use_correction": False}
    model = make(rows).model
    quiet = {} if isinstance(model, sm.OLS) else {"disp": 0}
    return model.fit(cov_type="HAC", cov_kwds=options, **quiet).cov_params()


@pytest.mark.parametrize("model", MODELS)
def test_a_subsample_is_statsmodels_fit_of_its_window(model):
    make = MODELS[model]
    fit = make(EVERY_ROW)
    boot = fit.bootstrap("subsampling", block_length=60, reps=6, rng=0)
    law, pivot = boot._distribution.source.plan.weighting, pivot_of(boot)
    assert_cov_close(pivot.cov, hac(make, EVERY_ROW, law.bandwidth - 1), 1e-5)
    for j, rows in enumerate(draw_of(boot).rows()):
        np.testing.assert_array_equal(rows, rows[0] + np.arange(60))
        expected = fit.params + np.sqrt(60 / 90) * (make(rows).params - fit.params)
        np.testing.assert_allclose(boot.replicates[j], expected, atol=1e-5)
        cov = hac(make, rows, law.inner_bandwidth - 1) * 60 / 150
        assert_cov_close(pivot.replicate_covs[j], cov, 1e-4)


@pytest.mark.parametrize("length", [10, 50])
def test_subsampling_variance_is_unbiased_for_independent_rows(length, recwarn):
    warnings.simplefilter("always")
    options = {"block_length": length, "reps": 100, "interval": "basic"}
    squares = [
        np.mean((fit.bootstrap("subsampling", rng=0, **options).replicates - mean) ** 2)
        for series in np.random.default_rng(0).standard_normal((300, 100))
        for fit, mean in [(mean_fit(series), series.mean())]
    ]
    assert np.mean(squares) == pytest.approx(0.01, abs=4 * stats.sem(squares))
    assert len(recwarn) <= 3  # a break is suspected in under one sample in 1000


@pytest.mark.parametrize(("target", "share"), [("one-sided", 0.5), (True, 0.25)])
def test_extrapolation_mixes_windows_with_the_normal_limit(target, share):
    fit = mean_fit(np.random.default_rng(0).exponential(size=80))
    options = {"block_length": 20, "reps": 20000, "rng": 0}

    def ratios(boot):
        return boot._distribution.studentized(pivot_of(boot))[1][:, 0]

    windows = ratios(fit.bootstrap("subsampling", **options))
    mixed = ratios(fit.bootstrap("subsampling", extrapolate=target, **options))
    for x in np.linspace(-2.5, 2.5, 11):
        expected = share * np.mean(windows <= x) + (1 - share) * stats.norm.cdf(x)
        assert np.mean(mixed <= x) == pytest.approx(expected, abs=0.012)


def test_subsampling_warns_of_a_trend():
    fit = sm.OLS(ENDOG, sm.add_constant(EVERY_ROW)).fit()
    with pytest.warns(tsb.BootstrapWarning, match="vary far more between windows"):
        fit.bootstrap("subsampling", rng=0)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(2, 90), st.integers(1, 100), st.integers(1, 3))
def test_cells_are_an_even_partition(size, number, axes):
    points = np.random.default_rng(size).integers(5, size=(size, axes)).astype(float)
    cells = Neighbourhoods(points, number)
    assert len(cells.sizes) == min(size, number) and np.ptp(cells.sizes) <= 1
    for cell, count in enumerate(cells.sizes):
        picked = cells.pick(np.full(count, cell), (np.arange(count) + 0.5) / count)
        np.testing.assert_array_equal(np.sort(picked), np.flatnonzero(cells.of == cell))
        np.testing.assert_allclose(cells.centres[cell], points[picked].mean(axis=0))


def test_matched_blocks_follow_rows_of_like_rank_and_favour_no_row():
    series = ar1(np.random.default_rng(0), 0.8, 100, 1)
    draw = MatchedBlocks(series, 7, 10).draw(Streams(0, 0, 8000, 100))
    deciles = series[:, 0].argsort().argsort() // 10
    ends, before = (draw.starts[:, :-1] + 6) % 100, draw.starts[:, 1:] - 1
    np.testing.assert_array_equal(deciles[ends], deciles[before])
    np.testing.assert_allclose(draw.weights().mean(axis=0), 1, atol=0.06)


def test_matching_removes_most_of_the_bias_of_short_blocks():
    fit = mean_fit(ar1(np.random.default_rng(0), 0.7, 4000))
    exact = 1 / 0.3 / np.sqrt(4000)
    errors = {
        name: fit.bootstrap(name, block_length=4, rng=0, interval="basic").bse[0]
        for name in ("cbb", "matched")
    }
    assert errors["cbb"] < 0.8 * exact
    assert errors["matched"] == pytest.approx(exact, rel=0.12)


@pytest.mark.parametrize("model", MODELS)
def test_block_block_interval_is_that_of_the_thinned_statistic(model):
    make = MODELS[model]

    def statistic(rows):
        groups = {"groups": np.arange(len(rows)) // 6, "use_correction": False}
        quiet = {} if model == "ols" else {"disp": 0}
        fit = make(rows).model.fit(cov_type="cluster", cov_kwds=groups, **quiet)
        return fit.params, fit.bse

    fit = make(EVERY_ROW)
    boot = fit.bootstrap("block-block", block_length=8, skip=2, reps=19, rng=0)
    estimate, error = statistic(EVERY_ROW[EVERY_ROW % 8 < 6])
    values, errors = np.swapaxes([statistic(r) for r in draw_of(boot).rows()], 0, 1)
    np.testing.assert_allclose(boot.replicates, values, atol=1e-5)
    pooled = (np.arange(143)[:, None] + np.arange(6)).ravel()
    ratios = np.sort((values - make(pooled).params) / errors, axis=0)
    expected = (estimate - ratios[[-5, 4]] * error).T
    np.testing.assert_allclose(boot.conf_int(0.5, interval="t"), expected, atol=1e-4)
    np.testing.assert_array_equal(boot.params, fit.params)


def test_block_block_says_when_it_skips_a_whole_season():
    months = np.eye(12)[np.arange(120) % 12]
    fit = sm.OLS(ENDOG[:120], months).fit()
    with pytest.raises(ValueError, match="period of seasonal dummies"):
        fit.bootstrap("block-block", block_length=12, rng=0).conf_int()


@pytest.mark.parametrize("lags", [0, 2])
def test_corrected_statistic_of_a_mean_follows_the_formula(lags):
    def variance(x):
        x = x - x.mean()
        return x @ x + 2 * sum(x[j:] @ x[:-j] for j in range(1, lags + 1))

    options = {"block_length": 5, "studentize": "hall-horowitz", "lags": lags}
    boot = mean_fit(ENDOG).bootstrap("nbb", reps=20, rng=0, **options)
    sums = (ENDOG - ENDOG.mean()).reshape(-1, 5).sum(axis=1)
    factor = np.sqrt(variance(ENDOG) / (sums @ sums))
    expected = [
        factor * (x - ENDOG.mean()).sum() / np.sqrt(variance(x))
        for x in ENDOG[draw_of(boot).rows()]
    ]
    error, ratios = boot._distribution.studentized(pivot_of(boot))
    np.testing.assert_allclose(error, np.sqrt(variance(ENDOG)) / 150)
    np.testing.assert_allclose(ratios[:, 0], expected)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", ["mbb", "sb"])
def test_corrected_covariances_are_statsmodels_truncated_hac(model, name):
    make, options = MODELS[model], {"block_length": 6, "reps": 4, "rng": 0}
    fit = make(EVERY_ROW)
    plain = fit.bootstrap(name, **options)
    boot = fit.bootstrap(name, studentize="hall-horowitz", lags=1, **options)
    np.testing.assert_array_equal(boot.replicates, plain.replicates)
    own, pivot = hac(make, EVERY_ROW, 1, "uniform"), pivot_of(boot)
    assert_cov_close(pivot.cov, own, 1e-5)
    factor = linalg.sqrtm(pivot_of(plain).cov @ np.linalg.inv(own))
    for rows, cov in zip(draw_of(boot).rows(), pivot.replicate_covs, strict=True):
        expected = factor @ hac(make, rows, 1, "uniform") @ factor.T
        assert_cov_close(cov, expected, 1e-4)


def test_lags_are_read_off_a_moving_average():
    shocks = np.random.default_rng(0).standard_normal((5003, 2))
    series = shocks[3:] + shocks[:-3] * [0.0, 0.6]
    assert (correlated_lags(series[:, :1]), correlated_lags(series)) == (0, 3)
    boot = mean_fit(series[:, 1]).bootstrap("mbb", studentize="hall-horowitz", reps=2)
    assert boot.method.lags == 3


def test_lengths_grow_at_each_purposes_rate():
    series = ar1(np.random.default_rng(0), 0.6, 160_000, 12)
    lengths = tsb.optimal_block_length(series)["mbb"]
    memory = np.sqrt(1.5) * 2 * 0.6 / (1 - 0.6**2)
    expected = memory * (len(series) / memory) ** (1 / 3)
    assert lengths.mean() == pytest.approx(expected, rel=0.06)  # each errs by 3.4%
    memory = np.sqrt(lengths[0] ** 3 / len(series))
    for purpose, root in [("one-sided", 4), ("symmetric", 5)]:
        length = tsb.optimal_block_length(series[:, 0], purpose=purpose).loc[0, "mbb"]
        assert length == pytest.approx(memory * (len(series) / memory) ** (1 / root))


@pytest.mark.parametrize("name", ["mbb", "cbb", "nbb", "sb", "matched"])
def test_a_purpose_sets_the_length_and_shows_in_the_summary(name):
    series = ar1(np.random.default_rng(0), 0.8, 600)
    boot = mean_fit(series).bootstrap(name, purpose="Symmetric", reps=99, rng=0)
    table = tsb.optimal_block_length(series, purpose="symmetric")
    expected = table.loc[0, "cbb" if name == "matched" else name]
    assert "tbb" not in table
    assert np.ceil(boot.method.block_length) == np.ceil(expected)
    assert "'symmetric'" in str(boot.summary())


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("mbb", {"purpose": "symetric"}, "Did you mean 'symmetric'"),
        ("mbb", {"purpose": "variance", "block_length": 4}, "give one of the two"),
        ("tbb", {"purpose": "variance"}, "no option 'purpose'"),
        ("auto", {"studentize": "hall-horowitz"}, "no option 'studentize'"),
        ("mbb", {"lags": 1}, "belongs to studentize='hall-horowitz'"),
        ("mbb", {"studentize": "hall-horowitz", "lags": 119}, "positive definite"),
        ("mbb", {"studentize": "hall-horowitz", "lags": 120}, "must be less than"),
        ("matched", {"neighbors": 1}, "at least 2"),
        ("matched", {"neighbors": 121}, "at most the number of observations"),
        ("block-block", {"block_length": 3, "skip": 3}, "less than the block length"),
        ("subsampling", {"block_length": 120}, "must be less than"),
        ("subsampling", {"extrapolate": "yes"}, "Unknown extrapolate"),
        ("subsampling", {"extrapolate": 0.5}, "True or False"),
    ],
)
def test_wrong_options_say_what_to_write(name, options, message):
    with pytest.raises(ValueError, match=message):
        ols_fit().bootstrap(name, **options)


def test_subsampling_scales_its_windows_by_the_stated_rate():
    fit, options = ols_fit(200), {"block_length": 20, "reps": 99, "rng": 0}
    usual, faster = (
        fit.bootstrap("subsampling", rate=rate, interval="basic", **options).replicates
        for rate in (0.5, 1.0)
    )
    np.testing.assert_allclose(faster - fit.params, (usual - fit.params) * 0.1**0.5)
    with pytest.raises(ValueError, match="rate"):
        tsb.Subsampling(rate=0)
    with pytest.raises(tsb.UnsupportedError, match="Extrapolation"):
        tsb.Subsampling(rate=1, extrapolate=True)
