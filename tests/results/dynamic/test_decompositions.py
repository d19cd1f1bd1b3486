"""Variance shares, cumulative responses, and the effects of an ARDL's regressors."""

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import signal
from statsmodels.tsa.api import ARDL, UECM, VAR, AutoReg

import statsmodels_tsboot as tsb
from tests.support import macro

pytestmark = pytest.mark.filterwarnings("ignore:The innovations' volatility")
DATA, RUN = macro(), {"reps": 199, "rng": 0}
VAR_FIT = VAR(DATA[["gdp", "cons", "inv"]]).fit(2)
ORDER = {"gdp": 2, "dpi": 1}


def test_variance_shares():
    boot = VAR_FIT.bootstrap(**RUN)
    shares = boot.fevd(6)
    np.testing.assert_allclose(shares.decomp, VAR_FIT.fevd(6).decomp)
    parts = np.cumsum(boot.irf(5, orth=True).replicates ** 2, axis=1)
    expected = (parts / parts.sum(axis=3, keepdims=True)).swapaxes(1, 2)
    np.testing.assert_allclose(shares.replicates, expected)
    bounds = shares.conf_int(simultaneous=True)
    assert bounds.shape == (3, 6, 3, 2) and bounds.min() == 0 and bounds.max() == 1
    row = shares.summary_frame().loc["inv", "cons", 4]
    assert row["share"] == shares.decomp[2, 4, 1]
    assert row["ci_upper"] == shares.conf_int()[2, 4, 1, 1]
    assert len(shares.plot(response="inv").axes) == 3
    pyplot.close("all")
    with pytest.raises(ValueError, match="innovations' covariance"):
        VAR_FIT.bootstrap("residual", innovations="wild", **RUN).fevd()


def test_responses_have_statsmodels_names():
    boot, theirs = VAR_FIT.bootstrap(**RUN), VAR_FIT.irf(5)
    ours, summed = boot.irf(5), boot.irf(5, cumulative=True)
    for name in ("cum_effects", "orth_irfs", "orth_cum_effects"):
        for responses in (ours, summed):
            expected = getattr(theirs, name)
            np.testing.assert_allclose(getattr(responses, name), expected, atol=1e-12)
    assert not hasattr(ours, "svar_irfs")
    panel = ours.plot_cum_effects(impulse=0, response=1).axes[0]
    heights = panel.collections[0].get_paths()[0].vertices[:, 1]
    assert heights.max() == pytest.approx(summed.conf_int()[:, 1, 0].max())
    pyplot.close("all")


@pytest.mark.parametrize("causal", [False, True])
def test_both_forms_give_the_same_effects(causal):
    arguments = DATA["cons"], 2, DATA[["gdp", "dpi"]], ORDER
    ardl, uecm = (kind(*arguments, causal=causal).fit() for kind in (ARDL, UECM))
    boots = [fit.bootstrap("residual", **RUN) for fit in (ardl, uecm)]
    effects = [boot.long_run_effects() for boot in boots]
    np.testing.assert_allclose(effects[0].params, -uecm.ci_params.drop("cons"))
    np.testing.assert_allclose(effects[0].conf_int(), effects[1].conf_int())
    direct = [ardl.params.get(f"gdp.L{lag}", 0) for lag in range(3)]
    lags = np.append(1, -ardl.params[["cons.L1", "cons.L2"]])
    for boot in boots:
        expected = signal.lfilter(direct, lags, np.eye(9)[0])
        np.testing.assert_allclose(boot.irf(8, regressor="gdp").irfs, expected)
        lasting = boot.irf(200, regressor=1, cumulative=True, bias_correct=False)
        np.testing.assert_allclose(
            lasting.replicates[:, -1], effects[0].replicates["dpi"]
        )


def test_long_run_intervals_are_those_of_transform():
    boot = AutoReg(DATA["cons"], 1, exog=DATA[["gdp"]]).fit().bootstrap("cbb", **RUN)
    expected = boot.transform(lambda p: p[["const", "gdp"]] / (1 - p["cons.L1"]))
    np.testing.assert_allclose(
        boot.long_run_effects().conf_int(), expected.conf_int(), 1e-5
    )


@pytest.mark.filterwarnings("ignore:.*root near one")
def test_long_run_effects_warn_without_a_long_run():
    boots = [
        UECM(walks[:, 0], 1, walks[:, 1:], 1).fit().bootstrap(reps=99, rng=0)
        for walks in np.random.default_rng(3).normal(size=(12, 200, 2)).cumsum(axis=1)
    ]
    with pytest.warns(tsb.BootstrapWarning, match="bounds_test") as caught:
        for boot in boots:
            boot.long_run_effects()
    # A few random walks in 100 look stationary.
    assert sum("bounds_test" in str(w.message) for w in caught) >= 8


def test_refusals():
    var = VAR_FIT.bootstrap(**RUN)
    ardl = ARDL(DATA["cons"], 1, DATA[["gdp", "dpi"]], ORDER).fit().bootstrap(**RUN)
    for call, message in [
        (var.long_run_effects, "works on ARDL"),
        (lambda: var.irf(regressor=0), "works on ARDL"),
        (lambda: var.fevd(0), "at least 1"),
        (ardl.fevd, "one shock"),
        (lambda: ardl.irf(regressor="inv"), "one of gdp, dpi"),
        (lambda: ardl.irf(regressor="gdp", orth=True), "Leave it out"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
