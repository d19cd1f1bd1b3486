"""The default's jackknife over units, against refits, exact laws and made-up laws."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.inference.intervals import critical_value
from statsmodels_tsboot.models import adapt
from tests.models.panels import simulated

lm = pytest.importorskip("linearmodels")
RUN = {"reps": 199, "rng": 0}
pytestmark = pytest.mark.filterwarnings("ignore:There are no standard errors")


def walks(units=30, periods=12, treated=15, start=6, seed=0):
    """Return random walks, of which the first few get a law without any effect."""
    rng = np.random.default_rng(seed)
    unit, year = np.indices((units, periods)).reshape(2, -1)
    y = rng.normal(size=(units, periods)).cumsum(axis=1).ravel()
    data = pd.DataFrame({"state": unit, "year": 1990 + year, "y": y})
    data["x"], data["treated"] = rng.normal(size=len(y)), 1.0 * (unit < treated)
    return data.assign(law=data["treated"] * (year >= start))


def two_way(data, terms=("law",), **options):
    panel = data.set_index(["state", "year"])
    effects = {"entity_effects": True, "time_effects": True}
    return lm.PanelOLS(panel["y"], panel[list(terms)], **effects).fit(**options)


def with_leads(data, base=1993):
    years = [year for year in data["year"].unique() if year != base]
    leads = {f"in{year}": data["treated"] * (data["year"] == year) for year in years}
    return data.assign(**leads), list(leads)


def quietly(fit, **options):
    """Return the default's results, and the kinds of its warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tsb.BootstrapWarning)
        boot = tsb.bootstrap(fit, **RUN | options)
    return boot, {found.kind for found in boot._record.cautions} - {"no error"}


def unit_cov(fit, **options):
    model = adapt(fit, draws="units", **options)
    steps = model.cross_section.steps
    return (
        model.basis @ (steps.T @ steps + model.cross_section.borrowed) @ model.basis.T
    )


def test_the_covariance_is_that_of_refits_without_each_unit():
    data, terms = walks(12, 8, 5, 4), ["law", "x"]
    fit = two_way(data, terms)
    refits = [two_way(data[data["state"] != g], terms).params for g in range(12)]
    gaps = np.array(refits) - fit.params.to_numpy()
    assert_allclose(unit_cov(fit), 11 / 12 * gaps.T @ gaps, rtol=1e-8)


@pytest.mark.filterwarnings("ignore:Maximum number")
@pytest.mark.parametrize("family", ["logit", "poisson", "rlm"])
def test_other_models_get_about_their_clustered_errors(family):
    data = simulated(300, 6, lasting=1.0)
    outcome = {"logit": "up", "poisson": "count", "rlm": "y"}[family]
    options = {} if family == "rlm" else {"disp": 0}
    fit = getattr(smf, family)(f"{outcome} ~ z", data).fit(**options)
    rows = adapt(fit, time=range(len(data))).influence()
    sums = pd.DataFrame(rows).groupby(data["unit"].to_numpy()).sum().to_numpy()
    found = np.diag(unit_cov(fit, time="t", unit="unit"))
    assert_allclose(found, np.sum(sums**2, axis=0), rtol=0.1)


@pytest.mark.parametrize(("units", "treated", "df"), [(8, 4, 7), (3000, 3, 2)])
def test_critical_values_are_students(units, treated, df):
    boot, _ = quietly(two_way(walks(units, 2, treated, 1)), reps=19_999)
    ((_, ratios),) = boot._distribution.standardized("symmetric-t")
    # The simulated jackknife's variance is too large by the factor (df + 1) / df.
    expected = stats.t.isf(0.025, df) * np.sqrt(df / (df + 1))
    assert critical_value(np.abs(ratios), 0.05) == pytest.approx(expected, rel=0.05)


@pytest.mark.filterwarnings("ignore:The estimate of law rests on one or two")
def test_one_treated_unit_takes_the_spread_of_the_others():
    data = walks(40, 6, 1, 3)
    means = data.groupby(["state", data["year"] >= 1993])["y"].mean().unstack()
    others = (means[True] - means[False])[1:]
    assert unit_cov(two_way(data)).item() == pytest.approx(others.var(), rel=0.06)
    assert quietly(two_way(data))[1] == {"few units"}


