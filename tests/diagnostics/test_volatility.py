"""The warnings of a variance, and of orthogonal responses, under GARCH."""

import numpy as np
import pytest
from statsmodels.tsa.api import ARIMA, VAR, UnobservedComponents

import statsmodels_tsboot as tsb
from statsmodels_tsboot.diagnostics.volatility import volatility_clusters

pytestmark = pytest.mark.filterwarnings("error::statsmodels_tsboot.BootstrapWarning")


def garch(seed, nobs=2000):
    shocks, variance = np.random.default_rng(seed).normal(size=nobs), 1.0
    for t in range(nobs):
        shocks[t] *= np.sqrt(variance)
        variance = 0.1 + 0.2 * shocks[t] ** 2 + 0.7 * variance
    return shocks


def test_the_variance_is_named_and_can_be_left_out():
    with pytest.warns(tsb.BootstrapWarning, match="GARCH, so intervals for sigma2 are"):
        boot = ARIMA(garch(0), order=(1, 0, 0)).fit().bootstrap("wild", reps=99, rng=0)
    assert "GARCH" in str(boot.summary())
    fit = ARIMA(garch(0), order=(1, 0, 0), concentrate_scale=True).fit()
    fit.bootstrap("wild", reps=99, rng=0)


def test_a_state_space_model_has_its_variances_named():
    level = 0.15 * np.random.default_rng(1).normal(size=2000).cumsum()
    fit = UnobservedComponents(level + garch(0), "local level").fit(disp=0)
    with pytest.warns(tsb.BootstrapWarning, match="sigma2.irregular, sigma2.level"):
        tsb.cov_hac(fit)


def test_only_orthogonal_responses_are_warned_of():
    boot = VAR(np.column_stack([garch(0), garch(1)])).fit(1).bootstrap(reps=99, rng=0)
    with pytest.warns(tsb.BootstrapWarning, match="orthogonal responses"):
        boot.irf(4, orth=True)
    boot.irf(4, orth=False)


@pytest.mark.parametrize("law", ["standard_cauchy", "standard_exponential", "poisson"])
def test_heavy_tails_skewness_and_ties_are_not_clusters(law):
    samples = getattr(np.random.default_rng(0), law)(size=(300, 200, 1))
    assert np.mean([volatility_clusters(sample) for sample in samples]) < 0.05
