"""The residual bootstrap, and what auto does on dynamic models."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.tsa.api import ARIMA, AutoReg

import statsmodels_tsboot as tsb
from statsmodels_tsboot.diagnostics.persistence import whiteness_pvalue
from tests.support import ar1, assert_cov_close


def arch(rng, *shape):
    values = rng.standard_normal(shape)
    for t in range(1, len(values)):
        values[t] *= np.sqrt(0.55 + 0.45 * values[t - 1] ** 2)
    return values


@pytest.mark.parametrize("innovations", ["iid", "gaussian", "wild"])
def test_fixed_regressors_give_the_textbook_covariances(fit, innovations):
    boot = fit.bootstrap("residual", innovations=innovations, reps=9999, rng=0)
    expected = fit.cov_HC1 if innovations == "wild" else fit.cov_params()
    assert_cov_close(boot.cov_params(), expected, 0.05)
    assert "none is a lag" in " ".join(str(boot.summary()).split())


def test_a_lag_in_a_formula_is_regenerated_and_shows_its_bias():
    data = {"y": ar1(np.random.default_rng(0), 0.7, 100)}
    fit = AutoReg(data["y"], 1).fit()
    boot = fit.bootstrap("residual", reps=4999, rng=0)
    kendall = -(1 + 3 * fit.params[1]) / 99
    assert boot.bias[1] == pytest.approx(kendall, abs=0.005)
    formula = smf.ols("y ~ I(np.r_[np.nan, y[:-1]])", data).fit()
    again = formula.bootstrap("residual", reps=4999, rng=0)
    assert_allclose(again.replicates, boot.replicates, atol=1e-10)


def test_options(fit):
    boot = fit.bootstrap("residual", weights="mammen", reps=9)
    assert boot.method == tsb.Residual(innovations="wild", weights="mammen")
    with pytest.raises(ValueError, match="needs innovations='wild'"):
        tsb.Residual(innovations="iid", weights="mammen")
    with pytest.raises(ValueError, match="Did you mean 'wild'"):
        tsb.Residual(innovations="wold")


@pytest.mark.parametrize("refit", ["linear", "one-step", 3])
def test_quick_arima_refits_are_near_the_full_one(refit):
    nobs = 2400 if refit == "linear" else 600  # its gap falls only as the root of this
    fit = ARIMA(ar1(np.random.default_rng(0), 0.5, nobs), order=(1, 0, 0)).fit()
    full, quick = (
        fit.bootstrap("residual", reps=30, rng=0, refit=r) for r in ("full", refit)
    )
    gaps = np.abs(quick.replicates - full.replicates).mean(axis=0) / full.bse
    assert quick.refit == refit and 0 < gaps.max() < 0.15


def test_auto_errors_allow_for_volatility_clustering():
    # Spells of bounded volatility: under ARCH, a variance's error is itself erratic.
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal(3000) * rng.choice([1, 1, 1, 1, 4], 300).repeat(10)
    fit = ARIMA(signal.lfilter([1], [1, -0.3], shocks), order=(1, 0, 0)).fit()
    auto, plain = (fit.bootstrap(m, reps=299, rng=0) for m in ("auto", "residual"))
    # The asymptotic errors, over those for independent shocks of the same law.
    ratios = auto.bse / plain.bse / [1, 1.73, 1.82]
    assert (np.abs(np.log(ratios)) < [0.35, 0.3, 0.42]).all()  # 4 sampling errors
    assert_allclose(plain.bse[1], np.sqrt(0.91 / 3000), rtol=0.2)


@pytest.mark.parametrize(
    ("ma", "source"), [(0, "series that"), (0.8, "circular blocks")]
)
def test_auto_takes_blocks_when_the_model_is_wrong(ma, source):
    series = signal.lfilter([1, ma], 1, ar1(np.random.default_rng(0), 0.5, 400))
    boot = AutoReg(series, 1).fit().bootstrap(reps=99, rng=0)
    assert f"replicates are fits to {source}" in " ".join(str(boot.summary()).split())


def test_auto_repeats_and_honours_a_block_length(macro):
    fit = AutoReg(macro.gdp, 2).fit()
    boot = fit.bootstrap(reps=199)
    again = fit.bootstrap(boot.method, reps=199, rng=boot.seed, interval="basic")
    assert isinstance(boot.method, tsb.Auto) and boot.method.block_length >= 1
    assert again.conf_int(interval="symmetric-t").equals(boot.conf_int())
    longer = fit.bootstrap(block_length=30, reps=199, rng=boot.seed)
    assert longer.method.block_length == 30
    assert not longer.conf_int().equals(boot.conf_int())
    with pytest.raises(ValueError, match="less than the number"):
        fit.bootstrap(block_length=500)


def test_the_whiteness_test_keeps_its_size_under_arch():
    samples = arch(np.random.default_rng(0), 300, 400)
    rejections = sum(whiteness_pvalue(e[:, None]) < 0.05 for e in samples.T)
    assert stats.binomtest(int(rejections), 400, 0.05).pvalue > 0.01
