"""Whole periods are drawn, and every family is refitted on them."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from tests.models.panels import grunfeld, resamples, simulated
from tests.released.snapshot import WEIGHTING
from tests.support import assert_cov_close, assert_within_errors, regression_data

DATA, RAGGED = simulated(), simulated(kept=0.85)
RUN = {"reps": 4, "rng": 0, "block_length": 4}


def instrumented(kind, data):
    return kind(
        data["y"], sm.add_constant(data["x"]), sm.add_constant(data[["z", "v"]])
    )


def just_identified(data):
    return gmm.IV2SLS(data["y"], *(sm.add_constant(data[n]) for n in "xz")).fit()


def exact_params(fit):
    """statsmodels stops short of a quantile regression's optimum, so solve its dual."""
    if not hasattr(fit, "q"):
        return np.asarray(fit.params)
    endog, exog = fit.model.endog, fit.model.exog
    totals = (1 - fit.q) * exog.sum(axis=0)
    best = optimize.linprog(-endog, A_eq=exog.T, b_eq=totals, bounds=(0, 1))
    return -best.eqlin.marginals


PERIOD_DUMMIES = pytest.mark.filterwarnings(
    r"ignore:The estimate of .*C\((t|year)\).* rests on"
)
FITS = {
    "wls": lambda d: smf.wls("y ~ x", d, weights=d["w"]).fit(),
    "dummies": lambda d: smf.ols("y ~ x + C(unit)", d).fit(),
    "logit": lambda d: smf.logit("up ~ x", d).fit(disp=0),
    "glm": lambda d: smf.glm(
        "count ~ x + C(unit)", d, family=sm.families.Poisson()
    ).fit(),
    "negbin": lambda d: smf.negativebinomial("count ~ x", d).fit(
        method="newton", disp=0
    ),
    "rlm": lambda d: smf.rlm("y ~ x", d).fit(),
    "quantile": lambda d: smf.quantreg("y ~ x", d).fit(0.37),
    "iv": just_identified,
}
MOMENTS = {
    "2sls": lambda d: instrumented(gmm.IV2SLS, d).fit(),
    "gmm": lambda d: instrumented(gmm.LinearIVGMM, d).fit(
        maxiter=2, optim_args={"disp": 0}
    ),
    "gel": lambda d: tsb.GEL.from_gmm(instrumented(gmm.LinearIVGMM, d)).fit(),
}


@pytest.mark.filterwarnings("ignore:Maximum number of iterations")
@pytest.mark.parametrize("name", FITS)
def test_replicates_are_statsmodels_fits_to_whole_periods(name):
    boot = FITS[name](RAGGED).bootstrap("cbb", time=RAGGED["t"], refit="full", **RUN)
    expected = [exact_params(FITS[name](rows)) for rows in resamples(boot, RAGGED)]
    assert_within_errors(boot.replicates, expected, FITS[name](RAGGED).bse, 1e-3)
    assert boot.nobs == len(RAGGED) and "32 periods" in boot._record.notes[0]


@pytest.mark.parametrize("name", [*FITS, *MOMENTS])
def test_every_family_runs_by_default_and_agrees_with_its_hac_errors(name):
    fit, time = (FITS | MOMENTS)[name](DATA), DATA["t"]
    assert np.isfinite(fit.bootstrap(reps=99, rng=0, time=time).conf_int()).all(
        axis=None
    )
    boot = fit.bootstrap(
        "dwb", bandwidth=4, reps=4000, rng=0, time=time, interval="basic"
    )
    assert_cov_close(boot.cov_params(), tsb.cov_hac(fit, "parzen", 4, time=time), 0.1)


@pytest.mark.parametrize("name", MOMENTS)
@pytest.mark.parametrize("method", ["cbb", "kbb", "fmb"])
def test_over_identified_panels_have_a_j_test(name, method):
    boot = MOMENTS[name](DATA).bootstrap(method, reps=99, rng=0, time=DATA["t"])
    assert boot.j_test().df == 1 and boot.j_test().pvalue > 0.01 and not boot.n_failed


@pytest.mark.parametrize("method", WEIGHTING)
def test_copies_of_one_series_tell_no_more_than_it(method):
    endog, exog = regression_data(60)
    stacked = sm.OLS(np.tile(endog, 3), np.tile(exog, (3, 1))).fit()
    panel = stacked.bootstrap(method, reps=39, rng=0, time=np.tile(range(60), 3))
    series = sm.OLS(endog, exog).fit().bootstrap(method, reps=39, rng=0)
    np.testing.assert_allclose(
        panel.summary_frame(0.2), series.summary_frame(0.2), 1e-5
    )


def test_lags_are_never_regenerated_across_units():
    data = DATA.sort_values(["unit", "t"])
    data["lag"] = data.groupby("unit")["y"].shift()
    fit = smf.ols("y ~ lag + x", data).fit()
    boot = fit.bootstrap(reps=99, rng=0, time="t")
    assert "regenerated" not in str(boot.summary())
    with pytest.raises(tsb.UnsupportedError, match="Use one of 'auto'"):
        fit.bootstrap("sieve", time="t")


