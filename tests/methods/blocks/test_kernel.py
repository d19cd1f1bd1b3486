"""The kernel block bootstrap against its paper's formulas, written out in full."""

import numpy as np
import pytest
from scipy import linalg

import statsmodels_tsboot as tsb
from statsmodels_tsboot.longrun.windows import SMOOTHING_KERNELS
from tests.support import assert_cov_close, draw_of, ols_fit

NOBS, BANDWIDTH = 70, 4.4


@pytest.mark.parametrize("kernel", SMOOTHING_KERNELS)
@pytest.mark.parametrize("variant", ["full", "one-step", "linear", "smoothed"])
def test_variants_follow_the_paper(kernel, variant):
    fit, function = ols_fit(NOBS), SMOOTHING_KERNELS[kernel].function
    options = {"hessian": variant} if variant == "smoothed" else {"refit": variant}
    boot = fit.bootstrap(
        "kbb", kernel=kernel, bandwidth=BANDWIDTH, reps=5, rng=0, **options
    )

    exog, size = fit.model.exog, int(NOBS / BANDWIDTH)
    values = function(np.arange(1 - NOBS, NOBS) / BANDWIDTH)
    k1, k2 = values.sum() / BANDWIDTH, (values**2).sum() / BANDWIDTH
    smoother = linalg.toeplitz(values[NOBS - 1 :]) / np.sqrt(k2 * BANDWIDTH)
    scores = smoother @ (exog * fit.resid[:, None])
    hessians = np.einsum("st,ti,tj->sij", smoother, exog, exog)
    centres = draw_of(boot).places
    assert centres.shape == (5, size)
    for picked, replicate in zip(centres, boot.replicates, strict=True):
        score = scores[picked].mean(axis=0) - (variant != "full") * scores.mean(axis=0)
        if variant == "linear":
            step = np.linalg.solve(exog.T @ exog / NOBS, score) * np.sqrt(size / NOBS)
        else:
            hessian = (hessians if variant == "smoothed" else hessians[picked]).mean(
                axis=0
            )
            step = np.linalg.solve(hessian, score) / np.sqrt(k2 / k1**2)
        np.testing.assert_allclose(replicate, fit.params + step, atol=1e-10)


@pytest.mark.parametrize("kernel", SMOOTHING_KERNELS)
def test_linear_variance_is_exactly_smiths_estimate(kernel):
    fit = ols_fit(NOBS)
    boot = fit.bootstrap(
        "kbb", kernel=kernel, bandwidth=BANDWIDTH, refit="linear", reps=2
    )
    plan = boot._distribution.source.plan
    # One draw is uniform over the centres, so list what each of them contributes.
    single = plan.scale * plan.weighting.spread(np.eye(NOBS)) @ plan.model.influence()
    exact = plan.weighting.pieces * np.cov(single.T, ddof=0)
    assert_cov_close(exact, tsb.cov_hac(fit, f"smith-{kernel}", BANDWIDTH), 1e-10)


def test_smoothed_hessian_needs_the_linear_refit():
    with pytest.raises(ValueError, match="needs refit='linear'"):
        ols_fit().bootstrap("kbb", hessian="smoothed", refit="full")
