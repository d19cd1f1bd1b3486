"""Bias correction, replicates' covariances and the warnings of dynamic results."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa.vector_ar.vecm import VECM

from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.numerics.reduced_rank import ErrorCorrection
from statsmodels_tsboot.results.dynamic import long_run
from statsmodels_tsboot.results.dynamic.replicates import DynamicReplicates
from statsmodels_tsboot.results.dynamic.shocks import recentred
from statsmodels_tsboot.results.null_tests import rank
from tests.support import ar1, draw_of

NOISE = ar1(np.random.default_rng(0), 0.2, 120, 3)
LEVELS = NOISE[:, :1].cumsum(axis=0) + NOISE[:, 1:]


def warns(function, *args):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*args)
    return bool(caught)


def test_twice_the_bias_is_removed_in_twentieths_that_stay_stationary():
    model = SimpleNamespace(params=np.array([0.9]), bias=lambda _: np.array([-0.1]))
    model.largest_roots = model.root_bounds = lambda p: np.abs(p[:, 0])
    replicates = np.array([[0.5], [0.855], [0.985], [0.995], [-1.1]])
    expected = [0.7, 0.995, 0.995, 0.995, -1.1]
    assert_allclose(recentred(model, replicates)[:, 0], expected)
    model.params = np.array([1.0])
    assert_allclose(recentred(model, replicates), replicates)


def test_blocks_reweight_the_innovations_squares():
    fit = sm.tsa.VAR(NOISE[:, :2]).fit(1)
    boot = fit.bootstrap("cbb", block_length=7, reps=19, rng=0)
    found = DynamicReplicates.of(adapt(fit), boot._distribution)
    rows = boot._distribution.source.plan.weighting.smooth(np.eye(119))
    shares = draw_of(boot).sums(rows) / 119
    shares -= shares.mean(axis=1, keepdims=True)
    changes = np.einsum("bt,ti,tj->bij", shares, fit.resid, fit.resid)
    assert found.has_covs
    assert_allclose(found.covs, fit.sigma_u + changes)


@pytest.mark.parametrize("side", [0.99, 1.01])
def test_a_long_run_needs_two_standard_errors(monkeypatch, side):
    fit = sm.tsa.AutoReg(NOISE[:, 0], 1).fit()
    boot = fit.bootstrap("wild", reps=49, rng=0)
    sums, lags, _ = long_run.long_run_weights(fit.model)
    offset = fit.params[1] + 2 * side * boot.bse[1]
    monkeypatch.setattr(long_run, "long_run_weights", lambda _: (sums, lags, offset))
    assert warns(boot.long_run_effects) == (side < 1)


@pytest.mark.parametrize("growth", [9.9, 10.1])
def test_a_null_rank_is_explosive_if_shocks_grow_tenfold(growth):
    recursion = SimpleNamespace(matrices=np.full((1, 1, 1), growth ** (1 / 120)))
    null = SimpleNamespace(recursion=recursion, innovations=NOISE)
    assert warns(rank._check_roots, 0, null) == (growth > 10)


@pytest.mark.parametrize(
    ("terms", "bar"),
    [("n", 10.4741), ("co", 13.4294), ("ci", 17.9294), ("colo", 16.1619)],
)
@pytest.mark.parametrize("side", [0.999, 1.001])
def test_a_rank_is_doubted_below_johansens_critical_value(
    monkeypatch, terms, bar, side
):
    model = adapt(VECM(LEVELS, deterministic=terms).fit())
    gains = np.array([[side * bar - 2, 2]])
    monkeypatch.setattr(ErrorCorrection, "gains", lambda *_: gains)
    assert [own.kind for own in model.diagnose()] == [
        "unit root" if side < 1 else "weak relation"
    ]


def test_a_vecms_bias_ignores_the_scale_of_its_relation():
    fit = VECM(LEVELS, deterministic="n").fit()
    model, scales = adapt(fit), np.array([[0.5], [3.0]])
    alpha, gamma, beta = np.split(model.params, [2, 6])
    of_alpha, of_gamma = np.array([0.1, -0.2]), np.full((2, 4), 0.05)
    replicates = np.hstack(
        [(alpha + of_alpha) / scales, gamma + of_gamma, beta * scales]
    )
    expected = np.hstack([of_alpha / scales, of_gamma, np.zeros((2, 2))])
    assert_allclose(model.bias(replicates), expected, atol=1e-12)
    roots = np.linalg.eigvals(np.vstack([np.hstack(fit.var_rep), np.eye(2, 4)]))
    assert_allclose(model.largest_roots(model.params[None]), np.sort(np.abs(roots))[-2])
