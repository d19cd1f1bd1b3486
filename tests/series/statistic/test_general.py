"""bootstrap_statistic, and the quicker paths that must agree with its plain one."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import statsmodels_tsboot as tsb
from tests.support import ar1, draw_of

RNG = np.random.default_rng(0)
X = ar1(RNG, 0.5, 101) + 1
FRAME = pd.DataFrame(
    {"a": X, "b": 5 + X + ar1(RNG, 0.3, 101)}, pd.date_range("2020", periods=101)
)
RUN = {"reps": 99, "rng": 0}


def test_any_function_sees_each_resample_as_the_users_type():
    def summarise(frame):
        assert frame.index.equals(FRAME.index)
        frame["a"] *= 2  # only a copy may change
        return frame.median()

    before = FRAME.copy()
    boot = tsb.bootstrap_statistic(FRAME, summarise, "sb", **RUN)
    expected = np.median(FRAME.to_numpy()[draw_of(boot).rows()], axis=1) * [2, 1]
    np.testing.assert_allclose(boot.replicates[["a", "b"]], expected)
    pd.testing.assert_frame_equal(FRAME, before)


@pytest.mark.parametrize(
    ("func", "names"),
    [
        (lambda d: d.a.std(), ["statistic"]),
        (np.median, ["median"]),
        (lambda d: d.to_numpy().std(axis=0), ["statistic0", "statistic1"]),
        (lambda d: {"low": d.a.quantile(0.3), "b": d.b.std()}, ["low", "b"]),
        (lambda d: d.cov(), [("a", "a"), ("a", "b"), ("b", "a"), ("b", "b")]),
    ],
)
def test_values_keep_their_names(func, names):
    boot = tsb.bootstrap_statistic(FRAME, func, reps=9, rng=0)
    assert list(boot.params.index) == names


def test_values_are_matched_by_name_not_by_order():
    def shares(x):
        return (x > x.name).value_counts(normalize=True)

    boot = tsb.bootstrap_statistic(FRAME.a.rename(np.median(X)), shares, "cbb", **RUN)
    expected = (X[draw_of(boot).rows()] > np.median(X)).mean(axis=1)
    np.testing.assert_allclose(boot.replicates[True], expected)


@pytest.mark.parametrize("func", [np.median, lambda x: np.median(x, 1)])
def test_the_vectorised_form_gives_the_same_replicates(func):
    plain = tsb.bootstrap_statistic(X, np.median, "mbb", **RUN)
    quick = tsb.bootstrap_statistic(X, func, "mbb", vectorized=True, **RUN)
    np.testing.assert_array_equal(quick.replicates, plain.replicates)


def test_blocks_of_blocks_keep_the_dependence_that_raw_blocks_break():
    x = pd.Series(ar1(np.random.default_rng(1), 0.8, 400), name="x")
    options = {"block_length": 2, **RUN}
    raw = tsb.bootstrap_statistic(x, lambda s: s.autocorr(), "cbb", **options)
    rows = tsb.bootstrap_statistic(
        x, lambda d: d["x"].corr(d["x.L1"]), "cbb", lags=1, **options
    )
    assert rows.params.iloc[0] == pytest.approx(x.autocorr())
    assert raw.bias.iloc[0] < -0.3 and abs(rows.bias.iloc[0]) < 0.02


@pytest.mark.parametrize(
    "method", ["auto", "mbb", "cbb", "nbb", "sb", "iid", "tbb", "kbb", "wbdd", "dwb"]
)
def test_a_mean_is_the_regression_on_a_constant(method):
    ours = tsb.bootstrap_statistic(X, np.mean, method, **RUN)
    theirs = sm.OLS(X, np.ones(len(X))).fit().bootstrap(ours.method, **RUN)
    np.testing.assert_allclose(ours.replicates, theirs.replicates)
    for interval in "symmetric-t", "basic", "bca":
        np.testing.assert_allclose(
            ours.conf_int(0.2, interval), theirs.conf_int(0.2, interval)
        )


def test_column_means_equal_their_plain_path_and_studentize_jointly():
    options = {"block_length": 7, **RUN}
    quick = tsb.bootstrap_statistic(FRAME, pd.DataFrame.mean, "mbb", **options)
    plain = tsb.bootstrap_statistic(FRAME, lambda d: d.mean(), "mbb", **options)
    pd.testing.assert_frame_equal(quick.replicates, plain.replicates)
    gap = tsb.bootstrap_statistic(FRAME.a - FRAME.b, np.mean, "mbb", **options)
    np.testing.assert_allclose(quick.t_test("a - b = 0").conf_int(), gap.conf_int())


@pytest.mark.parametrize(
    ("method", "case"), [("wbdd", 1), ("dwb", 0), ("kbb", 2), ("tbb", 0)]
)
def test_functions_of_means_are_evaluated_at_the_replicated_means(method, case):
    span = {"block_length" if method in ("wbdd", "tbb") else "bandwidth": 5, **RUN}
    a, b = FRAME.a, FRAME.b
    moments = pd.concat([a, b, a * a, b * b, a * b], axis=1, keys=range(5))
    means = tsb.bootstrap_statistic(moments, pd.DataFrame.mean, method, **span)
    cases = [
        (lambda d: d.a.mean() / d.b.mean(), lambda m: m[0] / m[1]),
        (lambda d: d.a.var(), lambda m: (m[2] - m[0] ** 2) * 101 / 100),
        (
            lambda d: d.a.corr(d.b),
            lambda m: (
                (m[4] - m[0] * m[1]) / np.sqrt((m[2] - m[0] ** 2) * (m[3] - m[1] ** 2))
            ),
        ),
    ]
    func, of_moments = cases[case]
    boot = tsb.bootstrap_statistic(FRAME, func, method, **span)
    expected = means.transform(of_moments)
    np.testing.assert_allclose(boot.replicates, expected.replicates)
    np.testing.assert_allclose(boot.conf_int(), expected.conf_int(), rtol=1e-4)


@pytest.mark.parametrize("method", ["wbdd", "kbb", "tbb", "block-wild"])
@pytest.mark.parametrize("func", [np.median, np.max, lambda x: x[1:] @ x[:-1]])
def test_other_functions_are_told_which_methods_take_them(method, func):
    symmetric = np.append(X, -X)  # its median is its mean
    with pytest.raises(ValueError, match=r"Use one of .*'mbb'.*'sieve'") as error:
        tsb.bootstrap_statistic(symmetric, func, method)
    assert "'kbb'," not in str(error.value)


@pytest.mark.parametrize("method", ["sieve", "markov", "npar"])
def test_generated_series_give_the_known_error_of_a_median_and_a_mean(method):
    x = ar1(np.random.default_rng(2), 0.5, 600) * 0.75**0.5
    # The indicators of a Gaussian AR(1) have the correlations 2 asin(rho^j) / pi.
    lags = np.arcsin(0.5 ** np.arange(1, 30)).sum()
    for func, variance in (np.median, np.pi / 2 + 2 * lags), (np.mean, 3):
        boot = tsb.bootstrap_statistic(x, func, method, reps=199, rng=0)
        assert boot.bse[0] == pytest.approx(np.sqrt(variance / 600), rel=0.25)
        assert abs(boot.bias[0]) < 0.3 * boot.bse[0]


def test_a_generated_worlds_truth_shows_a_bias_but_not_growth():
    def both(x):
        return [np.corrcoef(x[1:], x[:-1])[0, 1], np.sum(x**2)]

    x = ar1(np.random.default_rng(3), 0.7, 60)
    boot = tsb.bootstrap_statistic(x, both, "sieve", order=1, reps=599, rng=0)
    assert boot.bias[0] == pytest.approx(-(1 + 3 * boot.params[0]) / 60, rel=0.4)
    assert abs(boot.bias[1]) < 0.2 * boot.bse[1]


def test_undefined_replicates_are_counted():
    def partial(x):
        if x.mean() > X.mean() + 0.15:
            raise ValueError
        return x.std()

    with pytest.warns(tsb.BootstrapWarning, match="undefined"):
        boot = tsb.bootstrap_statistic(X, partial, "cbb", **RUN)
    assert boot.n_failed == (X[draw_of(boot).rows()].mean(1) > X.mean() + 0.15).sum()


@pytest.mark.parametrize("method", ["cbb", "wbdd"])
def test_a_constant_statistic_is_announced(method):
    with pytest.warns(tsb.BootstrapWarning, match="no width"):
        tsb.bootstrap_statistic(X, len, method, **RUN)


@pytest.mark.parametrize(
    ("func", "options", "message"),
    [
        ("mean", {}, "must be a function"),
        (lambda x: None, {}, "must return a real number"),
        (lambda x: np.nan, {}, "finite"),
        (lambda x: x[x > 1], {}, "as many"),
        (lambda x: x.mean(), {"vectorized": True}, "must keep axis 0"),
        (np.std, {"lags": 99}, "too few rows"),
        (np.median, {"interval": "t"}, "cannot be studentized"),
        (np.std, {"method": "residual"}, "Use one of"),
    ],
)
def test_wrong_functions_and_options_are_explained(func, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tsb.bootstrap_statistic(X, func, **options)
