"""The simulating VAR built by loops, and structural fits with failed replicates."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from statsmodels_tsboot.models.macro import simulating_var
from statsmodels_tsboot.models.macro.identification import Structure
from statsmodels_tsboot.models.macro.simulating_var import SimulatingVAR
from tests.support import ar1


def root_of(slopes):
    size, width = slopes.shape
    companion = np.vstack([slopes.T, np.eye(size - width, size)])
    return np.abs(np.linalg.eigvals(companion)).max()


def regress(series, order):
    past = sm.tsa.lagmat(series, order, "both")
    exog = np.c_[np.ones(len(past)), past]
    coefs = np.linalg.lstsq(exog, series[order:], rcond=None)[0]
    return coefs[1:], series[order:] - exog @ coefs


def constant_for(series, slopes, order):
    """Return the constant that keeps the mean, unless a 1% test prefers a free one."""
    errors = series[order:] - sm.tsa.lagmat(series, order, "both") @ slopes
    level = series.mean(axis=0)
    kept, free = level - np.tile(level, order) @ slopes, errors.mean(axis=0)
    sizes = [np.linalg.det((errors - c).T @ (errors - c)) for c in (kept, free)]
    ratio = len(errors) * np.log(sizes[0] / sizes[1])
    return free if stats.chi2.sf(ratio, len(level)) < 0.01 else kept


def path_of(series, slopes, order, shocks):
    path, constant = series.copy(), constant_for(series, slopes, order)
    for t, shock in enumerate(shocks, order):
        path[t] = constant + path[t - order : t][::-1].ravel() @ slopes + shock
    return path


@pytest.mark.parametrize(("width", "lags"), [(1, 1), (2, 2)])
def test_the_correction_is_the_simulated_bias_and_stops_at_one(
    monkeypatch, width, lags
):
    monkeypatch.setattr(simulating_var, "_MOST_PATHS", 3)
    rng, is_capped = np.random.default_rng(0), set()
    for rho in [0.3, 0.9, 0.97, 1.0, 1.0, 1.01] * 4:
        series = 3 + ar1(rng, rho, 50, width)
        var = SimulatingVAR(series, np.ones((50, 1)), lags)
        order, (slopes, errors) = var.order, regress(series, var.order)
        assert var.root == pytest.approx(root_of(slopes))
        if var.root < 1:
            draws = np.random.Generator(np.random.PCG64(simulating_var._SEED))
            signs = draws.choice([-1.0, 1.0], (3, len(errors), 1))
            paths = [
                path_of(series, slopes, order, s * errors) for s in (*signs, *-signs)
            ]
            refits = [regress(path, order)[0] for path in paths]
            bias, twentieths = np.mean(refits, axis=0) - slopes, 20
            while root_of(slopes - twentieths / 20 * bias) > 1:
                twentieths -= 1
            is_capped.add(twentieths < 20)
            slopes = slopes - twentieths / 20 * bias
            root, error = root_of(slopes), np.std([root_of(own) for own in refits])
            factor = min(root + error, 1) / max(root, error)
            slopes *= factor ** np.repeat(np.arange(1, order + 1), width)[:, None]
        expected = path_of(series, slopes, order, errors[::-1])
        assert_allclose(var.paths(errors[None, ::-1])[0].T, expected, atol=1e-7)
    assert len(is_capped) == 2


def test_a_failed_replicate_leaves_the_others_their_cholesky_factors():
    structure = Structure(np.array([np.eye(2), [[np.nan, 0], [np.nan, np.nan]]]))
    cov, move = np.array([[2, 0.6], [0.6, 1]]), np.array([[0.3, -0.2], [-0.2, 0.5]])

    def factor(cov):
        return np.linalg.cholesky(cov)[np.tril_indices(2)]

    covs = np.array([np.nan * cov, cov, 9 * cov])
    start = structure.uncorrelated(cov)
    assert_allclose(start, [2**0.5, 0.1, 1])
    free = structure.maximise(start, covs)
    assert_allclose(free, np.outer([np.nan, 1, 3], factor(cov)), rtol=1e-6)
    assert_allclose(structure.with_signs_of(start, -free), free)
    slope = (factor(cov + 1e-6 * move) - factor(cov - 1e-6 * move)) / 2e-6
    found = structure.sensitivities(free, covs) @ move.ravel()
    assert_allclose(found, np.outer([np.nan, 1, 1 / 3], slope), rtol=1e-5)
