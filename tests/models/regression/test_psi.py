"""The slope of a robust norm's psi, where the norm does not give it."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.robust import norms

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models.regression.robust import Psi
from tests.support import assert_cov_close, regression_data

RATIOS = np.linspace(-9, 9, 200).reshape(2, -1)


class NoSlope(norms.TukeyBiweight):
    def psi_deriv(self, z):
        raise NotImplementedError


class WrongSlope(norms.TukeyBiweight):
    def psi_deriv(self, z):
        return 1.01 * super().psi_deriv(z)


@pytest.mark.parametrize("norm", [norms.TukeyBiweight, NoSlope, WrongSlope])
def test_the_slope_is_that_of_the_weights(norm):
    psi, squares = Psi(norm(4.0), 100), np.minimum(RATIOS**2 / 16, 1)
    assert not psi.jumps
    assert_allclose(psi(RATIOS), RATIOS * (1 - squares) ** 2, atol=1e-12)
    assert_allclose(psi.slope(RATIOS), (1 - squares) * (1 - 5 * squares), atol=1e-8)


def test_the_mean_slope_counts_the_jumps():
    errors = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    slope = Psi(norms.TrimmedMean(2.0), len(errors)).slope(errors).mean()
    expected = 2 * stats.norm.cdf(2) - 1 - 4 * stats.norm.pdf(2)
    assert slope == pytest.approx(expected, rel=3e-3)


def test_slopes_are_pooled_if_a_direction_has_under_half_of_their_mean():
    rng, outcomes, step = np.random.default_rng(0), set(), 40**-0.2
    for _ in range(60):
        ratios, exog = 0.9 * rng.normal(size=40), rng.normal(size=(40, 2)) * [1, 50]
        above, below = (x * (np.abs(x) <= 2) for x in (ratios + step, ratios - step))
        slopes = (above - below) / (2 * step)
        least = linalg.eigvalsh(exog.T * slopes @ exog, exog.T @ exog)[0]
        is_sparse = least < slopes.mean() / 2
        psi = Psi(norms.TrimmedMean(2.0), 40)
        psi.pool_if_sparse(ratios, exog)
        assert_allclose(psi.slope(ratios), slopes.mean() if is_sparse else slopes)
        outcomes.add(is_sparse)
    assert len(outcomes) == 2


@pytest.mark.parametrize("norm", [norms.HuberT, norms.TukeyBiweight, norms.Hampel])
def test_the_covariance_is_hubers_sandwich(norm):
    endog, exog = regression_data()
    fit = sm.RLM(1e3 * endog, exog, norm()).fit(conv="coefs", tol=1e-10, maxiter=500)
    bread = np.linalg.inv(exog.T * norm().psi_deriv(fit.sresid) @ exog)
    meat = exog.T * (fit.scale * norm().psi(fit.sresid)) ** 2 @ exog
    assert_cov_close(tsb.cov_hac(fit, "bartlett", 1), bread @ meat @ bread, 1e-6)
