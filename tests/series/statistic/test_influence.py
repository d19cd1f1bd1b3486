"""The influence function and the limit of a user's statistic, against algebra."""

import numpy as np
import pytest

import statsmodels_tsboot as tsb
from statsmodels_tsboot.engine.settings import Settings
from statsmodels_tsboot.series.running import run_statistic
from statsmodels_tsboot.series.sample import read_sample
from statsmodels_tsboot.series.series_refits import FunctionRefitter
from statsmodels_tsboot.series.statistic.functions_of_means import as_function_of_means
from statsmodels_tsboot.series.statistic.smooth import with_influence
from statsmodels_tsboot.series.statistic.user_function import SeriesFunction
from tests.support import ar1, draw_of

PAIR = [2.0, 30.0] + ar1(np.random.default_rng(0), 0.4, 120, 2) @ [[3, 1], [0, 2]]
X, Y = PAIR.T
U, V = ((PAIR - PAIR.mean(axis=0)) / PAIR.std(axis=0)).T


def sharpe(x):
    return x.mean() / x.std()


def of_means(data, func):
    sample = read_sample(data)
    function = SeriesFunction(func, sample, False, np.ones(len(sample.columns), bool))
    return sample, function, as_function_of_means(function, sample)


def linearised(data, func):
    sample, function, smooth = of_means(data, func)
    origin = sample.origin("Statistic", function.labels)
    return with_influence(origin, function, sample.values, smooth)


SHARPE_TERMS = U - sharpe(X) * (U**2 - 1) / 2


@pytest.mark.parametrize(
    ("data", "func", "terms"),
    [
        (X, sharpe, SHARPE_TERMS),
        (X, np.var, X.var() * (U**2 - 1)),
        (PAIR, lambda z: np.corrcoef(z.T)[0, 1], U * V - U @ V * (U**2 + V**2) / 240),
        (
            PAIR,
            lambda z: z[:, 0].mean() / z[:, 1].mean(),
            (X - Y * X.mean() / Y.mean()) / Y.mean(),
        ),
    ],
    ids=["sharpe", "variance", "correlation", "ratio"],
)
def test_the_influence_function_is_that_of_the_delta_method(data, func, terms):
    model = linearised(data, lambda z: [func(z), 7.0])
    expected = np.column_stack([terms, np.zeros(120)])
    np.testing.assert_allclose(
        120 * model.influence(), expected, atol=1e-5 * terms.std()
    )


def test_replicates_are_exact_and_studentized_by_block_sums_of_the_influence():
    method = tsb.CBB(block_length=5)
    boot = run_statistic(linearised(X, sharpe), method, Settings(49, 0), "t")
    rows, (pivot,) = draw_of(boot).rows(), boot._distribution.source.pivots
    np.testing.assert_allclose(boot.replicates[:, 0], [sharpe(X[r]) for r in rows])
    sums = SHARPE_TERMS[rows].reshape(49, 24, 5).sum(axis=2) / 120
    np.testing.assert_allclose(
        pivot.replicate_covs.ravel(), 24 * sums.var(axis=1), 1e-5
    )


def test_jumps_constants_and_too_many_values_have_no_influence_function():
    cut = X.mean() + 0.3 * X.std() / np.sqrt(120)
    assert linearised(X, lambda x: [x.var(), x.mean() > cut]) is None
    assert linearised(X, lambda x: 7.0) is None
    assert linearised(X, lambda x: x.var() + np.arange(41)) is None
    assert linearised(X, lambda x: x.var() + np.arange(40)) is not None


def test_only_exact_functions_of_moments_are_taken_for_them():
    assert of_means(X, lambda x: x.mean() + 1e-4 * np.mean(x**3))[2] is None
    assert of_means(X, lambda x: 5 - 3 * x.mean())[2].is_one_mean()
    assert not of_means(X, lambda x: x.mean() + 1e-4 * x.mean() ** 2)[2].is_one_mean()
    assert not of_means(PAIR, lambda z: z.mean())[2].is_one_mean()


@pytest.mark.parametrize(("size", "is_bias"), [(0.95, True), (1.05, False)])
def test_a_term_in_one_over_the_length_is_a_bias_up_to_one_error(size, is_bias):
    paths = X.reshape(12, 10, 1)
    term = size * paths.mean(axis=1).std(ddof=1)
    refitter = FunctionRefitter(paths[0], lambda z: z.mean(1) + 10 * term / z.shape[1])
    assert refitter.limit(paths) == pytest.approx(X.mean() + term * (not is_bias))
    assert refitter.limit(paths[:3]) == pytest.approx(X[:30].mean() + term)


def test_a_limit_does_without_the_lengths_at_which_the_function_fails():
    def limit(longest):
        def compute(z):
            return z.mean(axis=1) + (0.0 if z.shape[1] <= longest else np.nan)

        return FunctionRefitter(X[:10, None], compute).limit(X.reshape(12, 10, 1))

    assert limit(10) == pytest.approx(X.mean())
    assert np.isnan(limit(0)).all()


def test_ties_and_failures_are_announced_from_their_stated_shares():
    def run(func):
        return tsb.bootstrap_statistic(X, func, "cbb", block_length=4, reps=200, rng=0)

    ordered = np.sort(run(lambda x: x.mean()).replicates[:, 0])
    run(lambda x: max(x.mean(), ordered[178]))
    with pytest.warns(tsb.BootstrapWarning, match="have the same value"):
        run(lambda x: max(x.mean(), ordered[179]))
    run(lambda x: np.nan if x.mean() > ordered[-3] else x.mean())
    with pytest.warns(tsb.BootstrapWarning, match="3 of 200 replicates failed"):
        run(lambda x: np.nan if x.mean() > ordered[-4] else x.mean())
