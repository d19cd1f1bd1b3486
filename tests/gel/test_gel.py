import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from statsmodels.sandbox.regression import gmm
from statsmodels.tools.sm_exceptions import ConvergenceWarning

import statsmodels_tsboot as tsb
from tests.models.moment_zoo import (
    MAY_BE_WEAK,
    exponential_data,
    exponential_fit,
    exponential_mean,
    iv_data,
    reference_data,
)
from tests.support import (
    assert_cov_close,
    assert_within_errors,
    draw_of,
    macro,
    over_sandwich,
    reference_cases,
)

pytestmark = MAY_BE_WEAK

CRITERIA = ["el", "et", "cue"]
FORMULA, INSTRUMENTS = "cons ~ gdp", "gdp_l1 + cons_l1 + cons_l2 + inv_l1"


def linear_moments(params, data):
    y, x, z = data
    return z * (y - x @ params)[:, None]


@pytest.mark.parametrize("case", reference_cases("gel"))
def test_estimates_and_tests_match_r(case):
    values = case["values"]
    model = tsb.GEL.from_gmm(gmm.LinearIVGMM(*reference_data(case)))
    fit = model.fit(criterion=case["settings"]["type"], smooth=False)
    assert fit.converged and list(fit.params.index) == values["param_names"]
    np.testing.assert_allclose(fit.params, values["params"], rtol=1e-4)
    np.testing.assert_allclose(fit.multipliers, values["lambda"], rtol=1e-4)
    assert_cov_close(fit.cov_params(), np.array(values["cov"]), 1e-4)
    for name in ("lr", "lm", "j"):
        expected = values[name], values[f"{name}_pvalue"], values["df"]
        assert getattr(fit, f"{name}_test")() == pytest.approx(expected, rel=1e-4)
    extremes = [values["min_implied_prob"], values["max_implied_prob"]]
    np.testing.assert_allclose(fit.implied_probs.agg(["min", "max"]), extremes, 1e-4)


def test_every_way_to_build_a_model_gives_the_same_fit(macro):
    data = tuple(
        x.to_numpy() for x in reference_data(reference_cases("gel")[0].values[0])
    )

    class Own(tsb.GEL):
        def momcond(self, params):
            return linear_moments(params, (self.endog, self.exog, self.instrument))

    expected = tsb.GEL(*data).fit()
    assert isinstance(expected.params, np.ndarray)
    for fit in (
        tsb.GEL.from_formula(FORMULA, macro, INSTRUMENTS).fit(),
        tsb.GEL.from_formula(FORMULA, macro, INSTRUMENTS.split("+")).fit(),
        tsb.GEL.from_formula(
            f"{FORMULA} | {INSTRUMENTS}", macro.convert_dtypes()
        ).fit(),
        tsb.GEL.from_gmm(gmm.IV2SLS(*data).fit()).fit(),
        tsb.GEL.from_moments(linear_moments, data, {"a": 50, "b": -30}).fit(),
        Own(*data).fit([0, 0]),
    ):
        assert_within_errors(fit.params, expected.params, expected.bse, 1e-4)
        assert_within_errors(fit.bse, expected.bse, expected.bse, 1e-4)
        assert "empirical likelihood" in str(fit.summary())
        assert np.isfinite(fit.bootstrap("cbb", reps=10, rng=0).bse).all()


@given(st.integers(0, 10**6), st.sampled_from(["el", "et"]))
def test_implied_probabilities_satisfy_the_conditions(seed, criterion):
    model = tsb.GEL(*iv_data(60, seed))
    fit = model.fit(criterion=criterion)
    assert fit.implied_probs.min() > 0 and fit.implied_probs.sum() == pytest.approx(1)
    np.testing.assert_allclose(
        fit.implied_probs @ model.momcond(fit.params), 0, atol=1e-8
    )


@pytest.mark.parametrize("criterion", CRITERIA)
def test_an_exactly_identified_model_gives_the_iv_estimate(criterion):
    data = iv_data(instruments=1)
    fit = tsb.GEL(*data).fit([3, 3], criterion=criterion)
    np.testing.assert_allclose(fit.params, gmm.IV2SLS(*data).fit().params, rtol=1e-6)
    assert fit.j_test().df == 0 and np.isnan(fit.lr_test().pvalue)


