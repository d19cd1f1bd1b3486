"""Tests of distributions, against SciPy's statistics and literal formulas."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import statsmodels_tsboot as tsb
from tests.support import ar1, draw_of

X = ar1(np.random.default_rng(0), 0.5, 120)
Y = ar1(np.random.default_rng(1), 0.3, 75)
RUN = {"reps": 49, "rng": 0}
SIDES = ["two-sided", "greater", "less"]


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("digits", [12, 1])
def test_statistics_are_scipys(side, digits):
    x, y = X.round(digits), Y.round(digits)
    pairs = [
        (
            tsb.ks_test(x, "t", args=(5,), alternative=side, **RUN),
            stats.kstest(x, "t", args=(5,), alternative=side),
        ),
        (
            tsb.ks_2samp(x, y, alternative=side, **RUN),
            stats.ks_2samp(x, y, alternative=side),
        ),
        (tsb.cramer_von_mises(x, "norm", **RUN), stats.cramervonmises(x, "norm")),
    ]
    for ours, theirs in pairs:
        assert ours.statistic == pytest.approx(theirs.statistic, abs=1e-12)


def test_every_form_of_cdf_gives_the_same_test():
    def one_at_a_time(value):
        return (1 + math.erf(value / math.sqrt(8))) / 2

    expected = tuple(tsb.ks_test(X, "norm", args=(0, 2), **RUN))
    for cdf in stats.norm(0, 2), stats.norm(0, 2).cdf, one_at_a_time:
        assert tuple(tsb.ks_test(X, cdf, **RUN)) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["dwb", "block-wild", "mbb", "tbb", "kbb"])
def test_replicates_are_functionals_of_the_empirical_process(method):
    x = X.round(1)
    boot = tsb.ecdf(x, method=method, **RUN)
    process = boot.replicates - boot._distribution.source.centre
    ks = tsb.ks_test(x, "norm", method, **RUN)
    largest = np.abs(process).max(axis=1)
    np.testing.assert_allclose(ks.null_distribution, largest)
    assert ks.pvalue == (1 + (largest >= ks.statistic).sum()) / 50
    less = tsb.ks_test(x, "norm", method, alternative="less", **RUN)
    np.testing.assert_allclose(less.null_distribution, -process.min(axis=1), atol=1e-12)
    steps = np.diff(stats.norm.cdf(boot.points), append=1)
    cvm = tsb.cramer_von_mises(x, "norm", method, **RUN)
    np.testing.assert_allclose(cvm.null_distribution, len(x) * process**2 @ steps)


def test_moving_blocks_are_centred_at_their_own_expectation():
    boot = tsb.ecdf(X, 0.0, "mbb", block_length=40, **RUN)
    blocks = np.lib.stride_tricks.sliding_window_view(X <= 0, 40)
    expected = (X <= 0)[draw_of(boot).rows()].mean() - blocks.mean()
    assert boot.bias[0] == pytest.approx(expected)


def test_two_samples_add_their_variances_unless_paired():
    x, y = (X > 0) * 1.0, (Y > 0) * 1.0  # the largest gap is then that of the means
    options = {"method": "dwb", "bandwidth": 4, "reps": 4000, "rng": 0}
    variances = [tsb.ecdf(z, 0.0, **options).bse[0] ** 2 for z in (x, y)]
    squares = tsb.ks_2samp(x, y, **options).null_distribution ** 2
    assert squares.mean() == pytest.approx(sum(variances), rel=0.1)
    paired = tsb.ks_2samp(x, x[::-1], paired=True, **options).null_distribution
    gaps = tsb.bootstrap_statistic(x - x[::-1], np.mean, **options).replicates
    np.testing.assert_allclose(paired, np.abs(gaps[:, 0]), atol=1e-12)


def test_a_discrete_null_keeps_its_level():
    rng, law = np.random.default_rng(2), stats.poisson(2, loc=-5)
    samples = law.ppf(stats.norm.cdf(ar1(rng, 0.5, 200, 60) * 0.75**0.5)).T
    support = np.arange(-5, 15)
    gaps = (samples[0][:, None] <= support).mean(axis=0) - law.cdf(support)
    statistic = tsb.ks_test(samples[0], law, **RUN).statistic
    assert statistic == pytest.approx(np.abs(gaps).max())
    for test in tsb.ks_test, tsb.cramer_von_mises:
        pvalues = [test(x, law, reps=99, rng=rng).pvalue for x in samples]
        assert stats.kstest(pvalues, "uniform").pvalue > 0.01


def test_dependence_breaks_independent_multipliers_but_not_the_default():
    rng = np.random.default_rng(3)
    samples = (ar1(rng, 0.5, 240, 150) * 0.75**0.5).T

    def rejections(method, shift=0.0):
        runs = (
            tsb.ks_test(x + shift, "norm", method, reps=99, rng=rng) for x in samples
        )
        return sum(run.pvalue <= 0.05 for run in runs)

    assert stats.binomtest(rejections("auto"), 150, 0.05).pvalue > 0.01
    assert rejections("wild") > 22 and rejections("auto", 0.5) > 130


def test_a_table_is_tested_column_by_column():
    frame = pd.DataFrame({"a": X, "b": X[::-1] + 2})
    result = tsb.ks_test(frame, "norm", bandwidth=5, **RUN)
    alone = tsb.ks_test(X, "norm", bandwidth=5, **RUN)
    assert (result.statistic["a"], result.pvalue["a"]) == tuple(alone)
    assert result.statistic["b"] > result.critical_value()["b"]
    with pytest.raises(ValueError, match="same columns"):
        tsb.ks_2samp(frame, frame[["b", "a"]])


def test_the_result_repeats_its_own_run():
    first = tsb.ks_test(X, "norm", reps=49)
    again = tsb.ks_test(X, "norm", first.method, reps=49, rng=first.seed)
    np.testing.assert_array_equal(again.null_distribution, first.null_distribution)
    assert first.method.name == "dwb" and first.method.bandwidth > 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tsb.ks_test(X, "normal"), "Did you mean 'norm'"),
        (lambda: tsb.ks_test(X, stats.norm.pdf), "not the density"),
        (lambda: tsb.ks_test(X, "norm", args=(0, -1)), "NaN or values outside"),
        (lambda: tsb.ks_test(X, "t", args=5), "must be a tuple"),
        (lambda: tsb.ks_test(X, Y), "use ks_2samp"),
        (lambda: tsb.ks_test(X, "norm", "sieve"), "Use one of .*'mbb'.*'dwb'"),
        (lambda: tsb.ks_2samp(X, Y, paired=True), "same dates"),
    ],
)
def test_wrong_arguments_are_explained(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_each_of_two_samples_gets_its_own_bandwidth():
    rng = np.random.default_rng(0)
    white, persistent = rng.normal(size=400), ar1(rng, 0.7, 500)
    test = tsb.ks_2samp(white, persistent, reps=99, rng=0)
    assert test.second_method.bandwidth > 2 * test.method.bandwidth


def _discrete_laws():
    yield stats.binom(10, 0.3), stats.binom(10, 0.3)
    yield stats.yulesimon(4), stats.yulesimon(4)
    yield stats.hypergeom(20, 7, 12), stats.hypergeom(20, 7, 12).cdf
    yield stats.dlaplace(0.8), stats.dlaplace(0.8)
    yield stats.logser(0.6), stats.logser(0.6)
    if hasattr(stats, "Binomial"):
        yield stats.binom(10, 0.3), stats.Binomial(n=10, p=0.3)
        yield stats.binom(10, 0.3), stats.Binomial(n=10, p=0.3).cdf
        yield stats.geom(0.4), stats.make_distribution(stats.geom)(p=0.4)


@pytest.mark.parametrize(("law", "given"), list(_discrete_laws()))
@pytest.mark.parametrize("offset", [0.0, 0.5])
def test_a_discrete_law_of_scipys_is_a_step_function(law, given, offset):
    x, support = law.rvs(300, random_state=0) + offset, np.arange(-60, 400)

    def steps(points):
        return (support <= points[:, None]) @ law.pmf(support)

    grid = np.arange(-60, 400, 0.5)
    gap = np.abs((x[:, None] <= grid).mean(axis=0) - steps(grid)).max()
    assert tsb.ks_test(x, given, **RUN).statistic == pytest.approx(gap, abs=1e-8)
    ours, expected = (tsb.cramer_von_mises(x, c, **RUN) for c in (given, steps))
    assert ours.statistic == pytest.approx(expected.statistic, rel=1e-5)


def test_a_shifted_lattice_survives_rounding():
    counts = stats.poisson(3).rvs(300, random_state=0)
    expected = tsb.ks_test(counts, "poisson", args=(3,), **RUN).statistic
    for shift in (0.1, -0.3, 7.7):
        test = tsb.ks_test(counts + shift, "poisson", args=(3, shift), **RUN)
        assert test.statistic == pytest.approx(expected)


@pytest.mark.parametrize("test", [tsb.ks_test, tsb.cramer_von_mises])
def test_too_few_rare_events_are_judged_by_the_nulls_error(test):
    hits = np.isin(np.arange(500), [100, 350]) * 1.0
    exact = stats.binomtest(2, 500, 0.01).pvalue
    pvalue = test(hits, stats.bernoulli(0.01), reps=999, rng=0).pvalue
    assert pvalue == pytest.approx(exact, abs=0.1)
