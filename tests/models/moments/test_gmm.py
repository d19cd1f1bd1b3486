import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.longrun.kernels import quadratic_spectral
from statsmodels_tsboot.models import adapt
from tests.models.moment_zoo import (
    MAY_BE_WEAK,
    QUIET,
    Shifted,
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
    ols_fit,
    over_sandwich,
    reference_cases,
)

pytestmark = MAY_BE_WEAK

HAC = {"weights_method": "hac", "wargs": {"maxlag": 3}}
WEIGHTING = [
    "auto",
    "mbb",
    "cbb",
    "nbb",
    "sb",
    "tbb",
    "kbb",
    "wbdd",
    "dwb",
    "block-wild",
]


def linear_fit(data=None, **options):
    return gmm.LinearIVGMM(*(data or iv_data())).fit(optim_args=dict(QUIET), **options)


def misspecified_fit(**options):
    """Fit moments that disagree, so that each step and first matrix leaves its mark."""
    y, x, z = iv_data(invalid=0.5)
    return linear_fit((y, x, z * [1, 3, 1, 1]), **options)


def literal_refits(fit, boot, count, first="instruments", **options):
    """Have statsmodels repeat the steps on each recentred resample."""
    model, draw = fit.model, draw_of(boot)
    shift = np.average(
        model.momcond(fit.params), axis=0, weights=draw.weighting.mean_weights()
    )
    for rows in draw.rows()[:count]:
        z = model.instrument[rows]
        again = Shifted(
            model.endog, model.exog, z, moments=model.momcond, rows=rows, shift=shift
        )
        start = z.T @ z / len(z) if first == "instruments" else np.eye(z.shape[1])
        precise = {"disp": 0, "gtol": 1e-9}
        yield again.fit(fit.params, inv_weights=start, optim_args=precise, **options)


@pytest.mark.parametrize(
    ("make", "options", "said"),
    [
        (linear_fit, {"maxiter": 1}, "two-stage least squares"),
        (linear_fit, {"maxiter": 2}, "repeats 2 GMM steps"),
        (linear_fit, {"maxiter": 2, "wargs": {"ddof": 2}}, "repeats 2 GMM steps"),
        (misspecified_fit, {"maxiter": 3, **HAC}, "repeats 3 GMM steps"),
        (linear_fit, {"maxiter": 10, **HAC}, "up to 10 GMM steps"),
        (exponential_fit, {"maxiter": 2, **HAC}, "repeats 2 GMM steps"),
    ],
)
def test_replicates_equal_statsmodels_refits_of_recentred_resamples(
    make, options, said
):
    fit = make(**options)
    boot = fit.bootstrap("mbb", block_length=6, reps=20, rng=0, refit="full")
    refits = list(literal_refits(fit, boot, 4, **options))
    assert_within_errors(
        boot.replicates[:4], [r.params for r in refits], boot.bse, 1e-3
    )
    j = boot._distribution.source.batch.extras["j"]
    np.testing.assert_allclose(j[:4], [r.jval for r in refits], rtol=1e-3)
    assert boot.j_test().statistic == pytest.approx(fit.jval)
    assert said in " ".join(boot._record.notes)


def test_a_first_step_with_identity_weights_is_repeated():
    fit = misspecified_fit(maxiter=2, inv_weights=np.eye(4))
    boot = fit.bootstrap("cbb", block_length=6, reps=20, rng=0)
    refits = [r.params for r in literal_refits(fit, boot, 3, "identity", maxiter=2)]
    assert_within_errors(boot.replicates[:3], refits, boot.bse, 1e-4)


@pytest.mark.parametrize(("maxiter", "updates"), [(0, 0), (1, 0), (2, 1)])
def test_a_users_own_first_weights_are_recognised(maxiter, updates):
    fit = linear_fit(maxiter=maxiter, inv_weights=np.diag([1.0, 9, 0.1, 4]))
    weight_rule = adapt(fit).weight_rule
    assert weight_rule.updates == updates and weight_rule.instruments is None


@pytest.mark.parametrize("maxiter", [2, 3, "cue"])
def test_steps_are_recognised_when_pandas_centres_each_column(maxiter):
    y, x, z = iv_data(invalid=0.2)
    fit = linear_fit((y, x, pd.DataFrame(z)), maxiter=maxiter, **HAC)
    weight_rule = adapt(fit).weight_rule
    assert (
        weight_rule.is_continuous
        if maxiter == "cue"
        else weight_rule.updates == maxiter - 1
    )


def test_continuous_updating_is_recognised_and_repeated():
    model = gmm.LinearIVGMM(*iv_data())
    iterated = model.fit(optim_args=dict(QUIET))
    fit = model.fit(maxiter="cue", optim_args=dict(QUIET))
    assert adapt(iterated).weight_rule.criterion is None
    boot = fit.bootstrap("cbb", block_length=6, reps=20, rng=0)
    refits = [r.params for r in literal_refits(fit, boot, 4, maxiter="cue")]
    assert_within_errors(boot.replicates[:4], refits, boot.bse, 1e-3)