def test_smoothed_tilting_of_a_nonlinear_model_solves_the_literal_problem():
    model = gmm.NonlinearIVGMM(*exponential_data(), exponential_mean)
    fit = tsb.GEL.from_gmm(model).fit(
        criterion="et", smooth=True, kernel="truncated", bandwidth=2
    )
    band = np.abs(np.subtract.outer(*2 * [np.arange(150)])) <= 2

    def profile(params):
        rows = band @ model.momcond(params) / 5
        inner = optimize.minimize(lambda m: np.exp(rows @ m).sum(), np.zeros(4))
        return 150 - inner.fun

    literal = optimize.minimize(profile, [0.5, 0.2], method="Nelder-Mead", tol=1e-6)
    assert_within_errors(fit.params, literal.x, fit.bse, 1e-3)
    assert fit.lr_test().statistic == pytest.approx(2 * literal.fun / 5, rel=1e-5)
    assert not hasattr(model, "results")


def test_smoothing_gives_long_run_errors():
    model = tsb.GEL(*iv_data(2000, rho=0.7))
    plain, smooth = model.fit(), model.fit(smooth=True)
    hac = np.diag(tsb.cov_hac(smooth, "qs", smooth.bandwidth)) ** 0.5
    np.testing.assert_allclose(smooth.bse, hac, rtol=0.05)
    assert (smooth.bse > 1.4 * plain.bse).all() and plain.bandwidth is None


@pytest.mark.parametrize("smooth", [{}, {"smooth": True, "bandwidth": 2.5}])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_replicate_is_the_fit_to_its_recentred_resample(criterion, smooth):
    model = tsb.GEL(*iv_data())
    fit = model.fit(criterion=criterion, **smooth)
    boot = fit.bootstrap("cbb", block_length=6, reps=10, rng=0)
    mean, j = model.momcond(fit.params).mean(axis=0), boot.j_test()
    assert j.statistic == pytest.approx(fit.j_test().statistic)
    for b, rows in enumerate(draw_of(boot).rows()[:3]):
        again = tsb.GEL.from_moments(
            lambda p, rows: model.momcond(p)[rows] - mean, rows
        )
        again = again.fit(fit.params, criterion=criterion, **smooth)
        assert_within_errors(boot.replicates[b], again.params, fit.bse, 1e-3)
        assert j.null_distribution[b] == pytest.approx(
            again.j_test().statistic, rel=1e-2
        )


@pytest.mark.parametrize("method", ["auto", "sb", "tbb", "kbb", "wbdd", "dwb"])
def test_other_weightings_give_errors_near_the_hac_ones(method):
    for fit in (
        tsb.GEL(*iv_data()).fit(smooth=True),
        tsb.GEL.from_gmm(exponential_fit(maxiter=1)).fit(criterion="et"),
    ):
        boot = fit.bootstrap(method, reps=399, rng=0)
        np.testing.assert_allclose(over_sandwich(boot, fit), 1, atol=0.4)


def test_a_full_refit_needs_whole_rows():
    with pytest.raises(ValueError, match="whole rows"):
        tsb.GEL(*iv_data()).fit().bootstrap("kbb", refit="full")


def test_zero_outside_the_hull_is_reported():
    def impossible(params, x):
        return np.column_stack([x - params[0], 1 + x**2])

    model = tsb.GEL.from_moments(impossible, np.random.default_rng(0).normal(size=50))
    for criterion in ("el", "et"):
        with pytest.raises(ValueError, match="outside the convex hull"):
            model.fit([0.0], criterion=criterion)
    with pytest.warns(tsb.BootstrapWarning, match="outside the convex hull"):
        assert "convex hull" in str(model.fit([0.0], criterion="cue").summary())