@pytest.mark.parametrize("periods", [8, 24])
def test_the_error_is_the_same_however_the_units_are_known(periods):
    data = walks(periods=periods, start=4)
    shuffled, formula = (
        data.sample(frac=1, random_state=0),
        "y ~ law + treated + C(year)",
    )
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": data["state"]}}
    arrays = smf.ols(formula, data)
    runs = [
        (two_way(data), {}),
        (smf.ols("y ~ law + C(state) + C(year)", shuffled).fit(), {"time": "year"}),
        (smf.ols(formula, shuffled).fit(), {"time": "year", "unit": "state"}),
        (smf.ols(formula, data).fit(**clustered), {"time": "year"}),
        (smf.ols(formula, data.set_index(["state", "year"], drop=False)).fit(), {}),
        (smf.ols(formula, data.set_index("year", drop=False)).fit(), {"unit": "state"}),
        (
            sm.OLS(
                arrays.endog, pd.DataFrame(arrays.exog, columns=arrays.exog_names)
            ).fit(),
            {"time": data["year"].to_numpy(), "unit": list(data["state"])},
        ),
    ]
    covs = []
    for fit, options in runs:
        names = adapt(fit, draws="units", **options).origin.labels.names
        covs.append(np.diag(unit_cov(fit, **options))[names.index("law")])
    assert_allclose(covs, covs[0], rtol=0.02)


def test_declared_clusters_may_hold_several_units():
    data = walks(48, 6, 24, 3).assign(region=lambda d: d["state"] // 4)
    data["y"] += (
        5 * walks(12, 6, seed=1)["y"].to_numpy().reshape(12, 6).repeat(4, 0).ravel()
    )
    regions = data.set_index(["state", "year"])["region"]
    fit = two_way(data, cov_type="clustered", clusters=regions)
    by_region = unit_cov(fit)
    assert_allclose(unit_cov(two_way(data), unit=regions), by_region)
    assert by_region > 3 * unit_cov(two_way(data))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "state"}, "needs the time"),
        ({"unit": "stat", "time": "year"}, "Did you mean 'state'"),
        ({"unit": range(5), "time": "year"}, "unit must name"),
        ({"unit": "state", "time": range(360)}, "no two rows share"),
        ({"unit": np.r_[np.nan, np.ones(359)], "time": "year"}, "missing"),
    ],
)
def test_bad_units_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        smf.ols("y ~ law", walks()).fit().bootstrap(**options)


@pytest.mark.parametrize(("periods", "start"), [(2, 1), (8, 7), (24, 12), (24, 22)])
def test_a_made_up_law_is_seldom_found_and_never_warned_of(periods, start):
    runs = [quietly(two_way(walks(20, periods, 10, start, seed))) for seed in range(40)]
    assert sum(boot.pvalues["law"] <= 0.05 for boot, _ in runs) <= 7
    assert sum(bool(kinds) for _, kinds in runs) <= 3
    exact = np.sqrt(
        2 / 10 * (periods / 3 + 1 / (6 * start) + 1 / (6 * (periods - start)))
    )
    assert 0.85 < np.median([boot.bse["law"] for boot, _ in runs]) / exact < 1.35


def test_an_event_study_gets_its_exact_errors_and_a_band():
    data, terms = with_leads(walks(400, 8, 200))
    boot, kinds = quietly(two_way(data, terms), reps=1999)
    gaps = np.abs(np.delete(np.arange(8), 3) - 3)
    assert not kinds and boot.wald_test(np.eye(7)).df == 7
    assert_allclose(boot.bse, np.sqrt(gaps * 2 / 200), rtol=0.2)
    ratios = np.ptp(boot.conf_int(simultaneous=True), axis=1) / boot.bse / 2
    assert np.all((ratios > 2.4) & (ratios < 2.9))  # Bonferroni's is 2.69
    # Neighbouring lags of a walk share all but one of their steps.
    assert boot.cov_params().iloc[-1, -2] / boot.bse.iloc[-2:].prod() > 0.75


@pytest.mark.parametrize("periods", [8, 60])
def test_an_event_study_by_formula_saves_and_runs_on_workers(periods, tmp_path):
    data = walks(20, periods, 10)
    data["hit"] = data["treated"] * (data["year"] == 1994)
    fit = smf.ols("y ~ x + hit + C(state) + C(year)", data).fit()
    boot, _ = quietly(fit, time="year")
    assert_allclose(
        boot.bse[["x", "hit"]], quietly(two_way(data, ["x", "hit"]))[0].bse, 0.2
    )
    assert np.isfinite(boot.wald_test("x = 0, hit = 0").pvalue)
    assert boot.t_test("x = hit").sd > 0
    boot.save(tmp_path / "boot")
    for other in (tsb.load(tmp_path / "boot"), quietly(fit, time="year", n_jobs=2)[0]):
        assert_allclose(other.conf_int(), boot.conf_int())
    assert "jackknife" in str(tsb.summary_table(boot))


