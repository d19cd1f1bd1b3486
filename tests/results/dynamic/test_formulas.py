"""The parts of forecasts and responses, against their formulas written out."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.inference.quantities import Identity
from statsmodels_tsboot.results.dynamic.forecasts import (
    residual_means,
    simulate_futures,
)
from statsmodels_tsboot.results.dynamic.long_run import _Ratios
from statsmodels_tsboot.results.dynamic.projections import (
    ParameterCurves,
    _Combinations,
)
from statsmodels_tsboot.results.dynamic.replicates import DynamicReplicates
from tests.support import ols_fit


def test_a_future_is_a_replicates_studentized_forecast_error():
    pool = SimpleNamespace(series=np.array([[-0.9], [1.1]]), inflation=1.5)
    model = SimpleNamespace(
        params=np.array([10.0]),
        innovation_cov=np.array([[4.0]]),
        refitter_on_errors=lambda refit: pool,
    )
    forecaster = SimpleNamespace(moments=lambda p, c: (p[:, None], c), errors=np.array)
    replicates = DynamicReplicates(
        np.array([[9.0], [14]]), np.array([[[1.0]], [[16]]]), True
    )
    mean, futures = simulate_futures(model, forecaster, replicates, 0)
    expected = [
        10 + 2 * (10 + shock - own) / sd
        for own, sd in ((9, 1), (14, 4))
        for shock in (-1.5, 1.5)
    ]
    assert (mean.item(), len(futures)) == (10, 20_000)
    np.testing.assert_allclose(np.unique(futures), sorted(expected))


def test_a_drift_is_drawn_from_its_empirical_bayes_posterior():
    noise = np.random.default_rng(0).normal(size=(50, 2))
    noise -= noise.mean(axis=0)
    error = noise.std(axis=0) / np.sqrt(50)
    drifts = (
        residual_means(noise + error * [-2, 0.99], Streams(0, 0, 4, 50), 5000) / error
    )
    # A t-value of 2 implies a prior variance of 3, and so a weight of 3/4 on the data.
    np.testing.assert_allclose(drifts.mean(axis=0), [-1.5, 0], atol=0.03)
    np.testing.assert_allclose(drifts.var(axis=0), [0.75, 0], rtol=0.05)


def test_replicates_without_a_definite_covariance_are_left_out():
    covs = np.array([[[1, r], [r, 1]] for r in (0.99, 1.01, np.nan, -0.5)])
    with pytest.warns(tsb.BootstrapWarning, match="2 of 4"):
        kept = DynamicReplicates(np.arange(4.0), covs, True).with_valid_covs()
    assert kept.params.tolist() == [0, 3]


def test_long_run_effects_have_the_derivatives_of_their_ratios():
    ratios = _Ratios(np.array([[1.0, 0, 0, 0], [0, 1, 1, 0]]), np.eye(4)[3], 1.0)
    point = np.array([0.5, -1.0, 3.0, 0.6])
    np.testing.assert_allclose(ratios.values(point[None]), [[0.5 / 0.4, 2 / 0.4]])
    expected = optimize.approx_fprime(point, lambda p: ratios.values(p[None])[0])
    np.testing.assert_allclose(ratios.jacobians(point[None])[0], expected, rtol=1e-5)


@pytest.mark.parametrize("matrix", [[[0, -3, 0], [0.5, 0, 0]], [[1, 0, -2], [0, 3, 0]]])
def test_sparse_combinations_have_the_variances_of_dense_ones(matrix):
    matrix, rows = np.array(matrix), np.random.default_rng(1).normal(size=(4, 9, 3))
    covs = np.swapaxes(rows, 1, 2) @ rows
    expected = Identity().variances(None, matrix @ covs @ matrix.T)
    np.testing.assert_allclose(_Combinations(matrix).variances(None, covs), expected)


def test_cumulated_parameters_have_the_bounds_of_their_sums():
    boot = ols_fit().bootstrap("cbb", reps=99, rng=0, interval="t")
    curves = ParameterCurves(boot._distribution, np.eye(3)[..., None, None], "t")
    bounds = curves.cumulated().bounds(0.1, False, [0], [0])
    np.testing.assert_allclose(
        bounds[..., 0, 0].T, boot.t_test(np.tri(3)).conf_int(0.1)
    )