def test_a_failed_search_is_reported_and_cannot_be_bootstrapped():
    def bounded(params, x):
        if params[0] < 1:
            raise ValueError("outside the parameter space")
        return x - params[0]

    model = tsb.GEL.from_moments(bounded, np.random.default_rng(0).normal(size=50))
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        fit = model.fit([1.5])
    assert not fit.converged and "search failed" in str(fit.summary())
    with pytest.raises(ValueError, match="did not converge"):
        fit.bootstrap()


def test_scales_and_a_repeated_instrument_do_not_matter():
    y, x, z = iv_data()
    plain = tsb.GEL(y, x, z).fit()
    z = np.column_stack([z, z[:, 1] + z[:, 2]]) * [1, 1e8, 1e-8, 1, 1]
    scaled = tsb.GEL(y, x * [1e-8, 1e8], z).fit()
    np.testing.assert_allclose(scaled.tvalues, plain.tvalues, rtol=1e-6)
    assert scaled.j_test() == pytest.approx(plain.j_test(), rel=1e-5)


def test_formulas_drop_missing_rows_and_the_bootstrap_sees_the_gap(macro):
    def lag(x):
        return x.shift(1)

    formula = "cons ~ gdp | lag(gdp) + lag(cons)"
    fit = tsb.GEL.from_formula(formula, macro).fit()
    assert list(fit.implied_probs.index) == list(macro.index[1:])
    again = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_series_equal(
        *(f.bootstrap("cbb", reps=20, rng=0).bse for f in (fit, again))
    )
    macro.loc[100, "gdp"] = np.nan
    with pytest.warns(tsb.BootstrapWarning, match="between 99 and 102"):
        tsb.GEL.from_formula(formula, macro).fit().bootstrap("cbb", reps=20)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, x, z: tsb.GEL(y, x, z).fit(criterion="ell"), "Did you mean 'el'"),
        (lambda y, x, z: tsb.GEL(y, x, z).fit(bandwidth=3), "smooth=True"),
        (lambda y, x, z: tsb.GEL(y, x, z).fit(smooth=True, bandwidth=150), "less than"),
        (lambda y, x, z: tsb.GEL(y, x, z).fit([1, 2, 3]), "must have 2 values"),
        (lambda y, x, z: tsb.GEL(y, x, z[:, :1]).fit(), "not identified"),
        (lambda y, x, z: tsb.GEL(y, x[:, [0, 1, 1]], z).fit(), "collinear"),
        (lambda y, x, z: tsb.GEL(y, x, z[1:]), "a row for each"),
        (lambda y, x, z: tsb.GEL(y[:5], x[:5], z[:5]).fit(), "Too few rows"),
        (lambda y, x, z: tsb.GEL(y * np.nan, x, z).fit(), "NaN"),
        (lambda y, x, z: tsb.GEL.from_moments(linear_moments, y).fit(), "start values"),
        (lambda y, x, z: tsb.GEL.from_formula("y ~ 1", {"y": y}), "instruments once"),
        (lambda y, x, z: tsb.GEL.from_gmm(y), "Expected a GMM"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(*iv_data())


def test_j_test_has_statsmodels_spelling_too(macro):
    fit = tsb.GEL.from_formula(FORMULA, macro, instruments=INSTRUMENTS).fit()
    statistic, pvalue, df = fit.jtest()
    assert (statistic, pvalue, df) == tuple(fit.j_test()) and df == 3


@pytest.mark.parametrize("term", ["g", "C(k.shift(1))"])
def test_a_missing_category_drops_its_row(term):
    data = macro()
    data = data.assign(g=np.where(data.infl > 3, "a", "b"), k=1.0 * (data.infl > 3))
    data.loc[:19, "g"] = None
    ols = smf.ols(f"cons ~ gdp + {term}", data).fit()
    fit = tsb.GEL.from_formula(f"cons ~ gdp + {term} | gdp + {term}", data).fit()
    assert fit.nobs == ols.nobs < len(data)
    pd.testing.assert_series_equal(fit.params, ols.params, rtol=1e-6)
    only = tsb.GEL.from_formula(f"cons ~ 1 | gdp + {term}", data)
    assert len(only.endog) == ols.nobs
