"""Curves stretched to the errors of their tangents."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import statsmodels.api as sm
from numpy.testing import assert_allclose

from statsmodels_tsboot.results.dynamic.curves import PercentileCurves, StretchedCurves
from tests.support import ar1


def test_each_point_is_stretched_about_its_median_by_its_tangents_ratio():
    rng = np.random.default_rng(0)
    raw, corrected = rng.exponential(size=(2, 21, 4, 1, 1))
    slopes, errors = rng.normal(size=(2, 4, 1, 1)), np.array([0.3, 0.1])
    slopes[:, 0] = 0  # no parameter moves the first point

    def of(tangent):
        rows = tangent.values(np.eye(2)).T
        return SimpleNamespace(sd=np.abs(rows) @ errors, spread=np.abs(rows).sum(1) / 9)

    distribution = SimpleNamespace(of=of)
    plain = PercentileCurves(raw[0], raw.copy, corrected, distribution)
    curves = StretchedCurves(plain, slopes, distribution)
    for own, add in ((curves, np.eye(4)), (curves.cumulated(), np.tri(4))):
        sizes = np.abs(add @ slopes[..., 0, 0].T)[1:]
        factors = np.r_[0, 9 * sizes @ errors / sizes.sum(axis=1)]
        before, after = (values[..., 0, 0] @ add.T for values in (raw, corrected))
        expected = factors * after + (1 - factors) * np.sort(after, axis=0)[10]
        assert_allclose(own.replicates[..., 0, 0], expected)
        assert_allclose(own.stderr.ravel(), factors * before.std(axis=0, ddof=1))
        assert_allclose(own.estimate.ravel(), before[0])


def test_multipliers_have_their_derivatives_and_the_coefficients_error_on_impact():
    x, noise = ar1(np.random.default_rng(0), 0.2, 120, 2).T
    fit = sm.tsa.ARDL(pd.Series(x + noise), 1, pd.DataFrame({"x": x}), 1).fit()
    boot = fit.bootstrap(reps=99, rng=0)
    responses, (_, rho, impact, _) = boot.irf(1, regressor="x"), fit.params
    assert_allclose(responses.stderr[0], boot.bse["x.L0"], rtol=1e-6)
    expected = [[0, 0], [0, impact], [1, rho], [0, 1]]
    assert_allclose(responses._curves._slopes[..., 0, 0], expected, atol=1e-7)
