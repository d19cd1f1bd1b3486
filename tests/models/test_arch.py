"""Fits of arch's volatility models."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_tsboot as tsb

arch = pytest.importorskip("arch")
sp500 = pytest.importorskip("arch.data.sp500")
RETURNS = 100 * sp500.load()["Adj Close"].pct_change().iloc[-1500:]


def fit_of(returns=RETURNS, **options):
    return arch.arch_model(returns, **options).fit(disp="off")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dist": "t", "mean": "AR", "lags": 2},
        {"dist": "skewt", "mean": "Zero"},
        {"vol": "EGARCH", "o": 1, "dist": "t", "mean": "Zero"},
    ],
)
def test_the_sandwich_is_archs_own(options):
    fit = fit_of(**options)
    errors = np.sqrt(np.diag(tsb.cov_hac(fit, "bartlett", 1)))
    assert_allclose(errors, fit.std_err, 0.05)
    boot = tsb.bootstrap(fit, reps=199, rng=0)
    assert boot.params.equals(fit.params.rename(None)) and boot.nobs == fit.nobs
    assert (boot.bse / fit.std_err).between(0.6, 3).all()


def test_a_full_refit_of_a_constant_variance_is_the_resamples_moments():
    fit = fit_of(mean="Constant", vol="Constant")
    ours = tsb.bootstrap(fit, "iid", reps=5, rng=0, refit="full").replicates
    means = tsb.bootstrap_statistic(
        RETURNS, lambda x: [x.mean(), x.var(ddof=0)], "iid", reps=5, rng=0
    )
    assert_allclose(ours, means.replicates, 2e-3, 1e-4)


def test_units_workers_and_saving_change_nothing(tmp_path):
    fit = fit_of()
    before = fit.params.copy()
    boot = tsb.bootstrap(fit, reps=199, rng=0)
    scaled = tsb.bootstrap(
        fit_of(RETURNS / 100, rescale=True), reps=199, rng=0, n_jobs=2
    )
    assert_allclose(scaled.bse, boot.bse, 1e-2)
    assert "multiplied by 100" in str(scaled.summary()) and fit.params.equals(before)
    persistence = boot.transform(lambda p: p["alpha[1]"] + p["beta[1]"])
    persistence.save(tmp_path / "garch")
    expected = boot.t_test([0, 0, 1, 1]).conf_int()
    assert_allclose(tsb.load(tmp_path / "garch").conf_int(), expected, 1e-5)


def test_an_estimate_on_its_bound_is_held():
    returns = 100 * sp500.load()["Adj Close"].pct_change().iloc[1:2000]
    with pytest.warns(tsb.BootstrapWarning, match=r"alpha\[1\] is on the boundary"):
        boot = tsb.bootstrap(fit_of(returns, o=1), reps=99, rng=0)
    assert boot.bse["alpha[1]"] == 0 and boot.conf_int().loc["omega", 0] >= 0


def test_a_persistence_of_one_keeps_its_errors():
    growing = RETURNS * np.geomspace(0.2, 5, len(RETURNS))
    with pytest.warns(tsb.BootstrapWarning) as caught:
        boot = tsb.bootstrap(fit_of(growing, dist="t"), reps=99, rng=0)
    assert any("limit on their sum" in str(w.message) for w in caught)
    assert boot.t_test("alpha[1] + beta[1]").sd > 1e-3


def test_an_event_in_the_mean_takes_its_error_from_the_other_days():
    event = pd.DataFrame({"event": np.arange(1500) == 700}, RETURNS.index, dtype=float)
    fit = fit_of(mean="LS", x=event)
    error = tsb.bootstrap(fit, reps=499, rng=0).bse["event"]
    assert 0.6 < error / fit.conditional_volatility.iloc[700] < 1.6


def test_refusals():
    with pytest.raises(tsb.UnsupportedError, match="fix"):
        tsb.bootstrap(arch.arch_model(RETURNS).fix([0, 0.1, 0.1, 0.8]))
    model = arch.arch_model(RETURNS)
    with pytest.raises(ValueError, match="did not converge"):
        tsb.bootstrap(model.fit(disp="off", options={"maxiter": 2}, show_warning=False))
    with pytest.raises(tsb.UnsupportedError, match="register_adapter"):
        tsb.bootstrap(model)
