import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from tests.models.moment_zoo import MAY_BE_WEAK, exponential_fit, iv_data
from tests.models.zoo import ALL_ROWS, MODELS
from tests.support import ar1, macro, ols_fit

pytestmark = MAY_BE_WEAK

RUN = {"reps": 199, "rng": 0}
RULES = [
    ("symmetric-t", "two-sided"), ("t", "two-sided"), ("t", "greater"),
    ("symmetric-t", "less"), ("slice", "two-sided"), ("profile", "two-sided"),
]  # fmt: skip


@pytest.fixture(scope="module")
def boot():
    fit = smf.logit("unemp_up ~ gdp + infl", macro()).fit(disp=0)
    return fit.bootstrap("fmb", bandwidth=2, **RUN)


@given(st.sampled_from(RULES), st.floats(0.03, 0.4), st.floats(-4, 4), st.booleans())
def test_an_interval_excludes_exactly_what_the_test_rejects(
    boot, rule, alpha, z, at_bound
):
    low, high = boot.conf_int(alpha, *rule).loc["gdp"]
    null = boot.params["gdp"] + z * boot.bse["gdp"]
    null = (low if np.isfinite(low) else high) if at_bound else null
    test = boot.t_test(([0, 1, 0], null), interval=rule[0], alternative=rule[1])
    assert (test.pvalue > alpha) == (low <= null <= high)


def test_slices_are_narrow_and_profiles_wide(boot):
    widths = [
        np.diff(boot.conf_int(interval=r).loc["Intercept"])
        for r in ("slice", "symmetric-t", "profile")
    ]
    assert widths[0] < widths[1] < widths[2]
    for kind, rule in (("slice",) * 2, ("profile",) * 2, ("marginal", "symmetric-t")):
        exact = boot.conf_region(params="gdp", kind=kind).intervals
        bounds = boot.conf_int(interval=rule).loc["gdp"]
        np.testing.assert_allclose(exact[0], bounds, atol=0.02 * boot.bse["gdp"])
    with pytest.raises(ValueError, match="two-sided"):
        boot.conf_int(interval="slice", alternative="less")
    with pytest.raises(ValueError, match="single parameters"):
        boot.t_test("gdp = infl", interval="profile")


def test_a_run_can_take_the_profile_as_its_rule():
    boot = ols_fit().bootstrap("fmb", interval="profile", **RUN)
    assert (boot.pvalues >= ols_fit().bootstrap("fmb", **RUN).pvalues).all()
    first, second = (boot.t_test("x1 = 0.3", impose_null=i) for i in (False, True))
    assert first.pvalue == second.pvalue
    assert "profile" in str(boot.summary())
    with pytest.raises(ValueError, match="Unknown interval"):
        ols_fit().bootstrap("kbb", interval="profile")


def test_tests_agree_with_one_another(boot):
    pvalue = boot.t_test("infl = 0.01").pvalue
    assert boot.t_test("-2 * infl = -0.02").pvalue == pvalue
    assert boot.wald_test("infl = 0.01").pvalue == pvalue
    assert boot.t_test("gdp = -infl").pvalue == boot.wald_test("gdp = -infl").pvalue
    assert boot.wald_test("gdp = 0, infl = 0").df == 2
    single, joint = boot.conf_int(), boot.conf_int(simultaneous=True)
    assert (joint[0] < single[0]).all() and (joint[1] > single[1]).all()


def test_a_monotone_transform_carries_the_interval_over(boot):
    odds = boot.transform(lambda p: {"odds": np.exp(-p["gdp"]), "sum": p.sum()})
    expected = np.exp(-boot.conf_int(interval="t").loc["gdp"])[::-1]
    np.testing.assert_allclose(odds.conf_int(interval="t").loc["odds"], expected, 1e-4)
    total = boot.t_test("Intercept + gdp + infl").conf_int()[0]
    np.testing.assert_allclose(odds.conf_int().loc["sum"], total, rtol=1e-5)


def test_the_confidence_curve_folds_the_distribution(boot):
    distribution = boot.confidence_distribution("gdp")
    assert distribution.is_monotonic_increasing
    assert distribution.iloc[0] < 0.02 and distribution.iloc[-1] > 0.98
    curve = boot.confidence_curve(1, distribution.index, interval="t")
    folded = 2 * np.minimum(distribution, 1 - distribution)
    np.testing.assert_allclose(curve, folded, atol=2.01 / 200)
    curve, (low, high) = boot.confidence_curve("gdp"), boot.conf_int().loc["gdp"]
    assert ((curve > 0.05) == ((low <= curve.index) & (curve.index <= high))).all()
    assert [ax.get_title() for ax in boot.plot_confidence_curves().axes] == list(
        boot.params.index
    )


@pytest.mark.filterwarnings("ignore:The confidence set")
def test_saved_results_keep_every_interval_and_test(tmp_path):
    boot = exponential_fit(maxiter=2).bootstrap("fmb", **RUN)
    for results in (boot, boot.transform(np.exp)):
        results.save(tmp_path / "fmb.tsboot")
        loaded = tsb.load(tmp_path / "fmb.tsboot")
        assert str(loaded.summary()) == str(results.summary())
        for rule in RULES:
            np.testing.assert_array_equal(
                *(r.conf_int(0.1, *rule) for r in (loaded, results))
            )
        assert loaded.t_test([1, -2]).pvalue == results.t_test([1, -2]).pvalue
        assert (
            loaded.wald_test(np.eye(2)).statistic
            == results.wald_test(np.eye(2)).statistic
        )
        assert tuple(loaded.j_test()) == tuple(boot.j_test())
        assert loaded.confidence_curve(0).equals(results.confidence_curve(0))
        with pytest.raises(ValueError, match="needs the fitted model"):
            loaded.conf_region()