@pytest.mark.parametrize("method", ["mbb", "tbb", "dwb"])
def test_a_regressor_as_its_own_instrument_gives_the_ols_bootstrap(method):
    ols = ols_fit()
    iv = gmm.IV2SLS(ols.model.endog, ols.model.exog, ols.model.exog).fit()
    span = {"bandwidth" if method == "dwb" else "block_length": 5}
    ours, theirs = (f.bootstrap(method, reps=99, rng=0, **span) for f in (iv, ols))
    np.testing.assert_allclose(ours.replicates, theirs.replicates)
    np.testing.assert_allclose(ours.conf_int(0.1), theirs.conf_int(0.1))


@pytest.mark.parametrize("method", WEIGHTING)
@pytest.mark.parametrize("kind", ["2sls", "linear", "nonlinear"])
def test_every_weighting_gives_errors_near_the_hac_ones(kind, method):
    fit = {
        "2sls": lambda: gmm.IV2SLS(*iv_data()).fit(),
        "linear": lambda: linear_fit(maxiter=2, **HAC),
        "nonlinear": lambda: exponential_fit(maxiter=2),
    }[kind]()
    boot = fit.bootstrap(method, reps=199, rng=0)
    np.testing.assert_allclose(over_sandwich(boot, fit), 1, atol=0.35)
    assert boot.n_failed == 0 and np.isfinite(boot.conf_int(0.3, "bca")).all()
    assert 0.02 < boot.j_test().pvalue <= 1


@pytest.mark.parametrize("method", ["matched", "block-block", "subsampling", "iid"])
def test_j_replicates_have_their_scale_under_the_other_row_methods(method):
    # The median's error is about 2 / sqrt(n), for n replicates and for n subsamples
    # that do not overlap. Instruments that are weak in a subsample give wild outliers.
    data = iv_data(4000 if method == "subsampling" else 1200, rho=0.0, strength=1.5)
    model = gmm.LinearIVGMM(*data)
    for fit in (linear_fit(data, maxiter=2), tsb.GEL.from_gmm(model).fit()):
        span = {"block_length": 40} if method == "subsampling" else {}
        boot = fit.bootstrap(method, reps=299, rng=0, **span)
        assert boot.j_test().critical_value(0.5) == pytest.approx(1.39, rel=0.5)
        np.testing.assert_allclose(boot.bse, fit.bse, rtol=0.4)


@pytest.mark.parametrize("refit", ["full", "linear"])
@pytest.mark.parametrize("method", ["cbb", "kbb", "wbdd"])
def test_j_replicates_are_chi_squared_even_when_the_model_is_wrong(method, refit):
    fit = linear_fit(iv_data(1500, rho=0.0, invalid=0.2), maxiter=2)
    test = fit.bootstrap(method, reps=399, rng=0, refit=refit).j_test()
    statistic, pvalue, df = test
    assert (statistic, pvalue, df) == (pytest.approx(fit.jval), 1 / 400, 2)
    assert test.critical_value(0.25) == pytest.approx(2.77, rel=0.25)


def test_the_j_statistic_of_two_stage_least_squares_is_sargans():
    y, x, z = iv_data()
    fit = gmm.IV2SLS(y, x, z).fit()
    sargan = len(y) * sm.OLS(fit.resid, z).fit().rsquared
    assert fit.bootstrap("cbb", reps=20, rng=0).j_test().statistic == pytest.approx(
        sargan
    )


def test_j_test_says_why_it_cannot_run():
    fit = linear_fit(iv_data(instruments=1, strength=2))
    with pytest.raises(ValueError, match="exactly identified"):
        fit.bootstrap("cbb", reps=20, rng=0).j_test()
    with pytest.raises(ValueError, match="IV2SLS, GMM or GEL"):
        ols_fit().bootstrap("cbb", reps=20, rng=0).j_test()


@pytest.mark.parametrize("case", reference_cases("gmm_two_step"))
def test_two_step_gmm_matches_r(case):
    settings, values = case["settings"], case["values"]
    y, x, z = (part.to_numpy() for part in reference_data(case))
    lags = np.arange(len(y)) / settings["bandwidth"]
    is_qs = settings["kernel"] == "qs"
    weights = quadratic_spectral(lags) if is_qs else np.maximum(1 - lags, 0)
    model = gmm.LinearIVGMM(y, x, z)
    first = model.momcond(gmm.IV2SLS(y, x, z).fit().params)
    first -= first.mean(axis=0) * settings["centered"]
    spread = sm.stats.sandwich_covariance.S_hac_simple(first, 199, lambda _: weights)
    fit = model.fit(maxiter=0, inv_weights=spread / len(y), optim_args=dict(QUIET))
    boot = fit.bootstrap("cbb", reps=20, rng=0)
    np.testing.assert_allclose(boot.params, values["params"], rtol=1e-6)
    assert boot.j_test().statistic == pytest.approx(values["j"], rel=1e-6)
    assert boot.j_test().df == values["df"]
    # R weights by the last covariance; the sandwich keeps the estimate's own weights.
    cov = tsb.cov_hac(fit, settings["kernel"], settings["bandwidth"])
    assert_cov_close(cov, np.array(values["cov"]), 0.03)


