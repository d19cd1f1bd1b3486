"""The warning of weak instruments."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression.gmm import GMM, IV2SLS, LinearIVGMM

import statsmodels_tsboot as tsb
from statsmodels_tsboot.diagnostics.instruments import effective_f
from tests.support import ar1


def sample(strength, seed=0, nobs=200):
    rng = np.random.default_rng(seed)
    z, (v, own) = rng.normal(size=(nobs, 4)), rng.normal(size=(2, nobs))
    x = strength * z.sum(axis=1) + v
    return 0.9 * v + 0.44 * own, sm.add_constant(x), sm.add_constant(z)


class OwnMoments(GMM):
    def momcond(self, params):
        return self.instrument * (self.endog - self.exog @ params)[:, None]


class Undeclared(GMM):
    def momcond(self, params):
        return self.exog[:, 2:] * (self.endog - self.exog[:, :2] @ params)[:, None]


def by_hand(kind, *data):
    model = kind(*data, k_moms=5, k_params=2)
    return model.fit(np.zeros(2), maxiter=2, optim_args={"disp": 0})


FITS = {
    "2SLS": lambda *data: IV2SLS(*data).fit(),
    "GMM": lambda *data: LinearIVGMM(*data).fit(maxiter=2),
    "GEL": lambda *data: tsb.GEL.from_gmm(LinearIVGMM(*data)).fit(),
    "own moments": lambda *data: by_hand(OwnMoments, *data),
    "undeclared": lambda y, x, z: by_hand(Undeclared, y, np.hstack([x, z]), None),
}


@pytest.mark.parametrize("name", FITS)
def test_weak_instruments_are_warned_of_and_strong_ones_are_not(name):
    with pytest.warns(tsb.BootstrapWarning, match=r"weak for \w+ \(F = \d\.\d\):"):
        tsb.cov_hac(FITS[name](*sample(0.07)))
    tsb.cov_hac(FITS[name](*sample(0.5)))


def test_the_advice_covers_and_is_not_warned_of():
    covered = []
    for seed in range(12):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = IV2SLS(*sample(0.07, seed)).fit()
            boot = fit.bootstrap("fmb", interval="profile", reps=99, rng=0)
            covered.append(boot.pvalues[1] > 0.05)
        assert not any("instruments are weak" in str(w.message) for w in caught)
    assert np.mean(covered) > 0.9
    with pytest.warns(tsb.BootstrapWarning, match="instruments are weak"):
        fit.bootstrap("fmb", reps=99, rng=0)


def test_f_is_the_usual_one_under_independent_errors():
    _, exog, instruments = sample(0.07, nobs=5000)
    statistics, count = effective_f(exog, instruments)
    assert (statistics[0], count) == (np.inf, 4)
    assert_allclose(statistics[1], sm.OLS(exog[:, 1], instruments).fit().fvalue, 0.1)


def test_f_is_the_hac_one_under_dependent_unequal_errors():
    z, v = ar1(np.random.default_rng(0), 0.7, 5000, 2).T
    x, instruments = 0.2 * z + v * np.abs(z), sm.add_constant(z)
    first = sm.OLS(x, instruments).fit(cov_type="HAC", cov_kwds={"maxlags": 30})
    statistic = effective_f(sm.add_constant(x), instruments)[0][1]
    assert_allclose(statistic, first.tvalues[1] ** 2, 0.25)
    assert sm.OLS(x, instruments).fit().fvalue > 3 * statistic


def test_two_regressors_cannot_lean_on_one_instrument():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(300, 3))
    exog = sm.add_constant(z[:, :1] + rng.normal(size=(300, 2)))
    fit = IV2SLS(rng.normal(size=300), exog, sm.add_constant(z)).fit()
    with pytest.warns(tsb.BootstrapWarning, match="weak for x1 .*, x2 "):
        tsb.cov_hac(fit)