@pytest.mark.filterwarnings(
    "ignore:There are no standard errors", "ignore:.*single row"
)
@pytest.mark.parametrize(
    ("effects", "data"),
    [
        ("C(t)", RAGGED),
        ("C(t, Sum)", RAGGED),
        ("C(t) + C(unit)", DATA),
        ("0 + C(unit) + C(t)", DATA),
        ("C(unit)", simulated(70, 24, kept=0.3)),
    ],
)
def test_dummies_are_refitted_exactly_and_never_fail(effects, data):
    def fit(rows):
        return smf.wls(f"y ~ {effects} + x", rows, weights=rows["w"] ** power).fit()

    power = 0 if data is DATA else 1
    boot = fit(data).bootstrap("cbb", time="t", **RUN)
    expected = [fit(rows).params["x"] for rows in resamples(boot, data)]
    np.testing.assert_allclose(boot.replicates["x"], expected, rtol=1e-8)
    np.testing.assert_allclose(boot.params, fit(data).params)


@pytest.mark.filterwarnings("ignore:Maximum number of iterations")
@pytest.mark.parametrize("name", ["ols", "poisson", "negativebinomial", "quantreg"])
def test_period_dummies_get_no_error_and_slopes_keep_theirs(name):
    options = {"method": "newton", "disp": 0} if name[0] in "pn" else {}
    data = simulated(16, 20)
    # Tied outcomes would give a median no density.
    formula = f"{'y' if name == 'quantreg' else 'count'} ~ x + C(t)"
    fit = getattr(smf, name)(formula, data).fit(**options)
    run = {"time": "t", "block_length": 1, "reps": 199, "rng": 0}
    with pytest.warns(
        tsb.BootstrapWarning, match=r"no standard errors for Intercept, C"
    ):
        boot = fit.bootstrap("cbb", **run)
    assert boot.pvalues.filter(like="C(t)").isna().all() and not boot.n_failed
    with pytest.warns(tsb.BootstrapWarning, match=r"C\(t\).* rests on .* period"):
        hac = np.sqrt(tsb.cov_hac(fit, "bartlett", 1, time="t").loc["x", "x"])
    assert boot.bse["x"] == pytest.approx(hac, rel=0.35)
    with pytest.raises(tsb.UnsupportedError, match="partialled out"):
        boot.get_prediction()


@pytest.mark.filterwarnings(
    "ignore:There are no standard", "ignore:Maximum number", "ignore:.*single row"
)
def test_a_full_quantile_refit_beside_period_dummies_warns():
    # With an odd number of units each period has a row at its median, so a density.
    fit = smf.quantreg("y ~ x + C(t)", simulated(15, 40)).fit()
    with pytest.warns(tsb.BootstrapWarning, match="too small. Use refit='linear'"):
        boot = fit.bootstrap("cbb", time="t", reps=199, rng=0, refit="full")
    assert "partialled effects again" in " ".join(str(boot.summary()).split())
    assert fit.bootstrap("cbb", time="t", reps=99, rng=0).refit == "linear"


@pytest.mark.filterwarnings("ignore:The scores .* persistent")  # 20 periods tell little
@PERIOD_DUMMIES
@given(st.integers(2, 9), st.integers(20, 40), st.integers(0, 5), st.booleans())
def test_cov_hac_is_that_of_statsmodels(units, periods, lags, has_dummies):
    data = simulated(units, periods, seed=lags).sort_values(["unit", "t"])
    model = smf.ols("y ~ x" + " + C(unit) + C(t)" * has_dummies, data)
    options = {"time": data["t"].to_numpy(), "maxlags": lags, "use_correction": "hac"}
    fit = model.fit(cov_type="hac-groupsum", cov_kwds=options)
    cov = tsb.cov_hac(fit, "bartlett", lags + 1, use_correction=True)
    assert_cov_close(cov, fit.cov_params(), 1e-7)


# sqrt(diag(vcovSCC(plm(invest ~ value + capital, data, index = c("firm", "year"),
# model =, effect =), maxlag = 2))), from R's plm 2.6.2 on statsmodels' Grunfeld data,
# whole and without every seventh row.
PLM = {
    (True, "1"): [0.0114324010308, 0.0486427673370],
    (True, "C(firm)"): [0.0176845264431, 0.0348144653754],
    (True, "C(firm) + C(year)"): [0.0200235062434, 0.0527565176899],
    (False, "1"): [0.0117296389341, 0.0486199030603],
    (False, "C(firm)"): [0.0190889689436, 0.0368610008270],
    (False, "C(firm) + C(year)"): [0.0222483806831, 0.0552357577143],
}


@pytest.mark.filterwarnings("ignore:Lasting unit", "ignore:The scores .* persistent")
@pytest.mark.parametrize(("is_whole", "effects"), PLM)
@PERIOD_DUMMIES
def test_cov_hac_is_that_of_plm(is_whole, effects):
    data = grunfeld()
    data = data if is_whole else data[data.index % 7 != 6]
    fit = smf.ols(f"invest ~ {effects} + value + capital", data).fit()
    errors = np.sqrt(np.diag(tsb.cov_hac(fit, "bartlett", 3, time="year")))
    np.testing.assert_allclose(errors[-2:], PLM[is_whole, effects], rtol=1e-8)