def test_cov_hac_of_two_stage_least_squares_uses_the_fitted_regressors():
    fit = gmm.IV2SLS(*iv_data()).fit()
    meat = sm.stats.sandwich_covariance.S_hac_simple(
        fit.exog_hat * fit.resid[:, None], 4
    )
    bread = np.linalg.inv(fit.exog_hat.T @ fit.exog_hat)
    assert_cov_close(tsb.cov_hac(fit, "bartlett", 5), bread @ meat @ bread, 1e-9)


def test_linear_models_expose_their_design():
    model = adapt(linear_fit(maxiter=2))
    np.testing.assert_allclose(
        model.design * model.residual[:, None], model.scores, atol=1e-12
    )
    (form,) = model.residual_forms()
    np.testing.assert_allclose(form.design.T @ form.regressors, np.eye(2), atol=1e-12)
    scores = form.scores(model.nobs) @ form.loadings
    np.testing.assert_allclose(scores, model.scores, atol=1e-12)


@pytest.mark.parametrize("refit", ["full", "one-step", 3, "linear"])
def test_the_whole_sample_as_one_block_returns_the_estimate(refit):
    fit = exponential_fit(maxiter=2, **HAC)
    with pytest.warns(tsb.BootstrapWarning, match="more than half"):
        boot = fit.bootstrap("cbb", block_length=149, reps=20, rng=0, refit=refit)
    is_whole = (draw_of(boot).weights() == 1).all(axis=1)
    assert_within_errors(boot.replicates, fit.params, fit.bse, 1.0)
    np.testing.assert_allclose(boot.replicates[is_whole] - fit.params, 0, atol=1e-9)


def test_newton_steps_approach_the_full_refit():
    fit = exponential_fit(maxiter=2)
    full, *others = (
        fit.bootstrap("cbb", block_length=5, reps=30, rng=0, refit=refit).replicates
        for refit in ("full", "linear", "one-step", 4)
    )
    gaps = [np.abs((other - full) / fit.bse).mean() for other in others]
    assert gaps[0] > gaps[1] > gaps[2] and gaps[2] < 1e-3


def test_scales_do_not_matter():
    y, x, z = iv_data()
    plain = gmm.IV2SLS(y, x, z).fit()
    scaled = gmm.IV2SLS(y, x * [1e-8, 1e8], z * [1, 1e8, 1e-8, 1]).fit()
    first, second = (f.bootstrap("mbb", reps=99, rng=0) for f in (plain, scaled))
    np.testing.assert_allclose(first.tvalues, second.tvalues, rtol=1e-6)


def test_labels_are_kept_and_nothing_is_changed():
    y, x, z = exponential_data()
    frames = (
        pd.Series(y, name="y"),
        pd.DataFrame(x, columns=["a", "b"]),
        pd.DataFrame(z),
    )
    model = gmm.NonlinearIVGMM(*frames, exponential_mean)
    fit = model.fit(np.array([0.5, 0.2]), maxiter=2, optim_args=dict(QUIET))
    before, state = pickle.dumps(fit), dict(vars(model))
    boot = fit.bootstrap("cbb", reps=40, rng=0)
    assert vars(model).keys() == state.keys()
    assert all(vars(model)[name] is value for name, value in state.items())
    assert list(boot.bse.index) == ["a", "b"]
    again = pickle.loads(before).bootstrap("cbb", reps=40, rng=0)
    pd.testing.assert_frame_equal(again.replicates, boot.replicates)
    pickle.dumps(boot._distribution.source.plan)


def test_a_rare_dummy_gives_counted_failures():
    y, x, z = iv_data(200)
    dummy = np.zeros((200, 1))
    dummy[[50, 51, 52]] = 1
    fit = linear_fit((y, np.hstack([x, dummy]), np.hstack([z, dummy])), maxiter=2)
    with pytest.warns(tsb.BootstrapWarning, match="singular|x2 rests on") as caught:
        boot = fit.bootstrap("mbb", block_length=8, reps=99, rng=0)
    assert boot.n_failed >= (draw_of(boot).weights() @ dummy == 0).sum() > 0
    assert sum("singular" in str(warning.message) for warning in caught) == 1
    with pytest.warns(tsb.BootstrapWarning, match="x2 rests on a few adjacent rows"):
        assert fit.bootstrap("wbdd", reps=99, rng=0).n_failed == 0


def test_unusable_fits_are_refused():
    y, x, z = iv_data()
    # Whether statsmodels can fit collinear regressors is a matter of rounding.
    collinear = linear_fit((y, np.column_stack([x, z[:, 2]]), z))
    collinear.model.exog[:, 2] = 2 * x[:, 1] + 0.1
    with pytest.raises(ValueError, match="collinear"):
        collinear.bootstrap()
    with pytest.raises(ValueError, match="fits exactly"):
        gmm.IV2SLS(x @ [1, 2], x, z).fit().bootstrap()
    model = gmm.NonlinearIVGMM(*exponential_data(), exponential_mean)
    stopped = model.fit(maxiter=1, optim_args={"disp": 0, "maxiter": 1})
    with pytest.raises(ValueError, match="did not converge"):
        stopped.bootstrap()
