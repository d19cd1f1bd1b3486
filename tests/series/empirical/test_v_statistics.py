"""V-statistics, against the paper's double sums."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.series.empirical import pair_kernels as pairs
from tests.support import ar1, draw_of

X = ar1(np.random.default_rng(0), 0.5, 90).round(1)
RUN = {"method": "dwb", "bandwidth": 5, "reps": 25, "rng": 0}
KERNELS = {"variance": lambda x, y: (x - y) ** 2 / 2, "gini": lambda x, y: abs(x - y)}


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(pairs, "_TILE", 32)


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("func", [*KERNELS, *KERNELS.values(), lambda x, y: x * y**2])
def test_replicates_are_the_double_sums(func, degenerate, small_tiles):
    matrix = KERNELS.get(func, func)(X[:, None], X[None])
    shocks = draw_of(tsb.ecdf(X, **RUN)).weights()
    weights = shocks - shocks.mean(axis=1, keepdims=True) + (not degenerate)
    expected = np.einsum("bs,st,bt->b", weights, matrix, weights) / len(X) ** 2
    boot = tsb.v_statistic(X, func, degenerate=degenerate, **RUN)
    np.testing.assert_allclose(boot.params, matrix.mean())
    np.testing.assert_allclose(boot.replicates[:, 0], expected, atol=1e-12)


@pytest.mark.parametrize("name", KERNELS)
def test_ready_made_kernels_choose_as_their_callables_do(name, small_tiles):
    runs = [tsb.v_statistic(X, f, reps=5, rng=0) for f in (name, KERNELS[name])]
    assert runs[0].method.bandwidth == pytest.approx(runs[1].method.bandwidth)


@pytest.mark.parametrize("method", ["dwb", "mbb", "tbb"])
def test_a_degenerate_kernel_repeats_the_cramer_von_mises_test(method):
    def kernel(u, v):
        return (u**2 + v**2) / 2 - np.maximum(u, v) + 1 / 3

    u, run = stats.norm.cdf(X), {"method": method, "reps": 99, "rng": 0}
    boot = tsb.v_statistic(u, kernel, degenerate=True, **run)
    test = tsb.cramer_von_mises(u, "uniform", **run)
    np.testing.assert_allclose(len(X) * boot.replicates[:, 0], test.null_distribution)
    assert len(X) * boot.params[0] == pytest.approx(test.statistic)
    assert boot.pvalues[0] == test.pvalue
    with pytest.raises(ValueError, match="degenerate"):
        boot.sensitivity()


def test_kernels_of_tables_may_keep_or_reduce_the_columns():
    frame = pd.DataFrame({"a": X, "b": X + X[::-1] ** 2})
    each = tsb.v_statistic(frame, KERNELS["variance"], **RUN)
    pd.testing.assert_series_equal(each.params, frame.var(ddof=0))
    joint = tsb.v_statistic(frame, lambda x, y: (x - y).prod(axis=-1) / 2, **RUN)
    assert joint.params["V"] == pytest.approx(frame.cov(ddof=0).iloc[0, 1])


def test_no_matrix_of_all_pairs_is_held():
    x = np.random.default_rng(0).normal(size=4000)
    tracemalloc.start()
    tsb.v_statistic(x, KERNELS["gini"], **RUN)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(x) ** 2 / 6


@pytest.mark.parametrize(
    ("func", "message"),
    [
        ("ginni", "Did you mean 'gini'"),
        (lambda x, y: max(x, y), "broadcast"),
        (lambda x, y: np.sum(x - y), "expected shape"),
        (lambda x, y: np.where(x == y, np.inf, 1.0), "with itself"),
    ],
)
def test_unusable_kernels_are_explained(func, message):
    with pytest.raises(ValueError, match=message):
        tsb.v_statistic(X, func)