@pytest.mark.filterwarnings("ignore:There are no standard errors")
@pytest.mark.parametrize("method", ["auto", "kbb", "fmb", "dwb"])
def test_results_with_absorbed_dummies_are_those_without(method):
    data = DATA.copy()
    boot = smf.ols("y ~ x + C(t)", data).fit().bootstrap(method, time="t", rng=0)
    data[["y", "x"]] -= data.groupby("t")[["y", "x"]].transform("mean")
    plain = smf.ols("y ~ x - 1", data).fit().bootstrap(method, time="t", rng=0)
    np.testing.assert_allclose(
        boot.conf_int().loc["x"], plain.conf_int().loc["x"], 1e-2
    )
    assert boot.wald_test("x = 1").pvalue == pytest.approx(
        plain.wald_test("x = 1").pvalue, abs=0.01
    )
    np.testing.assert_allclose(
        boot.sensitivity([3]).iloc[-1], plain.sensitivity([3]).iloc[-1], 1e-2
    )


def test_an_instrument_that_only_varies_over_time_is_judged_by_its_periods():
    data = simulated(60, 30)
    noise = np.random.default_rng(0).normal(size=30)
    common = data.groupby("t")["x"].mean().to_numpy()
    noise -= np.polyval(np.polyfit(common, noise, 1), common)
    data["z"] = (0.25 * common / common.std() + noise)[data["t"]]
    with pytest.warns(tsb.BootstrapWarning, match="instruments are weak for x"):
        tsb.cov_hac(just_identified(data), time=data["t"])


@PERIOD_DUMMIES
def test_too_many_scores_are_not_prewhitened():
    with pytest.raises(ValueError, match="prewhite=False"):
        tsb.cov_hac(smf.ols("y ~ x + C(t)", DATA).fit(), prewhite=True, time="t")


@pytest.mark.filterwarnings("ignore:The scores .* persistent")  # 6 periods tell little
def test_few_periods_warn():
    with pytest.warns(tsb.BootstrapWarning, match=r"too few periods \(6\)"):
        boot = smf.ols("y ~ x", simulated(30, 6)).fit().bootstrap(time="t", rng=0)
    assert "too few periods" in str(boot.summary())


@pytest.mark.parametrize("has_names", [True, False])
def test_lasting_unit_effects_warn_until_they_are_modelled(has_names):
    data = simulated(12, 60, lasting=1.5).sort_values(["unit", "t"])
    fit = smf.ols("y ~ x", data if has_names else data[["y", "x"]]).fit()
    with pytest.warns(tsb.BootstrapWarning, match="Lasting unit effects"):
        tsb.cov_hac(fit, time=data["t"])
    tsb.cov_hac(smf.ols("y ~ x + C(unit)", data).fit(), time="t")


def test_common_shocks_are_not_taken_for_unit_effects():
    # Not y on x: x holds the error, whose variance differs by unit, and so the slope's
    # scores do have lasting effects. The check's level is 0.001 for each parameter.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(60):
            tsb.cov_hac(smf.ols("z ~ v", simulated(25, 40, seed)).fit(), time="t")
    assert sum("Lasting unit" in str(w.message) for w in caught) <= 2


@pytest.mark.filterwarnings("ignore:There are no standard errors", "ignore:.*single")
def test_an_error_that_is_unknown_is_not_taken_for_zero(tmp_path):
    data = DATA.assign(event=1.0 * ((DATA.t == 9) & (DATA.unit < 3)))
    boot = smf.ols("y ~ x + event", data).fit().bootstrap(time="t", reps=99, rng=0)
    boot.save(tmp_path / "boot")
    for results in (boot, tsb.load(tmp_path / "boot")):
        with pytest.raises(ValueError, match="event has no standard error"):
            results.t_test("x = event")
        with pytest.warns(tsb.BootstrapWarning, match="partialled out. Their errors"):
            results.transform(lambda p: p["x"] + p["event"])
    assert "(0.0000)" not in str(tsb.summary_table(boot))


@pytest.mark.parametrize("method", ["mbb", "tbb"])
def test_copies_of_one_series_are_recentred_as_it_is(method):
    endog, exog = regression_data(60)
    instruments = np.column_stack([exog, exog[:, 1] ** 2])

    def run(copies, **time):
        rows = np.tile(range(60), copies)
        fit = gmm.IV2SLS(endog[rows], exog[rows], instruments[rows]).fit()
        return fit.bootstrap(method, block_length=10, reps=39, rng=0, **time)

    panel, series = run(3, time=np.tile(range(60), 3)), run(1)
    np.testing.assert_allclose(panel.replicates, series.replicates, atol=1e-9)
    np.testing.assert_allclose(panel.conf_int(0.2), series.conf_int(0.2), atol=1e-8)