def test_named_methods_still_need_periods_and_their_advice_works():
    fit = smf.ols("y ~ law + treated + C(year)", walks(periods=2, start=1)).fit()
    for method in ("cbb", "auto"):
        with pytest.raises(ValueError, match=r"too few periods.*with unit="):
            fit.bootstrap(method, time="year")
    assert fit.bootstrap(time="year", unit="state", **RUN).bse["law"] > 0
    with pytest.raises(tsb.UnsupportedError, match="block_length"):
        fit.bootstrap(time="year", unit="state", block_length=2)


@pytest.mark.parametrize("periods", [10, 30])
def test_common_shocks_bring_in_the_periods(periods):
    data, rng = walks(200, periods), np.random.default_rng(1)
    data["y"] = rng.normal(size=len(data))
    data[["x", "y"]] += np.tile(rng.normal(size=(periods, 2)), (200, 1))
    fit = smf.ols("y ~ x", data).fit()
    boot, kinds = quietly(fit, time="year", unit="state")
    by_year = fit.get_robustcov_results("cluster", groups=data["year"]).bse
    assert np.all(boot.bse > 0.6 * by_year)
    assert kinds == ({"sample"} if periods < 20 else set())


def test_joint_matches_units_by_label():
    data = walks()
    other = data.assign(y=data["y"] + 0.01 * data["x"]).iloc[::-1]
    fits = {
        "a": two_way(data),
        "b": smf.ols("y ~ law + C(state) + C(year)", other).fit(),
        "c": smf.ols("y ~ 1", data[data["state"] == 0]).fit(),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tsb.BootstrapWarning)
        boot = tsb.joint(fits, time={"b": "year", "c": "year"}, reps=999, rng=0)
    alone = quietly(fits["a"], reps=999)[0].bse["law"]
    assert boot.bse["a_law"] == pytest.approx(alone, rel=0.15)
    assert boot.t_test("a_law = b_law").sd < 0.05 * alone < boot.bse["c_Intercept"]


def test_fama_macbeth_is_the_mean_of_its_periods():
    data = simulated(20, 60).set_index(["unit", "t"])
    fit = lm.FamaMacBeth.from_formula("y ~ 1 + z", data).fit(
        "kernel", False, bandwidth=3
    )
    assert_allclose(np.diag(tsb.cov_hac(fit, "bartlett", 4)), np.diag(fit.cov), 0.02)
    for method, options in [("auto", {}), ("cbb", {"block_length": 4})]:
        boot = tsb.bootstrap(fit, method, reps=1999, rng=0, **options)
        slope = sm.OLS(fit.all_params["z"], np.ones(60)).fit()
        alone = slope.bootstrap(method, reps=1999, rng=0, **options)
        assert boot.bse["z"] == pytest.approx(alone.bse.item(), rel=0.15)
    assert_allclose(boot.params, fit.params)
    with pytest.raises(tsb.UnsupportedError, match="no use"):
        tsb.bootstrap(fit, unit="unit")


@pytest.mark.parametrize("seed", range(4))
def test_dummies_beside_a_law_leave_its_error_and_have_finite_ones(seed):
    data = walks(24, 24, 12, 12, seed)
    boot = quietly(smf.ols("y ~ law + C(state) + C(year)", data).fit(), time="year")[0]
    assert np.isfinite(boot.conf_int()).all(axis=None)
    assert boot.bse["law"] == pytest.approx(
        quietly(two_way(data))[0].bse.item(), rel=0.3
    )


@pytest.mark.parametrize("columns", [["state"], []])
def test_the_treatment_of_the_omitted_unit_is_not_its_dummy(columns):
    data = walks(treated=1)
    model = smf.ols("y ~ law + C(state) + C(year)", data)
    fit = model.fit() if columns else sm.OLS(model.endog, model.exog).fit()
    found = np.ravel(quietly(fit, time=data["year"])[0].bse)[-1]
    assert found == pytest.approx(quietly(two_way(data))[0].bse.item(), rel=0.25)


def test_joint_knows_units_under_their_clusters_codes():
    data = walks().assign(state=lambda d: "s" + (99 - d["state"]).astype(str))
    clustered = two_way(data, cov_type="clustered", cluster_entity=True)
    boot = tsb.joint({"a": clustered, "b": two_way(data)}, **RUN)
    assert boot.t_test("a_law = b_law").sd < 0.3 * boot.bse.min()


def test_a_short_panel_with_unit_dummies_predicts():
    boot, _ = quietly(smf.ols("y ~ x + C(state)", walks(20)).fit(), time="year")
    assert np.isfinite(boot.get_prediction().conf_int()).all()


def test_units_may_be_several_fields():
    data = walks().assign(a=lambda d: d["state"] // 6, b=lambda d: d["state"] % 6)
    fit = smf.ols("y ~ law + treated + C(year)", data).fit()
    assert_allclose(
        *(unit_cov(fit, time="year", unit=u) for u in ("state", ["a", "b"]))
    )