# A nonlinear model's statistic can truly fall again, far from the estimate.
@pytest.mark.filterwarnings("ignore:The confidence set of .* is in pieces")
@pytest.mark.parametrize("name", MODELS)
def test_every_regression_model_gives_intervals_near_the_normal_ones(name):
    boot = MODELS[name](ALL_ROWS).bootstrap("fmb", bandwidth=2, **RUN)
    inverted, normal = (np.asarray(boot.conf_int(0.2, r)) for r in ("t", "normal"))
    assert (np.abs(inverted - normal) <= 0.6 * np.ptp(normal, axis=1)[:, None]).all()


def test_a_constraint_is_kept():
    model = smf.glm("cons ~ gdp + dpi + infl", macro())
    boot = model.fit_constrained("gdp = dpi, infl = 0").bootstrap("fmb", **RUN)
    bounds, region = boot.conf_int(), boot.conf_region()
    np.testing.assert_allclose(bounds.loc["gdp"], bounds.loc["dpi"], rtol=1e-4)
    assert np.isnan(boot.pvalues["infl"]) and region.contains(boot.params)
    assert not region.contains(boot.params + np.array([0, 0.001, 0, 0]))


@pytest.mark.filterwarnings("ignore:The instruments are weak")
@pytest.mark.filterwarnings("ignore:The confidence set of .* is in pieces")
def test_irrelevant_instruments_give_an_unbounded_interval():
    samples = [iv_data(instruments=1, strength=0.0, seed=seed) for seed in range(8)]
    boots = [gmm.IV2SLS(*data).fit().bootstrap("fmb", **RUN) for data in samples]
    with pytest.warns(tsb.BootstrapWarning, match="unbounded"):
        unbounded = [np.isinf(boot.conf_int()[1]).any() for boot in boots]
    assert sum(unbounded) >= 4  # one sample in 20 makes the instrument look relevant


def test_a_wrong_model_gives_an_empty_profile():
    boot = gmm.IV2SLS(*iv_data(400, invalid=1.0)).fit().bootstrap("fmb", **RUN)
    with pytest.warns(tsb.BootstrapWarning, match="is empty"):
        assert np.isnan(boot.conf_int(interval="profile")).all()


def test_an_interval_stops_at_the_edge_of_the_parameter_space():
    def moments(params, x):
        return x - params[0] if params[0] >= 0 else np.full(len(x), np.nan)

    x = ar1(np.random.default_rng(0), 0.3, 100)
    fit = tsb.GEL.from_moments(moments, x - x.mean() + 0.1).fit([0.2])
    boot = fit.bootstrap("fmb", **RUN)
    with pytest.warns(tsb.BootstrapWarning, match="edge of the parameter space"):
        assert -1e-3 < boot.conf_int()[0, 0] <= 0
    assert boot.pvalues[0] > 0.2 and boot.t_test(([1], -0.01)).pvalue == 1 / 200
    region = boot.conf_region()
    assert region.touches_boundary and not region.contains([-0.01])


@pytest.mark.filterwarnings("ignore:The confidence set")
@pytest.mark.filterwarnings("ignore:The estimate of .* rests on a single row")
def test_a_dummy_for_one_row_and_month_dummies_give_finite_errors():
    y, x, z = iv_data(120)
    months = np.eye(12)[np.arange(120) % 12, 1:]
    for extra in (np.eye(120)[:, [40]], np.column_stack([months, np.arange(120)])):
        exog, instruments = np.hstack([x, extra]), np.hstack([z, extra])
        for fit in (sm.OLS(y, exog).fit(), gmm.IV2SLS(y, exog, instruments).fit()):
            boot = fit.bootstrap("fmb", **RUN)
            assert np.isfinite(boot.bse).all() and np.isfinite(boot.conf_int()[1]).all()
            assert boot.conf_region().contains(fit.params)


@pytest.mark.parametrize(
    "make",
    [
        lambda y: sm.tsa.AutoReg(y, 2).fit(),
        lambda y: sm.tsa.ARIMA(y, order=(1, 0, 0)).fit(),
        lambda y: sm.tsa.VAR(np.column_stack([y, y[::-1]])).fit(1),
    ],
)
def test_dynamic_models_give_intervals_near_the_normal_ones(make):
    boot = make(ar1(np.random.default_rng(0), 0.5, 200)).bootstrap("fmb", **RUN)
    inverted, normal = (np.asarray(boot.conf_int(0.2, r)) for r in ("t", "normal"))
    assert (np.abs(inverted - normal) <= 0.4 * np.ptp(normal, axis=1)[:, None]).all()


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_a_family_of_one_has_the_plain_one_sided_bound(alternative):
    boot = ols_fit(columns=0).bootstrap("fmb", bandwidth=2, **RUN)
    plain = boot.conf_int(0.1, "t", alternative)
    whole = boot.conf_int(0.1, "t", alternative, simultaneous=True)
    np.testing.assert_allclose(whole, plain)
