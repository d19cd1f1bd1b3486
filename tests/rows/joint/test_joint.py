"""Several fits share one draw over their aligned times."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from tests.awkward_inputs.families import FAMILIES, MONTHS, fit_family
from tests.models.panels import simulated
from tests.released.snapshot import WEIGHTING
from tests.support import draw_of, macro

DATA = macro()[["cons", "dpi", "gdp", "unemp_up"]].iloc[:120]
QUARTERS = pd.period_range("1960Q1", periods=120, freq="Q")
RUN = {"reps": 39, "rng": 0}
HOURS = pd.date_range("2020", periods=120, freq="h", tz="UTC")


def ols(data, outcome="cons"):
    return smf.ols(f"{outcome} ~ gdp", data).fit()


def replicates(first, second, **options):
    fits = {"a": first, "b": second}
    return tsb.joint(fits, "cbb", block_length=4, **RUN, **options).replicates


@pytest.mark.parametrize("method", sorted(set(WEIGHTING) - {"matched"}))
def test_a_difference_of_slopes_is_the_regression_of_the_difference(method):
    plain = ols(DATA, "I(cons - dpi)").bootstrap(method, **RUN)
    boot = tsb.joint({"a": ols(DATA), "b": ols(DATA, "dpi")}, plain.method, **RUN)
    test = boot.t_test("a_gdp = b_gdp")
    difference = boot.replicates["a_gdp"] - boot.replicates["b_gdp"]
    np.testing.assert_allclose(difference, plain.replicates["gdp"], atol=1e-9)
    # These three studentize in ways that depend on the other parameters too.
    tolerance = 0.05 if method in ("fmb", "subsampling", "block-block") else 1e-8
    expected = plain.conf_int(0.2).loc["gdp"]
    np.testing.assert_allclose(np.ravel(test.conf_int(0.2)), expected, atol=tolerance)


@pytest.mark.parametrize("name", FAMILIES)
def test_any_family_joins_and_keeps_its_own_errors(name):
    fit, other = fit_family(name, index=MONTHS), fit_family("ols", index=MONTHS)
    options = {"bandwidth": 4, "reps": 2000, "rng": 0, "interval": "basic"}
    boot = tsb.joint({"a": fit, "b": other}, "dwb", **options)
    expected = np.sqrt(np.diag(tsb.cov_hac(fit, "parzen", 4)))
    np.testing.assert_allclose(boot.bse[:-3], expected, rtol=0.08)
    assert np.isfinite(tsb.joint({"a": fit, "b": other}, **RUN).conf_int(0.2)).all(
        axis=None
    )


@given(st.integers(0, 30), st.integers(80, 120))
def test_samples_that_differ_are_refitted_on_their_own_share(start, stop):
    part = DATA.set_axis(QUARTERS).iloc[start:stop]
    model = smf.logit("unemp_up ~ gdp", DATA.set_axis(QUARTERS))
    fits = {"a": model.fit(disp=0), "b": ols(part)}
    boot = tsb.joint(fits, "iid", reps=2, rng=start)
    weights = draw_of(boot).weights()[0]
    first = sm.GLM(model.endog, model.exog, sm.families.Binomial(), var_weights=weights)
    second = smf.wls("cons ~ gdp", part, weights=weights[start:stop])
    expected = np.r_[first.fit().params, second.fit().params]
    np.testing.assert_allclose(boot.replicates.iloc[0], expected, atol=1e-4)


def test_an_autoregression_lines_up_with_its_regression():
    first = sm.tsa.AutoReg(DATA["cons"], 2).fit()
    second = smf.ols("cons ~ cons.shift(1) + cons.shift(2)", DATA).fit()
    found = replicates(first, second).to_numpy()
    np.testing.assert_allclose(found[:, :3], found[:, 3:])


STARTS, ENDS = QUARTERS.to_timestamp(), QUARTERS.to_timestamp(how="end").normalize()
DAYS = pd.bdate_range("2020", periods=120, tz="UTC")
LATE = slice(30, None)


@pytest.mark.parametrize(
    ("first", "second", "time"),
    [
        (DATA.set_axis(STARTS), DATA.set_axis(ENDS)[LATE], None),
        (DATA.set_axis(QUARTERS.strftime("Q%q %Y")), DATA.set_axis(ENDS)[LATE], None),
        (DATA.set_axis(DAYS), DATA.set_axis(DAYS.tz_convert("Asia/Tokyo"))[LATE], None),
        (DATA.assign(on=ENDS), DATA.assign(on=ENDS)[LATE].reset_index(drop=True), None),
        (DATA.rename("r{}".format), DATA.rename("r{}".format)[LATE], None),
        (DATA.assign(k=DATA.index), DATA.assign(k=DATA.index)[LATE][::-1], "k"),
        (DATA.set_axis(STARTS), DATA[LATE], {"b": QUARTERS[LATE]}),
        (DATA, DATA.where(DATA.index.to_series() >= 30, axis=0), None),
    ],
)
def test_ways_to_align(first, second, time):
    expected = replicates(ols(DATA), ols(DATA[LATE]))
    np.testing.assert_allclose(replicates(ols(first), ols(second), time=time), expected)


def test_samples_that_both_count_from_zero_must_share_a_variable():
    dated = DATA.set_axis(QUARTERS)
    expected = replicates(ols(dated), ols(dated[:90]))
    np.testing.assert_allclose(replicates(ols(DATA), ols(DATA[:90])), expected)
    with pytest.raises(ValueError, match="count their rows from 0"):
        replicates(ols(DATA), ols(DATA[LATE].reset_index(drop=True)))


@pytest.mark.parametrize(
    ("first", "second", "why"),
    [
        (QUARTERS, MONTHS[:120], "quarters, and the second months"),
        (QUARTERS, DATA.index, "only the first has times"),
        (HOURS, HOURS.tz_localize(None), "time zone"),
        (DAYS, pd.date_range("2020", periods=120, freq="W", tz="UTC"), "frequency"),
        (
            *(pd.date_range(f"2020-01-0{d}", periods=120, freq="7D") for d in (1, 4)),
            "between",
        ),
        (DATA.index, DATA.index[::-1], "no common order"),
    ],
)
def test_fits_that_cannot_be_aligned_say_why(first, second, why):
    with pytest.raises(ValueError, match=f"'a' and 'b' cannot be aligned.*{why}"):
        replicates(ols(DATA.set_axis(first)), ols(DATA.set_axis(second)))


def test_a_short_sample_shortens_the_blocks_and_warns():
    with pytest.warns(tsb.BootstrapWarning, match="sample of b holds under 50"):
        boot = tsb.joint({"a": ols(DATA), "b": ols(DATA[-21:])}, **RUN)
    assert boot.method.block_length == 4


def test_bad_calls():
    fit, arrays = (
        ols(DATA),
        [sm.OLS(DATA["cons"].to_numpy()[:n], np.ones(n)).fit() for n in (50, 60)],
    )
    calls = {
        "no labels": lambda: replicates(*arrays),
        "dict of named fits": lambda: tsb.joint([fit, fit]),
        "Fit 'b': Expected the results": lambda: replicates(fit, fit.model),
        "time names 'c'": lambda: replicates(fit, fit, time={"c": "gdp"}),
        "Use one of 'auto'": lambda: tsb.joint({"a": fit}, "sieve"),
        "sort_index": lambda: replicates(*[ols(DATA.set_axis(QUARTERS[::-1]))] * 2),
    }
    for message, call in calls.items():
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.filterwarnings("ignore:.*There are no standard errors")
@pytest.mark.filterwarnings("ignore:.*The scores .* persistent")  # only 24 periods
def test_panels_join_with_their_effects():
    data = simulated(70, 24)
    fits = {
        "a": smf.ols("y ~ C(unit) + x", data).fit(),
        "b": smf.ols("y ~ z", data).fit(),
    }
    found = replicates(*fits.values(), time="t")
    for name, fit in fits.items():
        own = fit.bootstrap("cbb", block_length=4, time="t", **RUN).replicates
        np.testing.assert_allclose(found[f"{name}_" + own.columns], own)


@pytest.mark.skipif(not hasattr(sm.tsa, "LocalProjections"), reason="new in 0.15")
def test_a_projection_lines_up_with_its_regression():
    first = sm.tsa.LocalProjections(DATA[["gdp", "cons"]], lags=1, horizons=2).fit()
    second = smf.ols("cons.shift(-2) ~ gdp + gdp.shift() + cons.shift()", DATA).fit()
    found = replicates(first, second, refit="linear")
    assert found.filter(regex="^a_").iloc[:, -1].corr(found["b_gdp"]) > 0.999


def test_workers_tables_and_step_down_p_values():
    fits = {"a": ols(DATA), "b": ols(DATA, "dpi")}
    boot = tsb.joint(fits, rng=0, reps=199)
    plan = pickle.loads(
        pickle.dumps(boot._distribution.source.plan)
    )  # as a worker would
    again = plan.simulate(Streams(boot.seed, 0, 199, 120), False).params
    np.testing.assert_allclose(again, boot.replicates)
    test = boot.t_test("a_gdp = 0.5, b_gdp = 0.5")
    assert (test.pvalue_stepdown >= test.pvalue).all()
    assert "b_gdp" in str(tsb.summary_table([boot])) and boot.nobs == 120


@pytest.mark.parametrize("freq", ["W", "D", "Y"])
def test_periods_line_up_with_the_dates_or_years_that_stand_for_them(freq):
    periods = pd.period_range("1900-01-07", periods=120, freq=freq)
    labels = (
        periods.year.rename("year")
        if freq == "Y"
        else periods.to_timestamp(how="end").normalize()
    )
    first, second = DATA.set_axis(periods), DATA.set_axis(labels)
    found = replicates(ols(first[:100]), ols(second[10:], "dpi"))
    quarterly = DATA.set_axis(QUARTERS)
    expected = replicates(ols(quarterly[:100]), ols(quarterly[10:], "dpi"))
    np.testing.assert_allclose(found, expected)


def test_a_robust_panel_keeps_its_own_t_values_beside_a_copy():
    data = simulated()
    fit, run = smf.rlm("y ~ x", data).fit(), {"block_length": 4, "reps": 39, "rng": 0}
    alone = fit.bootstrap("cbb", time="t", **run).conf_int(0.2)
    both = tsb.joint({"a": fit, "b": fit}, "cbb", time="t", **run).conf_int(0.2)
    np.testing.assert_allclose(both[:2], alone, rtol=1e-4)


def test_a_joint_test_of_many_quiet_fits_keeps_its_power():
    """Each fit alone may have a slow component; 25 together show that none has."""
    rng, ratios = np.random.default_rng(0), []
    for _ in range(5):
        market = sm.add_constant(rng.normal(size=600))
        fits = {name: sm.OLS(rng.normal(size=600), market).fit() for name in range(25)}
        test = tsb.joint(fits, reps=199, rng=rng).wald_test(np.eye(50)[::2])
        exact = sum(fit.tvalues[0] ** 2 for fit in fits.values())
        ratios.append(float(test.statistic) / exact)
    assert 0.75 < np.median(ratios) < 1.2
