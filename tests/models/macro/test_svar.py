"""Structural VARs."""

import numpy as np
import pytest
from statsmodels.tsa.api import SVAR, VAR

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.models.macro.identification import Structure
from tests.support import macro

pytestmark = pytest.mark.filterwarnings(
    "ignore:The innovations' volatility",
    "ignore::statsmodels.tools.sm_exceptions.ModelWarning",
)
SERIES, RUN = macro()[["gdp", "cons", "dpi"]] / 4, {"reps": 199, "rng": 0}
LOWER = np.array([[1, 0, 0], ["E", 1, 0], ["E", "E", 1]])
DIAGONAL = np.where(np.eye(3), "E", "0")
CYCLE = np.array([["E", "E", 0], [0, "E", "E"], ["E", 0, "E"]])


def recursive(a=LOWER, series=SERIES, **options):
    return SVAR(series, "AB", A=a, B=DIAGONAL).fit(maxlags=2, **options)


def test_a_recursive_model_is_the_var_with_cholesky():
    fit = recursive(B_guess=[1, 1, 1])
    boot = fit.bootstrap("residual", **RUN)
    ours = boot.irf(6, bias_correct=False)
    var = VAR(SERIES).fit(2).bootstrap("residual", **RUN)
    np.testing.assert_allclose(ours.irfs, fit.irf(6).svar_irfs, atol=1e-12)
    np.testing.assert_allclose(
        ours.svar_cum_effects, fit.irf(6).svar_cum_effects, 0, 1e-12
    )
    expected = var.irf(6, orth=True, bias_correct=False).replicates
    np.testing.assert_allclose(
        ours.replicates * np.sign(np.diag(fit.B)), expected, 0, 1e-4
    )
    np.testing.assert_allclose(boot.fevd(4).decomp, var.fevd(4).decomp, atol=1e-4)
    assert boot.params["A[dpi,cons]"] == fit.A[2, 1]
    assert tuple(boot.test_causality(0)) == tuple(var.test_causality(0))


def test_over_identified_replicates_are_statsmodels_refits():
    pattern = np.array([[1, 0, 0], ["E", 1, 0], [0, "E", 1]])
    fit = recursive(pattern, B_guess=[1, 1, 1])
    shocks, series = np.asarray(fit.resid)[::-1], SERIES.to_numpy(copy=True)
    for t, shock in enumerate(shocks, start=2):
        series[t] = np.r_[1, series[t - 1], series[t - 2]] @ fit.params + shock
    refit = recursive(pattern, series, B_guess=np.diag(fit.B))
    expected = np.r_[refit.params.ravel(), refit.A[fit.A_mask], np.diag(refit.B)]
    params = adapt(fit).estimate(shocks[None], False)[0].params[0]
    np.testing.assert_allclose(params, expected, atol=1e-5)


def test_sensitivities_are_derivatives_under_false_restrictions():
    nan = np.nan
    a, b = (
        [[1, 0, 0], [nan, 1, 0], [0, 0, 1]],
        [[nan, 0, 0], [0, nan, 0], [0, nan, nan]],
    )
    structure, cov = Structure(np.array([a, b])), np.cov(SERIES.T)[None]
    free = structure.maximise(np.array([0, 1, 1, 0, 1.0]), cov)
    change = 1e-4 * np.array([[1, 2, -1], [2, 0, 3], [-1, 3, 2]])
    up, down = structure.maximise(free[0], np.vstack([cov + change, cov - change]))
    slopes = structure.sensitivities(free, cov)[0]
    np.testing.assert_allclose(slopes @ change.ravel(), (up - down) / 2, atol=1e-7)


def test_shocks_keep_the_signs_of_the_fit():
    fit = recursive(B_guess=[-1, 1, -1])
    impacts = fit.bootstrap(**RUN).irf(0).replicates[:, 0]
    assert (np.sign(np.einsum("bjj->bj", impacts)) == np.sign(np.diag(fit.B))).all()
    assert fit.B[0, 0] < 0
    free = np.array([1.0, 0.5, 2.0])
    lower = [[np.nan, 0], [np.nan, np.nan]]
    for pattern, flip in (
        ([np.eye(2), lower], [-1, -1, 1]),
        ([lower, np.eye(2)], [1, -1, -1]),
    ):
        restored = Structure(np.array(pattern)).with_signs_of(free, (free * flip)[None])
        np.testing.assert_array_equal(restored[0], free)


def test_estimates_that_are_no_maximum_are_replaced_with_a_warning():
    guess = [0.7, 0.2, 0.5, 0.2, 0.1, 0.7]
    fit = SVAR(SERIES, "B", B=CYCLE).fit(B_guess=guess, override=True)
    with pytest.warns(tsb.BootstrapWarning) as caught:
        impact = fit.bootstrap(**RUN).irf(0).irfs[0]
    assert any("not triangular" in str(w.message) for w in caught)
    assert any("2 sets of A and B" in str(w.message) for w in caught)
    np.testing.assert_allclose(impact @ impact.T, fit.sigma_u, 1e-6)
    assert not impact[CYCLE != "E"].any()


def test_weights_and_generated_series_agree():
    series = np.random.default_rng(0).standard_normal((600, 3)) @ np.tri(3).T
    fit = recursive(series=series, A_guess=[-1, 0, -1], B_guess=[1, 1, 1])
    spreads = [
        fit.bootstrap(method, reps=499, rng=0).replicates.std(axis=0)
        for method in ("auto", "iid")
    ]
    # Blocks estimate each spread with an error of about a tenth.
    ratios = np.log(spreads[0] / spreads[1])
    assert abs(ratios.mean()) < 0.08 and np.abs(ratios).max() < 0.35


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        (np.where(np.eye(3), "1", "E"), DIAGONAL, "9 free entries.*at most 6"),
        (np.array([[1, "E", 0], ["E", 1, 0], [0, 0, 1]]), DIAGONAL, "rank condition"),
        (np.array([["E", 0, 0], [0, 1, 0], [0, 0, 1]]), DIAGONAL, "rank condition"),
    ],
)
def test_unidentified_models_are_refused(a, b, message):
    fit = SVAR(SERIES, "AB", A=a, B=b).fit(override=True)
    with pytest.raises(ValueError, match=f"not identified.*{message}"):
        fit.bootstrap()


def test_refusals():
    fit = recursive()
    for call, message in [
        (lambda: fit.bootstrap("sieve", innovations="wild"), "wild innovations"),
        (lambda: fit.bootstrap(**RUN).irf(orth=True), "structural shocks"),
        (lambda: fit.bootstrap(**RUN).get_forecast(), "Fit the VAR"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
def test_of_several_solutions_the_nearest_is_kept_in_any_units():
    fit = SVAR(SERIES, "B", B=CYCLE).fit(maxlags=2)
    impact = fit.bootstrap(**RUN).irf(0).irfs[0]
    small = SVAR(SERIES / 100, "B", B=CYCLE).fit(maxlags=2)
    small.B = fit.B / 100  # statsmodels' own search may end elsewhere
    np.testing.assert_allclose(
        small.bootstrap(**RUN).irf(0).irfs[0], impact / 100, 1e-4
    )
