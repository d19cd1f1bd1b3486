"""Local projections."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import linalg, stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.models.macro.simulating_var import SimulatingVAR
from statsmodels_tsboot.numerics.linalg import gram
from tests.support import DATA, ar1, macro

LocalProjections = pytest.importorskip(
    "statsmodels.tsa.vector_ar.local_proj"
).LocalProjections
SERIES, RUN = macro()[["gdp", "infl", "unemp"]], {"reps": 199, "rng": 0}
FIT = LocalProjections(SERIES, 1, 2, 6).fit()


@pytest.mark.parametrize(
    "options",
    [{}, {"shock_idx": [2, 0], "trend": "n"}, {"trend": "ct", "exog": macro()["inv"]}],
)
def test_replicates_are_statsmodels_refits(options):
    options = {"lags": 2, "horizons": 3} | options
    fit = LocalProjections(SERIES, **options).fit()
    model = adapt(fit)
    np.testing.assert_allclose(model.params, fit.irfs.ravel(), atol=1e-12)
    shocks = model._var.residuals[None, ::-1]
    batch, influence = model.estimate(shocks, True)
    # Without lags in the covariance, statsmodels' errors are White's.
    refit = LocalProjections(model._var.paths(shocks)[0].T, nw_lags=0, **options).fit()
    np.testing.assert_allclose(batch.params[0], refit.irfs.ravel(), atol=1e-9)
    errors = np.linalg.norm(influence[0], axis=1)
    np.testing.assert_allclose(errors, refit.stderr.ravel(), atol=1e-9)


def test_hac_covariance_is_that_of_statsmodels():
    fit = LocalProjections(SERIES, 1, 2, 6, nw_lags=4).fit()
    errors = np.sqrt(np.diag(tsb.cov_hac(fit, "bartlett", 5)))
    np.testing.assert_allclose(errors, fit.stderr.ravel(), atol=1e-9)


def test_truth_is_the_vars_own_projection():
    var = SimulatingVAR(SERIES.to_numpy(), np.ones((200, 1)), 2)
    matrices, cov = var._recursion.matrices, gram(var.residuals)
    companion = np.eye(3 * var.order, k=-3)
    companion[:3] = np.hstack(matrices.transpose(0, 2, 1))
    powers = np.array([np.linalg.matrix_power(companion, h)[:3] for h in range(5)])
    truth = var.projections([1], var.order, 4, 190)[..., 0]
    np.testing.assert_allclose(truth, powers[..., :3] @ cov[1] / cov[1, 1], atol=1e-9)
    # Without lags it is a ratio of autocovariances, in a long sample.
    state = linalg.solve_discrete_lyapunov(
        companion, np.pad(cov, (0, len(companion) - 3))
    )
    truth = var.projections([1], 0, 4, 20_000)[..., 0]
    np.testing.assert_allclose(truth, powers @ state[1] / state[1, 1], atol=2e-3)


def test_the_var_is_corrected_for_bias():
    samples = ar1(np.random.default_rng(0), 0.8, 100, 40).T[:, :, None]
    fits = [SimulatingVAR(series, np.ones((100, 1)), 1) for series in samples]
    roots, corrected = np.transpose(
        [(var.root, var._recursion.matrices.item()) for var in fits if var.order == 1]
    )
    assert len(roots) > 15  # the AIC adds lags to a quarter of the samples
    bias, error = (1 + 3 * roots) / 100, np.sqrt((1 - roots**2) / 100)
    expected = roots + bias + error  # Kendall's approximations
    assert corrected.mean() == pytest.approx(expected.mean(), abs=0.02)


@pytest.mark.parametrize("drift", [0, 0.5])
def test_the_var_drifts_only_if_the_series_does(drift):
    gaps = []
    for steps in drift + np.random.default_rng(0).standard_normal((41, 200, 1)):
        var = SimulatingVAR(steps.cumsum(axis=0), np.ones((200, 1)), 1)
        still = var.paths(np.zeros((1, *var.residuals.shape)))[0, 0]
        gaps.append(np.diff(still).mean() - (steps[1:].mean() if drift else 0))
    # Keeping a walk's chance drift would make this 0.05.
    assert np.median(np.abs(gaps)) < 0.01


def test_the_impact_response_has_whites_error():
    boot = FIT.bootstrap(reps=999, rng=0, interval="percentile")
    expected = LocalProjections(SERIES, 1, 2, 6, nw_lags=0).fit().stderr[0]
    np.testing.assert_allclose(
        boot.irf().replicates[:, 0].std(0), expected, 0.15, 1e-12
    )


def test_bands_agree_with_the_parameters_and_survive_saving(tmp_path):
    boot = FIT.bootstrap(**RUN)
    boot.save(tmp_path / "boot")
    for own in (boot, tsb.load(tmp_path / "boot")):
        responses, summed = own.irf(), own.irf(3, cumulative=True)
        for joint in (False, True):
            bounds = responses.conf_int(simultaneous=joint).reshape(-1, 2)
            np.testing.assert_allclose(bounds, boot.conf_int(simultaneous=joint))
        np.testing.assert_allclose(
            summed.irfs, FIT.cumulative_effects()[:4], atol=1e-12
        )
        total = boot.t_test(" + ".join(f"gdp_infl.h{h}" for h in range(4)))
        np.testing.assert_allclose(summed.conf_int()[3, 0], total.conf_int())
        test = own.test_response("unemp", periods=[2, 4])
        expected = boot.wald_test("unemp_infl.h2 = 0, unemp_infl.h4 = 0")
        assert (test.statistic, test.pvalue) == (expected.statistic, expected.pvalue)
    assert boot.test_response("infl").df == 6 and boot.test_response("gdp").df == 7
    one = responses.summary_frame(simultaneous=True, response="gdp")["ci_upper"]
    assert (one <= responses.conf_int(simultaneous=True)[:, 0, 0, 1]).all()
    assert (one > responses.conf_int()[:, 0, 0, 1]).all()


def test_bands_of_many_responses_need_no_covariances(monkeypatch):
    expected = FIT.bootstrap(**RUN).irf().conf_int(simultaneous=True)
    monkeypatch.setattr("statsmodels_tsboot.engine.run._KEPT_ENTRIES", 0)
    boot = FIT.bootstrap(**RUN)
    np.testing.assert_allclose(boot.irf().conf_int(simultaneous=True), expected)
    assert boot._distribution.source.batch.cov.ndim == 2
    assert np.isfinite(boot.irf(cumulative=True).conf_int()).all()


def test_a_kept_file_gives_its_bands():
    boot = tsb.load(DATA / "version-1" / "projections.tsboot")
    table = boot.irf().summary_frame(0.2, response="cons")
    np.testing.assert_allclose(table["ci_upper"], boot.conf_int(0.2)[1].iloc[1::2])


def test_coverage_at_a_unit_root_without_a_warning():
    rng, hits = np.random.default_rng(0), 0
    for _ in range(80):
        fit = LocalProjections(rng.standard_normal(120).cumsum(), horizons=6).fit()
        low, high = fit.bootstrap(reps=49, rng=rng).irf().conf_int(0.1)[6, 0, 0]
        hits += low <= 1 <= high
    assert stats.binomtest(hits, 80, 0.9).pvalue > 0.01


def test_units_do_not_matter():
    scaled = LocalProjections(SERIES * [1e4, 1, 1] + 1e3, 1, 2, 6).fit()
    bounds = scaled.bootstrap(**RUN).irf().conf_int()[:, 0]
    expected = FIT.bootstrap(**RUN).irf().conf_int()[:, 0]
    np.testing.assert_allclose(bounds, 1e4 * expected, 1e-5)


@pytest.mark.parametrize(
    ("series", "lags", "message"),
    [
        (1.05 ** np.arange(200) + SERIES["gdp"], 1, "explosive"),
        (SERIES["gdp"].cumsum(), 0, "Control for lags"),
        (np.column_stack([np.arange(200) == 90, SERIES]), 1, "about 1 row"),
    ],
)
def test_warnings(series, lags, message):
    with pytest.warns(tsb.BootstrapWarning, match=message):
        LocalProjections(series, lags=lags, horizons=2).fit().bootstrap(**RUN)


def test_refusals():
    boot = FIT.bootstrap(**RUN)
    # Whether statsmodels can fit collinear regressors is a matter of rounding.
    collinear = LocalProjections(SERIES, exog=macro()[["dpi", "inv"]]).fit()
    collinear.model.exog = sm.add_constant(macro()["inv"]).to_numpy()
    for call, message in [
        (lambda: boot.irf(7), "horizons=7"),
        (lambda: boot.irf(orth=True), "Leave orth out"),
        (lambda: FIT.bootstrap("residual", weights="mammen"), "wild innovations"),
        (lambda: FIT.bootstrap(block_length=4), "no use for block_length"),
        (lambda: FIT.bootstrap("cbb", refit="full"), "only the linear refit"),
        (lambda: FIT.bootstrap(refit="linear"), "always refitted in full"),
        (collinear.bootstrap, "cannot determine const, exog1"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_replicates_move_from_the_vars_responses_to_the_estimates():
    model = adapt(FIT)
    var, refitter = model._var, model.refitter_on_errors(None)
    shocks = var.residuals[None, ::-1]
    refit = LocalProjections(var.paths(shocks)[0].T, 1, 2, 6).fit()
    truth = var.projections(list(FIT.model.shock_idx), FIT.model.lags, 6, FIT.nobs)
    errors = refitter.estimate(shocks, None).params[0] - FIT.irfs.ravel()
    np.testing.assert_allclose(errors, (refit.irfs - truth).ravel(), atol=1e-9)


@pytest.mark.parametrize("meat", [gram, lambda rows: gram(rows.cumsum(axis=-2))])
def test_variances_alone_are_the_diagonal_under_any_meat(meat):
    model = adapt(FIT)
    refitter, shocks = model.refitter_on_errors(None), model._var.residuals[None, ::-1]
    expected = np.diag(meat(model.estimate(shocks, True)[1][0].T))
    np.testing.assert_allclose(refitter.marginal(shocks, meat).cov[0], expected)


def test_current_controls_give_the_recursive_orderings_errors():
    ordered = LocalProjections(SERIES, [0, 1, 2], 2, 4).fit()
    controlled = LocalProjections(SERIES, 2, 2, 4, exog=SERIES[["gdp", "infl"]]).fit()
    np.testing.assert_allclose(controlled.irfs[..., 0], ordered.irfs[..., 2], atol=1e-6)
    ours, theirs = (
        fit.bootstrap(**RUN).irf().stderr[1:] for fit in (controlled, ordered)
    )
    assert 0.75 < np.median(ours[..., 0] / theirs[..., 2]) < 1.33


def test_a_current_change_is_the_same_control_as_its_level():
    levels, changes = (
        LocalProjections(SERIES, 2, 2, 4, exog=control).fit().bootstrap(**RUN).bse
        for control in (SERIES[["infl"]], SERIES[["infl"]].diff().fillna(0))
    )
    np.testing.assert_allclose(levels, changes, 1e-6, 1e-10)
